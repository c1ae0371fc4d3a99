"""`frp-design-factors`: three guides' factors for a law, a site, a life and a target."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from perenne import wording
from perenne.analyses.base import Analysis, Json
from perenne.analyses.frp.law import Climate, LawOrPreset, Tested
from perenne.context import Context
from perenne.figures import Figure, Lines, Series
from perenne.inputs.common import Ages, Duration
from perenne.inputs.quantity import within
from perenne.physics import frp
from perenne.presets.frp import FLAX_TESTED, GUIDE_VALUES, NOT_FOR_DESIGN
from perenne.results import Column, Notice, Output, Provenance, Real, Result
from perenne.schema import refuse

_GUIDES: dict[str, Any] = {"fib40": frp.fib40_factors, "aci440": frp.aci440_factors, "afgc": frp.afgc_factors}
_HOTTEST_ZONE_C = 31


class FactorsRequest(Ages):
    model: LawOrPreset
    """As `frp-ageing-fit` returns it."""
    tested: Tested | None = None
    """As `frp-ageing-fit` returns it; with it, a climate beyond the tests gets a warning."""
    climate: Annotated[
        Climate, BeforeValidator(lambda given: {"zone": given} if isinstance(given, str) else given, Climate | str)
    ]
    design_life_years: Duration = 100.0
    target_beta: Annotated[float, Field(ge=0, le=8)] = 3.0
    strength_cov: Annotated[float, Field(ge=0)]
    mean_strength_mpa: Annotated[float, within(0.1, 10_000, "MPa")] | None = None

    @property
    def default_horizon_years(self) -> float:
        return self.design_life_years

    @model_validator(mode="after")
    def _factors_exist(self) -> Self:
        if self.strength_cov >= 1 / 3 or self.target_beta * self.strength_cov >= 1:
            most = 1 / max(3, self.target_beta)
            refuse(
                "strength_cov", f"no factor gives β {self.target_beta:g} at this scatter; it must be under {most:.4f}"
            )
        return self


class Factors(Output):
    """Null when no strength is left. ACI 440.2R has no partial factor."""

    environment_factor: Real = None
    partial_factor: Real = None
    design_strength_mpa: Real = None


class Site(Output):
    zone: str | None
    temperature_c: float
    humidity_percent: float


class Retention(Output):
    time_years: Column
    retention: Column


class GuideValues(Output):
    guide: list[str]
    fibre: list[str]
    environment_factor: Column
    partial_factor: Column


class FactorsResult(Result):
    design_life_years: float
    retention: float
    climate: Site
    fib40: Factors
    aci440: Factors
    afgc: Factors
    curve: Retention
    guide_values: GuideValues
    """What the guides themselves give for carbon and glass, for 100 years outdoors."""


def _factors(request: FactorsRequest, _: Context) -> FactorsResult:
    temperature, humidity = request.climate.point
    days = frp.DAYS_PER_YEAR * np.append(request.ages, request.design_life_years)
    *curve, retention = request.model.retention(days, temperature, humidity)
    guides = dict.fromkeys(_GUIDES, Factors())
    for name, factors_of in _GUIDES.items() if retention > 0 else ():
        environment, partial, share = factors_of(retention, request.target_beta, request.strength_cov)
        strength = request.mean_strength_mpa and share * request.mean_strength_mpa
        guides[name] = Factors(environment_factor=environment, partial_factor=partial, design_strength_mpa=strength)
    return FactorsResult(
        design_life_years=request.design_life_years,
        retention=retention,
        climate=Site(zone=request.climate.found_zone, temperature_c=temperature, humidity_percent=humidity),
        curve=Retention(time_years=request.ages, retention=curve),
        guide_values=GuideValues(**GUIDE_VALUES),
        warnings=list(_notices(request, retention)),
        provenance=Provenance(method="closed form"),
        **guides,
    )


def _notices(request: FactorsRequest, retention: float) -> Iterator[Notice]:
    if request.model.is_reconstructed:
        yield Notice.of("not-for-design", NOT_FOR_DESIGN)
    if retention <= 0:
        yield Notice.of("no-strength-left", "The law leaves no strength at the design life, so there are no factors.")
    if request.climate.found_zone is None or request.climate.point[0] > _HOTTEST_ZONE_C:
        yield Notice.of(
            "extrapolation", "The climate lies outside the six zones: 5 to 31 °C, and 30 % humidity or more."
        )
    if tested := request.tested or (Tested(**FLAX_TESTED) if request.model.preset else None):
        yield from tested.notices(*request.climate.point)


def _answer(result: Json) -> str:
    label = (
        "Not for design: illustrative coefficients. "
        if any(w["code"] == "not-for-design" for w in result["warnings"])
        else ""
    )
    lead = (
        f"{label}After {wording.years(result['design_life_years'])}, {100 * result['retention']:.1f} % of the "
        "strength is left."
    )
    fib, aci, afgc = (result[name] for name in _GUIDES)
    if not result["retention"]:
        return lead
    strength = f" The design strength is {fib['design_strength_mpa']:.4g} MPa." if fib["design_strength_mpa"] else ""
    return (
        f"{lead} fib 40: η {fib['environment_factor']:.3f}, γ {fib['partial_factor']:.3f}. ACI 440.2R: CE "
        f"{aci['environment_factor']:.3f}. AFGC: α {afgc['environment_factor']:.3f}, γ "
        f"{afgc['partial_factor']:.3f}.{strength}"
    )


def _figures(_: Json, result: Json) -> list[Figure]:
    label = " (not for design)" if any(warning["code"] == "not-for-design" for warning in result["warnings"]) else ""
    series = Series("Retention", result["curve"]["time_years"], result["curve"]["retention"])
    return [Lines(f"Strength left over time{label}", "Age (years)", "Retention", [series])]


ANALYSIS = Analysis(
    kind="frp-design-factors",
    title="Design factors for an FRP repair",
    method=(
        "An ageing law gives the strength retained at the design life in the site's climate. The factors of fib "
        "Bulletin 40, ACI 440.2R and the AFGC guide are then set so that each gives the same design strength: the "
        "retained mean, less β standard deviations. The example's flax coefficients are not for design."
    ),
    request=FactorsRequest,
    result=FactorsResult,
    compute=_factors,
    example={
        "model": {"preset": "flax-reconstructed"},
        "climate": {"zone": "II-a"},
        "design_life_years": 100,
        "target_beta": 3,
        "strength_cov": 0.1,
        "mean_strength_mpa": 200,
    },
    answer=_answer,
    figures=_figures,
    main_table="curve",
    headline="retention",
    seconds=lambda _: 0.001,
)
