"""Samples a model in blocks and counts its outputs; shared by the analyses that find a time of failure per sample."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from perenne.framework.context import Context
from perenne.framework.results import Notice
from perenne.numerics.arrays import Array, Sample, Values
from perenne.probability.sampling.histogram import (
    HUGE,
    Bins,
    CertainCdf,
    EmpiricalCdf,
    EvenBins,
    TabulatedCdf,
    adapted_edges,
)
from perenne.probability.sampling.samplers import MonteCarlo

LOG_TIME = "log_time"
SUMS = "sums"
LOG_TIME_BACKBONE = np.arange(-200, 281) / 20
LOG_TIME_SCALE = 6.0

_INPUTS_FOR_SMOOTHNESS = 3
_ENOUGH_FAILURES = 50
_NOTICEABLE_SHARE_OF_SAMPLES = 0.005
_NOTICEABLE_SHARE_OF_FAILURES = 0.02


def log_edges(values: Values) -> Array:
    """Ages or other positive values as histogram edges. Zero is the lowest edge, below which lies "at once"."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.asarray(values, dtype=float)), -HUGE)


def plan_blocks(sampler: type[MonteCarlo], samples: int) -> list[list[int]]:
    """The first and past-the-last block of each part."""
    size, drawn = sampler.layout(samples)
    blocks, step = math.ceil(drawn / size), sampler.blocks_per_part
    return [[first, min(first + step, blocks)] for first in range(0, blocks, step)]


@dataclass(frozen=True)
class Gauge:
    """How one output is counted: at `asked`, and on a fine ladder that does not depend on `asked`."""

    asked: Array
    backbone: Array
    scale: float

    @classmethod
    def of_ages(cls, ages: Array) -> "Gauge":
        """For the logarithm of a lifetime."""
        return cls(log_edges(ages), LOG_TIME_BACKBONE, LOG_TIME_SCALE)

    def bins(self, pilot: Array, smooth: bool = False) -> tuple[Bins | EvenBins, Array]:
        """The bins and the ladder. A smooth output in single precision is interpolated at `asked`, for speed."""
        if smooth and pilot.dtype == np.float32 and (even := EvenBins.following(pilot, self.scale)):
            return even, even.edges
        ladder = adapted_edges(pilot, self.backbone)
        return Bins(np.union1d(ladder, self.asked), self.scale), ladder


@dataclass(frozen=True)
class Counted:
    asked: EmpiricalCdf
    ladder: EmpiricalCdf

    @classmethod
    def of(cls, whole: EmpiricalCdf, asked: Array, ladder: Array) -> "Counted":
        return cls(whole.only(asked), whole.only(ladder))


