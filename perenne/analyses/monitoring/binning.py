"""Reduces a record of any length to a few hundred robust means, free of traffic and spikes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perenne.analyses.monitoring.faults import Readings
from perenne.numerics.arrays import Array

_MOST_BINS = 360
_READINGS_PER_BIN = 12
_QUANTILE_READINGS = 200
_ROUNDS = 6
_BISQUARE = 4.0
_QUIET_SHARE = 0.3
_LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class Binned:
    """A row per gauge. `strains` are freed of the effect that temperature has within a bin, `slopes` per °C."""

    days: Array
    strains: Array
    temperature: Array
    slopes: Array
    slope_errors: Array
    set_aside: float
    """The share of readings that were taken for traffic or spikes."""
    mean_temperature: float
    """At which the strains are given."""


def binned(readings: Readings, traffic_signs: Array, tick: Callable[[], None]) -> Binned:
    """`traffic_signs` says, for each gauge, which way a lorry moves it."""
    days, size = readings.days, readings.days.size
    count = int(np.clip(size // _READINGS_PER_BIN, 8, _MOST_BINS))
    # Bins hold equal numbers of readings, but never span a long gap or more than their share of the time.
    by_time = np.minimum((days / days[-1] * max(4, count // 3)).astype(int), max(4, count // 3) - 1)
    starts = np.union1d(np.arange(count) * size // count, np.flatnonzero(np.diff(by_time)) + 1)
    starts = starts[np.append(True, np.diff(starts) >= min(6, size // 10)) & (size - starts >= min(6, size // 10))]
    bins = _Bins(starts, size)
    temperature = readings.temperature - readings.temperature.mean()
    found = [
        _robust_levels(sign * strain, temperature, bins, tick)
        for sign, strain in zip(traffic_signs, readings.strains, strict=True)
    ]
    levels, slopes, errors, set_aside = (np.array(part) for part in zip(*found, strict=True))
    means = [bins.total(values) / bins.sizes for values in (days, temperature)]
    return Binned(
        means[0],
        traffic_signs[:, None] * levels,
        means[1],
        traffic_signs * slopes,
        errors,
        float(set_aside.max()),
        float(readings.temperature.mean()),
    )


class _Bins:
    def __init__(self, starts: Array, size: int) -> None:
        self.starts, self.sizes = starts, np.diff(starts, append=size)
        picks = min(_QUANTILE_READINGS, int(self.sizes.max()))
        # Golden-ratio steps visit each bin evenly without falling into step with the hour of day.
        spread = (np.arange(picks) + 0.5) / picks if picks < _QUANTILE_READINGS else np.arange(picks) * 0.6180339887 % 1
        self.picked = starts[:, None] + (spread * self.sizes[:, None]).astype(np.intp)

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def spread(self, per_bin: Array) -> Array:
        return np.repeat(per_bin, self.sizes)


def _starting_slope(strain: Array, temperature: Array) -> float:
    """Least absolute deviations within bins, on a row of readings per bin."""
    y, x = (values - np.median(values, axis=1, keepdims=True) for values in (strain, temperature))
    y, x, slope = y.ravel(), x.ravel(), 0.0
    weights = 1 / np.maximum(np.abs(y), np.median(np.abs(y)) + _LEAST_NOISE)
    for _ in range(12):
        slope = (weights * x) @ y / ((weights * x) @ x + 1e-12)
        weights = 1 / np.maximum(np.abs(y - slope * x), _LEAST_NOISE)
    return slope


def _robust_levels(
    strain: Array, temperature: Array, bins: _Bins, tick: Callable[[], None]
) -> tuple[Array, float, float, float]:
    """Tukey's bisquare, started from the quiet side and scaled by it, for a gauge that traffic only ever raises."""
    slope = _starting_slope(strain[bins.picked], temperature[bins.picked])
    levels = np.quantile(strain[bins.picked] - slope * temperature[bins.picked], _QUIET_SHARE, axis=1)
    for done in range(_ROUNDS):
        tick()
        residuals = strain - slope * temperature - bins.spread(levels)
        below = residuals[bins.picked]
        noise = max(1.4826 * float(np.median(-below[below <= 0])) * (1 if done else 1.5), _LEAST_NOISE)
        weights = np.square(np.maximum(1 - np.square(residuals / (_BISQUARE * noise)), 0.0))
        held = bins.total(weights) + 1e-9
        mean_temperature, mean_residual = (bins.total(weights * values) / held for values in (temperature, residuals))
        swing = temperature - bins.spread(mean_temperature)
        leverage = (weights * swing) @ swing + 1e-9
        correction = (weights * swing) @ residuals / leverage
        slope, levels = slope + correction, levels + mean_residual - correction * mean_temperature
    return levels, slope, min(1.5 * noise / np.sqrt(leverage), 100.0), float(np.mean(weights == 0))
