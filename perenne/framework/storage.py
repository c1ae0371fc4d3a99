"""The stored data that work may use. The service keeps it in its database; the library has only local files."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any

from perenne.errors import InvalidRequest
from perenne.framework.rows import Rows
from perenne.numerics.arrays import Array

if TYPE_CHECKING:
    from perenne.files.tables.table import Column, Table

Json = dict[str, Any]
# Numbers are floats, with NaN for what is missing. Text is in arrays of objects, with None.
Columns = dict[str, Array]


class Store:
    """Holds nothing. Each method that reads refuses, with what the caller would need instead.

    `filters` are those of a StructureFilter, and each may be a list.
    """

    def columns(self, dataset_id: str) -> "list[Column]":
        """Raises ValueError when there is no such dataset."""
        raise ValueError("no file was given for this dataset; pass it with `datasets`, or --dataset NAME=FILE")

    def table(self, dataset_id: str, names: list[str]) -> "Table":
        raise _needs_service()

    def reading_doubts(self) -> list[Json]:
        """The warnings from reading its datasets that bear on the columns given out so far."""
        return []

    def has_structures(self, filters: Json) -> bool:
        raise _needs_service()

    def structure_keys(self, filters: Json) -> Iterator[tuple[str, str, bool]]:
        """The source and identifier of each structure that matches, in that order, and whether it has inspections."""
        raise _needs_service()

    def structures(self, filters: Json, first: Sequence[str], last: Sequence[str]) -> list[Json]:
        """The structures that match, from one source and identifier to another, much as the API shows them.

        They lack their times and `lowest_rating`, and an attribute may be None.
        """
        raise _needs_service()

    def find_structures(self, source: str, identifiers: Sequence[str], exactly: bool = False) -> dict[str, Json]:
        """Those that exist, by identifier. Unless `exactly`, it may be a former one or lack its leading zeros."""
        raise _needs_service()

    def structure_columns(self, filters: Json) -> Iterator[Columns]:
        """The structures that match, by source and identifier, in batches.

        The columns are those of `history_columns` but `year`, and `id`, `source`, `name`, `state`, `latitude` and
        `longitude`.
        """
        raise _needs_service()

    def history_years(self) -> dict[tuple[str, str | None], list[int]]:
        """The years that have been imported, rising, for each source and state that has any."""
        raise _needs_service()

    def history_columns(self, source: str, state: str | None, until: int) -> Iterator[Columns]:
        """A state's history up to a year, by identifier and year, in batches that keep each structure whole.

        The columns are `identifier`, `year`, the ratings `deck`, `superstructure`, `substructure` and `culvert`,
        `year_built`, `year_reconstructed`, `material`, `deck_area_m2`, `daily_traffic` and `coated`.
        """
        raise _needs_service()

    def absent_in(self, year: int, first: Sequence[str], last: Sequence[str]) -> set[str]:
        """The ids of the structures, from one source and identifier to another, that no file of this year had."""
        raise _needs_service()

    def uploaded_file(self) -> IO[bytes]:
        raise _needs_service()

    def merge_structures(self, fields: Sequence[str], records: Iterable[Json], recent_work_only: bool) -> Counter[str]:
        """Create structures or update these fields. A record also has `source`, `identifier`, `attributes`, the
        `year` that it describes and its `previous` identifier. With `recent_work_only`, one with no
        `year_reconstructed` keeps what is stored.

        Counts the `created`, `updated` and `unchanged`; those matched as `repadded` or `renumbered`; the `undated`,
        whose fields of no known year were replaced; the sources that went `into_history`; and the stored structures
        that the history has `left_behind`. A key `unmerged A and B` names two that a former number links.
        """
        raise _needs_service()

    def merge_inspections(self, by_structure_id: Mapping[str, Sequence[Json]]) -> list[str | InvalidRequest]:
        """Add inspections. For each in turn: `created`, `unchanged` if it was stored already, or its refusal."""
        raise _needs_service()

    def write_rows(self, declared: Rows, job_rows: Iterable[Json]) -> None:
        """Keep the job's rows, in the order given or by their `position` from 0. They appear only if it succeeds."""
        # With no service they are dropped, but still made, as a kind may gather its result from them.
        deque(job_rows, maxlen=0)


def _needs_service() -> InvalidRequest:
    return InvalidRequest.at("kind", "works on a service's stored structures: use perenne.Client, or --url")
