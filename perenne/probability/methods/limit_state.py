"""A limit state in standard normal space, which fails at or below zero, and what a method finds for it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from perenne.numerics.arrays import Array, Values
from perenne.probability.sampling.estimates import Probability

# Work is done in pieces of about this many numbers: they stay in cache, and a cancel is seen between them.
PIECE = 2**18


class LimitState:
    """Counts its evaluations, and those that were undefined. `tick` runs before each piece and may raise to stop.

    `function` takes u, one column per point, and each point's own parameters, such as its age.
    """

    def __init__(
        self, function: Callable[..., Values], dimension: int, tick: Callable[[], None] = lambda: None
    ) -> None:
        self._function, self.dimension, self.tick = function, dimension, tick
        self.evaluations = self.undefined = 0
        self.piece = max(256, min(2**15, PIECE // max(dimension, 1)))

    def __call__(self, u: Array, *parameters: Array) -> Array:
        """NaN where it is undefined."""
        values = np.empty(u.shape[1])
        for start in range(0, values.size, self.piece):
            self.tick()
            part = slice(start, start + self.piece)
            values[part] = self._function(u[:, part], *(parameter[part] for parameter in parameters))
        self.evaluations += values.size
        self.undefined += int(np.count_nonzero(np.isnan(values)))
        return values

    def margin(self, u: Array) -> Array:
        """For sampling: what is undefined has failed."""
        return np.fmax(self(u), -np.inf)

    def branches(self, of_survival: bool = False) -> list["Branch"]:
        """The separate ways in which it fails, or survives, where it is known to have any."""
        return []

    def leads(self, of_survival: bool = False) -> list[Callable[[Array], Values]]:
        """Functions of u that fall towards where a failure may hide from the margin and from every branch."""
        return []


@dataclass(frozen=True)
class Branch:
    """One way to fail, as a limit state of its own on the few directions that it depends on: the columns of `basis`."""

    limit_state: LimitState
    basis: Array

    @classmethod
    def whole(cls, limit_state: LimitState) -> "Branch":
        return cls(limit_state, np.eye(limit_state.dimension))

    def lifted(self, v: Array, rng: np.random.Generator) -> Array:
        """Its points in the whole space, drawn at random in the other directions."""
        u = rng.standard_normal((len(self.basis), v.shape[1]))
        return u + self.basis @ (v - self.basis.T @ u)


@dataclass(frozen=True)
class Estimate:
    """`undefined_share` is the part of the probability that comes from undefined points, where that is known."""

    probability: Probability
    converged: bool
    steps: list[str] = field(default_factory=list)
    undefined_share: float | None = None

    @property
    def cov(self) -> float:
        return float(self.probability.std_error / self.probability.value) if self.probability.value > 0 else np.inf
