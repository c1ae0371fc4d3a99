"""A stored column as the numbers or the times that an analysis needs, where it was not read as such.

Only its use shows that 44927.5 is a time or that 0-10 is a depth. Each function raises ValueError with the first cell
at fault, and gives a sentence on what it did, if it did anything that a user should know.
"""

import re
from typing import NoReturn

import numpy as np

from perenne.files.tables import dates, units
from perenne.files.tables.cells import Cells
from perenne.files.tables.columns import Column, Table, as_json
from perenne.files.tables.numbers import Numbers
from perenne.files.tables.shapes import clock_shape, date_shape, number_shape, shape_of
from perenne.files.tables.titles import closing_word, stated_zone
from perenne.numerics.arrays import Array

_DAY_MS = 86_400_000
_SLICE = re.compile(r"([\d.,]+) ?([^\d\s]*?) ?(?:[-–—−~÷]|\.\.\.?|…|to|bis|à) ?([\d.,]+) ?(\D*)")
_DATE_NAME = re.compile(r"(?:^|_)(?:date|datum|fecha|data|day|jour)(?:_|$)")
_CLOCK_NAME = re.compile(r"(?:^|_)(?:time|heure|zeit|uhrzeit|hora|ora|tijd|tid)(?:_|$)")
# By the range that covers 1954 to 2064 or so: what it is, its zero, and its step in milliseconds.
_COUNTS = [
    (20_000, 60_000, "Excel's days since 1899-12-30", "1899-12-30", _DAY_MS),
    (3e8, 3e9, "seconds since 1970 (Unix time)", "1970-01-01", 1e3),
    (3e11, 3e12, "milliseconds since 1970 (Unix time)", "1970-01-01", 1.0),
    (3e14, 3e15, "microseconds since 1970 (Unix time)", "1970-01-01", 1e-3),
    (3e17, 3e18, "nanoseconds since 1970 (Unix time)", "1970-01-01", 1e-6),
]
_WRITE_DATES = "write dates such as 2024-12-31 06:00, Excel's day numbers or Unix times"


def _refuse(table: Table, column: Column, wrong: Array, why: str) -> NoReturn:
    row = int(wrong.argmax())
    (cell,) = as_json(table.values[column.name][row : row + 1])
    shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell or "")
    raise ValueError(f"{shown[:60]!r} in column {column.name}, line {table.lines[row]} {why}")


def _read(cells: Cells, column: Column) -> tuple[Array, str | None]:
    found = Numbers(cells)
    decimal = found.own_mark()
    if decimal is None and (column.note or found.evidence["comma"] or (found.first_two_way() or (0, ""))[1] == "comma"):
        row, _ = found.first_two_way() or (0, "")
        raise ValueError(column.note or f"{cells.quoted(row)} in column {column.name} may have a thousands mark")
    values = found.values(decimal or "point")
    return values, found.in_one_unit(values, column.name, column.unit)


def as_numbers(table: Table, column: Column, slices: bool = False) -> tuple[Array, str | None, str | None]:
    """The values, their unit as stated, and the sentence. With `slices`, 10-20 stands for its middle."""
    values = table.values[column.name]
    if column.type == "number":
        return values, column.unit or _unknown_unit(column), None
    hint = "; a spreadsheet may have turned a slice such as 5-10 into a date" * slices
    if column.type == "time":
        _refuse(table, column, ~np.isnat(values), f"is a date{hint}")
    cells, said = Cells(values), None
    if slices and any(_SLICE.fullmatch(shape) for shape in cells.shapes):
        ends = Cells(end for cell in cells for end in _ends(cell))
        both, unit = _read(ends, column)
        numbers = np.where((both[::2] >= 0) & (both[::2] <= both[1::2]), (both[::2] + both[1::2]) / 2, np.nan)
        said = f"Column {column.name} holds slices, and the middle of each was taken."
    else:
        numbers, unit = _read(cells, column)
    if (wrong := np.isnan(numbers) & ~cells.missing).any():
        shape = shape_of(cells[int(wrong.argmax())])
        dated = date_shape(shape) or re.fullmatch(r"9+[-. ]+[^\W\d]{3,4}|[^\W\d]{3,4}[-. ]+9+", shape)
        like = " with the unit and decimal mark of the rest" if number_shape(shape) else hint * bool(dated)
        _refuse(table, column, wrong, f"is not a number{like}")
    if cells.missing.all():
        raise ValueError(f"column {column.name} is empty")
    return numbers, unit or _unknown_unit(column), said


def _unknown_unit(column: Column) -> str | None:
    return None if units.unit_of(column.name, None) else closing_word(column.title or "")


def _ends(cell: str) -> tuple[str, str]:
    if match := _SLICE.fullmatch(cell):
        return f"{match[1]} {match[2] or match[4]}".strip(), f"{match[3]} {match[4] or match[2]}".strip()
    return cell, cell


def partner(column: Column, columns: list[Column]) -> Column | None:
    """For a date, the column that may hold its time of day, and for a time of day the one that may hold its date."""
    others = [other for other in columns if other is not column]
    if column.type == "time" or (_DATE_NAME.search(column.name) and not _CLOCK_NAME.search(column.name)):
        found = [other for other in others if other.type != "time" and _CLOCK_NAME.search(other.name)]
    else:
        dated = [other for other in others if other.type == "time"]
        found = [other for other in dated or others if _DATE_NAME.search(other.name)] or dated
    return found[0] if len(found) == 1 else None


