"""The request of `tank-seismic`."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from perenne.analyses.tank.spectrum import Spectrum, UserSpectrum
from perenne.framework.validation import Input, refuse
from perenne.inputs.ages import Age, Ages
from perenne.inputs.corrosion import Corroding
from perenne.inputs.quantity import (
    BAR_DIAMETER,
    CONCRETE_STRENGTH,
    STEEL_YIELD,
    Law,
    Quantity,
    actual_mean,
    distribution_of,
    mean_of,
    within,
)
from perenne.inputs.samples import Samples, Seeded, TargetBeta, require_resolution
from perenne.inputs.section import USUAL_CONCRETE_STRENGTH, USUAL_STEEL_YIELD
from perenne.inputs.tabular import DatasetReference, InlineTable, TableData, inline_or_dataset
from perenne.numerics.arrays import Values
from perenne.probability.sampling.samplers import SAMPLERS, MonteCarlo, SamplingMethod

_GREAT_G, _DESIGN_RETURN_YEARS = 1.1, 475
_FAR = 1000.0
_NEVER_ZERO = ("inner_diameter_m", "container_mass_t", "shaft_height_m", "shaft_outer_diameter_m", "bar_diameter_mm")
_IN_METRES = "convert millimetres or centimetres to metres"
Size = Annotated[Quantity, within(0.3, 150, "m", _IN_METRES)]
SizeOrNone = Annotated[Quantity, within(0, 100, "m", _IN_METRES)]


class Tank(Input):
    """A cylindrical container on a hollow shaft."""

    inner_diameter_m: Size
    """The inner diameter of the container."""
    water_height_m: SizeOrNone
    """The depth of the water in the container; 0 is an empty tank."""
    container_mass_t: Annotated[Quantity, within(0.1, 20_000, "t", "convert kilograms to tonnes")]
    """The mass of the empty container."""
    container_centroid_m: SizeOrNone
    """The height of the empty container's centre of mass above the top of the shaft."""
    shaft_height_m: Size
    """From the fixed base to the container's floor."""
    shaft_outer_diameter_m: Size
    """The outer diameter of the shaft."""
    shaft_inner_diameter_m: SizeOrNone
    """The inner diameter of the shaft."""
    concrete_strength_mpa: Annotated[Quantity, CONCRETE_STRENGTH, USUAL_CONCRETE_STRENGTH]
    """The concrete's compressive strength, which also gives its modulus."""
    steel_yield_mpa: Annotated[Quantity, STEEL_YIELD, USUAL_STEEL_YIELD]
    """The bars' yield strength."""
    bars_per_m: Annotated[Quantity, within(0.5, 100)]
    """Vertical bars per metre of the shaft's circumference, all layers together."""
    bar_diameter_mm: Annotated[Quantity, BAR_DIAMETER]
    """The diameter of the vertical bars."""

    @property
    def wall_mm(self) -> float:
        return 500 * (mean_of(self.shaft_outer_diameter_m) - mean_of(self.shaft_inner_diameter_m))

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.wall_mm <= 0:
            refuse("shaft_inner_diameter_m", "must be less than shaft_outer_diameter_m")
        if mean_of(self.bars_per_m) * mean_of(self.bar_diameter_mm) ** 2 > 500 * self.wall_mm:
            refuse("bars_per_m", f"so many bars do not fit in a wall {self.wall_mm:g} mm thick")
        return self

    def doubts(self) -> Iterator[tuple[str, str, str]]:
        mean = {name: actual_mean(quantity) for name, quantity in self}
        across, outer, inner = (mean[f"{part}_diameter_m"] for part in ("inner", "shaft_outer", "shaft_inner"))
        steel = mean["bars_per_m"] * np.pi / 4 * mean["bar_diameter_mm"] ** 2 / max(5e5 * (outer - inner), 1.0)
        for name in ("water_height_m", "container_centroid_m"):
            if mean[name] > max(mean["shaft_height_m"], 1.5 * across):
                yield "unit-doubt", name, "is greater than the shaft's height: was it measured from the ground?"
        if mean["container_mass_t"] > 12 * across**2:
            yield "unit-doubt", "container_mass_t", "is very great for a container this wide: is it in kN or kg?"
        if 0 < inner < 0.2 * outer:
            yield "unit-doubt", "shaft_inner_diameter_m", "leaves the shaft nearly solid: is it the wall's thickness?"
        if not 0.001 <= steel <= 0.08:
            words = (
                f"makes {100 * steel:.2g} % of the wall steel: is it the bars' spacing, or their number in the ring?"
            )
            yield "unit-doubt", "bars_per_m", words


