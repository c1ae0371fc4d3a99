"""The ages at which a limit state must be looked at, so that no pulse, jump or cycle falls between two of them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from perenne.numerics.arrays import Array, Sample
from perenne.probability.methods.enclosures import Interval, enclose
from perenne.probability.methods.expression import Expression
from perenne.probability.time_variant.gaps import INSTANT_YEARS

# Within a step, a function of t may cross this share of its range, and the limit state this share of its scatter.
_OF_RANGE = 0.2
_OF_SCATTER = 0.3
# Far from failure the scatter may be tiny, and a change is judged against the margin instead.
_OF_MARGIN = 0.02
_CUT = 0.4721
_MOST_CUTS = 100_000


@dataclass(frozen=True)
class Features:
    ages: Array
    complete: bool
    """False if more ages were needed than allowed."""
    wandering: bool
    """True if there are sharp changes whose ages depend on the random variables, which no grid can hold."""


@np.errstate(all="ignore")
def exact_ages(expression: Expression, constants: Sample, horizon: float) -> list[float]:
    """Those in tests such as t == 20, which hold for no time at all, so that no search would meet them."""
    tests = [n for n in expression.walk() if n.op == "compare" and "t" in n.names and {"==", "!="} & set(n.detail)]
    gaps, ages = (left - right for test in tests for left, right in pairwise(test.args)), list[float]()
    for gap in (gap for gap in gaps if gap.names - constants.keys() == {"t"}):
        age, (start, later) = np.float64(0), gap({**constants, "t": np.arange(2.0)})
        # Each side is taken as linear in t. The further steps remove the rounding of the first.
        for _ in range(3):
            age -= gap({**constants, "t": age}) / (later - start)
        ages.append(age)
    ages += [side(constants) for test in tests for side in test.args if side.names <= constants.keys()]
    return [float(age) for age in ages if 0 <= age <= horizon]


@np.errstate(all="ignore")
def find_features(expression: Expression, probes: Sample, others: Sample, ages: Array, most: int) -> Features:
    """Adds to `ages`. `probes` and `others` are two small samples of every name but t; a constant is a number."""
    random = {name for name, values in probes.items() if np.ndim(values)}
    terms = {
        node
        for node in expression.walk()
        if "t" in node.names and node.names.isdisjoint(random) and node.op not in ("name", "sum")
    }

    def term_widths(start: Array, end: Array) -> list[Array]:
        return [_widths(term, probes, start, end) for term in terms]

    def too_long(start: Array, end: Array) -> Array:
        found = _change_over_tolerance(expression, probes, start, end) > 1
        for widths, reach in zip(term_widths(start, end), ranges, strict=True):
            found |= widths > _OF_RANGE * reach
        return found & (end - start > INSTANT_YEARS)

    grid, complete = ages, True
    while True:
        ranges = [_range(term, probes, grid) for term in terms]
        if not (cut := np.flatnonzero(too_long(grid[:-1], grid[1:]))).size:
            break
        if grid.size + cut.size > _MOST_CUTS or cut.size > most:
            complete = False
            break
        grid = np.insert(grid, cut + 1, grid[cut] + _CUT * (grid[cut + 1] - grid[cut]))
    grid = _thinned(grid, ages, too_long) if complete else grid
    if grid.size > max(most, ages.size):
        grid, complete = np.union1d(ages, grid[:: grid.size // most + 1]), False
    missed = (_change_over_tolerance(expression, others, grid[:-1], grid[1:]) > 4) & (np.diff(grid) > INSTANT_YEARS)
    return Features(grid, complete, complete and bool(missed.any()))


def _widths(node: Expression, sample: Sample, start: Array, end: Array) -> Array:
    """How far a node may move in each step: without limit if it may be undefined, unless it is so at an end too."""
    low, high = enclose(node, sample, {"t": Interval(start, end)})
    if np.isnan(widths := high - low).any():
        defined = np.isfinite(node({**sample, "t": start}) + node({**sample, "t": end}))
        widths = np.where(np.isnan(widths), np.where(defined, np.inf, 0.0), widths)
    return widths


def _range(term: Expression, constants: Sample, grid: Array) -> float:
    ends = np.concatenate(enclose(term, constants, {"t": Interval(grid[:-1], grid[1:])}))
    ends = ends[np.isfinite(ends)]
    # A term that is constant but for rounding, such as t / t, has no range to resolve.
    return max(float(np.ptp(ends)), 1e-3 * float(np.abs(ends).max())) if ends.size else np.inf


def _change_over_tolerance(expression: Expression, sample: Sample, start: Array, end: Array) -> Array:
    start, end = start[:, None], end[:, None]
    margins = np.array([expression({**sample, "t": ages}) for ages in (start, end)])
    margins[~np.isfinite(margins)] = 0.0
    scatter = np.abs(margins - np.median(margins, axis=2, keepdims=True)).mean(axis=2, keepdims=True).max(axis=0)
    tolerance = np.maximum(_OF_SCATTER * scatter, _OF_MARGIN * np.abs(margins).min(axis=0))
    return np.max(_widths(expression, sample, start, end) / np.maximum(tolerance, 1e-150), axis=1)


def _thinned(grid: Array, kept: Array, too_long: Callable[[Array, Array], Array]) -> Array:
    """Drops the ages that only led the search to a jump."""
    for turn in range(16):
        rows = np.arange(1 + turn % 2, grid.size - 1, 2)
        if (rows := rows[~np.isin(grid[rows], kept)]).size:
            grid = np.delete(grid, rows[~too_long(grid[rows - 1], grid[rows + 1])])
    return grid
