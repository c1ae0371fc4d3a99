"""The `spectrum` block of a request."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from perenne.framework.results import Notice
from perenne.framework.validation import Input, refuse, tagged
from perenne.inputs.quantity import Law, Quantity, actual_mean, usual, within
from perenne.inputs.tabular import DatasetReference, InlineTable, TableData, inline_or_dataset
from perenne.numerics.arrays import Sample, Values
from perenne.physics import spectra
from perenne.physics.tank import SLOSHING_DAMPING_PERCENT
from perenne.presets.seismic import EUROCODE_8, RPA_PLATEAU_END_S, RPA_ZONE_ACCELERATION_G

MOST_G = 2.0
Acceleration = Annotated[Quantity, within(0, MOST_G, "g", "divide m/s² by 9.81"), usual(0, 1, "g", "is it in m/s²?")]
Damping = Annotated[Quantity, within(0.5, 40, "%", "write 5 for 5 %")]
# What codes' elastic shapes keep within, soil factor included: at a period of zero, and at their peak.
_USUAL_START, _USUAL_PEAK = (0.8, 2.0), (1.5, 5.0)


class BaseSpectrum(Input):
    parameter: ClassVar[str]
    """The field that fragility and hazard accelerations replace."""
    longest_period: ClassVar[float] = np.inf

    behaviour_factor: Annotated[Quantity, within(1, 8)]
    """R or q, which divides the impulsive response to allow for ductility."""

    def quantities(self) -> dict[str, float | Law]:
        return {f"spectrum.{name}": value for name, value in self if isinstance(value, float | Law)}

    @abstractmethod
    def shapes(self, sample: Sample, impulsive_period: Values, sloshing_period: Values) -> tuple[Values, Values]:
        """Each mode's spectral acceleration over the parameter."""

    def notices(self, periods: list[float]) -> list[Notice]:
        low, high = self.period_range()
        outside = [f"{period:.3g} s" for period in periods if not low <= period <= high]
        message = f"The spectrum covers {low:g} to {high:g} s and was extended to {' and '.join(outside)}."
        return [Notice.of("extrapolation", message)] if outside else []

    def period_range(self) -> tuple[float, float]:
        return 0.0, self.longest_period


def _floored(sample: Sample, name: str, least: float) -> Values:
    return np.maximum(sample[f"spectrum.{name}"], least)


def _sloshing_damping(period: Values) -> Values:
    """In the period's own precision, which a plain number would double."""
    return period.dtype.type(SLOSHING_DAMPING_PERCENT)


class Rpa99(BaseSpectrum):
    """The Algerian code, RPA 99/2003."""

    parameter = "zone_acceleration_g"

    code: Literal["rpa99"]
    """The kind of spectrum."""
    zone: Literal["I", "IIa", "IIb", "III"] | None = None
    """Gives `zone_acceleration_g` for group 1B when that is left out."""
    zone_acceleration_g: Acceleration | None = None
    """A; the spectrum starts from 1.25 A."""
    site_class: Literal["S1", "S2", "S3", "S4"]
    """The soil, from rock (S1) to very soft (S4)."""
    quality_factor: Annotated[Quantity, within(1, 2)] = 1.0
    """Q, which multiplies the response of both modes."""
    damping_percent: Damping = 5.0
    """The damping of the impulsive mode, in % of critical."""

    @model_validator(mode="after")
    def _take_zone(self) -> Self:
        if self.zone_acceleration_g is None:
            if self.zone is None:
                refuse("zone_acceleration_g", "give it, or a zone")
            self.zone_acceleration_g = RPA_ZONE_ACCELERATION_G[self.zone]
        elif self.zone and self.zone_acceleration_g != RPA_ZONE_ACCELERATION_G[self.zone]:
            refuse(
                "zone", f"has an acceleration of {RPA_ZONE_ACCELERATION_G[self.zone]:g}; give a zone or an acceleration"
            )
        return self

    def shapes(self, sample: Sample, impulsive_period: Values, sloshing_period: Values) -> tuple[Values, Values]:
        corner, quality = RPA_PLATEAU_END_S[self.site_class], _floored(sample, "quality_factor", 0.0)
        damping, behaviour = _floored(sample, "damping_percent", 0.0), _floored(sample, "behaviour_factor", 0.1)
        return (
            spectra.rpa99(impulsive_period, corner, damping, quality, behaviour),
            spectra.rpa99(sloshing_period, corner, _sloshing_damping(sloshing_period), quality, 1.0),
        )


