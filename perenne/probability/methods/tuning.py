"""Builds a sampling density for a limit state from failures or design points, and tunes it in trial rounds."""

from dataclasses import dataclass

import numpy as np

from perenne.numerics.arrays import Array
from perenne.probability.methods import regions
from perenne.probability.methods.importance import Failures, draw_failures
from perenne.probability.methods.limit_state import LimitState
from perenne.probability.methods.mixture import Component, Mixture, effective_size, fit_component, guarded
from perenne.probability.methods.subset import Chains

_TRIAL_ROUNDS = 8
_SHORT_STEP = 0.05
SETTLING_MOVES = 60
CLUSTERS = 8


@dataclass(frozen=True)
class Density:
    """A mixture, with what its last trial gave: effective samples per draw, and a rough Pf."""

    mixture: Mixture
    efficiency: float
    probability: float

    @classmethod
    def of(cls, mixture: Mixture, trial: Failures) -> "Density":
        return cls(mixture, effective_size(trial.weights) / trial.drawn, np.exp(trial.log_weights).sum() / trial.drawn)


class Tuner:
    def __init__(self, limit_state: LimitState, rng: np.random.Generator) -> None:
        self._limit_state, self._rng, self._dimension = limit_state, rng, limit_state.dimension

    def around(self, centres: Array) -> Density:
        """From the nearest point of each region, a row each."""
        reach = np.linalg.norm(centres, axis=1)
        shares = np.exp((reach.min() ** 2 - reach**2) / 2)
        return self._tuned(self._guarded([Component.round(centre) for centre in centres], shares))

    def over(self, failing: Array, moves: int = SETTLING_MOVES, clusters: int = CLUSTERS) -> Density:
        """From failing points, a column each."""
        return self._tuned(self._guarded(*self.clustered(self.settled(failing, moves), clusters)))

    def tried(self, mixture: Mixture) -> Density:
        return Density.of(mixture, draw_failures(self._limit_state, mixture, self._rng, 2000))

    def settled(self, u: Array, moves: int = SETTLING_MOVES) -> Array:
        """Failing points moved, without ever leaving failure, to where it is most likely."""
        chains = Chains(self._limit_state, self._rng, u, np.zeros(u.shape[1]))
        for _ in range(moves):
            chains.move(0.0)
            if chains.step < _SHORT_STEP:
                chains.redraw()
        return chains.u

    def clustered(self, u: Array, clusters: int = CLUSTERS) -> tuple[list[Component], Array]:
        """Lloyd's k-means from far-apart points, so that a small, separate cluster gets a centre."""
        chosen, distance = [], np.full(u.shape[1], np.inf)
        for _ in range(clusters):
            chosen.append(int(distance.argmax()))
            distance = np.minimum(distance, ((u - u[:, chosen[-1:]]) ** 2).sum(axis=0))
        means = u[:, chosen].T
        for _ in range(10):
            nearest = (means @ u - (means**2).sum(axis=1, keepdims=True) / 2).argmax(axis=0)
            members = (nearest == np.unique(nearest)[:, None]).astype(float)
            means = members @ u.T / members.sum(axis=1, keepdims=True)
        if self._dimension > 10:
            # One round cloud cut into pieces has centres little more than 2 apart, and is best left whole.
            whole = u.mean(axis=1)
            noise = np.sqrt(self._dimension / members.sum(axis=1))
            if (np.linalg.norm(means - whole, axis=1) < 1.8 + noise).all():
                means, members = whole[None], np.ones((1, u.shape[1]))
        fitted = [fit_component(u, row, mean, worth=0.5) for row, mean in zip(members, means, strict=True)]
        return fitted, members.sum(axis=1)

    def _guarded(self, components: list[Component], shares: Array) -> Mixture:
        """Each component three times over, as softened, fitted and round, and then one wide one."""
        reach = min(component.mean @ component.mean for component in components)
        mixture = guarded(components, shares, float(np.sqrt(1 + (reach + 2) / self._dimension)))
        own = mixture.weights[: len(components)]
        softened = [component.softened() for component in components]
        return Mixture(
            [*softened, *mixture.components], np.concatenate([0.4 * own, 0.7 * own, mixture.weights[own.size :]])
        )

    def _tuned(self, mixture: Mixture) -> Density:
        size, efficiency = max(1500, 40 * self._dimension, 14 * len(mixture.components)), 0.0
        for rounds in range(1, _TRIAL_ROUNDS + 1):
            failures = draw_failures(self._limit_state, mixture, self._rng, size)
            weights = failures.weights
            earlier, effective = efficiency, effective_size(weights)
            efficiency = effective / size
            if not effective and rounds > 1:
                break
            mixture = self._refitted(mixture, failures, weights) if effective else mixture
            if effective > 100 and (efficiency > 0.08 or efficiency < 1.3 * earlier):
                break
            size = min(2 * size, 2**22 // max(self._dimension, len(mixture.components), 64))
        return Density.of(mixture, failures)

    def _refitted(self, mixture: Mixture, failures: Failures, weights: Array) -> Mixture:
        count = len(mixture.components) // 3
        # Capping the largest weights trades a little bias in the density for much less noise.
        weights = np.minimum(weights, weights.mean() * np.sqrt(weights.size))
        owned = np.vstack([failures.shares[:-1].reshape(3, count, -1).sum(axis=0), failures.shares[-1:]]) * weights
        # One stray failure from another region can outweigh all the rest, and must not undo a narrow fit.
        components = [
            old
            if old.is_narrow and effective_size(row) < 4 * self._dimension
            else fit_component(failures.u, row, old.mean)
            for row, old in zip(owned, mixture.components[count : 2 * count], strict=False)
        ]
        shares = owned[:count].sum(axis=1) + 1e-300
        if owned[-1].sum() > 0.1 * weights.sum() and count < regions.MAX_REGIONS:
            # Much of the probability was found only by the wide component: it deserves one of its own.
            fallback = failures.u[:, owned[-1].argmax()] if effective_size(owned[-1]) < 8 else np.zeros(self._dimension)
            components.append(fit_component(failures.u, owned[-1], fallback))
            shares = np.append(shares, owned[-1].sum())
        return self._guarded(components, shares)
