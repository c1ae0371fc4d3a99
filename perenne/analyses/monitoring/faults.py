"""Leaves out the rows that a faulty logger or sensor wrote, and says what was left out."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from perenne.analyses.monitoring import clock
from perenne.framework.results import Notice
from perenne.inputs.tabular import TableData
from perenne.numerics.arrays import Array

LEAST_READINGS = 30
COLDEST_C, HOTTEST_C = -60, 80
CUT_SHORT = "record-cut-short"

_SENSORS = {"top_microstrain": "top gauge", "bottom_microstrain": "bottom gauge", "temperature_c": "thermometer"}
# What loggers write for a reading out of range, also as it stands once a column in mm/m, % or strain is converted.
_CODES = np.outer([6999, 7999, 9999, 99_999, 999_999], [1, 1e3, 1e4, 1e6]).ravel()
_WILDEST_MICROSTRAIN = 1e9
# A frozen sensor holds one value this many times as long as it otherwise does, and for at least so many days.
_FROZEN_TIMES, _FROZEN_DAYS = 8, (0.25, 0.25, 2.0)
_DEAD_ROWS, _DEAD_DAYS = 4, 0.25
_LEAST_RANGE_MICROSTRAIN = 2.0


@dataclass(frozen=True)
class Readings:
    """The sound rows, in order of time. `strains` has a row per gauge."""

    start: np.datetime64
    days: Array
    strains: Array
    temperature: Array


def is_logger_code(values: Array) -> Array:
    return np.isin(np.round(np.abs(np.clip(values, -1e15, 1e15)), 3), _CODES)


def sound_readings(data: TableData) -> tuple[Readings | None, list[Notice]]:
    """There are no readings when too few rows are sound."""
    record = _Record(data)
    record.drop_misdated()
    record.mark_codes()
    record.mark_frozen()
    record.mark_dropouts()
    record.mark_impossible()
    return record.readings(), record.notices


class _Record:
    """The dated rows. `sound` marks those in which no fault has been found."""

    def __init__(self, data: TableData) -> None:
        self.notices: list[Notice] = []
        self.time, self.values = data["time"], np.array([data[name] for name in _SENSORS])
        self.sound = ~np.isnan(self.time) & ~np.isnan(self.values).any(axis=0)
        if empty := int((~self.sound).sum()):
            self._tell("incomplete-rows", f"{empty:,} rows have an empty cell and were left out.")
        undated = np.isnat(self.time) & ~np.isnan(self.values).all(axis=0)
        if undated[:_DEAD_ROWS].all() or undated[-_DEAD_ROWS:].all():
            self._tell(CUT_SHORT, "The first or the last readings have no time, so the present state is not known.")
        self.days = (self.time - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
        self._keep(~np.isnan(self.time))
        self._direction = clock.direction(self.days)
        self._keep(slice(None, None, self._direction or 1))
        self._repeats = self._drop_repeats()

    def _tell(self, code: str, message: str) -> None:
        self.notices.append(Notice.of(code, message))

    def _keep(self, rows: Array | slice) -> None:
        self.time, self.days, self.sound = self.time[rows], self.days[rows], self.sound[rows]
        self.values = self.values[:, rows]

    def _date(self, row: int) -> str:
        return str(self.time[row].astype("datetime64[D]"))

    def _drop_repeats(self) -> int:
        if np.diff(np.sort(self.days, kind="stable")).all():
            return 0
        rows = np.vstack([np.nan_to_num(self.values, nan=np.inf), self.days])
        order = np.lexsort(rows)
        repeats = order[1:][(rows[:, order[1:]] == rows[:, order[:-1]]).all(axis=0)]
        self._keep(np.delete(np.arange(self.days.size), repeats))
        return repeats.size

    def drop_misdated(self) -> None:
        """Leaves the rows in order of time."""
        wrong = clock.misdated(self.days, bool(self._direction))
        if wrong.any():
            self._tell(
                "clock-reset",
                f"The logger's clock seems to have jumped to {self._date(int(wrong.argmax()))}, or stopped there. "
                f"{wrong.sum():,} rows were left out. Correct their dates; if the dates are right, sort them by time.",
            )
            # Only rows between well-dated ones are known not to be the latest.
            many = wrong.sum() >= _DEAD_ROWS and (not self._direction or wrong[0] or wrong[-1])
            # A few rows that are years early or late, yet in order, may be dated rightly.
            early = wrong[0] and self.days.argmin() == 0 and not clock.is_restart(self.days[0])
            if many or early or (wrong[-1] and self.days[-1] == self.days.max()):
                self._tell(
                    CUT_SHORT, "The misdated rows may be the first or the latest, so the present state is not known."
                )
        rows = np.flatnonzero(~wrong)
        self._keep(rows[np.argsort(self.days[rows], kind="stable")])

    def mark_codes(self) -> None:
        for name, values in zip(_SENSORS.values(), self.values, strict=True):
            self._mark_codes(name, values, is_logger_code(values))

    def _mark_codes(self, name: str, values: Array, coded: Array) -> None:
        if coded.any():
            self.sound &= ~coded
            self._tell(
                "logger-codes",
                f"The {name} logged a fault code, such as {values[coded][0]:g}, in {coded.sum():,} rows. They were "
                "left out. Check the sensor and its wiring.",
            )

    def mark_frozen(self) -> None:
        rows = np.flatnonzero(self.sound)
        if rows.size < LEAST_READINGS:
            return
        days = self.days[rows]
        frozen = np.array([_frozen(v[rows], days, least) for v, least in zip(self.values, _FROZEN_DAYS, strict=True)])
        if not (stuck := frozen.any(axis=0)).any():
            return
        names = " and the ".join(name for name, own in zip(_SENSORS.values(), frozen, strict=True) if own.any())
        lead = f"The {names} stayed on one value in {stuck.sum():,} rows, first on {self._date(rows[stuck][0])}."
        if (~stuck).sum() >= LEAST_READINGS:
            self.sound[rows[stuck]] = False
            self._tell("stuck-gauge", f"{lead} Those rows were left out. Check the sensor and the logger.")
        else:
            self._tell("stuck-gauge", f"{lead} Those rows were kept, as too few others are left.")
            self._tell(CUT_SHORT, "A sensor was frozen nearly throughout, so the present state is not known.")

    def mark_dropouts(self) -> None:
        """Any other code, such as 0 or −999, shows as one value that keeps coming back out of nowhere."""
        for name, values in zip(list(_SENSORS.values())[:2], self.values, strict=False):
            self._mark_codes(name, values, np.isin(values, _recurring(values[self.sound])))

    def mark_impossible(self) -> None:
        rows = np.flatnonzero(self.sound)
        strains, temperature = self.values[:2, rows], self.values[2, rows]
        wild = (temperature < COLDEST_C) | (temperature > HOTTEST_C) | (np.abs(strains) >= _WILDEST_MICROSTRAIN).any(0)
        if (likely := temperature[~wild]).size:
            leap = np.abs(likely - ndimage.median_filter(likely, 5, mode="mirror"))
            wild[~wild] = leap > max(5.0, 6 * np.quantile(leap[:: leap.size // 5000 + 1], 0.8))
        self.sound[rows[wild]] = False
        if self._repeats or wild.any():
            message = f"{self._repeats:,} repeated rows and {wild.sum():,} impossible ones were left out."
            self._tell("readings-dropped", message)

    def _tell_outage(self, rows: Array) -> None:
        """A sensor that comes back after a long fault was probably mended, and its zero may have moved."""
        written = np.cumsum(~np.isnan(self.values).all(axis=0))
        lengths = np.diff(self.days[rows]) * (np.diff(written[rows]) > _DEAD_ROWS)
        if lengths[longest := lengths.argmax()] > max(_DEAD_DAYS, 0.1 * (self.days[-1] - self.days[0])):
            self._tell(
                CUT_SHORT,
                f"A sensor was faulty from {self._date(rows[longest])} to {self._date(rows[longest + 1])}, and any "
                "loss in that time is missed if a gauge was set to a new zero. If none was, delete those rows.",
            )

    def readings(self) -> Readings | None:
        rows = np.flatnonzero(self.sound)
        if rows.size < LEAST_READINGS or self.days[rows[0]] == self.days[rows[-1]]:
            self._tell("too-few-readings", f"Fewer than {LEAST_READINGS} sound readings are left, too few to judge.")
            return None
        first, last, strains = rows[0], rows[-1], self.values[:2, rows]
        if self.days.size - 1 - last >= _DEAD_ROWS and self.days[-1] - self.days[last] >= _DEAD_DAYS:
            self._tell(
                CUT_SHORT,
                f"No sound reading follows {self._date(last)}, though the record runs to {self._date(-1)}. The "
                "figures are for the earlier date, and the present state is not known.",
            )
        if first >= _DEAD_ROWS and self.days[first] - self.days[0] > 0.1 * (self.days[-1] - self.days[0]):
            self._tell(
                CUT_SHORT,
                f"No sound reading comes before {self._date(first)}, though the record starts on {self._date(0)}. Any "
                "loss between those dates is missed. If there was none, delete the earlier rows.",
            )
        self._tell_outage(rows)
        if 0 < np.ptp(strains, axis=1).max() < _LEAST_RANGE_MICROSTRAIN:
            self._tell("unit-doubt", "The gauges never move by 2 µm/m: are they in mm/m, per cent or volts?")
        start = self.time[first]
        return Readings(start, (self.time[rows] - start) / np.timedelta64(1, "D"), strains, self.values[2, rows])


def _frozen(values: Array, days: Array, least_days: float) -> Array:
    """The rows in runs of one value that are far longer than the sensor's resolution explains."""
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    lengths = np.diff(starts, append=values.size)
    usual = np.sort(lengths, kind="stable")[int(0.98 * (starts.size - 1))] if starts.size >= 10 else 1
    lasts = days[starts + lengths - 1] - days[starts] >= min(least_days, (days[-1] - days[0]) / 2)
    return np.repeat((lengths >= _FROZEN_TIMES * usual) & lasts, lengths)


def _recurring(strain: Array) -> list[float]:
    """Values far more common than those next to them in size, to which the gauge leaps from elsewhere."""
    levels, counts = np.unique(strain, return_counts=True)
    around = ndimage.maximum_filter(counts, footprint=[1, 1, 0, 1, 1], mode="constant")
    common = (counts >= max(8, 0.01 * strain.size)) & (counts > 5 * around) & (counts < 0.6 * strain.size)

    def leap_to(level: float) -> float:
        return float(np.median(np.abs(np.diff(strain)[np.diff(strain == level)])))

    return [level for level in levels[common] if leap_to(level) > 20]
