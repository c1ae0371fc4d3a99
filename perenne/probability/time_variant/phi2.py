"""PHI2 (Andrieu-Renaud, Sudret and Lemaire): FORM at each age, and the rate of crossing into failure.

The rate is Φ2(β(t), −β(t+Δt); ρ)/Δt in its limit for small Δt, which is Rice's formula for the tangent plane.
Every failure mode found at an age adds its own rate.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from perenne.numerics.arrays import Array
from perenne.probability.methods import form
from perenne.probability.methods.limit_state import LimitState
from perenne.probability.methods.regions import SPREADS
from perenne.probability.sampling.samplers import child_rng
from perenne.probability.time_variant.entries import entries
from perenne.probability.time_variant.gaps import INSTANT_YEARS
from perenne.probability.time_variant.modes import Modes, surveyed_modes
from perenne.probability.time_variant.processes import crossing_rate, speed

_STEPS = 201
_REFINEMENTS = 10
_QUADRATURE_TOLERANCE = 0.01
_PEAK_TOLERANCE = 0.01
_TOLERANCE = 1e-6
_LONGEST_DRIFT = 0.3
_NOTICEABLE_SHARE = 0.05


@dataclass(frozen=True)
class Outcrossing:
    """On a grid that holds every age asked for. Values are NaN from, or at, an age where FORM failed."""

    ages: Array
    beta: Array
    rate: Array
    lower: Array
    upper: Array
    peaks: Array
    """The rows at which β is at a low that matters."""
    every_mode: Array
    """The instant probabilities of all the modes at each age, added up."""
    resolved: bool = True
    """False if the limit state changes too fast for the finest grid."""
    stranded_at: float | None = None
    """The first age with a failure region that may matter, but has no design point and so is not counted."""


def first_grid(ages: Array) -> Array:
    return np.union1d(ages, np.linspace(0, ages[-1], _STEPS + 1))


def most_ages(dimension: int) -> int:
    return max(8000, 120_000 // (dimension + 2))


def phi2(
    limit_state: LimitState, grid: Array, lengths: Mapping[int, float], scouted: Modes, survey: Array | None = None
) -> Outcrossing:
    """Starts on `grid` and refines it.

    `lengths` gives the correlation length of each row of u that is a process, and `scouted` holds modes at some ages.
    With a `survey`, a wide sample of u, more modes are sought at every age.
    """
    modes, new, stranded = scouted.take(np.empty(0, np.intp)), grid, dict[float, float]()
    for _ in range(_REFINEMENTS):
        modes = _followed(limit_state, modes, modes if modes.ages.size else scouted, new)
        if survey is not None:
            modes, distances = surveyed_modes(limit_state, modes, new, survey, _TOLERANCE)
            stranded |= zip(new, distances, strict=True)
        modes = _followed(limit_state, modes, modes, new[modes.nearest(new) < 0])
        found = _on_grid(limit_state, grid, lengths, modes)
        coarse = np.flatnonzero(_too_coarse(found, integrated=bool(lengths)))
        if not coarse.size or grid.size + 2 * coarse.size > most_ages(limit_state.dimension):
            break
        new = (grid[coarse, None] + np.diff(grid)[coarse, None] * [1 / 3, 2 / 3]).ravel()
        grid = np.union1d(grid, new)
    left_out = special.ndtr(-np.array([stranded.get(age, np.inf) for age in found.ages]))
    matter = found.ages[(left_out > _NOTICEABLE_SHARE * found.lower) & (left_out > 1e-3 * found.lower[-1])]
    return replace(found, resolved=not coarse.size, stranded_at=float(matter[0]) if matter.size else None)


def _followed(limit_state: LimitState, modes: Modes, guides: Modes, ages: Array) -> Modes:
    if not (guides.ages.size and ages.size):
        return modes
    return modes.joined(Modes.search(limit_state, *guides.around(ages), _TOLERANCE))


def _too_coarse(found: Outcrossing, integrated: bool) -> Array:
    """By step: whether it is too long to show how low a peak goes, or to integrate the rate."""
    steps, rate, coarse = np.diff(found.ages), np.nan_to_num(found.rate), np.zeros(found.ages.size - 1, bool)
    smooth = (steps[1:] > 3 * INSTANT_YEARS) & (steps[:-1] > 3 * INSTANT_YEARS)
    peaks = found.peaks[smooth[found.peaks - 1]]
    # How far below the middle point a parabola through three could go, in the longer step.
    slopes = (found.beta[peaks + 1] - found.beta[peaks]) / steps[peaks]
    slopes += (found.beta[peaks - 1] - found.beta[peaks]) / steps[peaks - 1]
    sharp = peaks[slopes * np.maximum(steps[peaks], steps[peaks - 1]) / 4 > _PEAK_TOLERANCE]
    coarse[sharp] = coarse[sharp - 1] = True
    # What the integral gains from each age, over leaving that age out.
    gains = smooth * (steps[:-1] * (rate[1:-1] - rate[2:]) + steps[1:] * (rate[1:-1] - rate[:-2])) / 2
    total = np.fmax(_integrals(rate, found.ages).sum(), found.upper[-1])
    if integrated and abs(gains[::2].sum()) > 3 * _QUADRATURE_TOLERANCE * total:
        rough = np.flatnonzero(np.abs(gains) > 0.3 * np.abs(gains).mean())
        coarse[rough] = coarse[rough + 1] = True
    return coarse


def _on_grid(limit_state: LimitState, grid: Array, lengths: Mapping[int, float], modes: Modes) -> Outcrossing:
    rows, where = modes.nearest(grid), np.searchsorted(grid, modes.ages)
    beta, rate = np.empty(grid.size), np.zeros(grid.size)
    beta[rows < 0], beta[rows >= 0] = _out_of_reach(limit_state, grid[rows < 0]), modes.points.beta[rows[rows >= 0]]
    if modes.ages.size:
        rate += np.bincount(where, _rates(limit_state, modes, lengths, _shifts(grid, lengths)[where]), grid.size)
    rate[np.isnan(beta)] = np.nan
    instant = special.ndtr(-beta)
    lower, lowest = np.fmax.accumulate(instant), np.fmin.accumulate(beta)
    is_low = (
        (beta[1:-1] < beta[:-2] - 1e-5) & (beta[1:-1] <= beta[2:] + 1e-5) & np.isfinite(np.maximum(beta[:-2], beta[2:]))
    )
    peaks = 1 + np.flatnonzero(is_low & (beta[1:-1] < lowest[1:-1] + 1) & (np.abs(beta[1:-1]) < 10))
    if lengths:
        # A sudden loss of strength is a crossing too, though no rate shows it.
        growth, jumps = np.maximum(_integrals(rate, grid), np.diff(instant)), np.diff(grid) <= INSTANT_YEARS
        if jumps.any():
            growth = np.maximum(growth, jumps * entries(modes, grid, rows[:0])[1:])
        at_first = special.ndtr(-np.abs(modes.points.beta[where == 0])).sum() if beta[0] > 0 else instant[0]
    else:
        # With no process, a return to an earlier state is no new failure, though it is a crossing.
        added = entries(modes, grid, np.flatnonzero(np.isin(where, [0, *peaks])))
        growth, at_first = np.where(np.isnan(beta[1:]), np.nan, added[1:]), np.maximum(added[0], instant[0])
    upper = np.clip(at_first + np.append(0.0, np.cumsum(growth)), lower, 1)
    every_mode = np.maximum(instant, np.bincount(where, special.ndtr(-modes.points.beta), grid.size))
    return Outcrossing(grid, beta, rate, np.where(np.isnan(upper), np.nan, lower), upper, peaks, every_mode)


def _out_of_reach(limit_state: LimitState, ages: Array) -> Array:
    """β at ages with no design point: infinite where a wide sample is all on one side, else unknown."""
    u = child_rng(0).standard_normal((limit_state.dimension, 2000)) * np.resize(SPREADS, 2000)
    safe = np.array([np.mean(limit_state(u, np.full(2000, age)) > 0) for age in ages])
    return np.where(safe == 1, np.inf, np.where(safe == 0, -np.inf, np.nan))


def _integrals(rate: Array, grid: Array) -> Array:
    return np.diff(grid) * (rate[1:] + rate[:-1]) / 2


def _shifts(grid: Array, lengths: Mapping[int, float]) -> Array:
    """For each age, the small step in time over which its motion is measured, which never crosses a jump."""
    usual = min([grid[-1] or 1.0, *(10 * length for length in lengths.values())]) * (1e-3 if grid.size < 500 else 1e-4)
    ahead, behind = np.diff(grid, append=np.nan), np.diff(grid, prepend=np.nan)
    size = np.fmin(usual, 0.1 * np.fmax(ahead, behind))
    return np.where((ahead < size) | (np.isnan(ahead) & (size < usual)), -size, size)


def _rates(limit_state: LimitState, modes: Modes, lengths: Mapping[int, float], shift: Array) -> Array:
    now = modes.points
    later = form.search(limit_state, now.u, [modes.ages + shift], _TOLERANCE / 10, iterations=20)
    # A search that left for another mode, or across a jump, tells nothing of this one's motion.
    followed = later.converged & (np.linalg.norm(later.u - now.u, axis=1) < _LONGEST_DRIFT)
    drift = np.where(followed, later.beta - now.beta, 0.0) / shift
    turning = np.where(followed, ((later.alpha - now.alpha) ** 2).sum(axis=1), 0.0) / shift**2
    wandering = sum((now.alpha[:, row] * speed(length)) ** 2 for row, length in lengths.items())
    return crossing_rate(now.beta, drift, np.sqrt(turning + wandering))
