"""Pitting of a bar (Val and Melchers) and the corrosion current (Liu and Weyers)."""

from functools import cache

import numpy as np

from perenne.numerics.arrays import Array, Values
from perenne.numerics.lookup import Lookup
from perenne.physics.chloride import ZERO_CELSIUS_K

# Uniform loss of steel in mm a year at 1 µA/cm², by Faraday's law.
MM_PER_YEAR = 0.0116
_LOG_YEARS = np.linspace(0, 30, 30_001)


def share_left(depth_ratio: Values) -> Values:
    """The share of a bar's section outside a round pit whose depth is this share of its diameter.

    Val and Melchers's two branches are one expression: the lens where two circles overlap.
    """
    x = np.clip(depth_ratio, 0.0, 1.0)
    angle = np.arccos(x)
    return (2 / np.pi) * np.maximum((1 - 2 * x * x) * angle + x * np.sqrt(1 - x * x), 0.0)


def _straightened(share: Values) -> Values:
    """Rises from 0 to 1 with the pit, and has a finite slope at both ends, which the share left has not."""
    return (np.sqrt(1 - share) + 1 - np.cbrt(share) ** 2) / 2


@cache
def _depth_table() -> Lookup:
    depths = np.linspace(0, 1, 100_001)
    return Lookup(lambda x: np.interp(x, _straightened(np.minimum(share_left(depths), 1)), depths), 0, 1)


def depth_ratio_at(share: Values) -> Values:
    """The inverse of `share_left`, to 1e-5."""
    return _depth_table()(_straightened(np.clip(share, 0.0, 1.0)))


def liu_weyers_current(chloride_kg_per_m3: Values, temperature_c: Values, resistance_ohm: Values) -> Values:
    """The current in µA/cm² without its factor in time, which `liu_weyers_exposure` integrates."""
    kelvin = np.maximum(temperature_c + ZERO_CELSIUS_K, 1e-3)
    log_chloride = np.log(1.69 * np.maximum(chloride_kg_per_m3, 1e-300))
    return np.exp(7.89 + 0.7771 * log_chloride - 3006 / kelvin - 0.000116 * np.maximum(resistance_ohm, 0.0))


_FIRST_YEAR = float(np.exp(2.24))


@cache
def _exposure_tables() -> tuple[Lookup, Lookup]:
    # It takes a third of a second to load, which other models of corrosion should not pay.
    from scipy.integrate import cumulative_simpson

    rate = np.exp(2.24 * np.exp(-0.215 * _LOG_YEARS) + _LOG_YEARS)
    log_exposure: Array = np.log(1 + cumulative_simpson(rate, x=_LOG_YEARS, initial=0) / _FIRST_YEAR)
    return (
        Lookup(lambda x: np.interp(x, _LOG_YEARS, log_exposure), 0, 30),
        Lookup(lambda y: np.interp(y, log_exposure, _LOG_YEARS), 0, log_exposure[-1]),
    )


def liu_weyers_exposure(years: Values) -> Values:
    """∫ exp(2.24 τ^−0.215) dτ from initiation. It diverges at 0, so the first year runs at the one-year rate."""
    return _FIRST_YEAR * np.minimum(years, 1.0) * np.exp(_exposure_tables()[0](np.log(np.maximum(years, 1.0))))


def liu_weyers_years(exposure: Values) -> Values:
    """The inverse of `liu_weyers_exposure`."""
    scaled = exposure / _FIRST_YEAR
    with np.errstate(over="ignore"):
        return np.minimum(scaled, 1.0) * np.exp(_exposure_tables()[1](np.log(np.maximum(scaled, 1.0))))
