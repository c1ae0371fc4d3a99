"""The distribution of a sampled output, kept as counts: memory is fixed, and partial runs add up exactly."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from perenne.numerics.arrays import Array, Values
from perenne.numerics.lookup import spread_over
from perenne.probability.sampling.estimates import Probability, from_share, group_error, student_95

HUGE = 1e300
_LOOKUP_CELLS = 2**15
_EVEN_CELLS = 1024
_LEAST_PILOT = 1000
_FULLEST_BIN = 0.007
_PILOT_SHARES = special.ndtr(np.linspace(-4, 4, 512))
_MARGINS = np.geomspace(0.01, 4, 60)


def adapted_edges(pilot: Array, backbone: Array) -> Array:
    """Edges that follow a pilot sample, on top of a fixed `backbone` for where the pilot saw nothing.

    They are close enough that interpolating between them adds nothing to the sampling error.
    """
    finite = np.sort(pilot[np.abs(pilot) < np.float64(HUGE)]).astype(float)
    parts = [backbone, np.array([-HUGE, HUGE])]
    if finite.size:
        ranks = (_PILOT_SHARES * finite.size).astype(np.intp)
        inner = np.unique(finite[ranks])
        shared = np.searchsorted(finite, inner, side="right") - np.searchsorted(finite, inner) > min(1, finite.size - 1)
        # A value that several samples share gets an edge just under it, so that its jump stays a jump.
        parts += [inner, np.nextafter(inner[shared], -np.inf)]
        margin = np.ptp(finite[[finite.size // 10, finite.size * 9 // 10]]) * _MARGINS
        parts += [finite[0] - margin, finite[-1] + margin]
    return np.unique(np.concatenate(parts))


class Bins:
    """Counts values between arbitrary edges, exactly, at a cost that does not grow with their number.

    `scale` is the size of a typical value; it bears on speed alone.
    """

    def __init__(self, edges: Array, scale: float) -> None:
        self.edges, self._scale = edges, scale
        self._lookups: dict[type, tuple[Array, Array]] = {}

    def _lookup(self, dtype: type) -> tuple[Array, Array]:
        """The edges, rounded down to this precision, and each cell's first one; past the last where a cell has many."""
        if dtype not in self._lookups:
            with np.errstate(over="ignore"):
                edges: Array = self.edges.astype(dtype)
                edges = np.where(edges > self.edges, np.nextafter(edges, dtype(-np.inf)), edges)
            per_cell = np.bincount(self._cell(edges), minlength=_LOOKUP_CELLS + 1)
            first = np.cumsum(per_cell) - per_cell
            first[per_cell > 1] = edges.size + 1
            self._lookups[dtype] = np.append(edges, np.full(2, np.inf, dtype)), first
        return self._lookups[dtype]

    def _cell(self, values: Array) -> Array:
        """A rising map of the whole real line onto the lookup table."""
        angle = values * (1 / self._scale)
        np.arctan(angle, out=angle)
        angle *= (_LOOKUP_CELLS - 2) / np.pi
        angle += _LOOKUP_CELLS / 2
        return angle.astype(np.intp)

    def index(self, values: Array) -> Array:
        """For each value, the number of edges below it."""
        edges, first = self._lookup(np.float32 if values.dtype == np.float32 else np.float64)
        index = first.take(self._cell(values), mode="wrap")
        index += values > edges.take(index, mode="wrap")
        (crowded,) = (index > self.edges.size).nonzero()
        index[crowded] = edges.searchsorted(values[crowded])
        return index

    def count(self, values: Array) -> Array:
        return np.bincount(self.index(values), minlength=self.edges.size + 1)


