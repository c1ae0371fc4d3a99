"""An owner's own inventory: a table, a column for each field, and units."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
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
from perenne.files.inventory.nbi_codes import DECK_ATTRIBUTES
from perenne.files.inventory.positions import misplaced
from perenne.files.inventory.rating_scales import RatingColumn, is_unrated
from perenne.files.inventory.records import LONGEST_TEXT, Inventory, Record
from perenne.files.inventory.years import is_history_year
from perenne.files.tables.cells import TEXT
from perenne.files.tables.grid import Grid
from perenne.files.tables.table import Typing, as_json
from perenne.files.tables.units import unconverted
from perenne.inputs.ratings import RATING_OF
from perenne.inputs.structure import FACTS, RANGES, TEXT_FIELDS, WHOLE_FIELDS
from perenne.numerics.arrays import Array

if TYPE_CHECKING:
    from perenne.files.inventory.options import ImportOptions

UNITS = {"length_m": "m", "width_m": "m", "deck_area_m2": "m2"}
_NUMBERS = (*RANGES, "length_m", "width_m", "year")
# With the names that need no mapping. A column called `year` may well be the year built.
MAPPABLE: dict[str, tuple[str, ...]] = (
    {name: (name, name.removesuffix(f"_{UNITS.get(name)}")) for name in ("identifier", *FACTS, *UNITS, *RATING_OF)}
    | dict.fromkeys([*DECK_ATTRIBUTES, "year"], ())
    | {"identifier": IDENTIFIER_NAMES, "latitude": ("latitude", "lat"), "longitude": ("longitude", "lon")}
)

# An unreadable cell in any other number column rejects its row.
_DISPENSABLE = ("latitude", "longitude", "condition")
_LONGEST_M = {"length_m": 60_000, "width_m": 1_000}
_RATED_ATTRIBUTES = RATING_OF.keys() - FACTS
_BATCH = 5_000
_MOST_FAILED, _ENOUGH_RATINGS = 0.2, 10
_NOT_DAILY_COUNT = re.compile(r"thousand|\b[x×]? ?1[,. ]?000s?\b|\b000s\b|(per|/) ?(hour|hr?|week|month|year|yr)\b")
_GIVE_SCALE = "give a rating_scale from the owner's values to 0-9"


class MappedInventory:
    def __init__(self, grid: Grid, options: "ImportOptions", sources: Array | None = None) -> None:
        """`sources` are an export's, by row. Its positions were checked when they were stored."""
        self._grid, self._typing, self._scale = grid, Typing(grid, options), options.rating_scale
        self.columns = mapped_columns(grid, options.columns, MAPPABLE)
        require_columns(grid, self.columns, options.units, ", as this is no NBI file")
        if ("latitude" in self.columns) != ("longitude" in self.columns):
            raise InvalidRequest.at("columns", "needs both latitude and longitude, or neither")
        self._ratings = {
            name: RatingColumn(self._text(name), self._scale, None if self._scale else sources)
            for name in RATING_OF
            if name in self.columns
        }
        self._check_ratings(for_history=options.year is not None or "year" in self.columns)
        numeric = [name for name in self.columns if name in _NUMBERS and not (self._scale and name == "condition")]
        self._numbers = {name: self._read(name, options.units.get(name)) for name in numeric}
        self._misplaced: dict[int, str] = {}
        if sources is None and "latitude" in self.columns:
            states = self._text("state").tolist() if "state" in self.columns else None
            self._misplaced = misplaced(self._numbers["latitude"][0], self._numbers["longitude"][0], states)
        sized = {"length_m", "width_m"} <= self.columns.keys()
        self.fields = [name for name in FACTS if name in self.columns or (sized and name == "deck_area_m2")]
        self.fields += [RATING_OF[name] for name in self._ratings]

    def opened(self) -> Inventory:
        rows = len(self._grid.lines)
        return Inventory("table", self.fields, self.records, lambda done: done / rows, self.columns, self._grid.notes)

    def _text(self, name: str) -> Array:
        return self._grid.columns[self.columns[name]].plain()

    def _check_ratings(self, for_history: bool) -> None:
        if self._scale and not self._ratings:
            raise InvalidRequest.at("rating_scale", f"has no column to apply to; map one of {', '.join(RATING_OF)}")
        for name, column in self._ratings.items():
            if column.off_scale is not None:
                found = f"Column {self.columns[name]} holds {column.off_scale[:40]!r}"
                found += f" in source {', '.join(column.off_sources[:20])}" * bool(column.off_sources)
                if self._scale:
                    raise InvalidRequest.at("rating_scale", f"{found}, which the scale lacks")
                if for_history and not column.off_sources:
                    raise InvalidRequest.at(f"columns.{name}", f"{found}, which is no NBI rating; {_GIVE_SCALE}")
                message = f"{found}, which is no NBI rating, so forecasts will not use it. To use it, {_GIVE_SCALE}."
                self._grid.notes.append(("not-nbi-ratings", message))
        if not self._scale:
            self._grid.notes += [("rating-scale-doubt", message) for message in self._scale_doubts()]

    def _scale_doubts(self) -> Iterator[str]:
        counts = {self.columns[name]: column.counts for name, column in self._ratings.items()}
        all_low = not any(count[6:].any() for count in counts.values())
        for column, count in counts.items():
            if count[0] > max(1, _MOST_FAILED * count.sum()):
                yield (
                    f"Column {column} has {count[0]:,.0f} ratings of 0, which on the NBI's scale means failed. If it "
                    f"means not rated, empty those cells, or {_GIVE_SCALE}."
                )
            elif count.any() and not count[6:].any() and (all_low or count.sum() >= _ENOUGH_RATINGS):
                yield (
                    f"No rating is above 5 in column {column}, yet it was read on the NBI's scale, where 9 is best "
                    f"and 4 is poor. If it is on another, {_GIVE_SCALE}."
                )

    def _read(self, name: str, unit: str | None) -> tuple[Array, Array]:
        column = self.columns[name]
        values, bad = self._typing.numbers(column, whole=name == "daily_traffic" or name.startswith("year"))
        if name.startswith("year") and bad.any():
            times, _ = self._typing.times(column)
            dated = bad & ~np.isnat(times)
            years = times[dated].astype("datetime64[Y]").astype(int) + 1970
            # A bridge built on 1/5/65 was not built in 2065.
            short = np.strings.find(self._text(name)[dated], years.astype(TEXT)) < 0
            values[dated], bad = years - 100 * (short & (years > datetime.now(UTC).year)), bad & ~dated
        if name == "condition":
            bad = bad & (np.strings.upper(self._text(name)) != "N")
        require_numbers(self._typing, name, column, values, bad, f"; {_GIVE_SCALE}" * (name == "condition"))
        if name == "daily_traffic" and _NOT_DAILY_COUNT.search(self._grid.titles[column].lower().replace("_", " ")):
            self._grid.notes.append(unconverted(column, self._grid.titles[column], "vehicles a day"))
        if name in UNITS:
            values = in_unit(self._grid, column, values, unit, UNITS[name])
        if name in _LONGEST_M and (values > _LONGEST_M[name] / 20).sum() > 0.5 * len(values):
            raise InvalidRequest.at(f"units.{name}", f"most values of {column} are too large for metres; give its unit")
        return values, bad

    def _attribute(self, column: str) -> Array:
        try:
            return self._typing.column(column)[1]
        except InvalidRequest:
            # Nothing is computed from it, so what is ambiguous stays as it was written.
            return self._grid.columns[column].plain()

    def records(self) -> Iterator[Record]:
        grid = self._grid
        text = {name: self._text(name) for name in ("identifier", *TEXT_FIELDS) if name in self.columns}
        # Under a rating's own name, an attribute would count as that rating.
        kept = {
            f"{column}_as_written" if column in _RATED_ATTRIBUTES else column: column
            for column in grid.columns
            if column not in self.columns.values()
        }
        kept |= {name: column for name, column in self.columns.items() if name not in (*text, *_NUMBERS)}
        others = {name: self._attribute(column) for name, column in kept.items()}
        for start in range(0, len(grid.lines), _BATCH):
            attributes = {name: as_json(values[start : start + _BATCH]) for name, values in others.items()}
            for offset, line in enumerate(grid.lines[start : start + _BATCH].tolist()):
                record = Record(line, attributes={name: values[offset] for name, values in attributes.items()})
                yield self._filled(record, start + offset, text)

    def _filled(self, record: Record, row: int, text: Mapping[str, Array]) -> Record:
        if not record.identify(text["identifier"][row]):
            return record
        if fault := self._grid.faults.get(record.line):
            return record.leave_out("rejected", None, fault)
        record.values = {name: text[name][row][:LONGEST_TEXT] or None for name in TEXT_FIELDS if name in text}
        for name, (values, bad) in self._numbers.items():
            value: Any = None if math.isnan(values[row]) else float(values[row])
            if bad[row]:
                message = f"{self._grid.columns[self.columns[name]].quoted(row)} is not a number"
                if name not in _DISPENSABLE:
                    return record.leave_out("rejected", name, message)
                record.problems.append((name, f"{message}, and was left empty"))
            if name in WHOLE_FIELDS and value is not None:
                value = round(value) or (None if name.startswith("year") else 0)
            if name in RANGES:
                record.set_number(name, value)
            elif name != "year":
                record.attributes[name] = value
            elif value and is_history_year(int(value)):
                record.year = int(value)
            else:
                return record.leave_out("rejected", "year", "is empty, or not a year that has come")
        length, width = (record.attributes[name] if name in self.columns else None for name in _LONGEST_M)
        if "deck_area_m2" in self.fields and not record.values.get("deck_area_m2"):
            sized = isinstance(length, float) and isinstance(width, float) and min(length, width) > 0
            record.set_number("deck_area_m2", round(length * width, 2) if sized else None)  # type: ignore[operator]
        position = record.values.get("latitude"), record.values.get("longitude")
        if position == (0, 0) or position.count(None) == 1:
            record.clear_position("latitude and longitude are both zero, or one is missing")
        elif row in self._misplaced:
            record.clear_position(f"{position[0]:g}, {position[1]:g} {self._misplaced[row]}")
        self._rate(record, row)
        return record

    def _rate(self, record: Record, row: int) -> None:
        for name, column in self._ratings.items():
            written, rating, is_slip = column.cell(row)
            record.values[RATING_OF[name]] = rating
            if self._scale:
                (record.values if name == "condition" else record.attributes)[name] = rating
                record.attributes[f"{name}_as_written"] = None if is_unrated(written) else written[:LONGEST_TEXT]
            if is_slip and not any(name == field for field, _ in record.problems):
                scale = "in rating_scale" if self._scale else "a rating from 0 to 9"
                record.problems.append((name, f"{written[:40]!r} is not {scale}, so the structure has no such rating"))
