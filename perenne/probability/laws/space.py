"""Named variables as a function of independent standard normal ones, with Nataf's model of correlation."""

import copy
from collections.abc import Collection, Mapping

import numpy as np

from perenne.numerics.arrays import Array, Values
from perenne.numerics.roots import root_between
from perenne.probability.laws.distributions import Constant, Distribution, Normal, normal_quadrature
from perenne.probability.laws.tabulated import accelerated


class StandardSpace:
    """A point is a column of u, with one row per variable that is not constant."""

    def __init__(self, variables: Mapping[str, Distribution], normal_correlation: Array | None = None) -> None:
        self._constants = {name: np.float64(law.value) for name, law in variables.items() if isinstance(law, Constant)}
        self._laws = {name: accelerated(law) for name, law in variables.items() if name not in self._constants}
        self.names = list(self._laws)
        self.dimension = len(self.names)
        self._cholesky = None if normal_correlation is None else np.linalg.cholesky(normal_correlation)

    def values(self, u: Array, only: Collection[str] | None = None) -> dict[str, Values]:
        z = u if self._cholesky is None else self._cholesky @ u
        rows = ((row, name) for row, name in enumerate(self._laws) if only is None or name in only)
        return self._constants | {name: self._laws[name].from_normal(z[row]) for row, name in rows}

    def with_laws(self, laws: Mapping[str, Distribution]) -> "StandardSpace":
        """The same rows and correlation with some laws changed, and any new names as constants."""
        changed = copy.copy(self)
        changed._laws = {name: laws.get(name, law) for name, law in self._laws.items()}
        medians = {name: np.float64(law.from_normal(0.0)) for name, law in laws.items() if name not in self._laws}
        changed._constants = self._constants | medians
        return changed

    def extended(self, laws: Mapping[str, Distribution]) -> "StandardSpace":
        """With a row more for each of these, which is independent of all others."""
        whole = copy.copy(self)
        whole._laws = self._laws | dict(laws)
        whole.names, whole.dimension = list(whole._laws), len(whole._laws)
        if self._cholesky is not None:
            whole._cholesky = np.eye(whole.dimension)
            whole._cholesky[: self.dimension, : self.dimension] = self._cholesky
        return whole

    def independent_laws(self, names: Collection[str]) -> dict[str, Distribution] | None:
        """The laws of these variables, constants included; None where any variables are correlated."""
        laws = self._laws | {name: Constant(float(value)) for name, value in self._constants.items()}
        return {name: law for name, law in laws.items() if name in names} if self._cholesky is None else None

    def restricted(self, names: Collection[str]) -> tuple["StandardSpace", Array]:
        """The space of these variables alone, and its axes as orthonormal columns of this one."""
        part, rows = copy.copy(self), [row for row, name in enumerate(self.names) if name in names]
        part._laws = {name: law for name, law in self._laws.items() if name in names}
        part.names, part.dimension = list(part._laws), len(rows)
        if self._cholesky is None:
            return part, np.eye(self.dimension)[:, rows]
        basis, triangle = np.linalg.qr(self._cholesky[rows].T)
        part._cholesky = triangle.T
        return part, basis

    def importance(self, direction: Array) -> dict[str, float]:
        """Each variable's share of a limit state's variance, from its unit normal; the order given does not matter."""
        own = direction if self._cholesky is None else np.linalg.solve(self._cholesky.T, direction)
        return dict(zip(self.names, (own**2 / (own @ own)).tolist(), strict=True))


def normal_correlation(first: Distribution, second: Distribution, correlation: float) -> float:
    """The correlation between normal scores that gives this one between the variables themselves."""
    if correlation == 0 or (isinstance(first, Normal) and isinstance(second, Normal)):
        return correlation
    heavy = min(first.tail_index, second.tail_index) < 4
    u, weights = normal_quadrature(209, 26.0) if heavy else normal_quadrature(97, 12.0)
    first, second = accelerated(first), accelerated(second)
    (first_mean, first_std), (second_mean, second_std) = first.moments(), second.moments()
    if np.isinf(first_std + second_std):
        raise ValueError(
            "is not defined, as one of these laws has no finite standard deviation; give it an upper bound"
        )
    left = weights * (first.from_normal(u) - first_mean) / (first_std * second_std)

    def reached(rho: float) -> float:
        return float(left @ (second.from_normal(rho * u[:, None] + np.sqrt(1 - rho * rho) * u) - second_mean) @ weights)

    least, most = reached(-1.0), reached(1.0)
    if not least < correlation < most:
        raise ValueError(f"these two laws can only have a correlation between {least:.4f} and {most:.4f}")
    return root_between(lambda rho: reached(rho) - correlation, -1.0, 1.0, tolerance=1e-10)
