"""`custom-time-variant` by Monte Carlo: whole paths are followed, in parts that separate workers may take."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from perenne.analyses.custom.problem import undefined_notice
from perenne.analyses.custom.time_variant.request import TimeVariantRequest
from perenne.analyses.custom.time_variant.result import TimeVariantResult
from perenne.framework.context import Context
from perenne.framework.lifetime_curves import LifetimeCurve
from perenne.framework.results import Notice, Provenance
from perenne.numerics.arrays import Array
from perenne.probability.sampling.estimates import from_share
from perenne.probability.sampling.samplers import child_rng
from perenne.probability.time_variant import processes
from perenne.probability.time_variant.gaps import first_failures

_PATHS_PER_BLOCK = 2048
_TIMES_PER_PIECE = 48
_EVALUATIONS_PER_PART = 2e8


def plan(request: TimeVariantRequest, _: Context) -> list[list[int]]:
    blocks = math.ceil((request.samples or 0) / _PATHS_PER_BLOCK)
    size = max(1, int(_EVALUATIONS_PER_PART / request.points / _PATHS_PER_BLOCK))
    return [[first, min(first + size, blocks)] for first in range(0, blocks, size)]


def count_paths(request: TimeVariantRequest, blocks: list[int], context: Context) -> Any:
    """Four rows by age: paths failed by it, paths failing at it, undefined points (in all), and paths left in doubt."""
    ages, counts = request.ages, np.zeros((4, request.ages.size), np.int64)
    grid = np.union1d(request.ages_to_examine, np.linspace(0, ages[-1], request.points + 1))
    for block in range(*blocks):
        share = 1 / (blocks[1] - blocks[0])
        counts += _count_block(request, block, grid, context.stage(*(share * (block - blocks[0] + np.arange(2)))))
    return counts


def _count_block(request: TimeVariantRequest, block: int, grid: Array, context: Context) -> Array:
    ages, expression, counts = request.ages, request._expression, np.zeros((4, request.ages.size), np.int64)
    size = min(_PATHS_PER_BLOCK, (request.samples or 0) - block * _PATHS_PER_BLOCK)
    pieces = np.array_split(grid, math.ceil(grid.size / _TIMES_PER_PIECE))
    sample = request.space.values(child_rng(request.entropy, block).standard_normal((request.space.dimension, size)))
    paths = [
        processes.paths(child_rng(request.entropy, block, slot), process.correlation_length_years, pieces, size)
        for slot, process in enumerate(request.processes.values())
    ]
    failed_at, doubted_at = np.full((2, size), np.inf)
    earlier: dict[str, Array] = {}
    for done, times in enumerate(pieces):
        context.report(done / len(pieces))
        moving = request.loads(map(next, paths)) | {"t": times[:, None]}
        margin = np.broadcast_to(expression(sample | moving), (times.size, size))
        failing, asked = ~(margin > 0), np.flatnonzero((ages >= times[0]) & (ages <= times[-1]))
        counts[1, asked] += failing[np.searchsorted(times, ages[asked])].sum(axis=1)
        counts[2, 0] += np.count_nonzero(np.isnan(margin))
        fresh = np.flatnonzero(failing.any(axis=0) & np.isinf(failed_at))
        failed_at[fresh] = times[failing[:, fresh].argmax(axis=0)]
        if "t" in expression.names:
            # The step from the last piece to this one is searched too.
            loads = {name: np.vstack([earlier[name], values]) if done else values for name, values in moving.items()}
            earlier, ends = {name: values[-1:] for name, values in moving.items()}, loads.pop("t")[:, 0]
            rows = first_failures(expression, sample, loads, ends, np.asarray(np.searchsorted(ends, failed_at)))
            first, possible = (np.append(ends, np.inf)[row] for row in rows)
            failed_at, doubted_at = np.minimum(failed_at, first), np.minimum(doubted_at, possible)
    counts[0] = np.searchsorted(np.sort(failed_at), ages, "right")
    counts[3] = np.searchsorted(np.sort(np.minimum(doubted_at, failed_at)), ages, "right") - counts[0]
    return counts


def by_paths(request: TimeVariantRequest, parts: Iterable[Any], notices: list[Notice]) -> TimeVariantResult:
    assert request.samples
    counts, unsearched = np.zeros((4, request.ages.size), np.int64), False
    for part in parts:
        # The first release stored three rows, and did not look between its steps.
        counts[: len(part)] += np.asarray(part)
        unsearched |= len(part) < 4 and "t" in request._expression.names
    cumulative, instant, undefined, doubted = counts
    doubts = list(_doubts(request.ages, cumulative, doubted, request.samples, unsearched))
    if undefined.any():
        notices.append(undefined_notice(int(undefined.sum()), None, sampled=True))
    if cumulative[-1] < 30:
        notices.append(
            Notice.of("few-failures", f"Only {cumulative[-1]} paths failed: read the interval, or raise samples.")
        )
    estimates = (from_share(count / request.samples, request.samples) for count in (cumulative, instant))
    curve = LifetimeCurve.sampled(request.ages, *estimates)
    return TimeVariantResult(
        beta=curve.beta[-1],
        converged=bool(cumulative[-1]) and not doubts,
        curve=curve,
        undefined_evaluations=int(undefined.sum()),
        warnings=[*doubts, *notices],
        provenance=Provenance(method=request.method, samples=request.samples, seed=request.seed),
    )


def _doubts(ages: Array, failed: Array, doubted: Array, samples: int, unsearched: bool) -> Iterator[Notice]:
    if (rows := np.flatnonzero(doubted > 0.5 * np.sqrt(failed))).size:
        most = (failed + doubted)[rows[-1]] / samples
        yield Notice.of(
            "unresolved-in-time",
            f"Pf may be too low: by {ages[rows[-1]]:g} years it could be up to {most:.3g}. "
            "The limit state changes too often for every dip to be searched. Replace a fast cycle by its peak value, "
            "or shorten the horizon.",
        )
    if unsearched:
        yield Notice.of(
            "unresolved-in-time", "Part of this job ran before an upgrade, and could miss a short pulse. Run it again."
        )
