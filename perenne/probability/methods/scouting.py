"""Finds failures by short subset simulations, of a whole limit state or of each branch alone.

A branch alone cannot be hidden by the others, and no slope or first search has any say in where these runs go.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perenne.numerics.arrays import Array, Values
from perenne.probability.methods.limit_state import Branch, LimitState
from perenne.probability.methods.mixture import Mixture
from perenne.probability.methods.subset import Run, descend

# A branch is given up once it is this much less likely than the likeliest so far.
_NEGLIGIBLE = 1e-4
# How many failures are kept of one branch at most and at least, and of all together.
_MOST_KEPT, _LEAST_KEPT, _KEPT_IN_ALL = 200, 10, 2000


@dataclass(frozen=True)
class Sighting:
    """A branch's rough probability, and some of its failures as columns of the whole space."""

    branch: Branch
    run: Run
    probability: float
    failing: Array

    def unseen(self, mixture: Mixture, weight: float) -> Array:
        """Which of the failures the mixture draws so seldom that their importance weight is above this."""
        return mixture.weigh(self.failing)[0] > np.log(weight)


def scout(
    limit_state: LimitState, branches: list[Branch], rng: np.random.Generator, known: float = 0
) -> list[Sighting]:
    """The branches that fail and matter. `known` is a probability that the whole is thought to reach."""
    found, kept = [], int(np.clip(_KEPT_IN_ALL // max(len(branches), 1), _LEAST_KEPT, _MOST_KEPT))
    for branch in branches:
        dimension = branch.limit_state.dimension
        size, moves = int(np.clip(60 * dimension, 400, 1500)), int(np.clip(dimension // 2, 3, 10))
        run = descend(branch.limit_state, rng, size, moves, floor=_NEGLIGIBLE * known)
        if not run.failing.size:
            continue
        u = branch.lifted(rng.permutation(run.failing, axis=1)[:, :kept], rng)
        # The structure is only a guide: the limit state itself says what fails.
        if (fails := limit_state.margin(u) <= 0).any():
            found.append(Sighting(branch, run, run.probability * fails.mean(), u[:, fails]))
            known = max(known, found[-1].probability)
    return [sighting for sighting in found if sighting.probability > _NEGLIGIBLE * known]


def led_by(lead: Callable[[Array], Values], limit_state: LimitState) -> Branch:
    """The same failure domain, approached by levels of the lead in place of the margin."""

    def margin(u: Array) -> Array:
        # Positive, and keeps apart values of any size.
        level = np.exp(np.arcsinh(1e150 * np.fmax(np.fmin(lead(u), 1e150), -1e150)) / 2)
        return np.where(limit_state.margin(u) <= 0, -1.0, level)

    return Branch.whole(LimitState(margin, limit_state.dimension))


def unseen_probability(sightings: list[Sighting], mixture: Mixture, weight: float) -> float:
    return sum(sighting.probability * sighting.unseen(mixture, weight).mean() for sighting in sightings)


def balanced(limit_state: LimitState, sightings: list[Sighting]) -> LimitState:
    """The same failure domain, with levels that hold each branch in proportion to its share of failure.

    Levels of the margin itself favour whichever branch has the smallest unit, and subset simulation loses the others.
    """
    sloped = [sighting for sighting in sightings if sighting.run.levels]
    if not sloped or len(sloped) < len(sightings):
        return limit_state

    def log_odds(sighting: Sighting, u: Array) -> Array:
        """The log of how much likelier the branch is to come this near to failing than to fail."""
        run, margin = sighting.run, sighting.branch.limit_state.margin(sighting.branch.basis.T @ u)
        levels = [0.0, *(level.margin for level in reversed(run.levels))]
        odds = np.log([run.probability, *(level.probability for level in reversed(run.levels))]) - np.log(
            run.probability
        )
        return np.interp(margin, levels, odds) + np.log(np.maximum(margin / levels[-1], 1.0))

    def margin(u: Array) -> Array:
        nearest = np.min([log_odds(sighting, u) for sighting in sloped], axis=0)
        return np.where(limit_state.margin(u) <= 0, -1.0, np.maximum(nearest, 1e-300))

    return LimitState(margin, limit_state.dimension)
