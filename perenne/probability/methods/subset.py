"""Subset simulation (Au and Beck), with adaptive conditional sampling (Papaioannou et al.)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from perenne.numerics.arrays import Array
from perenne.probability.methods.limit_state import Estimate, LimitState
from perenne.probability.sampling.estimates import from_mean, from_share, student_95

# Each level keeps one sample in this many.
_THINNING = 10
_MOVES = 10
_MAX_LEVELS = 30
_REDRAWN = 0.2
_LEAST_RUNS = 12
_EFFICIENT_SIZE = 4000


@dataclass
class Chains:
    """Markov chains on the standard normal law, restricted to where the margin is at most some level."""

    limit_state: LimitState
    rng: np.random.Generator
    u: Array
    margin: Array
    step: float = 0.6

    def move(self, level: float, adapt: bool = True) -> None:
        # Steps of many sizes suit a region that is wide in one direction and thin in another.
        steps = np.minimum(1.0, self.step * np.exp(self.rng.uniform(-0.7, 0.7, self.margin.size)))
        trial = np.sqrt(1 - steps**2) * self.u + steps * self.rng.standard_normal(self.u.shape)
        margin = self.limit_state.margin(trial)
        accepted = margin <= level
        self.u, self.margin = np.where(accepted, trial, self.u), np.where(accepted, margin, self.margin)
        if adapt:
            # Hardly any move stays within a thin region until the step is cut to its width.
            share = np.count_nonzero(accepted) / accepted.size
            factor = np.exp(0.5 * (share - 0.4)) if share > 0.15 else max(4 * share, 0.1)
            self.step = float(min(max(self.step * factor, 1e-9), 1.0))

    def redraw(self) -> None:
        """Draws some variables afresh where that still fails. Steps that suit a thin region never move the others."""
        trial = np.where(self.rng.random(self.u.shape) < _REDRAWN, self.rng.standard_normal(self.u.shape), self.u)
        margin = self.limit_state.margin(trial)
        self.u, self.margin = np.where(margin <= 0, trial, self.u), np.where(margin <= 0, margin, self.margin)


@dataclass(frozen=True)
class Level:
    """A threshold of the margin, the probability of being under it, and the chains' step there."""

    margin: float
    probability: float
    step: float


@dataclass(frozen=True)
class Run:
    """With no failing points, `probability` is that of the last level reached."""

    probability: float
    failing: Array
    levels: list[Level]


def _refilled(chains: Chains, level: float, size: int, moves: int, adapt: bool) -> Chains:
    """`size` points under the level, from chains that start at those of `chains` that are there already."""
    seeds = chains.rng.permutation(np.flatnonzero(chains.margin <= level)).take(np.arange(size // moves), mode="wrap")
    walking, states = replace(chains, u=chains.u.take(seeds, axis=1), margin=chains.margin[seeds]), []
    for _ in range(moves):
        walking.move(level, adapt)
        states.append((walking.u, walking.margin))
    walking.u, walking.margin = (np.concatenate(column, axis=-1) for column in zip(*states, strict=True))
    return walking


def _plain(limit_state: LimitState, rng: np.random.Generator, size: int) -> Chains:
    u = rng.standard_normal((limit_state.dimension, size))
    return Chains(limit_state, rng, u, limit_state.margin(u))


def descend(limit_state: LimitState, rng: np.random.Generator, size: int, moves: int = _MOVES, floor: float = 0) -> Run:
    """A run that chooses its levels as it goes, and gives up at a probability under `floor`."""
    chains, probability, levels = _plain(limit_state, rng, size), 1.0, list[Level]()
    while len(levels) < _MAX_LEVELS and probability > floor:
        margin = chains.margin
        level = float(np.partition(margin, rank := margin.size // _THINNING - 1)[rank])
        if level == margin.max():
            # On a flat part, the next level is whatever lies below it.
            level = float(margin[margin < level].max(initial=-np.inf))
        if level <= 0:
            break
        probability *= np.count_nonzero(margin <= level) / margin.size
        chains = _refilled(chains, level, size, moves, adapt=True)
        levels.append(Level(level, probability, chains.step))
    failed = chains.margin <= 0
    return Run(probability * (failed.mean() if failed.any() else 1.0), chains.u[:, failed], levels)


def _through(limit_state: LimitState, rng: np.random.Generator, size: int, levels: list[Level]) -> float:
    """A run through given levels with given steps. Only then is it unbiased, however small."""
    chains, probability = _plain(limit_state, rng, size), 1.0
    for level in levels:
        probability *= float(np.mean(chains.margin <= level.margin))
        if not probability:
            return 0.0
        chains = _refilled(replace(chains, step=level.step), level.margin, size, _MOVES, adapt=False)
    return probability * float(np.mean(chains.margin <= 0))


def subset_simulation(
    limit_state: LimitState,
    rng: np.random.Generator,
    size: int,
    target_cov: float,
    most: int,
    report: Callable[[float], None],
) -> Estimate:
    """A trial run fixes the levels. Whole runs are then repeated, as only their scatter shows the chains' error."""
    first, asked, size = limit_state.evaluations, size, max(size, min(_EFFICIENT_SIZE, most // 400))
    steps = [f"Runs of {asked:,} samples a level scatter too widely, so they were pooled."] * (size > asked)
    trial, values = descend(limit_state, rng, size), list[float]()
    while len(values) < 2 or limit_state.evaluations - first < most:
        values.append(_through(limit_state, rng, size, trial.levels))
        mean, error = float(np.mean(values)), float(np.std(values, ddof=min(1, len(values) - 1)) / np.sqrt(len(values)))
        if converged := len(values) >= _LEAST_RUNS and error <= target_cov * mean:
            break
        report(min(len(values) / _LEAST_RUNS, (target_cov * mean / error) ** 2 if error else 0.0, 1.0))
    steps.append(f"Subset simulation: {len(values)} independent runs of {size:,} samples a level.")
    if mean == 0:
        # The chains may have been led astray, so only the plain samples of the first level bound Pf.
        return Estimate(from_share(np.float64(0), size * len(values)), False, steps)
    # Stopping once the scatter looks small understates it, which half the degrees of freedom make up for.
    return Estimate(from_mean(mean, error, student_95(len(values) // 2 + 1)), converged, steps)
