"""Finds the rows that a logger dated wrongly. Times are in days, in the order of the file."""

from itertools import pairwise

import numpy as np

from perenne.numerics.arrays import Array

# Where loggers' clocks restart after losing power, in days from 1970.
_EPOCHS = np.array(["1900", "1904", "1970", "1980", "1990", "2000", "2001"], "datetime64[D]").astype(float)
_ORDERED_SHARE = 0.9
_MOST_DOWNLOADS = 200
_FEW_ROWS = 6


def direction(days: Array) -> int:
    """1 for a file that runs forward in time, −1 for one with the newest row first, 0 for a shuffled one."""
    steps = np.diff(days)
    forward, back = (steps > 0).sum(), (steps < 0).sum()
    return int(np.sign(forward - back)) if max(forward, back) >= _ORDERED_SHARE * (forward + back) else 0


def is_restart(day: float) -> bool:
    return bool(np.abs(day - _EPOCHS).min() < 2)


def misdated(days: Array, is_ordered: bool) -> Array:
    """For a file without repeated rows that runs forward, unless it is shuffled."""
    times, repeats = np.unique(days, return_counts=True)
    steps = np.diff(times)
    usual_step = float(np.median(steps[:: steps.size // 5000 + 1]))
    wrong = _years_apart(days, max(365.0, 50 * usual_step), is_ordered)
    if is_ordered:
        wrong[~wrong] = _set_back(days[~wrong], usual_step)
    # A clock that has stopped gives one time to far more rows than share any other.
    stopped = repeats > max(_FEW_ROWS, 0.01 * days.size, 8 * np.quantile(repeats, 0.9))
    return wrong | np.isin(days, times[stopped])


def _years_apart(days: Array, apart: float, is_ordered: bool) -> Array:
    """Groups far from all other rows that start on a clock's first day, are tiny, or interrupt an earlier group."""
    order, wrong = np.argsort(days, kind="stable"), np.zeros(days.size, bool)
    groups = np.split(order, np.flatnonzero(np.diff(days[order]) > apart) + 1)
    for rows, later in pairwise(groups):
        if is_restart(days[rows[0]]) and days[later[0]] - days[rows[-1]] > 3 * apart:
            wrong[rows] = True
        elif is_ordered and rows.min() < later.min() and later.max() < rows.max():
            wrong[later] = True
    if max(map(len, groups)) > 5 * _FEW_ROWS:
        for rows in groups:
            wrong[rows] |= rows.size < _FEW_ROWS
    return wrong


def _set_back(days: Array, usual_step: float) -> Array:
    """Rows that go back in time, unless they fit in as an earlier download that was joined out of order would."""
    near = max(7.0, 5 * usual_step)
    behind = days < np.maximum.accumulate(days) - near
    ends = np.flatnonzero(np.diff(behind) | (np.diff(days) < -near)) + 1
    wrong, ordered = np.zeros(days.size, bool), np.append(np.sort(days, kind="stable"), np.inf)
    for start, end in pairwise([0, *ends, days.size]) if ends.size <= 2 * _MOST_DOWNLOADS else ():
        if behind[start]:
            first = np.searchsorted(ordered, days[start:end].min(), "left")
            after = np.searchsorted(ordered, days[start:end].max(), "right")
            overlaps = after - first > 1.5 * (end - start)
            wrong[start:end] = overlaps or ordered[after] - ordered[after - 1] > near
    return wrong