class EvenBins:
    """Bins that are even in the arc tangent, so that a value's bin is found by arithmetic, in a third of the time.

    The edges are then not the caller's, and shares between them are interpolated. `following` checks that this is safe.
    """

    def __init__(self, centre: float, scale: float) -> None:
        # Stretched a little, so that only the infinities reach the two outer bins.
        self._centre, self._scale, self._per_angle = centre, scale, _EVEN_CELLS / np.pi * (1 + 1e-6)
        angles = (np.arange(1, _EVEN_CELLS) - _EVEN_CELLS / 2) / self._per_angle
        self.edges = np.concatenate([[-HUGE], centre + scale * np.tan(angles), [HUGE]])

    @classmethod
    def following(cls, pilot: Array, usual: float) -> "EvenBins | None":
        """None unless the pilot's values spread smoothly over many bins. `usual` is the size of those that matter."""
        finite = np.sort(pilot[np.isfinite(pilot)])
        if finite.size < _LEAST_PILOT:
            return None
        low, centre, high = finite[np.array([1, 3, 5]) * finite.size // 6].tolist()
        if not (scale := 2 * min(centre - low, high - centre)) > 1e-3 * abs(centre):
            return None
        bins = cls(centre, scale) if scale < usual else cls(min(max(centre, -usual), usual), usual)
        return bins if np.bincount(bins.index(finite)).max() <= 4 + _FULLEST_BIN * finite.size else None

    def index(self, values: Array) -> Array:
        angle = values - self._centre
        angle *= 1 / self._scale
        np.arctan(angle, out=angle)
        angle *= self._per_angle
        angle += _EVEN_CELLS / 2 + 1
        return angle.astype(np.intp)


class TabulatedCdf(ABC):
    """P(X ≤ x) at some edges and linear between them, with the errors of whatever method found it."""

    edges: Array
    shares: Array
    samples: float
    _reach = 1

    @abstractmethod
    def probability(self) -> Probability: ...

    @abstractmethod
    def weighted_error(self, x: Array, weights: Array) -> float:
        """The error of `weights @ self.at(x)`."""

    def at(self, x: Values) -> Values:
        return np.interp(x, self.edges, self.shares)

    def quantile(self, share: Array) -> Array:
        return invert_cdf(self.edges, self.shares, share)

    @abstractmethod
    def _share_error(self, share: Array) -> Array: ...

    def quantile_error(self, share: Array) -> Array:
        """From the quantiles some standard errors either side, or one near a jump; not finite if they are unbounded."""
        reaches = np.array([-self._reach, -1, 1, self._reach])
        lowest, low, high, highest = self.quantile(share + np.multiply.outer(reaches, self._share_error(share)))
        with np.errstate(invalid="ignore"):
            near, far = (high - low) / 2, (highest - lowest) / (2 * self._reach)
        return np.where(far < 3 * near, far, near)


class EmpiricalCdf(TabulatedCdf):
    """From one row of cumulative counts per independent group of samples."""

    samples: int

    def __init__(self, edges: Array, cumulative: Array, sizes: Array, independent_draws: bool) -> None:
        self.edges, self._cumulative, self._sizes = edges, cumulative, sizes
        self._independent_draws = independent_draws
        self.samples = int(sizes.sum())
        self.shares = cumulative.sum(axis=0) / self.samples
        # A slope taken over more samples is steadier in the tail. Only the hypercube has this many groups; the other
        # methods keep the errors that they have always stated.
        self._reach = 3 if len(sizes) > 32 else 1

    @classmethod
    def from_counts(cls, edges: Array, counts: Array, independent_draws: bool) -> "EmpiricalCdf":
        cumulative = np.cumsum(counts, axis=1)
        if not (filled := cumulative[:, -1] > 0).all():
            cumulative = cumulative[filled]
        return cls(edges, cumulative[:, :-1], cumulative[:, -1], independent_draws)

    def only(self, edges: Array) -> "EmpiricalCdf":
        """The same distribution at other edges: exact at those that it has, and linear between."""
        if edges is self.edges:
            return self
        above = np.searchsorted(self.edges, edges)
        cumulative = self._cumulative[:, above]
        if (short := self.edges[above] - edges).any():
            short /= self.edges[above] - self.edges[above - 1]
            cumulative = cumulative - short * (cumulative - self._cumulative[:, np.maximum(above - 1, 0)])
        return type(self)(edges, cumulative, self._sizes, self._independent_draws)

    def probability(self) -> Probability:
        if self._independent_draws:
            return from_share(self.shares, self.samples)
        groups = len(self._sizes)
        error = group_error(self._cumulative / self._sizes[:, None], self._sizes)
        # Replicates can agree to the last count, yet each is still rounded to a whole sample. However many agree,
        # the sum is then within three or four samples.
        rounding = np.sqrt(min(groups, 32) / 12) / self.samples * ((self.shares > 0) & (self.shares < 1))
        return from_share(self.shares, self.samples, np.maximum(error, rounding), student_95(groups))

    def weighted_error(self, x: Array, weights: Array) -> float:
        by_edge = spread_over(np.interp(x, self.edges, np.arange(self.edges.size)), weights, self.edges.size)
        (used,) = by_edge.nonzero()
        return float(group_error(self._cumulative[:, used] @ by_edge[used] / self._sizes, self._sizes))

    def _share_error(self, share: Array) -> Array:
        if self._independent_draws:
            return np.sqrt(share * (1 - share) / self.samples)
        above = np.searchsorted(self.shares, share, side="right")
        nearby = self.only(self.edges[np.unique(np.append(above - 1, above).clip(0, self.edges.size - 1))])
        return np.interp(share, nearby.shares, nearby.probability().std_error)


class CertainCdf(EmpiricalCdf):
    """Of a model with nothing random, whose samples all repeat one exact answer."""

    def probability(self) -> Probability:
        return Probability(self.shares, np.zeros_like(self.shares), self.shares, self.shares)


def invert_cdf(edges: Array, shares: Array, share: Array) -> Array:
    """The least x at which a tabulated CDF reaches `share`: -inf if at the first edge already, +inf if never."""
    reached = np.searchsorted(shares, share)
    above = np.minimum(np.maximum(reached, 1), edges.size - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        short = (shares[above] - share) / (shares[above] - shares[above - 1])
        x = edges[above] - short * (edges[above] - edges[above - 1])
    return np.where(reached == 0, -np.inf, np.where(reached == edges.size, np.inf, x))
