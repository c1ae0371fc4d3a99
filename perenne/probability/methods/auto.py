"""Chooses how to estimate a failure probability, checks the choice, and says what it did.

Likely failures get plain Monte Carlo. Rare ones get importance sampling from a mixture with a component on each
failure region. The regions come from a search along slopes, and then from Markov chains that know nothing of that
search, run on each branch of a system and on the whole. Subset simulation is the last resort.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from perenne.numerics.arrays import Array, Values
from perenne.probability.methods import regions
from perenne.probability.methods.importance import draw_failures, importance_sampling
from perenne.probability.methods.limit_state import Branch, Estimate, LimitState
from perenne.probability.methods.mixture import Mixture, pooled
from perenne.probability.methods.monte_carlo import monte_carlo
from perenne.probability.methods.scouting import Sighting, balanced, led_by, scout, unseen_probability
from perenne.probability.methods.subset import descend, subset_simulation
from perenne.probability.methods.tuning import CLUSTERS, SETTLING_MOVES, Density, Tuner
from perenne.probability.sampling.estimates import Probability
from perenne.probability.sampling.samplers import child_rng

_STREAM = 11
_FEW_DIMENSIONS = 3
_NEARLY_ALL = 0.995
# Up to this many random numbers, plain sampling is as quick as anything cleverer.
_CHEAP_DRAWS = 120_000
_PLAIN_WHEN_NONE_FOUND = 1_000_000
_POOR_EFFICIENCY = 0.02
_PROOF_SAMPLES = 8000
# A density must be added to if more than this share of Pf would be drawn with weights so many times the usual.
_OVERLOOKED_SHARE, _OVERLOOKED_WEIGHT = 0.004, 25


def auto(limit_state: LimitState, seed: int, target_cov: float, most: int, report: Callable[[float], None]) -> Estimate:
    strategy = _Strategy(limit_state, seed, child_rng(seed, _STREAM), report)
    # The survey is small, so the estimate itself has the last word.
    if (
        strategy.share <= _NEARLY_ALL
        and (found := strategy.estimate(target_cov, most)).probability.value <= _NEARLY_ALL
    ):
        return found
    # When nearly everything fails, survival is the rare event, and β is lost unless that is what is estimated.
    found = _Strategy(_Survival(limit_state), seed, child_rng(seed, _STREAM, 1), report).estimate(target_cov, most)
    rare = found.probability
    probability = Probability(1 - rare.value, rare.std_error, 1 - rare.upper, 1 - rare.lower)
    steps = ["Nearly every sample failed, so the probability of survival was estimated.", *found.steps]
    return Estimate(probability, found.converged or rare.value == 0, steps)


class _Survival(LimitState):
    def __init__(self, failure: LimitState) -> None:
        super().__init__(self._reversed_margin, failure.dimension)
        self._failure = failure

    def _reversed_margin(self, u: Array) -> Array:
        margin = self._failure.margin(u)
        return np.where(margin == 0, 1e-300, -margin)

    def branches(self, of_survival: bool = False) -> list[Branch]:
        return self._failure.branches(not of_survival)

    def leads(self, of_survival: bool = False) -> list[Callable[[Array], Values]]:
        return self._failure.leads(not of_survival)


class _Strategy:
    def __init__(
        self, limit_state: LimitState, seed: int, rng: np.random.Generator, report: Callable[[float], None]
    ) -> None:
        self._limit_state, self._seed, self._rng, self._report = limit_state, seed, rng, report
        self._surveyed, self._tuner = regions.survey(limit_state, rng), Tuner(limit_state, rng)
        self._dimension, self._failing = limit_state.dimension, self._surveyed.failing
        self.share = float(np.mean(self._surveyed.margin[: self._surveyed.plain] <= 0))
        self._steps = [f"Surveyed {len(self._surveyed.u):,} points at five spreads: {len(self._failing):,} failed."]
        self._branches: list[Branch] = []
        self._of_branches: list[Sighting] = []
        self._of_whole: list[Sighting] = []
        self._led: list[Branch] = []
        self._of_leads: list[Sighting] = []
        self._lost = 0.0

    def estimate(self, target_cov: float, most: int) -> Estimate:
        found = self._best(target_cov, most)
        return replace(found, steps=self._steps + found.steps)

    def _best(self, target_cov: float, most: int) -> Estimate:
        def left() -> int:
            on_branches = sum(branch.limit_state.evaluations for branch in (*self._branches, *self._led))
            return max(1000, min(most, most + on_branches - self._limit_state.evaluations))

        share = self.share
        if share >= 0.2 or (share > 0.01 and self._dimension / (share * target_cov**2) < _CHEAP_DRAWS):
            return monte_carlo(self._limit_state, self._seed, left(), target_cov, self._report)
        if (density := self._density()) is None:
            self._steps.append("No search reached a failure.")
        if density is None or share >= max(density.efficiency, 0.005):
            budget = left() if density or len(self._failing) else min(left(), _PLAIN_WHEN_NONE_FOUND)
            return monte_carlo(self._limit_state, self._seed, budget, target_cov, self._report)
        before = self._limit_state.evaluations
        found = importance_sampling(
            self._limit_state, density.mixture, self._rng, left() // 2, target_cov, self._report
        )
        if missed := self._missed(density.mixture, found, self._limit_state.evaluations - before):
            self._steps += [*found.steps, "It did not reach failures that Markov chains had found."]
        elif found.converged or found.cov < 3 * target_cov:
            return found
        else:
            self._steps += [*found.steps, "Its weights were too uneven to trust."]
        ways = self._of_branches or (self._of_whole if self._of_leads else [])
        levelled = balanced(self._limit_state, ways + self._of_leads)
        other = subset_simulation(levelled, self._rng, 5000, target_cov, left(), self._report)
        # Both fall short by missing part of the failure domain, so a clearly higher figure is the better one.
        if other.probability.upper < found.probability.lower or other.probability.value == 0 < found.probability.value:
            return replace(found, converged=False, steps=[*other.steps, "That gave less, so it was set aside."])
        # What the chains had found is known only roughly, so a third of it is asked for.
        if other.probability.upper < found.probability.lower + missed / 3:
            return replace(other, converged=False, steps=[*other.steps, "Nor did that seem to reach them."])
        return other

    def _missed(self, mixture: Mixture, found: Estimate, samples: int) -> float:
        """What lies where a single sample would have been a fifth of the estimate, if more than the stated error."""
        pf, error = found.probability.value, found.probability.std_error
        if not pf:
            return 0.0
        # Each run over the whole stands alone, where those over branches add up.
        views = [self._of_branches, self._of_whole, *([sighting] for sighting in self._of_leads)]
        unseen = max(self._lost, *(unseen_probability(seen, mixture, samples * pf / 5) for seen in views))
        return unseen if unseen > max(error, 0.01 * pf) else 0.0

    def _density(self) -> Density | None:
        density = self._from_design_points()
        self._branches = self._limit_state.branches()
        self._of_branches = scout(self._limit_state, self._branches, self._rng, density.probability if density else 0)
        if self._branches:
            self._steps.append(
                f"Ways to fail in the expression: {len(self._branches)}, of which {len(self._of_branches)} matter."
            )
        if self._of_branches and (_is_poor(density) or _overlooks(density, self._of_branches)):
            self._steps.append("Each of those got a sampling density of its own.")
            density = self._with_branches(density)
        elif _is_poor(density):
            density = max(filter(None, [density, self._from_chains()]), key=lambda d: d.efficiency, default=None)
        return self._checked(density)

    def _checked(self, first: Density | None) -> Density | None:
        density, whole = first, Branch.whole(self._limit_state)
        self._of_whole = scout(self._limit_state, [whole], self._rng, first.probability if first else 0)
        self._led = [led_by(lead, self._limit_state) for lead in self._limit_state.leads()]
        if self._led:
            self._steps.append(f"Terms that might hide a failure, each followed to its end: {len(self._led)}.")
            self._of_leads = scout(self._limit_state, self._led, self._rng, first.probability if first else 0)
        for sighting in (*self._of_whole, *self._of_leads):
            if _overlooks(density, [sighting]):
                density = self._with_overlooked(density, sighting)
        if density is not first:
            self._steps.append("A check by Markov chains found failures that had been overlooked, and added them.")
        elif density:
            self._steps.append("A check by Markov chains found no other failures.")
        return density

    def _from_design_points(self) -> Density | None:
        if self._dimension <= _FEW_DIMENSIONS and len(self._failing) >= 10:
            centres = regions.nearest_samples(self._failing)
        else:
            found, complete = regions.design_points(self._limit_state, self._surveyed, tolerance=0.01, iterations=30)
            centres = found.u[found.beta > 0]
            centres = np.vstack([centres, self._unexplained(centres)]) if len(centres) and not complete else centres
        if not len(centres):
            return None
        nearest = np.linalg.norm(centres, axis=1).min()
        self._steps.append(f"Failure regions found: {len(centres)}, the nearest at {nearest:.2f} standard deviations.")
        return self._tuner.around(centres)

    def _unexplained(self, centres: Array) -> Array:
        """Centres for failing samples that no design point accounts for, as on a flat or undefined part."""
        strays = regions.outside(self._failing, centres)[:400]
        if len(strays):
            strays = regions.outside(self._tuner.settled(strays.T, 25).T, centres, slack=1.0)
        if len(strays) < 4:
            return centres[:0]
        clusters, _ = self._tuner.clustered(self._tuner.settled(_repeated(strays.T, 1000)))
        means = np.array([cluster.mean for cluster in clusters])
        return means[(means**2).sum(axis=1) < (centres**2).sum(axis=1).min() + 2 * regions.NEGLIGIBLE]

    def _from_chains(self) -> Density | None:
        starts = [descend(self._limit_state, self._rng, 2000).failing, self._failing.T]
        if not (starts := [_repeated(points, 1000) for points in starts if points.size]):
            return None
        self._steps.append("Slopes gave no good sampling density, so Markov chains explored the failure domain.")
        return self._tuner.over(np.hstack(starts))

    def _with_branches(self, first: Density | None) -> Density:
        """Each branch is tuned alone, in its own few dimensions, and drawn from in proportion to its need."""
        mixtures, needs = [], []
        for sighting in self._of_branches:
            branch, dimension = sighting.branch, sighting.branch.limit_state.dimension
            alone = Tuner(branch.limit_state, self._rng).over(
                _repeated(sighting.run.failing, int(np.clip(100 * dimension, 400, 2000))),
                moves=min(SETTLING_MOVES, 5 * dimension),
                clusters=min(2 * dimension, CLUSTERS) if len(self._of_branches) <= 4 else 1,
            )
            embedded = [component.embedded(branch.basis) for component in alone.mixture.components]
            mixtures.append(Mixture(embedded, alone.mixture.weights))
            share = sighting.probability / sighting.run.probability
            likelihood = max(share * alone.probability, sighting.probability / 3)
            needs.append(likelihood / np.sqrt(max(alone.efficiency, 1e-3)))
        shares = list(0.9 * np.array(needs) / sum(needs) + 0.1 / len(needs))
        if first:
            mixtures, shares = [*mixtures, first.mixture], [*shares, 0.1 if _is_poor(first) else 0.3]
        return self._tuner.tried(pooled(mixtures, shares))

    def _with_overlooked(self, first: Density | None, sighting: Sighting) -> Density:
        if first is None or not first.probability:
            return self._tuner.over(_repeated(sighting.failing, 1000))
        unseen = sighting.unseen(first.mixture, heavy := _heavy_weight(first))
        added = self._tuner.over(_repeated(sighting.failing[:, unseen], 1000))
        # A density may fit these very points and still miss their region, so fresh samples must find a tenth of it.
        trial = draw_failures(self._limit_state, added.mixture, self._rng, _PROOF_SAMPLES)
        gained = np.exp(trial.log_weights[first.mixture.weigh(trial.u)[0] > np.log(heavy)]).sum() / trial.drawn
        if (expected := sighting.probability * unseen.mean()) > max(10 * gained, first.probability / 4):
            self._lost = max(self._lost, expected)
        return self._tuner.tried(pooled([first.mixture, added.mixture], [0.5, 0.5]))


def _repeated(points: Array, count: int) -> Array:
    return points[:, np.arange(count) % points.shape[1]]


def _is_poor(density: Density | None) -> bool:
    return density is None or density.efficiency < _POOR_EFFICIENCY


def _heavy_weight(density: Density) -> float:
    return _OVERLOOKED_WEIGHT * density.probability / max(density.efficiency, _POOR_EFFICIENCY)


def _overlooks(density: Density | None, sightings: list[Sighting]) -> bool:
    if density is None or not density.probability:
        return True
    unseen = unseen_probability(sightings, density.mixture, _heavy_weight(density))
    return unseen > _OVERLOOKED_SHARE * density.probability
