"""Finds a sensor that still gives readings but no longer measures the girder, which always moves with temperature."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.monitoring.binning import Binned
from perenne.analyses.monitoring.faults import Readings
from perenne.numerics.arrays import Array

GAUGES = ("top", "bottom")

_MOST_ROWS, _EDGES = 8000, 65
_SCORE = 6.0
_LEAST_AGREEMENT = 0.3


def loose_sensors(readings: Readings, bins: Binned) -> Iterator[str]:
    """A sentence for each sign of one."""
    if np.array_equal(*readings.strains):
        yield "The two gauges give the very same readings."
    days, slopes = readings.days, np.abs(bins.slopes)
    # Changes over a day, as within one the concrete lags the thermometer.
    rows = np.unique(np.searchsorted(days, np.arange(0, days[-1] - 1, max(0.5, days[-1] / _MOST_ROWS))))
    later = np.searchsorted(days, days[rows] + 0.99).clip(max=days.size - 1)
    warming = np.sign(readings.temperature[later] - readings.temperature[rows])
    for name, strain, slope, error in zip(GAUGES, readings.strains, slopes, bins.slope_errors, strict=True):
        if slope < 4 * error + 0.02 * slopes.max() and slope + 2 * error < 0.15 * slopes.max() > 0.3:
            yield f"The {name} gauge does not follow the temperature, though the other does."
        elif stretch := _out_of_step(warming * np.sign(strain[later] - strain[rows])):
            start, end = (readings.start.astype("datetime64[D]") + int(days[rows[row]]) for row in stretch)
            yield f"From about {start} to {end} the {name} gauge does not follow the thermometer as it otherwise does."


def _out_of_step(agreements: Array) -> tuple[int, int] | None:
    """The first and last row of a stretch in which two sensors agree, by +1 or −1, no more than by chance."""
    edges = np.linspace(0, agreements.size, _EDGES).astype(int)
    starts, ends = (edges[side] for side in np.triu_indices(_EDGES, 1))
    sums, counts = (np.append(0, np.cumsum(values)) for values in (agreements, np.abs(agreements)))
    total, count = sums[ends] - sums[starts], np.maximum(counts[ends] - counts[starts], 1)
    other_count = np.maximum(counts[-1] - count, 1)
    other = (sums[-1] - total) / other_count
    within, other = np.sign(other) * total / count, np.abs(other)
    scores = (other - within) / np.sqrt(1 / count + 1 / other_count) * (other > _LEAST_AGREEMENT)
    best = scores.argmax()
    return (starts[best], ends[best] - 1) if scores[best] > _SCORE and within[best] < other[best] / 4 else None