class Eurocode8(BaseSpectrum):
    """EN 1998-1:2004: the design spectrum for the impulsive mode, the elastic one for sloshing."""

    parameter = "ground_acceleration_g"
    longest_period = 4.0

    code: Literal["eurocode8"]
    """The kind of spectrum."""
    ground_acceleration_g: Acceleration
    """ag on ground A, with the importance factor."""
    spectrum_type: Literal[1, 2] = 1
    """1 where large earthquakes govern, 2 for magnitudes up to 5.5."""
    ground_type: Literal["A", "B", "C", "D", "E"]
    """The ground, by Eurocode 8's classes; A is rock."""

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        if name == "damping_percent":
            return "Eurocode 8's design spectrum takes damping through behaviour_factor; leave it out"
        return super().explain_unknown(name)

    def shapes(self, sample: Sample, impulsive_period: Values, sloshing_period: Values) -> tuple[Values, Values]:
        ground = spectra.Ground(*EUROCODE_8[self.spectrum_type][self.ground_type])
        return (
            spectra.eurocode8_design(impulsive_period, ground, _floored(sample, "behaviour_factor", 0.1)),
            spectra.eurocode8_elastic(sloshing_period, ground, _sloshing_damping(sloshing_period)),
        )


class SpectrumShape(InlineTable):
    """Straight between its points, and at constant displacement after the last."""

    column_units: ClassVar[dict[str, str | None]] = {"period_s": "s", "amplification": None}

    period_s: Annotated[list[float], Field(min_length=2)]
    """The periods, rising."""
    amplification: list[float]
    """The elastic spectral acceleration at 5 % damping, over the ground acceleration."""

    @classmethod
    def check(cls, data: TableData) -> None:
        data.require_curve("period_s")
        data.require_within("period_s", 0, 1000)
        data.require_within("amplification", 0, 20)


class UserSpectrum(BaseSpectrum):
    """A spectrum of your own, such as a site's."""

    parameter = "ground_acceleration_g"

    code: Literal["table"]
    """The kind of spectrum."""
    ground_acceleration_g: Acceleration
    """The peak ground acceleration, which multiplies the table."""
    table: Annotated[SpectrumShape | DatasetReference, inline_or_dataset(SpectrumShape)]
    """The spectrum's shape, as columns or as a stored dataset."""
    damping_percent: Damping = 5.0
    """The damping of the impulsive mode, in % of critical."""

    def shapes(self, sample: Sample, impulsive_period: Values, sloshing_period: Values) -> tuple[Values, Values]:
        points = self.table.data["period_s"], self.table.data["amplification"]
        damping, behaviour = _floored(sample, "damping_percent", 0.0), _floored(sample, "behaviour_factor", 0.1)
        return (
            spectra.tabulated(impulsive_period, *points, damping, behaviour),
            spectra.tabulated(sloshing_period, *points, _sloshing_damping(sloshing_period), 1.0),
        )

    @property
    def is_in_g(self) -> bool:
        """Whether the table holds the accelerations themselves, so that the ground's is only a factor of 1."""
        periods, shape = self.table.data["period_s"], self.table.data["amplification"]
        is_small = (periods[0] <= 0.02 and shape[0] < _USUAL_START[0]) or shape.max() < _USUAL_PEAK[0]
        return actual_mean(self.ground_acceleration_g) == 1 and is_small

    def doubts(self) -> Iterable[tuple[str, str, str]]:
        periods, shape = self.table.data["period_s"], self.table.data["amplification"]
        # With a ground acceleration of 1, a table in g is what it should be.
        may_be_small = self.is_in_g
        for where, value, (low, high), is_covered in (
            ("starts", shape[0], _USUAL_START, periods[0] <= 0.02),
            ("peaks", shape.max(), _USUAL_PEAK, periods[0] <= 0.5),
        ):
            if (value > high and (is_covered or where == "peaks")) or (is_covered and value < low and not may_be_small):
                yield (
                    "unit-doubt",
                    "table.amplification",
                    f"{where} at {value:g}, outside the usual {low:g} to {high:g}: is it in "
                    f"{'g' if value < low else 'm/s²'}? Give the elastic spectrum divided by the ground acceleration.",
                )
                break
        if np.interp(4.0, periods, shape, right=0.0) > max(0.9 * shape.max(), shape[0]) or periods[-1] > 100:
            yield "unit-doubt", "table.period_s", "runs on far longer than any earthquake's: is it in hertz or ms?"

    def notices(self, periods: list[float]) -> list[Notice]:
        return [*self.table.data.notices, *super().notices(periods)]

    def period_range(self) -> tuple[float, float]:
        return self.table.data["period_s"][0], self.table.data["period_s"][-1]


_CODES: dict[str, type[BaseSpectrum]] = {"rpa99": Rpa99, "eurocode8": Eurocode8, "table": UserSpectrum}
Spectrum = Annotated[Rpa99 | Eurocode8 | UserSpectrum, tagged("code", _CODES)]