class Tally:
    """`outputs` maps a sample to arrays by name, LOG_TIME among them. `ranges` bound the physical values.

    An output named SUMS is not counted but added up, by group of blocks; `added` gives it.
    """

    def __init__(
        self,
        sampler: MonteCarlo,
        outputs: Callable[[Sample], Mapping[str, Values]],
        gauges: Mapping[str, Gauge],
        ranges: Mapping[str, tuple[float, float]],
    ) -> None:
        self.sampler, self._outputs, self._gauges = sampler, outputs, gauges
        self._ranges = {
            name: (low, high)
            for name, (low, high) in ranges.items()
            if sampler.variables[name].support[0] < low or sampler.variables[name].support[1] > high
        }
        pilot = outputs(glimpse := sampler.glimpse())
        self._cdf = EmpiricalCdf
        if not any(map(np.ndim, glimpse.values())):
            # With nothing random, every block would repeat the same work.
            self._outputs, self._cdf = lambda _: pilot, CertainCdf
        self._sums = {SUMS: np.shape(pilot[SUMS])} if SUMS in pilot else {}
        # With few random inputs a distribution has corners, which interpolation would round.
        smooth = sum(map(np.ndim, glimpse.values())) >= _INPUTS_FOR_SMOOTHNESS
        made = {name: gauge.bins(np.atleast_1d(pilot[name]), smooth) for name, gauge in gauges.items()}
        self._bins = {name: bins for name, (bins, _) in made.items()}
        self._ladders = {name: ladder for name, (_, ladder) in made.items()}

    def _count_block(self, block: int) -> tuple[dict[str, Array], list[Array]]:
        sample, size = self.sampler.draw(block), self.sampler.size(block)
        outputs = self._outputs(sample)
        indices = {name: bins.index(_spread(outputs[name], size)) for name, bins in self._bins.items()}
        counts = {name: np.bincount(indices[name], minlength=bins.edges.size + 1) for name, bins in self._bins.items()}
        strays = [_outside(indices[LOG_TIME], sample[name], *ends) for name, ends in self._ranges.items()]
        return counts | {name: outputs[name] for name in self._sums}, strays

    def _zeros(self) -> dict[str, Array]:
        groups = self.sampler.groups
        counts: dict[str, Array] = {name: np.zeros((groups, b.edges.size + 1), int) for name, b in self._bins.items()}
        counts |= {name: np.zeros((groups, *shape)) for name, shape in self._sums.items()}
        return counts | {"strays": np.zeros((len(self._ranges), counts[LOG_TIME].shape[1]), np.int64)}

    def count(self, blocks: range, context: Context) -> dict[str, Array]:
        total = self._zeros()
        for block, (counts, strays) in zip(blocks, context.map(self._count_block, blocks), strict=True):
            for name, row in counts.items():
                total[name][block % self.sampler.groups] += row
            for row, indices in zip(total["strays"], strays, strict=True):
                if indices.size:
                    np.add.at(row, indices, 1)
        return total

    def added(self, parts: Iterable[Mapping[str, Any]]) -> dict[str, Array]:
        """The outcomes of several parts as that of one."""
        total = self._zeros()
        for part in parts:
            for name, counts in total.items():
                counts += np.asarray(part[name], dtype=counts.dtype).reshape(counts.shape)
        return total

    def merge(self, parts: Iterable[Mapping[str, Any]]) -> tuple[dict[str, Counted], list[Notice]]:
        total, counted = self.added(parts), {}
        for name, bins in self._bins.items():
            whole = self._cdf.from_counts(bins.edges, total[name], self.sampler.independent_draws)
            counted[name] = Counted.of(whole, self._gauges[name].asked, self._ladders[name])
        return counted, list(self._stray_notices(total["strays"], counted[LOG_TIME].asked))

    def _stray_notices(self, strays: Array, lifetimes: EmpiricalCdf) -> Iterable[Notice]:
        columns = np.searchsorted(self._bins[LOG_TIME].edges, lifetimes.edges)
        failures = np.maximum(lifetimes.shares * lifetimes.samples, 1)
        of_failures = (np.cumsum(strays, axis=1)[:, columns] / failures).max(axis=1).clip(max=1)
        return stray_notices(self._ranges, strays.sum(axis=1) / lifetimes.samples, of_failures)


def _spread(values: Values, size: int) -> Array:
    return values if np.shape(values) == (size,) else np.broadcast_to(values, size)


def _outside(indices: Array, values: Values, low: float, high: float) -> Array:
    """The bins of the samples whose value lies beyond these ends."""
    beyond = values < low if high == math.inf else (values < low) | (values > high)
    return indices[beyond].ravel() if np.count_nonzero(beyond) else indices[:0]


def stray_notices(names: Iterable[str], of_samples: Iterable[float], of_failures: Iterable[float]) -> Iterable[Notice]:
    for name, samples, failures in zip(names, of_samples, of_failures, strict=True):
        if samples >= _NOTICEABLE_SHARE_OF_SAMPLES or failures >= _NOTICEABLE_SHARE_OF_FAILURES:
            yield Notice.of(
                "outside-physics",
                f"{name} is outside its physical range in {100 * samples:.2g} % of the samples and in up to "
                f"{100 * failures:.3g} % of the failures. They were handled by rule, not dropped; a lognormal, beta "
                "or truncated law avoids them.",
            )


def age_at_probability(lifetimes: TabulatedCdf, pf: Values) -> tuple[Array, Array]:
    """The ages by which these shares have failed, with standard errors; infinite where they never do."""
    pf = np.atleast_1d(pf)
    with np.errstate(over="ignore", invalid="ignore"):
        ages = np.exp(lifetimes.quantile(pf))
        return ages, np.where(ages == 0, 0.0, ages * lifetimes.quantile_error(pf))


def few_failures_notices(lifetimes: TabulatedCdf, target_beta: float) -> list[Notice]:
    expected = lifetimes.samples * float(special.ndtr(-abs(target_beta)))
    if expected >= _ENOUGH_FAILURES or isinstance(lifetimes, CertainCdf):
        return []
    message = f"Only about {expected:.2g} samples decide the age at which β is {target_beta:g}, so it is rough."
    return [Notice.of("few-failures", message)]