class FragilityRequest(Input):
    """The probability of failure at one age, against the size of the earthquake."""

    age_years: Age
    """The tank's age when the earthquake comes."""
    accelerations_g: Annotated[list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1, max_length=1000)] = (
        Field(default_factory=lambda: [round(0.025 * step, 3) for step in range(1, 25)])
    )
    """Values of the spectrum's own parameter: A for rpa99, the ground acceleration otherwise."""

    def doubts(self) -> Iterator[tuple[str, str, str]]:
        if np.median(self.accelerations_g) > 1.5:
            yield "unit-doubt", "accelerations_g", "are mostly above 1.5 g: are they in m/s²?"


class HazardCurve(InlineTable):
    """Straight on log-log axes between its points, and beyond them."""

    column_units: ClassVar[dict[str, str | None]] = {"acceleration_g": "g", "annual_rate": None}

    acceleration_g: Annotated[list[float], Field(min_length=2)]
    """Values of the spectrum's own parameter, rising."""
    annual_rate: list[float]
    """How often a year the acceleration is exceeded."""

    @classmethod
    def check(cls, data: TableData) -> None:
        data.require_curve("acceleration_g")
        data.require_within("acceleration_g", 1e-5, 10)
        data.require_within("annual_rate", 1e-15, 100, "; give one over the return period")
        data.refuse_where(
            "annual_rate", np.diff(data["annual_rate"], prepend=np.inf) >= 0, "must fall as the acceleration rises"
        )


def hazard_rates(hazard: TableData, log_acceleration: Values) -> Values:
    """Yearly rates of exceedance."""
    x, y = np.log(hazard["acceleration_g"]), np.log(hazard["annual_rate"])
    # A point far out on each end's line carries the curve on.
    ends = y[[0, -1]] + np.array([-_FAR, _FAR]) * (np.diff(y) / np.diff(x))[[0, -1]]
    log_rates = np.interp(log_acceleration, [x[0] - _FAR, *x, x[-1] + _FAR], [ends[0], *y, ends[1]])
    return np.exp(np.minimum(log_rates, 20.0, dtype=log_acceleration.dtype))


class TankRequest(Corroding, Seeded, Ages):
    tank: Tank
    """The tank's sizes and materials."""
    spectrum: Spectrum
    """The earthquake, as a response spectrum."""
    fragility: FragilityRequest | None = None
    """Asks for the probability of failure against the acceleration, at one age."""
    hazard: Annotated[HazardCurve | DatasetReference, inline_or_dataset(HazardCurve)] | None = None
    """How often earthquakes strike the site. With it, the result gives annual and lifetime risks."""
    target_beta: TargetBeta = 1.5
    """The serviceability threshold for fifty years, which gives `service_life_years`."""
    one_year_target_beta: TargetBeta = 2.9
    """The serviceability threshold for one year."""
    method: SamplingMethod = "latin-hypercube"
    """How the samples are drawn. The default is the quickest; the other two replay older requests."""
    samples: Samples = 1_000_000
    """The number of tanks that are sampled."""

    @model_validator(mode="after")
    def _is_answerable(self) -> Self:
        require_resolution(self.samples, self.target_beta)
        if mean_of(self.ingress.cover_mm) + mean_of(self.tank.bar_diameter_mm) > self.tank.wall_mm:
            refuse("ingress.cover_mm", f"leaves no room for the bars in a wall {self.tank.wall_mm:g} mm thick")
        return self

    def doubts(self) -> Iterator[tuple[str, str, str]]:
        yield from super().doubts()
        if self.hazard and hazard_rates(self.hazard.data, np.log(_GREAT_G)) > 1 / _DESIGN_RETURN_YEARS:
            words = (
                f"exceeds {_GREAT_G:g} g more often than once in {_DESIGN_RETURN_YEARS} years: are its accelerations "
                "in m/s², or its rates in per cent or over 50 years?"
            )
            yield "unit-doubt", "hazard", words
        if (self.hazard or self.fragility) and isinstance(self.spectrum, UserSpectrum) and self.spectrum.is_in_g:
            words = (
                "seems to be in g, so the accelerations of fragility and hazard count as multiples of this earthquake "
                "and the risk may be far too low. Divide it by its ground acceleration, and give that."
            )
            yield "unit-doubt", "spectrum.table.amplification", words

    def quantities(self) -> dict[str, float | Law]:
        return self.corrosion_quantities() | dict(self.tank) | self.spectrum.quantities()

    def sampler(self, samples: int, stream: int = 0) -> MonteCarlo:
        laws = {name: distribution_of(quantity) for name, quantity in self.quantities().items()}
        # Single precision would overflow on a size that is sampled near zero.
        single = self.ingress.single_precision and all(laws[name].from_normal(-6.0) > 0.01 for name in _NEVER_ZERO)
        return SAMPLERS[self.method](laws, samples, self.entropy, stream, single=single)
