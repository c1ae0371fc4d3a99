"""The request of `frp-strengthening`."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import model_validator

from perenne.analyses.frp.factors.request import FactorsRequest
from perenne.framework.validation import Input, refuse
from perenne.inputs.frp_plies import FRP_MODULUS, FRP_STRENGTH, PLY_THICKNESS, PLY_WIDTH, USUAL_PLY_THICKNESS, Plies
from perenne.inputs.quantity import within
from perenne.inputs.section import ConcreteStrength, ReinforcedSection
from perenne.physics import strengthening as physics
from perenne.physics.cracked_section import Layer

Moment = Annotated[float, within(0, 1e6, "kN·m", "give a sagging moment as positive, and convert N·mm to kN·m")]
_LEAST_STRAIN, _MOST_STRAIN = 0.001, 0.15


class BareSection(ReinforcedSection):
    """A T section in sagging, before strengthening; leave the flange out for a rectangle. Depths are from the top."""

    concrete_strength_mpa: ConcreteStrength
    """The concrete's specified compressive strength, on cylinders."""

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        if name.startswith("compression_") or name == "tensile_strength_mpa":
            return "neither compression steel nor concrete in tension is counted here; leave it out"
        return super().explain_unknown(name)

    @property
    def steel(self) -> Layer:
        return Layer(self.tension_steel_mm2, self.tension_steel_depth_mm)

    @property
    def materials(self) -> physics.Materials:
        modulus = self.modulus or physics.concrete_modulus(self.concrete_strength_mpa)
        return physics.Materials(self.concrete_strength_mpa, modulus, self.steel_yield_mpa, self.steel_modulus_mpa)

    @property
    def yield_strain(self) -> float:
        return self.steel_yield_mpa / self.steel_modulus_mpa


class Laminate(Input):
    """Plies of FRP, bonded to the soffit one over another."""

    plies: Plies
    """The number of plies to check. The result also gives the moment for 0 to 10."""
    ply_thickness_mm: Annotated[float, PLY_THICKNESS, USUAL_PLY_THICKNESS]
    """The thickness of one ply: that to which the maker's strength and modulus refer."""
    width_mm: Annotated[float, PLY_WIDTH]
    """The width of the plies, at most the web's."""
    strength_mpa: Annotated[float, FRP_STRENGTH]
    """The maker's guaranteed tensile strength, before any environmental factor."""
    modulus_mpa: Annotated[float, FRP_MODULUS]
    """The FRP's modulus of elasticity in tension."""
    rupture_strain: Annotated[float, within(_LEAST_STRAIN, _MOST_STRAIN, hint="write 0.015 for 1.5 %")] | None = None
    """The guaranteed strain at rupture, as a fraction. By default the strength over the modulus."""
    environment_factor: (
        Annotated[float, within(0, 1, hint="write 0.85 for 85 %; it multiplies the strength")] | None
    ) = None
    """CE, which multiplies the rupture strain. Give this, or `design_factors`."""
    design_factors: FactorsRequest | None = None
    """A request of `frp-design-factors`, whose ACI 440.2R factor is taken as CE, up to 1."""

    @model_validator(mode="after")
    def _has_one_factor(self) -> Self:
        if (self.environment_factor is None) == (self.design_factors is None):
            refuse("environment_factor", "give either this, or design_factors to find it from an ageing law")
        return self

    def doubts(self) -> Iterable[tuple[str, str, str]]:
        linear = self.strength_mpa / self.modulus_mpa
        if not 2 * _LEAST_STRAIN <= linear <= _MOST_STRAIN:
            yield "unit-doubt", "strength_mpa", f"is {linear:.2g} of the modulus, unlike any FRP: are both in MPa?"
        elif not 0.5 <= self.strain_at_rupture / linear <= 2:
            words = f"is far from the strength over the modulus, {linear:.2g}: is one of the three in another unit?"
            yield "unit-doubt", "rupture_strain", words

    @property
    def strain_at_rupture(self) -> float:
        return self.rupture_strain or self.strength_mpa / self.modulus_mpa


class StrengtheningRequest(Input):
    section: BareSection
    """The section as it stands, with the steel that is left. Its concrete modulus is 4700 √fc unless given."""
    frp: Laminate
    """The FRP."""
    dead_moment_knm: Moment
    """D, the moment under dead load, with no load factor."""
    live_moment_knm: Moment
    """L, the moment under the live load that the strengthened beam must carry, with no load factor."""
    installation_moment_knm: Moment | None = None
    """The moment while the FRP is bonded; by default D."""
    required_moment_knm: Moment | None = None
    """The factored moment to resist; by default 1.2 D + 1.6 L. Give it for any other code's load factors."""

    @model_validator(mode="after")
    def _fits_the_soffit(self) -> Self:
        if self.frp.width_mm > self.section.web_width_mm:
            refuse("frp.width_mm", f"must not exceed the web's width, {self.section.web_width_mm:g} mm")
        return self

    def doubts(self) -> Iterable[tuple[str, str, str]]:
        if self.required_knm < (unfactored := self.dead_moment_knm + self.live_moment_knm):
            words = f"is under the unfactored D + L, {unfactored:,.1f} kN·m: is it the increase alone, or in kip·ft?"
            yield "unit-doubt", "required_moment_knm", words

    @property
    def installation_knm(self) -> float:
        return self.dead_moment_knm if self.installation_moment_knm is None else self.installation_moment_knm

    @property
    def required_knm(self) -> float:
        factored = 1.2 * self.dead_moment_knm + 1.6 * self.live_moment_knm
        return factored if self.required_moment_knm is None else self.required_moment_knm
