"""A table of inspections of many structures: a row for each chloride measurement or corrosion state."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from perenne.errors import InvalidRequest
from perenne.files.inventory.field_columns import (
    IDENTIFIER_NAMES,
    in_unit,
    mapped_columns,
    require_columns,
    require_numbers,
)
from perenne.files.inventory.records import Inventory, Record
from perenne.files.tables.coercion import as_numbers, as_times
from perenne.files.tables.columns import Column, Table
from perenne.files.tables.grid import Grid
from perenne.files.tables.shapes import is_missing
from perenne.files.tables.table import Typing
from perenne.numerics.arrays import Array

if TYPE_CHECKING:
    from perenne.files.inventory.options import ImportOptions

MAPPABLE = {
    "identifier": (*IDENTIFIER_NAMES, "structure", "bridge"),
    "date": ("date",),
    "age_years": ("age_years", "age"),
    "depth_mm": ("depth_mm", "depth"),
    "chloride": ("chloride", "cl"),
    "std": ("std",),
    "corroding": ("corroding",),
}
UNITS = {"depth_mm": "mm", "chloride": "percent_binder"}
# How a header may write each, and what one of it is in a unit that an analysis takes.
CHLORIDE_UNITS = {
    "percent_binder": (r"(%|percent).*(binder|cem)", "percent_binder", 1.0),
    "percent_concrete": (r"(%|percent).*(concrete|sample)", "percent_concrete", 1.0),
    "kg_per_m3": (r"kg ?(/|per|\.|·)? ?m-?[3³]", "kg_per_m3", 1.0),
    "lb_per_yd3": (r"lbs? ?(/|per) ?(yd[3³]|cy|cu\.? ?yd)|pcy", "kg_per_m3", 0.593276),
    "ppm": (r"^(chloride |cl )?(ppm|mg ?/ ?kg)( (of )?concrete)?$", "percent_concrete", 1e-4),
}
_STATES = dict.fromkeys(["true", "yes", "y", "1"], True) | dict.fromkeys(["false", "no", "n", "0"], False)


def _stated_unit(grid: Grid, column: str) -> str | None:
    stated = grid.units[column]
    words = (stated or column).lower().replace("_", " ")
    found = next((name for name, (pattern, _, _) in CHLORIDE_UNITS.items() if re.search(pattern, words)), None)
    if found is None and (stated or "percent" in words):
        units = ", ".join(CHLORIDE_UNITS)
        raise InvalidRequest.at("units.chloride", f"is needed, as {words[:40]!r} does not say; use one of {units}")
    return found


class InspectionTable:
    """A record's values are the finding, with `chloride_unit` where the file or the options state one."""

    def __init__(self, grid: Grid, options: "ImportOptions") -> None:
        self._grid, self._typing, self._std = grid, Typing(grid, options), options.chloride_std
        self._columns = columns = mapped_columns(grid, options.columns, MAPPABLE)
        require_columns(grid, columns, options.units)
        if not {"date", "age_years"} & columns.keys():
            raise InvalidRequest.at("columns.date", "is required, or else columns.age_years")
        if "chloride" in columns or "corroding" not in columns:
            for name in ("chloride", "depth_mm", *["std"] * (self._std is None)):
                if name not in columns:
                    instead = {"chloride": ", or else columns.corroding", "std": ", or else chloride_std"}.get(name, "")
                    raise InvalidRequest.at(f"columns.{name}", f"is required{instead}")
        self._unit = None
        if "chloride" in columns:
            self._unit = options.units.get("chloride") or _stated_unit(grid, columns["chloride"])
        numeric = [name for name in ("age_years", "depth_mm", "chloride", "std") if name in columns]
        self._cells: dict[str, tuple[list[Any], Array]] = {
            name: self._numbers(name, options.units.get(name)) for name in numeric
        }
        if "chloride" in columns and not self._unit:
            # Only now is a unit known that is written in the cells. A bare % does not say of what.
            with suppress(InvalidRequest):
                self._unit = _stated_unit(grid, columns["chloride"])
        if "date" in columns:
            self._cells["date"] = self._dates(columns["date"])
        if "corroding" in columns:
            words = [word.lower() for word in grid.columns[columns["corroding"]].plain().tolist()]
            unread = np.array([word not in _STATES and not is_missing(word) for word in words])
            self._cells["corroding"] = list(map(_STATES.get, words)), unread

    def _as_table(self, column: str) -> tuple[Table, Column]:
        described, cells = self._typing.column(column)
        return Table([described], {column: cells}, self._grid.lines, {}, []), described

    def _dates(self, column: str) -> tuple[list[Any], Array]:
        times, bad = self._typing.times(column)
        if bad.any():
            # They may be Excel's day numbers.
            with suppress(ValueError):
                times, bad = as_times(*self._as_table(column), None)[0], np.zeros_like(bad)
        return [None if day == "NaT" else day for day in times.astype("datetime64[D]").astype(str).tolist()], bad

    def _numbers(self, name: str, unit: str | None) -> tuple[list[Any], Array]:
        column = self._columns[name]
        values, bad = self._typing.numbers(column)
        if name == "depth_mm" and bad.any():
            with suppress(ValueError):
                values, self._grid.units[column], _ = as_numbers(*self._as_table(column), slices=True)
                bad = np.zeros_like(bad)
        require_numbers(self._typing, name, column, values, bad)
        if name in ("depth_mm", "age_years"):
            values = np.round(in_unit(self._grid, column, values, unit, name.rpartition("_")[2]), 6)
        content = self._columns.get("chloride", column)
        if name == "std" and self._grid.units[column] not in (None, self._grid.units[content]):
            raise InvalidRequest.at("columns.std", "must be in the same unit as the chloride content")
        return [None if math.isnan(value) else value for value in values.tolist()], bad

    def _record(self, row: int, record: Record) -> Record:
        if fault := self._grid.faults.get(record.line):
            return record.leave_out("rejected", None, fault)
        for name, (values, bad) in self._cells.items():
            if bad[row]:
                wanted = {"date": "a date", "corroding": "yes or no"}.get(name, "a number")
                written = self._grid.columns[self._columns[name]].quoted(row)
                return record.leave_out("rejected", name, f"{written} is not {wanted}")
            if values[row] is not None:
                record.values[name] = values[row]
        if "chloride" in record.values and self._std:
            record.values.setdefault("std", self._std)
        if "chloride" in record.values and self._unit:
            _, record.values["chloride_unit"], factor = CHLORIDE_UNITS[self._unit]
            record.values |= {name: record.values[name] * factor for name in {"chloride", "std"} & record.values.keys()}
        return record

    def records(self) -> Iterator[Record]:
        identifiers = self._grid.columns[self._columns["identifier"]].plain().tolist()
        for row, line in enumerate(self._grid.lines.tolist()):
            record = Record(line)
            yield self._record(row, record) if record.identify(identifiers[row]) else record

    def opened(self) -> Inventory:
        rows = len(self._grid.lines)
        return Inventory("inspections", [], self.records, lambda done: done / rows, self._columns, self._grid.notes)
