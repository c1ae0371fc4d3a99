"""A mixture of Gaussians in standard normal space, as the density that importance sampling draws from."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from perenne.numerics.arrays import Array

_LEAST_VARIANCE = 0.02
# Beyond a design point the density falls off like an exponential, whose tail a narrow Gaussian would miss.
_LEAST_RADIAL_VARIANCE = 0.3
_CAUTION = 1.3


@dataclass(frozen=True)
class Component:
    """Has `variances` along the rows of `axes`, and the variance `rest` in every other direction."""

    mean: Array
    axes: Array
    variances: Array
    rest: float = 1.0

    @classmethod
    def round(cls, mean: Array, variance: float = 1.0) -> "Component":
        return cls(mean, np.empty((0, mean.size)), np.empty(0), variance)

    @property
    def is_narrow(self) -> bool:
        """So much so, in some direction, that a round one would seldom hit its region."""
        return bool(self.variances.min(initial=self.rest) < 0.1)

    def softened(self) -> "Component":
        """Half way to round where it is narrow, for the tails that a Gaussian fit cuts short."""
        variances, rest = (np.maximum(v, np.sqrt(v)) for v in (self.variances, self.rest))
        return Component(self.mean, self.axes, variances, float(rest))

    def embedded(self, basis: Array) -> "Component":
        """The same on the orthonormal columns of `basis`, and standard normal in every other direction."""
        if len(basis) == basis.shape[1]:
            return Component(basis @ self.mean, self.axes @ basis.T, self.variances, self.rest)
        covariance = (self.axes.T * (self.variances - self.rest)) @ self.axes + self.rest * np.eye(self.mean.size)
        variances, axes = np.linalg.eigh(covariance)
        differ = np.abs(variances - 1) > 1e-9
        return Component(basis @ self.mean, (basis @ axes[:, differ]).T, variances[differ])

    def place(self, z: Array) -> None:
        """Turn standard normal columns into draws, in place."""
        stretch = np.sqrt(self.variances) - np.sqrt(self.rest)
        extra = (self.axes.T * stretch) @ (self.axes @ z) if stretch.size else 0.0
        z *= np.sqrt(self.rest)
        z += self.mean[:, None] + extra


class Mixture:
    def __init__(self, components: list[Component], weights: Array) -> None:
        self.components, self.weights = components, weights / weights.sum()
        self._means = np.array([component.mean for component in components])
        self._rest = np.array([component.rest for component in components])[:, None]
        self._axes = np.vstack([component.axes for component in components])
        self._offsets = np.concatenate([component.axes @ component.mean for component in components])[:, None]
        owners = np.repeat(np.arange(len(components)), [len(component.axes) for component in components])
        variances = np.concatenate([component.variances for component in components])
        self._gather = np.zeros((len(components), owners.size))
        self._gather[owners, np.arange(owners.size)] = (1 / variances - 1 / self._rest[owners, 0]) / 2
        log_volume = self._means.shape[1] * np.log(self._rest[:, 0])
        log_volume += np.bincount(owners, np.log(variances / self._rest[owners, 0]), len(components))
        own = (self._means**2).sum(axis=1) / self._rest[:, 0]
        self._constant = (np.log(self.weights) - (log_volume + own) / 2)[:, None]

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Independent draws, a column each, though grouped by component."""
        u = rng.standard_normal((self._means.shape[1], size))
        ends = np.cumsum(rng.multinomial(size, self.weights)).tolist()
        for component, start, end in zip(self.components, [0, *ends], ends, strict=False):
            if end > start:
                component.place(u[:, start:end])
        return u

    def weigh(self, u: Array) -> tuple[Array, Array]:
        """The log of each point's importance weight, and each component's share in having drawn it."""
        if u.shape[1] > (most := max(64, 2**22 // (len(self._axes) + len(self.components)))):
            pieces = [self.weigh(u[:, first : first + most]) for first in range(0, u.shape[1], most)]
            return np.concatenate([piece[0] for piece in pieces]), np.hstack([piece[1] for piece in pieces])
        terms = self._constant + (self._means / self._rest) @ u
        terms += (0.5 - 0.5 / self._rest) * np.einsum("ij,ij->j", u, u)
        if self._axes.size:
            terms -= self._gather @ np.square(self._axes @ u - self._offsets)
        top = terms.max(axis=0)
        shares = np.exp(np.maximum(terms - top, -700, out=terms), out=terms)
        total = shares.sum(axis=0)
        shares /= total
        return -top - np.log(total), shares


def pooled(mixtures: list[Mixture], shares: Iterable[float]) -> Mixture:
    weights = [share * mixture.weights for share, mixture in zip(shares, mixtures, strict=True)]
    return Mixture([component for mixture in mixtures for component in mixture.components], np.concatenate(weights))


def effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def fit_component(u: Array, weights: Array, earlier: Array, worth: float = 1.0) -> Component:
    """A Gaussian for weighted points, keeping only the structure that their number can support.

    `earlier` is the mean to fall back on. `worth` is how many independent points each one counts for.
    """
    dimension, size = len(u), worth * effective_size(weights)
    if size < 8:
        return Component.round(earlier)
    weights = weights / weights.sum()
    mean = u @ weights
    centred = u - mean[:, None]
    covariance = (centred * weights) @ centred.T
    # James and Stein's shrinkage: in many dimensions, most of an apparent move is noise.
    move = mean - earlier
    radial = earlier * (move @ earlier) / (earlier @ earlier + 1e-12)
    noise = (dimension - 2) * np.trace(covariance) / dimension / size if dimension > 2 else 0.0
    mean = earlier + radial + (move - radial) * max(0.0, 1 - noise / ((move - radial) @ (move - radial) + 1e-12))
    if size < 4 * dimension:
        return Component.round(mean, float(np.clip(np.trace(covariance) / dimension, 0.6, 4.0)))
    if (reach := np.linalg.norm(mean)) > 0.5:
        outward = mean / reach
        covariance += max(0.0, _LEAST_RADIAL_VARIANCE - outward @ covariance @ outward) * np.outer(outward, outward)
    variances, axes = np.linalg.eigh(covariance)
    # Marchenko and Pastur's range: what sampling alone does to the eigenvalues of a round cloud.
    middle, scatter = max(variances[dimension // 2], _LEAST_VARIANCE), np.sqrt(dimension / size)
    distinct = (variances < middle * (1 - 1.2 * scatter) ** 2) | (variances > middle * (1 + 1.2 * scatter) ** 2)
    rest = max(float(variances[~distinct].mean()), _LEAST_VARIANCE) if not distinct.all() else middle
    widened = _CAUTION * np.maximum(variances[distinct], _LEAST_VARIANCE)
    return Component(mean, axes[:, distinct].T, widened, rest * _CAUTION ** (1 / np.sqrt(max(1, (~distinct).sum()))))


def guarded(components: list[Component], shares: Array, spread: float) -> Mixture:
    """The components, then a round twin of each, then one wide component; the last two keep the weights bounded."""
    twins = [Component.round(component.mean) for component in components]
    wide = Component.round(np.zeros_like(components[0].mean), spread**2)
    shares = 0.9 * shares / shares.sum() + 0.1 / len(shares)
    return Mixture([*components, *twins, wide], np.concatenate([0.72 * shares, 0.2 * shares, [0.08]]))
