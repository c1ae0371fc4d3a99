"""The seed, the sample count and the ages: fields that mean the same in every request."""

import math
import secrets
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator
from scipy import special

from perenne.arrays import Array
from perenne.limits import limits
from perenne.schema import WHOLE, Input, refuse

MAX_AGE_YEARS = 10_000


def _within_sample_limit(samples: int) -> int:
    if samples > limits().max_samples:
        raise ValueError(f"too many samples; {limits().exceeded('max_samples')}")
    return samples


def new_seed() -> int:
    """Below 2^53, so that JavaScript can replay it."""
    return secrets.randbits(53)


Age = Annotated[float, Field(ge=0, le=MAX_AGE_YEARS)]
Duration = Annotated[float, Field(ge=1e-6, le=MAX_AGE_YEARS)]
Samples = Annotated[int, Field(ge=100), WHOLE, AfterValidator(_within_sample_limit)]
Seed = Annotated[int, Field(ge=0, lt=2**64), WHOLE]
TargetBeta = Annotated[float, Field(ge=-8, le=8)]


class Seeded(Input):
    seed: Seed | None = None
    """The same request and seed give the same numbers. One is drawn when it is left out."""

    @model_validator(mode="after")
    def _draw_seed(self) -> Self:
        if self.seed is None:
            self.seed = new_seed()
        return self

    @property
    def entropy(self) -> int:
        assert self.seed is not None
        return self.seed


class Ages(Input):
    times_years: Annotated[list[Age], Field(min_length=1)] | None = None
    """The ages to report, rising. Leave out to use `horizon_years` and `step_years`."""
    horizon_years: Duration | None = None
    """The last age, 100 by default."""
    step_years: Duration | None = None
    """The step from age 0 to the horizon, 1 by default."""

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if self.times_years is None:
            self.horizon_years = self.horizon_years or self.default_horizon_years
            self.step_years = self.step_years or 1.0
            field, count = "step_years", self.horizon_years / self.step_years
        else:
            field, count = "times_years", len(self.times_years)
            for name in ("horizon_years", "step_years"):
                if getattr(self, name) is not None:
                    refuse(name, "give either times_years, or horizon_years and step_years")
        if count > limits().max_ages:
            refuse(field, f"gives {count:,.0f} ages; {limits().exceeded('max_ages')}")
        if self.times_years and (falls := np.flatnonzero(np.diff(self.times_years) <= 0)).size:
            refuse(f"times_years.{falls[0] + 1}", "ages must rise, with no repeats")
        return self

    @property
    def default_horizon_years(self) -> float:
        return 100.0

    @property
    def ages(self) -> Array:
        if self.times_years is not None:
            return np.array(self.times_years)
        assert self.horizon_years
        assert self.step_years
        steps = max(1, math.ceil(self.horizon_years / self.step_years - 1e-9))
        return np.append(np.round(np.arange(steps) * self.step_years, 10), self.horizon_years)


def require_resolution(samples: int, target_beta: float) -> None:
    """Refuse a sample too small to tell whether a target is ever lost."""
    tail = float(special.ndtr(-abs(target_beta)))
    if samples * tail < 1:
        refuse(
            "samples",
            f"{samples:,} samples cannot resolve a β of {target_beta:g}, a probability of {tail:.2g}; "
            f"use about {100 / tail:.0e}, or a lower target",
        )
