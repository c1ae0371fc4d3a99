"""A probability law as a request gives it: by the mean and spread of the variable, or by the law's own parameters."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from perenne.framework.validation import Input, refuse
from perenne.probability.laws.distributions import Constant, Distribution, Truncated
from perenne.probability.laws.parameter_sets import BOUNDED, FAMILIES, POSITIVE, Parameters

LARGEST = 1e100
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Spread = Annotated[float, Field(ge=0, le=LARGEST)]
_Positive = Annotated[float, Field(gt=0, le=LARGEST)]
_BetaShape = Annotated[float, Field(ge=0.01, le=1e9)]

_MAX_POSITIVE_COV = 100.0
_LEAST_TRUNCATED_MASS = 1e-12
# A spread this small beside the mean is lost in rounding.
_NEGLIGIBLE_COV = 1e-12
_SHAPES = {"gev": (-5, 5), "frechet": (0.2, 1e9), "weibull": (0.15, 1e9), "gamma": (1e-3, 1e12)}
# A lognormal law whose median is e^25 is more likely to have had its mean typed as mu_ln.
_USUAL_MU_LN = 25


def cov_doubt(cov: float, most: float = 1.0) -> str | None:
    """Words to follow the name of a coefficient of variation that looks like a percentage."""
    if cov <= most:
        return None
    return f"is {cov:g}, which means {100 * cov:,.0f} %. If you meant {cov:g} %, write {cov / 100:g}."


class Law(Input):
    """A probability law. Most take `mean` with `std` or `cov`, or else their own parameters."""

    dist: Literal[
        "normal",
        "lognormal",
        "gumbel",
        "gumbel-min",
        "gev",
        "frechet",
        "weibull",
        "gamma",
        "exponential",
        "beta",
        "uniform",
        "triangular",
    ]
    """The family. `gumbel` is the law of maxima, and `gev` the generalised extreme value law."""
    mean: Number | None = None
    """The mean of the variable itself, before any truncation."""
    std: Spread | None = None
    """The standard deviation of the variable itself; 0 makes a constant."""
    cov: Spread | None = None
    """The standard deviation as a fraction of |mean|: 0.15 for 15 %."""
    lower: Number | None = None
    """The least value. It is a parameter of beta, uniform and triangular, and truncates any other law."""
    upper: Number | None = None
    """The greatest value, in the same way as `lower`."""
    median: _Positive | None = None
    """For lognormal, with `cov` or `sigma_ln`."""
    mu_ln: Annotated[float, Field(ge=-200, le=200)] | None = None
    """For lognormal: the mean of the variable's natural logarithm."""
    sigma_ln: Annotated[float, Field(ge=0, le=3)] | None = None
    """For lognormal: the standard deviation of the variable's natural logarithm."""
    location: Number | None = None
    """For normal, gumbel, gumbel-min and gev, with `scale`."""
    scale: _Positive | None = None
    """In the variable's unit, with `location` or `shape`; alone for exponential."""
    shape: Number | None = None
    """For weibull, gamma, frechet and gev. A positive gev shape is the heavy tail, unlike SciPy's `c`."""
    rate: Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)] | None = None
    """For exponential and gamma: 1 / scale."""
    mode: Number | None = None
    """For triangular: the most likely value."""
    alpha: _BetaShape | None = None
    """For beta: the first shape parameter. A larger one moves the law towards `upper`."""
    beta: _BetaShape | None = None
    """For beta: the second shape parameter."""

    @property
    def centre(self) -> float:
        """The mean before any truncation; the median of a law that has no finite mean."""
        if self.mean is not None:
            return self.mean
        law = self._untruncated()
        mean = law.moments()[0]
        return mean if math.isfinite(mean) else float(law.from_normal(0.0))

    @property
    def spread(self) -> float:
        """The standard deviation before any truncation; where that is infinite, half the central 68 % range."""
        if self.dist == "exponential":
            return self.centre
        if self.mean is not None:
            return (self.cov or 0.0) * abs(self.mean) if self.std is None else self.std
        law = self._untruncated()
        std = law.moments()[1]
        return std if math.isfinite(std) else float(law.from_normal(1.0) - law.from_normal(-1.0)) / 2

    def distribution(self) -> Distribution:
        if self._is_constant:
            return Constant(self.centre)
        if self.dist in BOUNDED or (self.lower is None and self.upper is None):
            return self._untruncated()
        return Truncated(self._untruncated(), *self._bounds)

    def doubts(self) -> Iterator[tuple[str, str, str]]:
        # Only a skewed, positive variable can well be more scattered than it is large.
        if words := cov_doubt(self.cov or 0.0, 1.9 if self.dist in POSITIVE else 1.0):
            yield "unit-doubt", "cov", words
        if self.mu_ln is not None and self.mu_ln > _USUAL_MU_LN:
            words = f"is {self.mu_ln:g}, so the median is {math.exp(self.mu_ln):.2g}."
            yield "unit-doubt", "mu_ln", f"{words} It is the mean of the logarithm; for that of the variable, use mean."

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        # A near spelling is no guide here: min is not mean, and sigma need not be sigma_ln.
        return "unknown field; a law takes dist and some of: " + ", ".join(list(cls.model_fields)[1:])

    @property
    def _bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @property
    def _is_constant(self) -> bool:
        return self.spread <= max(_NEGLIGIBLE_COV * abs(self.centre), 1 / LARGEST)

    @property
    def _given(self) -> list[str]:
        """The parameters that are set. Beside a mean, `cov` counts as `std`."""
        ignored = ("dist",) if self.dist in BOUNDED else ("dist", "lower", "upper")
        given = [name for name, value in vars(self).items() if value is not None and name not in ignored]
        return ["std" if name == "cov" and self.median is None else name for name in given]

    @property
    def _parameters(self) -> Parameters:
        """The family's set of parameters that comes nearest to those given."""
        given = set(self._given)
        return max(FAMILIES[self.dist], key=lambda names: len(given.intersection(names)))

    def _untruncated(self) -> Distribution:
        names = self._parameters
        return FAMILIES[self.dist][names](*(self.spread if name == "std" else getattr(self, name) for name in names))

    @model_validator(mode="after")
    def _exists(self) -> Self:
        self._check_fields()
        self._check_shape()
        lower, upper = self._bounds
        if lower > upper or (lower == upper and not self._is_constant):
            refuse("upper", f"must be above lower ({lower:g})")
        if self.mode is not None and not lower <= self.mode <= upper:
            refuse("mode", f"must lie between lower ({lower:g}) and upper ({upper:g})")
        if self._is_constant and self.dist != "exponential":
            if not lower <= self.centre <= upper:
                refuse(self._parameters[0], "with no spread, the mean must lie within the bounds")
            return self
        if self.dist in POSITIVE:
            if self.centre <= 0:
                refuse("mean", f"a {self.dist} law needs a positive mean")
            if "std" in self._given or self.cov:
                self._check_positive_spread()
        if self.dist == "beta" and self.mean is not None:
            self._check_beta()
        law = self.distribution()
        if isinstance(law, Truncated) and not law.mass >= _LEAST_TRUNCATED_MASS:
            refuse("upper" if self.lower is None else "lower", "the bounds leave the law almost no probability")
        return self

    @property
    def _spread_field(self) -> str:
        return "cov" if self.std is None else "std"

    def _check_fields(self) -> None:
        given, wanted = self._given, self._parameters
        missing, unused = [name for name in wanted if name not in given], [name for name in given if name not in wanted]
        if "std" in wanted and (given.count("std") > 1 or (missing == ["std"] and not unused)):
            refuse("std", "give either std or cov; 0 makes a constant")
        if missing or unused:
            ways = (" + ".join(names).replace("std", "std or cov") for names in FAMILIES[self.dist])
            takes = f"the {self.dist} law takes {'; or '.join(ways)}"
            if missing and (not unused or missing != ["std"]):
                refuse(missing[0], f"is required: {takes}")
            refuse(self._spread_field if unused[0] == "std" else unused[0], f"must be left out: {takes}")

    def _check_shape(self) -> None:
        if self.shape is None:
            return
        least, most = _SHAPES[self.dist]
        if not least <= self.shape <= most:
            refuse("shape", f"of a {self.dist} law must be from {least:g} to {most:g}")
        if self.mean is not None and self.shape >= 0.5:
            refuse("shape", "of 0.5 or more leaves no finite standard deviation; give location and scale instead")

    def _check_positive_spread(self) -> None:
        if self.spread > _MAX_POSITIVE_COV * self.centre:
            refuse(self._spread_field, f"the standard deviation may be at most {_MAX_POSITIVE_COV:g} means")

    def _check_beta(self) -> None:
        lower, upper = self._bounds
        if not lower < self.centre < upper:
            refuse("mean", f"must lie between lower ({lower:g}) and upper ({upper:g})")
        widest = math.sqrt((self.centre - lower) * (upper - self.centre))
        if self.spread >= widest * (1 - 1e-9):
            refuse(
                self._spread_field,
                f"no beta law on [{lower:g}, {upper:g}] with mean {self.centre:g} has a standard deviation of "
                f"{self.spread:g}; it must be under {widest:.4g}",
            )
