"""Local files that stand in for a service's datasets."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from perenne.framework.storage import Json, Store

if TYPE_CHECKING:
    from perenne.files.tables.table import Column, Table


def _read(path: Path) -> "Table":
    # Most runs read no file, and need not load the readers.
    from perenne.files.tables.options import ReadOptions
    from perenne.files.tables.table import read_table

    with path.open("rb") as file:
        return read_table(file, ReadOptions())


class FileStore(Store):
    """Datasets read from local files, by the names that a request uses as `dataset_id`."""

    def __init__(self, paths: Mapping[str, str | os.PathLike[str]]) -> None:
        self._tables = {name: _read(Path(path)) for name, path in paths.items()}
        self._used: dict[str, set[str]] = {}

    def columns(self, dataset_id: str) -> "list[Column]":
        return self._tables[dataset_id].columns if dataset_id in self._tables else super().columns(dataset_id)

    def table(self, dataset_id: str, names: list[str]) -> "Table":
        self._used.setdefault(dataset_id, set()).update(names)
        return self._tables[dataset_id]

    def reading_doubts(self) -> list[Json]:
        used = [(name, columns) for name, columns in self._used.items() if columns]
        return [doubt for name, columns in used for doubt in self._tables[name].doubts_about(columns, name)]
