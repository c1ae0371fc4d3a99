"""The database as the store that requests and running jobs see."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any, Self

from sqlalchemy import Connection

from models import datasets, histories, importing, inspections, jobs, rows, structure_search, structures
from models.database import Database
from models.identifiers import find
from models.steps import Claim
from perenne.errors import InvalidRequest
from perenne.files.tables.table import Column, Table
from perenne.framework.rows import Rows
from perenne.framework.storage import Columns, Json, Store


class DatabaseStore(Store):
    """For one request or one step: it remembers the datasets that it was asked for."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._datasets: dict[str, Any] = {}
        self._tables: dict[tuple[str, ...], Table] = {}

    @property
    def dataset_ids(self) -> list[str]:
        return list(self._datasets)

    def columns(self, dataset_id: str) -> list[Column]:
        if dataset_id not in self._datasets:
            with self._database.read() as connection:
                if (found := datasets.get(connection, dataset_id)) is None:
                    raise ValueError("there is no such dataset; upload the file to /v1/datasets and use its id")
            self._datasets[dataset_id] = found
        return datasets.columns_of(self._datasets[dataset_id])

    def table(self, dataset_id: str, names: list[str]) -> Table:
        if (key := (dataset_id, *names)) not in self._tables:
            with self._database.read() as connection:
                self._tables[key] = datasets.load(connection, self._datasets[dataset_id], names)
        return self._tables[key]

    def reading_doubts(self) -> list[Json]:
        found = (
            doubt
            for (dataset_id, *names), table in self._tables.items()
            for doubt in table.doubts_about(names, self._datasets[dataset_id].name or dataset_id)
        )
        return list({doubt["message"]: doubt for doubt in found}.values())

    def has_structures(self, filters: Json) -> bool:
        with self._database.read() as connection:
            return structure_search.exists(connection, filters)

    def structure_keys(self, filters: Json) -> Iterator[tuple[str, str, bool]]:
        return structures.keys(self._database, filters)

    def structures(self, filters: Json, first: Sequence[str], last: Sequence[str]) -> list[Json]:
        with self._database.read() as connection:
            return structures.between(connection, filters, first, last)

    def find_structures(self, source: str, identifiers: Sequence[str], exactly: bool = False) -> dict[str, Json]:
        with self._database.read() as connection:
            return find(connection, source, identifiers, exactly)

    def structure_columns(self, filters: Json) -> Iterator[Columns]:
        return histories.current_columns(self._database, filters)

    def history_years(self) -> dict[tuple[str, str | None], list[int]]:
        with self._database.read() as connection:
            return histories.years(connection)

    def history_columns(self, source: str, state: str | None, until: int) -> Iterator[Columns]:
        return histories.past_columns(self._database, source, state, until)

    def absent_in(self, year: int, first: Sequence[str], last: Sequence[str]) -> set[str]:
        with self._database.read() as connection:
            return histories.absent_in(connection, year, first, last)


class JobStore(DatabaseStore):
    """A job's writes wait in one transaction, which commits together with its ending or not at all."""

    def __init__(self, database: Database, claim: Claim) -> None:
        super().__init__(database)
        self._claim = claim
        self._pending: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    @property
    def has_written(self) -> bool:
        return self._pending is not None

    def _writing(self) -> Connection:
        if self._pending is None:
            self._pending = self._database.begin_long_transaction()
        return self._pending

    def discard(self) -> None:
        pending, self._pending = self._pending, None
        if pending is not None:
            # Closing the connection itself rolls back even a COPY that was cut short.
            pending.invalidate()
            pending.close()

    @contextmanager
    def committing(self) -> Iterator[Connection]:
        if self._pending is None:
            with self._database.transaction() as connection:
                yield connection
        else:
            yield self._pending
            self._pending.commit()

    def has_structures(self, filters: Json) -> bool:
        """It had when the job was accepted."""
        return True

    def uploaded_file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        with self._database.read() as connection:
            file.writelines(jobs.file_pieces(connection, self._claim.job_id))
        return file

    def merge_structures(self, fields: Sequence[str], records: Iterable[Json], recent_work_only: bool) -> Counter[str]:
        return importing.merge(self._writing(), fields, records, recent_work_only)

    def merge_inspections(self, by_structure_id: Mapping[str, Sequence[Json]]) -> list[str | InvalidRequest]:
        return list(inspections.merge(self._writing(), by_structure_id))

    def write_rows(self, declared: Rows, job_rows: Iterable[Json]) -> None:
        rows.write(self._writing(), self._claim.job_number, declared, job_rows)
