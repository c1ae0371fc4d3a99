"""The request of `custom-time-variant`."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from perenne.analyses.custom.problem import Problem, VariableName, checked_expression
from perenne.framework.validation import Input, refuse
from perenne.inputs.ages import Ages, Duration
from perenne.inputs.quantity import COV_AS_FRACTION, Number, Spread, usual
from perenne.inputs.samples import Samples
from perenne.numerics.arrays import Array, Values
from perenne.probability.methods.expression import Expression
from perenne.probability.time_variant.features import exact_ages
from perenne.runtime.limits import limits

# A path is looked at this often, which misses about 0.3 % of the crossings of a level 4 deviations up.
_POINTS_PER_LENGTH = 20
_LEAST_POINTS = 401
_MOST_POINTS = 1_000_000


class Process(Input):
    """Stationary and Gaussian, with correlation exp(−(τ/Lc)²)."""

    mean: Number
    """The mean, in the limit state's own units."""
    std: Spread | None = None
    """The standard deviation at any one time. Give this or `cov`."""
    cov: Annotated[Spread, COV_AS_FRACTION] | None = None
    """The standard deviation as a fraction of the mean: 0.15 for 15 %."""
    correlation_length_years: Annotated[Duration, usual(1e-6, 300, "years", "is it in days?")]
    """Lc. Values this far apart in time have a correlation of 0.37; a shorter length gives more peaks."""

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        if (self.std is None) == (self.cov is None) or not self.spread:
            refuse("std", "give either std or cov, above zero; a process with no spread belongs in variables")
        return self

    @property
    def spread(self) -> float:
        return self.std or (self.cov or 0.0) * abs(self.mean)


class TimeVariantRequest(Problem, Ages):
    processes: Annotated[dict[VariableName, Process], Field(max_length=20)] = Field(default_factory=dict)
    """Quantities that vary at random through time, such as a load, by name."""
    limit_state: str
    """Arithmetic on the variables, the processes and the age `t` in years; it fails at or below zero."""
    method: Literal["phi2", "monte-carlo"] = "phi2"
    """`phi2` is quick at any β and bounds a first-order Pf; `monte-carlo` follows whole paths."""
    samples: Samples | None = None
    """The number of paths for `monte-carlo`; 100,000 by default."""

    _expression: Expression = PrivateAttr()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.processes.keys() & self.variables.keys():
            refuse(f"processes.{name}", "is also the name of a variable")
        for group in ("variables", "processes"):
            if "t" in getattr(self, group):
                refuse(f"{group}.t", "t is the age; choose another name")
        names, random = [*self.variables, *self.processes, "t"], [*self.space.names, *self.processes]
        self._expression = checked_expression("limit_state", self.limit_state, names, random)
        self.refuse_unused(self.method, {"samples": ["monte-carlo"]})
        if self.method == "monte-carlo":
            self.samples = self.samples or 100_000
            if self.points > _MOST_POINTS:
                refuse("processes", f"need {self.points:,} points a path; the limit is {_MOST_POINTS:,}; use phi2")
            if self.points * self.samples > 10 * limits().max_samples:
                refuse(
                    "samples",
                    f"each path counts as {self.points / 10:,.0f} samples; {limits().exceeded('max_samples')}",
                )
        return self

    @property
    def points(self) -> int:
        shortest = min((process.correlation_length_years for process in self.processes.values()), default=math.inf)
        return max(_LEAST_POINTS, math.ceil(_POINTS_PER_LENGTH * self.ages[-1] / shortest))

    @property
    def ages_to_examine(self) -> Array:
        constants = self.space.values(np.zeros(self.space.dimension), only=())
        return np.union1d(self.ages, exact_ages(self._expression, constants, self.ages[-1]))

    def loads(self, scores: Iterable[Values]) -> dict[str, Values]:
        """Each process at its standard score."""
        return {name: p.mean + p.spread * z for (name, p), z in zip(self.processes.items(), scores, strict=True)}
