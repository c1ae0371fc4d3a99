"""Finds the paths that fail between the ages at which they were looked at, as under a short pulse of load.

A step is safe for a path if interval arithmetic keeps the limit state above zero all through it. Any other step is
split, until a failing age is found or its parts are all shown to be safe.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from perenne.numerics.arrays import Array, Sample, Values
from perenne.probability.methods.enclosures import Interval, enclose
from perenne.probability.methods.expression import Expression

# A third of a second: nothing shorter is looked for.
INSTANT_YEARS = 1e-8
# Uneven, so that no cycle is always cut at the same phase.
_CUTS = np.array([0, 0.1459, 0.3262, 0.4721, 0.6459, 0.8197, 1])[:, None]
_STEPS_AT_ONCE = 4096
_SPLITS_PER_PATH = 16


class _Steps(NamedTuple):
    """Parts of steps, each for one path. `row` is that of the time which ends the whole step."""

    row: Array
    path: Array
    start: Array
    end: Array

    def take(self, which: Array | slice) -> "_Steps":
        return _Steps(*(column[which] for column in self))


def first_failures(
    expression: Expression, sample: Sample, loads: Mapping[str, Array], times: Array, known: Array
) -> tuple[Array, Array]:
    """For each path: the row of `times` by which it has failed, and the row by which it may have.

    `known` is the row by which it is already known to have failed, or the number of times if it is not. `loads` hold
    each process, a row per time, and are linear in between. The two answers differ if the search was too long.
    """
    first, possible = known.copy(), known.copy()

    def of_paths(paths: Array) -> dict[str, Values]:
        return {name: v[paths] if np.ndim(v) else v for name, v in sample.items() if name in expression.names}

    def doubtful(fixed: Sample, moving: Mapping[str, Array]) -> Array:
        ranges = {name: Interval.spanning(values[:-1], values[1:]) for name, values in moving.items()}
        return ~(enclose(expression, fixed, ranges).low > 0)

    def split(steps: _Steps) -> _Steps:
        ages = steps.start + _CUTS * (steps.end - steps.start)
        share = (ages - times[steps.row - 1]) / (times[steps.row] - times[steps.row - 1])
        fixed, moving = of_paths(steps.path), {"t": ages}
        for name, values in loads.items():
            moving[name] = (1 - share) * values[steps.row - 1, steps.path] + share * values[steps.row, steps.path]
        failing = ~np.broadcast_to(expression(fixed | moving) > 0, ages.shape).all(axis=0)
        np.minimum.at(first, steps.path[failing], steps.row[failing])
        step, cut = np.nonzero((doubtful(fixed, moving) & (steps.end - steps.start > 5 * INSTANT_YEARS)).T)
        return _Steps(steps.row[step], steps.path[step], ages[cut, step], ages[cut + 1, step])

    whole = {name: Interval(v.min(axis=0), v.max(axis=0)) for name, v in {**loads, "t": times}.items()}
    paths = np.flatnonzero((known > 1) & ~(enclose(expression, sample, whole).low > 0))
    if not paths.size:
        return first, possible
    moving = {name: values[:, paths] for name, values in loads.items()} | {"t": times[:, None]}
    earlier = np.arange(1, times.size)[:, None] < known[paths]
    rows, columns = np.nonzero(doubtful(of_paths(paths), moving) & earlier)
    waiting, allowance = [_Steps(rows + 1, paths[columns], times[rows], times[rows + 1])], _SPLITS_PER_PATH * known.size
    # Earliest and deepest first, since one failure settles all of a path's later steps.
    while waiting:
        steps = waiting.pop()
        steps = steps.take(steps.row < first[steps.path])
        if allowance <= 0:
            np.minimum.at(possible, steps.path, steps.row)
        elif steps.row.size:
            now = steps.take(slice(_STEPS_AT_ONCE))
            waiting += [steps.take(slice(_STEPS_AT_ONCE, None)), split(now)]
            allowance -= now.row.size
    return first, np.minimum(first, possible)
