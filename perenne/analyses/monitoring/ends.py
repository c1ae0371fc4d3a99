"""Finds a jump so near either end of a record that the trend took it for traffic, or for a burst."""

import numpy as np

from perenne.analyses.monitoring.binning import Binned
from perenne.analyses.monitoring.faults import Readings
from perenne.analyses.monitoring.trend import Trend
from perenne.numerics.arrays import Array

# The trend takes a step once two bins follow it.
_MOST_BINS = 3
_RUNS, _PICKS = 200, 15
_LEAST_JUMP_MICROSTRAIN = 5.0
# How unlikely it must be that separate lorries fill a run.
_CHANCE = 1e-4


def uncounted_jump(readings: Readings, bins: Binned, trend: Trend, at_start: bool = False) -> Array | None:
    """By how much each gauge's last readings, or its first, lie off the trend, if they clearly do."""
    size = readings.days.size
    longest = max(3, min(_MOST_BINS * size // bins.days.size, size // 6))
    # The bins' levels hold the seasons; beyond the outer bins the trend alone carries on.
    days = np.r_[0, trend.days, readings.days[-1]]
    changes, _ = trend.estimate(trend.basis(days, np.ones(trend.steps.size)))
    levels = changes + np.pad(trend.levels - changes[:, 1:-1], ((0, 0), (1, 1)), "edge")
    jumps = []
    for length in np.unique(np.geomspace(2, longest, 3 * longest.bit_length()).astype(int)):
        # A row for each run of that length, counted from the end in question.
        picks = np.linspace(0, length - 1, min(length, _PICKS)).astype(int)
        rows = length * np.arange(min(_RUNS, size // length))[:, None] + picks
        rows = rows if at_start else size - 1 - rows
        warmth = bins.slopes[:, None, None] * (readings.temperature[rows] - bins.mean_temperature)
        off = readings.strains[:, rows] - warmth - [np.interp(readings.days[rows], days, own) for own in levels]
        if any(_stands_out(sign * runs) for runs in off for sign in (1, -1)):
            jumps.append(np.median(off[:, 0], axis=1))
    return jumps[-1] if jumps else None


def _stands_out(runs: Array) -> bool:
    """Whether four fifths of the first run lie far above the trend, as the other runs do not."""
    spared = runs.shape[1] // 5
    if (first := np.sort(runs[0])[spared]) <= _LEAST_JUMP_MICROSTRAIN:
        return False
    others = np.sort(runs[1:])[:, spared]
    as_high = ((runs[1:] >= first).sum() + 1) / runs[1:].size
    is_far = first > max(4 * np.median(np.abs(runs[1:])), 2 * np.quantile(others, 0.99))
    return bool(is_far and as_high ** (runs.shape[1] - spared) < _CHANCE)
