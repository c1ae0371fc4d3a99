"""Dates and times in their usual spellings, a column at a time. A time with no zone is taken as UTC."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from perenne.files.tables.cells import Cells
from perenne.files.tables.shapes import clock_shape, date_shape, month_number
from perenne.files.tables.titles import ZONES
from perenne.numerics.arrays import Array

TIME = np.dtype("datetime64[ms]")

_NUMBERS = ("year", "month", "day", "first", "middle", "hour", "minute", "second", "zone_hour", "zone_minute")


@dataclass
class _Group:
    """Some rows of one shape, with the numbers in their fields."""

    rows: Array
    match: re.Match[str]
    fields: dict[str, Array]


def _groups(cells: Cells, spelling: Callable[[str], re.Match[str] | None]) -> Iterator[_Group]:
    matches = [spelling(shape) for shape in cells.shapes]
    for rows, text in cells.pieces() if any(matches) else ():
        codes = cells.grouping.codes[rows]
        letters = np.frombuffer((text + "\0").encode("ascii", "replace"), np.uint8)
        starts = np.concatenate([[0], np.flatnonzero(letters == 0)[:-1] + 1])
        for code in np.unique(codes).tolist():
            if match := matches[code]:
                own = np.flatnonzero(codes == code)
                spans = {name: match.span(name) for name in (*_NUMBERS, "fraction") if match.groupdict().get(name)}
                fields = {
                    name: (letters[starts[own, None] + np.arange(a, b)] - 48) @ 10 ** np.arange(b - a - 1, -1, -1)
                    for name, (a, b) in spans.items()
                }
                yield _Group(rows.start + own, match, fields)


def _open_shape(shape: str) -> re.Match[str] | None:
    """For a date that does not say whether its day or its month comes first."""
    match = date_shape(shape)
    return match if match and "first" in match.re.groupindex else None


def calendar(year: Array, month: Array, day: Array) -> Array:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (year >= 1) & (days.astype("datetime64[M]") == months)
    return np.where(real, days.astype(TIME), np.datetime64("NaT", "ms"))


class Dates:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def possible_orders(self) -> list[str]:
        """The orders of day and month that read the most cells, without those that give the same dates as another."""
        matches = list(filter(None, map(_open_shape, self._cells.shapes)))
        if not matches:
            return ["ymd"]
        marks, short = {match["mark"] for match in matches}, all(len(match["year"]) == 2 for match in matches)
        if short and self._is_daily_with_year_first():
            return ["ymd"]
        # No country writes the month first with dots, and loggers aside, a short year comes first only with hyphens.
        orders = ["dmy", "mdy", *["ymd"] * (short and marks == {"-"})]
        read: Counter[str] = Counter()
        differing = set()
        for group in _groups(self._cells, _open_shape):
            days = {order: _days(group, order) for order in orders}
            read.update({order: int((~np.isnat(found)).sum()) for order, found in days.items()})
            pairs = itertools.combinations(orders, 2)
            differing |= {(a, b) for a, b in pairs if not np.array_equal(days[a], days[b], equal_nan=True)}
        first, *others = (order for order in orders if read[order] == max(read.values()))
        return [first, *(other for other in others if marks != {"."} and (first, other) in differing)]

    def _is_daily_with_year_first(self) -> bool:
        """Read day first, a logger's 23/01/15, 23/01/16 and so on would fall a year apart."""
        days, hours = [], set()
        for group in _groups(self._cells, _open_shape):
            days.append(_days(group, "ymd"))
            hours |= set(np.unique(group.fields.get("hour", 0)).tolist())
        distinct = np.unique(np.concatenate(days))
        # One hour throughout may be midnight on each year's first day.
        if len(hours) < 2 or distinct.size < 7 or np.isnat(distinct).any():
            return False
        return bool(distinct.size > 0.5 * np.ptp(distinct) / np.timedelta64(1, "D"))

    def first_two_way(self) -> int:
        groups = _groups(self._cells, _open_shape)
        rows = [int(r[0]) for g in groups if (r := g.rows[g.fields["first"] != g.fields["middle"]]).size]
        return min(rows, default=int(next(_groups(self._cells, _open_shape)).rows[0]))

    def values(self, order: str, minutes_east: int = 0) -> tuple[Array, Array]:
        """The times, NaT where missing, and the rows that are neither times nor missing.

        `minutes_east` is the zone of the times that name none. A date without a time stays that date.
        """
        times = np.full(len(self._cells), "NaT", TIME)
        for group in _groups(self._cells, date_shape):
            times[group.rows] = _days(group, order) + _time_of_day(group, minutes_east * ("hour" in group.fields))
        return times, np.isnat(times) & ~self._cells.missing


def times_of_day(cells: Cells, minutes_east: int = 0) -> Array:
    """For cells such as 14:30, the time after midnight UTC; NaT for any other."""
    times = np.full(len(cells), "NaT", "timedelta64[ms]")
    for group in _groups(cells, clock_shape):
        times[group.rows] = _time_of_day(group, minutes_east)
    return times


def _days(group: _Group, order: str) -> Array:
    fields = group.fields
    year, two_digits = fields["year"], len(group.match["year"]) == 2
    if "first" not in fields:
        month = fields["month"] if "month" in fields else np.full_like(year, month_number(group.match["name"]))
        day = fields["day"]
    elif order == "ymd" and two_digits:
        year, month, day = fields["first"], fields["middle"], year
    else:
        month, day = (fields["first"], fields["middle"])[:: 1 if order == "mdy" else -1]
    # Two-digit years turn at 1969, as in POSIX.
    return calendar(year + np.where(year < 69, 2000, 1900) * two_digits, month, day)


def _time_of_day(group: _Group, minutes_east: int) -> Array:
    zeros = np.zeros(len(group.rows), np.int64)
    names = ("hour", "minute", "second", "fraction", "zone_hour", "zone_minute")
    hour, minute, second, fraction, zone_hour, zone_minute = (group.fields.get(name, 0) + zeros for name in names)
    text = {name: (value or "").lower() for name, value in group.match.groupdict().items()}
    real = ((hour < 24) | ((hour == 24) & (minute + second == 0))) & (minute < 60) & (second <= 60) & (zone_hour <= 14)
    if half := text.get("half"):
        real &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + 12 * half.startswith("p")
    offset: Array | int
    if text.get("sign"):
        offset = (60 * zone_hour + zone_minute) * (-1 if text["sign"] == "-" else 1)
    else:
        offset = 60 * ZONES.get(text["zone"].upper(), 0) if text.get("zone") else minutes_east
    milliseconds = 1000 * (60 * (60 * hour + minute - offset) + second) + fraction * 10 ** (
        3 - len(text.get("fraction", ""))
    )
    return np.where(real, milliseconds.astype("timedelta64[ms]"), np.timedelta64("NaT", "ms"))


def iso(times: Array) -> list[str | None]:
    """ISO 8601 in UTC, with milliseconds only where a time has them."""
    stamps = np.datetime_as_string(times.astype(TIME), timezone="UTC").tolist()
    return [None if stamp == "NaT" else stamp.replace(".000Z", "Z") for stamp in stamps]
