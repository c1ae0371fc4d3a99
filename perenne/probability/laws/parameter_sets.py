"""Each family of laws, and the sets of parameters by which it may be given."""

import math
from typing import Any

from perenne.probability.laws import distributions as laws
from perenne.probability.laws.extremes import Frechet, Gev, GumbelMin

Parameters = tuple[str, ...]
_MOMENTS = ("mean", "std")

# The first set of each family is the usual one. Each maps to what makes the law from those values, in order.
FAMILIES: dict[str, dict[Parameters, Any]] = {
    "normal": {_MOMENTS: laws.Normal, ("location", "scale"): laws.Normal},
    "lognormal": {
        _MOMENTS: laws.Lognormal.from_moments,
        ("mu_ln", "sigma_ln"): laws.Lognormal,
        ("median", "cov"): lambda median, cov: laws.Lognormal(math.log(median), math.sqrt(math.log1p(cov * cov))),
        ("median", "sigma_ln"): lambda median, sigma: laws.Lognormal(math.log(median), sigma),
    },
    "gumbel": {_MOMENTS: laws.Gumbel.from_moments, ("location", "scale"): laws.Gumbel},
    "gumbel-min": {_MOMENTS: GumbelMin.from_moments, ("location", "scale"): GumbelMin},
    "gev": {("location", "scale", "shape"): Gev.of, (*_MOMENTS, "shape"): Gev.from_moments},
    "frechet": {_MOMENTS: Frechet.from_moments, ("shape", "scale"): Frechet},
    "weibull": {_MOMENTS: laws.Weibull.from_moments, ("shape", "scale"): laws.Weibull},
    "gamma": {
        _MOMENTS: laws.Gamma.from_moments,
        ("shape", "scale"): laws.Gamma,
        ("shape", "rate"): lambda shape, rate: laws.Gamma(shape, 1 / rate),
    },
    "exponential": {
        ("mean",): lambda mean: laws.Weibull(1.0, mean),
        ("scale",): lambda scale: laws.Weibull(1.0, scale),
        ("rate",): lambda rate: laws.Weibull(1.0, 1 / rate),
    },
    "beta": {(*_MOMENTS, "lower", "upper"): laws.Beta.from_moments, ("alpha", "beta", "lower", "upper"): laws.Beta},
    "uniform": {("lower", "upper"): laws.Uniform},
    "triangular": {("lower", "mode", "upper"): laws.Triangular},
}
POSITIVE = ("lognormal", "frechet", "weibull", "gamma", "exponential")
# Their bounds are parameters. Bounds on any other law truncate it.
BOUNDED = ("beta", "uniform", "triangular")