def _minutes_east(*columns: Column) -> int:
    zones = (stated_zone(column.title, column.unit) for column in columns)
    return next((zone[1] or 0 for zone in zones if zone), 0)


def _clock(table: Table, column: Column, minutes_east: int) -> Array | None:
    """The time after midnight UTC, if the column holds times of day, as text or as Excel's fractions of a day."""
    values = table.values[column.name]
    if column.type == "number" and not units.is_known(column.unit or "") and not ((values < 0) | (values > 1)).any():
        return _span(values * _DAY_MS - 60_000 * minutes_east)
    if column.type != "text":
        return None
    cells = Cells(values)
    if 2 * cells.count_where(list(map(clock_shape, cells.shapes))) < max(1, int((~cells.missing).sum())):
        return None
    return dates.times_of_day(cells, minutes_east)


def _span(milliseconds: Array) -> Array:
    whole = np.rint(np.nan_to_num(milliseconds)).astype(np.int64).astype("timedelta64[ms]")
    return np.where(np.isnan(milliseconds), np.timedelta64("NaT", "ms"), whole)


def as_times(table: Table, column: Column, other: Column | None) -> tuple[Array, str | None]:
    """The times in UTC, and the sentence. `other` is the column's partner, if it has one."""
    for day, hour in [(column, other), (other, column)] if other else []:
        if (clock := _clock(table, hour, _minutes_east(hour, day))) is None:
            continue
        try:
            days, _ = _moments(table, day, 0)
        except ValueError:
            if day is column or _DATE_NAME.search(day.name):
                raise
            continue
        if (days != days.astype("datetime64[D]"))[~np.isnat(days)].any():
            continue
        if hour.type == "text" and (wrong := np.isnat(clock) & ~Cells(table.values[hour.name]).missing).any():
            if hour is not column:
                continue
            _refuse(table, hour, wrong, "is not a time of day")
        return days + clock, f"Columns {day.name} and {hour.name} were taken together as the time."
    return _moments(table, column, _minutes_east(column))


def _moments(table: Table, column: Column, minutes_east: int) -> tuple[Array, str | None]:
    values = table.values[column.name]
    if column.type == "time":
        return values, None
    if column.type == "text":
        cells = Cells(values)
        if 2 * cells.count_where(list(map(number_shape, cells.shapes))) <= (~cells.missing).sum():
            _refuse_as_dates(table, column, cells)
        values, _, _ = as_numbers(table, column)
    if (times := _calendar_digits(values)) is not None:
        return times - np.timedelta64(minutes_east, "m"), f"Column {column.name} was read as year, month, day and time."
    unit = units.unit_of(column.name, column.unit, "days")
    step = units.convert(_DAY_MS, unit, "days") if units.same_quantity(unit, "days") else None
    counts = _COUNTS
    if step and (since := re.search(r"(?:since|from) (\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?)", column.unit or "")):
        counts = [(-1e13 / step, 1e13 / step, column.unit or "", since[1], step)]
    middle = np.nanmedian(values)
    for low, high, meaning, zero, milliseconds in counts:
        if low <= middle <= high and (step is None or np.isclose(step, milliseconds)):
            if (wrong := (values < low) | (values > high)).any():
                _refuse(table, column, wrong, f"is no date, though the rest are {meaning}")
            zone = 0 if "Unix" in meaning else 60_000 * minutes_east
            times = np.datetime64(zero, "ms") + _span(values * milliseconds - zone)
            return times, f"Column {column.name} was read as {meaning}."
    _refuse(table, column, ~np.isnan(values), f"is a number that gives no date; {_WRITE_DATES}")


def _refuse_as_dates(table: Table, column: Column, cells: Cells) -> NoReturn:
    if column.note:
        raise ValueError(column.note)
    if cells.missing.all():
        raise ValueError(f"column {column.name} is empty")
    wrong = ~cells.rows_where(list(map(date_shape, cells.shapes))) & ~cells.missing
    if clock_shape(shape_of(cells[int(wrong.argmax())])):
        _refuse(table, column, wrong, "is a time of day, and no one column named Date gives its day")
    _refuse(table, column, wrong, f"is not a date; {_WRITE_DATES}")


def _calendar_digits(values: Array) -> Array | None:
    """For numbers that all read as 20241231, or with the hour, minute and second after it."""
    known = values[~np.isnan(values)]
    digits = len(f"{known[0]:.0f}") if known.size else 0
    if digits not in (8, 10, 12, 14) or (known % 1).any():
        return None
    if not 1970 <= known.min() / 10 ** (digits - 4) <= known.max() / 10 ** (digits - 4) < 2100:
        return None
    day, clock = np.divmod(known.astype(np.int64) * 10 ** (14 - digits), 10**6)
    hour, minute, second = clock // 10**4, clock // 100 % 100, clock % 100
    days = dates.calendar(day // 10**4, day // 100 % 100, day % 100)
    if np.isnat(days).any() or ((clock > 240_000) | (minute > 59) | (second > 59)).any():
        return None
    times = np.full(len(values), "NaT", dates.TIME)
    times[~np.isnan(values)] = days + (3600 * hour + 60 * minute + second).astype("timedelta64[s]")
    return times
