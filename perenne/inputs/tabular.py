"""A table in a request: equal-length arrays, or a stored dataset that stands for them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from perenne.files.tables import coercion, dates, titles, units
from perenne.files.tables.cells import Cells
from perenne.files.tables.columns import Column, Table, find_column
from perenne.framework.results import Notice
from perenne.framework.storage import Store
from perenne.framework.validation import Input, Name, refuse
from perenne.numerics.arrays import Array

# Concrete crushes at a few thousand microstrain, so a column that converts to more than this was mislabelled.
_GREATEST_MICROSTRAIN = 1e5


@dataclass
class TableData:
    """The arrays by field. `refusal` gives the path and the place of a row in the user's own terms."""

    arrays: dict[str, Array]
    refusal: Callable[[str, int], tuple[str, str]]
    notices: list[Notice] = field(default_factory=list)

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def refuse_where(self, name: str, wrong: Array, message: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            path, place = self.refusal(name, row)
            refuse(path, f"{self.arrays[name][row]}{place} {message}")

    def require_within(self, name: str, low: float, high: float, hint: str = "") -> None:
        values = self.arrays[name]
        self.refuse_where(name, (values < low) | (values > high), f"is outside {low:g} to {high:g}{hint}")

    def require_curve(self, x: str) -> None:
        """At least two whole rows, with x rising."""
        for name, values in self.arrays.items():
            self.refuse_where(name, np.isnan(values), "is empty")
        if self.arrays[x].size < 2:
            refuse("", "needs at least two rows")
        self.refuse_where(x, np.diff(self.arrays[x], prepend=-np.inf) <= 0, "must be above the value before it")

    def drop_incomplete_rows(self) -> None:
        """Call last, as it renumbers the rows."""
        complete = np.logical_and.reduce([~np.isnan(values) for values in self.arrays.values()])
        if dropped := int((~complete).sum()):
            self.arrays = {name: values[complete] for name, values in self.arrays.items()}
            self.notices.append(Notice.of("incomplete-rows", f"{dropped:,} rows have an empty cell and were left out."))


class Tabular(Input):
    _data: TableData = PrivateAttr()

    @property
    def data(self) -> TableData:
        return self._data


class InlineTable(Tabular):
    """Subclasses declare a list per column, and the unit of each in `column_units`; "time" marks ISO 8601 text."""

    column_units: ClassVar[dict[str, str | None]]

    @classmethod
    def check(cls, data: TableData) -> None:
        """Refuse what no analysis could use. It runs on inline and stored tables alike."""

    @model_validator(mode="after")
    def _to_arrays(self) -> Self:
        first = next(iter(self.column_units))
        arrays = {}
        for name, unit in self.column_units.items():
            values = getattr(self, name)
            if len(values) != len(getattr(self, first)):
                refuse(name, f"has {len(values)} values, but {first} has {len(getattr(self, first))}")
            arrays[name] = _times(name, values) if unit == "time" else np.array(values, dtype=float)
        self._data = TableData(arrays, lambda name, row: (f"{name}.{row}", ""))
        self.check(self._data)
        return self


def _times(name: str, stamps: list[str | None]) -> Array:
    column = dates.Dates(Cells((stamp or "").replace("\0", "?") for stamp in stamps))
    if len(orders := column.possible_orders()) > 1:
        refuse(f"{name}.{column.first_two_way()}", "may have the day or the month first; write 2024-12-31T06:00:00Z")
    times, bad = column.values(orders[0])
    if bad.any():
        refuse(f"{name}.{bad.argmax()}", "is not a date; write 2024-12-31T06:00:00Z")
    return times


class DatasetReference(Tabular):
    """A stored table in place of the arrays. Its columns are converted from the units that their headers state."""

    dataset_id: Name
    """The id that POST /v1/datasets gave, or without a service the name under which the file was passed."""
    columns: dict[str, Name] = Field(default_factory=dict)
    """The dataset's column for each field, where their names differ."""

    def load(self, table_type: type[InlineTable], store: Store, optional: Collection[str] = ()) -> None:
        """An `optional` field is left out if it is not mapped and no column has its name."""
        try:
            known = {column.name: column for column in store.columns(self.dataset_id)}
        except ValueError as error:
            refuse("dataset_id", str(error))
        for name in self.columns.keys() - table_type.column_units.keys():
            refuse(f"columns.{name}", f"is not a field; use {', '.join(table_type.column_units)}")
        chosen = {}
        for name, unit in table_type.column_units.items():
            try:
                chosen[name] = self._column(name, unit, known)
            except ValueError:
                if name in self.columns or name not in optional:
                    raise
        self.columns = {name: column.name for name, column in chosen.items()}
        if len(set(self.columns.values())) < len(chosen):
            refuse("columns", "uses one column for two fields")
        unused = [column for column in known.values() if column not in chosen.values()]
        timed = [name for name, unit in table_type.column_units.items() if unit == "time"]
        partners = {name: coercion.partner(chosen[name], unused) for name in timed}
        table = store.table(
            self.dataset_id, [column.name for column in (*chosen.values(), *partners.values()) if column]
        )
        lines = table.lines
        self._data = TableData({}, lambda name, row: (f"columns.{name}", f" on line {lines[row]}"))
        for name, column in chosen.items():
            try:
                if name in timed:
                    values, said = coercion.as_times(table, column, partners[name])
                    self._remark(said)
                else:
                    values = self._numbers(table, column, name, table_type.column_units[name])
            except ValueError as error:
                refuse(f"columns.{name}", f"needs a {'time' if name in timed else 'number'} column, but {error}")
            self._data.arrays[name] = values
        table_type.check(self._data)

    def _column(self, name: str, unit: str | None, known: dict[str, Column]) -> Column:
        stated, written = ({c.name: getattr(c, part) for c in known.values()} for part in ("unit", "title"))
        try:
            return known[find_column(self.columns.get(name, name), stated, written)]
        except ValueError as error:
            if name in self.columns or (column := _evident(name, unit, list(known.values()))) is None:
                refuse(f"columns.{name}", str(error))
            return column

    def _remark(self, sentence: str | None) -> None:
        if sentence:
            self._data.notices.append(Notice.of("unit-converted", sentence))

    def _numbers(self, table: Table, column: Column, name: str, wanted: str | None) -> Array:
        values, stated, said = coercion.as_numbers(table, column, slices=units.same_quantity(wanted or "", "m"))
        self._remark(said)
        if wanted is None or not units.is_known(wanted):
            values, notice = units.as_plain(name, column.name, stated, values)
            self._data.notices += [Notice.of(*notice)] if notice else []
            return values
        unit = units.unit_of(column.name, stated, wanted)
        if not unit or units.is_same(unit, wanted):
            return values
        if units.same_quantity(unit, wanted):
            converted = units.convert(values, unit, wanted)
            if wanted != "microstrain" or 2 * (np.abs(converted) > _GREATEST_MICROSTRAIN).sum() < len(values):
                self._remark(f"Column {column.name} was converted from {unit} to {wanted}.")
                return converted
        self._data.notices.append(Notice.of(*units.unconverted(column.name, stated or unit, wanted)))
        return values


def _evident(name: str, unit: str | None, columns: list[Column]) -> Column | None:
    """For `depth_mm`, a column `depth` that states a length of its own. For a time, the only column of dates."""
    if unit == "time":
        found = [column for column in columns if column.type == "time"]
        return found[0] if len(found) == 1 else None
    if not unit:
        return None
    stem, loosely = units.squeezed(name.removesuffix(f"_{unit}")), []
    for column in columns:
        if units.same_quantity(own := units.unit_of(column.name, column.unit, unit), unit):
            if units.squeezed(column.name) in (stem, stem + units.squeezed(own)):
                return column
            loosely += [column] * (units.squeezed(titles.stem(column.title or "")) == stem)
    return loosely[0] if len(loosely) == 1 else None


def inline_or_dataset(table_type: type[InlineTable]) -> WrapValidator:
    def choose(data: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Tabular:
        if not (isinstance(data, dict) and "dataset_id" in data):
            return table_type.model_validate(data)
        reference = DatasetReference.model_validate(data)
        reference.load(table_type, info.context or Store())
        return reference

    return WrapValidator(choose)
