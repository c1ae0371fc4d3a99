"""A quantity: a number or a probability law, with checks that its size is plausible."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, ValidatorFunctionWrapHandler, WrapValidator

from perenne.framework.doubts import Doubt
from perenne.framework.validation import refuse
from perenne.inputs.law import LARGEST, cov_doubt
from perenne.inputs.law import Law as Law
from perenne.inputs.law import Number as Number
from perenne.inputs.law import Spread as Spread
from perenne.probability.laws import distributions as laws
from perenne.probability.laws.distributions import Distribution
from perenne.probability.laws.parameter_sets import POSITIVE

_IN_OWN_UNIT = ("mean", "std", "lower", "upper", "median", "location", "scale", "mode")


def _number_or_law(value: Any, _: ValidatorFunctionWrapHandler) -> float | Law:
    if isinstance(value, dict | Law):
        return Law.model_validate(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError('must be a number, or an object such as {"dist": "normal", "mean": 60, "std": 10}')
    if not abs(value) <= LARGEST:
        raise ValueError(f"must be a finite number within ±{LARGEST:g}")
    return float(value)


Quantity = Annotated[float | Law, WrapValidator(_number_or_law)]


def distribution_of(quantity: float | Law) -> Distribution:
    return quantity.distribution() if isinstance(quantity, Law) else laws.Constant(quantity)


def mean_of(quantity: float | Law) -> float:
    """The mean as given: that of the law before any truncation, or its median if it has no finite mean."""
    return quantity.centre if isinstance(quantity, Law) else quantity


def actual_mean(quantity: float | Law) -> float:
    """The mean of the values that are drawn, which bounds move; their median if they have no finite mean."""
    if not isinstance(law := distribution_of(quantity), laws.Truncated):
        return mean_of(quantity)
    mean = law.moments()[0]
    return mean if math.isfinite(mean) else float(law.from_normal(0.0))


def scaled(quantity: Any, factor: float) -> Any:
    """A quantity, as JSON, times a positive factor."""
    if not isinstance(quantity, dict):
        return quantity * factor

    def changed(name: str, value: Any) -> Any:
        if value is None or name not in (*_IN_OWN_UNIT, "mu_ln", "rate"):
            return value
        return value + math.log(factor) if name == "mu_ln" else value / factor if name == "rate" else value * factor

    return {name: changed(name, value) for name, value in quantity.items()}


def with_mean(quantity: float | Law, mean: float) -> float | Law:
    """The quantity with another `mean_of`. Raises ValueError where no such law exists.

    Bounds that truncate stay where they are, and so does a given `std` or `cov`. A positive law that is given by its
    own parameters keeps its cov; any other keeps its standard deviation, and a uniform or triangular one slides whole.
    """
    if not isinstance(quantity, Law):
        return mean
    given = quantity.model_dump(exclude_none=True)
    bounds = {name: given[name] for name in ("lower", "upper") if name in given}
    if quantity.mean is not None:
        return Law.model_validate(given | {"mean": mean})
    if quantity.dist == "beta":
        return Law(dist="beta", mean=mean, std=quantity.spread, **bounds)
    if quantity.dist in POSITIVE:
        if not mean > 0:
            refuse("mean", f"a {quantity.dist} law needs a positive mean")
        return Law.model_validate(scaled(given, mean / quantity.centre) | bounds)
    sliding, centre = given.keys() & ({"location"} if "location" in given else {*bounds, "mode"}), quantity.centre
    return Law.model_validate(given | {name: mean + (given[name] - centre) for name in sliding})


@dataclass(frozen=True)
class Plausible:
    """The range outside which a physical input is taken for a slip of units."""

    low: float
    high: float
    unit: str = ""
    hint: str = ""
    or_zero: bool = False

    def __call__(self, quantity: Any) -> Any:
        if quantity is None:
            return None
        centre = mean_of(quantity)
        if isinstance(quantity, Law):
            if (quantity.cov or 0) > 3:
                refuse("cov", "is a fraction, not a percentage: write 0.2 for 20 %")
            if quantity.spread > self.high - min(self.low, 0):
                own = (name for name in ("sigma_ln", "scale") if getattr(quantity, name) is not None)
                refuse(next(own, "std"), f"is wider than the whole plausible range, {self._range}")
            if isinstance(law := quantity.distribution(), laws.Truncated):
                centre = float(law.from_normal(0.0))
        if not (self.low <= centre <= self.high or (self.or_zero and centre == 0)):
            hint = f"; {self.hint}" if self.hint else ""
            raise ValueError(f"{centre:g} is outside the plausible range, {self._range}{hint}")
        return quantity

    @property
    def _range(self) -> str:
        return f"{'0 or ' if self.or_zero else ''}{self.low:g} to {self.high:g} {self.unit}".rstrip()


def within(low: float, high: float, unit: str = "", hint: str = "", or_zero: bool = False) -> AfterValidator:
    return AfterValidator(Plausible(low, high, unit, hint, or_zero).__call__)


def usual(low: float, high: float, unit: str, question: str) -> Doubt:
    """Warns `unit-doubt` outside this range, where `within` would refuse. The question names the likely slip."""

    def check(quantity: float | Law) -> str | None:
        if low <= (centre := mean_of(quantity)) <= high:
            return None
        return f"is {f'{centre:g} {unit}'.rstrip()}, outside the usual {low:g} to {high:g}: {question}"

    return Doubt(check)


COV_AS_FRACTION = Doubt(cov_doubt)
CELSIUS = within(-50, 60, "°C", "convert kelvin or Fahrenheit to Celsius")
IN_MILLIMETRES = "convert metres, centimetres or inches to millimetres"
BAR_DIAMETER = within(4, 80, "mm", IN_MILLIMETRES)
CONCRETE_STRENGTH = within(5, 250, "MPa", "convert pascals or psi to megapascals")
STEEL_YIELD = within(150, 2500, "MPa", "convert pascals or ksi to megapascals")
