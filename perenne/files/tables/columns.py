"""A table of typed columns, and how a user's name for a column is matched to it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from perenne.errors import suggestion
from perenne.files.tables import dates
from perenne.files.tables.titles import last_brackets
from perenne.files.tables.units import squeezed
from perenne.numerics.arrays import Array

PREVIEW_ROWS = 10
_ABOUT_COLUMN = re.compile(r"(?: in column |^Column |^A second column is named |; it was read as )(\w+)[,;. ]")


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    """`number`, `time` or `text`."""
    unit: str | None
    missing: int
    note: str | None = None
    """For text: the first cell that keeps it from being numbers or times."""
    title: str | None = None
    """The header as it is written. A dataset that version 0.1 stored has none."""


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    values: dict[str, Array]
    """By name. A table that is loaded for an analysis holds only the columns that it needs."""
    lines: Array
    format: dict[str, str]
    warnings: list[dict[str, str]]

    def describe(self) -> dict[str, Any]:
        return {
            "rows": len(self.lines),
            "columns": [vars(column) for column in self.columns],
            "preview": {name: as_json(values[:PREVIEW_ROWS]) for name, values in self.values.items()},
            "format": self.format,
            "warnings": self.warnings,
        }

    def doubts_about(self, names: Collection[str], dataset: str) -> Iterator[dict[str, str]]:
        """The warnings that bear on an answer from these columns. No code page changes a number."""
        for warning in self.warnings:
            about = set(_ABOUT_COLUMN.findall(warning["message"]))
            if warning["code"] != "assumed-encoding" and not (about and about.isdisjoint(names)):
                yield warning | {"message": f"Dataset {dataset}: {warning['message']}"}


def as_json(values: Array) -> list[Any]:
    if values.dtype.kind == "M":
        return dates.iso(values)
    return [None if value in ("", None) or value != value else value for value in values.tolist()]


def find_column(wanted: str, units: Mapping[str, str | None], titles: Mapping[str, str | None] | None = None) -> str:
    """The column that a user means, whatever its case and spacing, with or without its unit. Raises ValueError."""
    if wanted in units:
        return wanted
    endings: list[Callable[[str], str]] = [
        lambda name: "",
        lambda name: last_brackets((titles or {}).get(name) or ""),
        lambda name: units[name] or "",
    ]
    for ending in endings:
        spelled = {name: (squeezed(name), squeezed(ending(name))) for name in units}
        found = [name for name, (own, end) in spelled.items() if squeezed(wanted) in (own + end, own.removesuffix(end))]
        if len(found) == 1:
            return found[0]
    raise ValueError(f"there is no column {wanted[:60]!r}; {suggestion(wanted.lower(), list(units))}")
