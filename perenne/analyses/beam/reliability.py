"""`beam-reliability`: β over the life of a corroding beam."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator
from scipy import special

from perenne import wording
from perenne.analyses.base import Analysis, Json
from perenne.analyses.beam import simulation
from perenne.analyses.beam.model import LOAD, BeamModel
from perenne.analyses.beam.modes import instant_modes
from perenne.analyses.beam.request import BeamProblem
from perenne.analyses.lifetime_curves import LifetimeCurve, age_at_target, lifetime_figure, phi2_notices
from perenne.arrays import Array
from perenne.context import Context
from perenne.figures import Bars, Figure, Lines, Series
from perenne.inputs.common import Ages, Samples
from perenne.probability.phi2 import Modes, phi2
from perenne.probability.sampling import child_rng
from perenne.results import Column, Notice, Output, Provenance, Real, Result
from perenne.schema import refuse

_SHORTEST_SEARCH_YEARS = 100.0
_STEPS = 50
_TOLERANCES = np.array([[0.01], [0.015]])
_STEEL_SAMPLES = 8192


class BeamRequest(BeamProblem, Ages):
    method: Literal["auto", "phi2"] = "auto"
    samples: Samples | None = None
    """For `auto`. By default it samples until the standard error of β is 0.01."""

    @model_validator(mode="after")
    def _samples_apply(self) -> Self:
        if self.samples and self.method == "phi2":
            refuse("samples", "is not used by phi2; leave it out, or use auto")
        return self


class SteelLeft(Output):
    """The share of the steel that remains, with the band that holds nine beams in ten."""

    time_years: Column
    median: Column
    lower_5: Column
    upper_95: Column


class Importance(Output):
    """FORM's importance factors for the new beam and at the last age, averaged over the modes by their probability."""

    variable: list[str]
    early: Column
    late: Column


class BeamResult(Result):
    target_beta: float
    beta: Real
    """Over the life up to the last age."""
    service_life_years: Real
    """The age at which the lifetime β falls to the target; null if it has not by the last age or by 100 years."""
    converged: bool
    curve: LifetimeCurve
    steel_left: SteelLeft
    importance: Importance


def _analyse(request: BeamRequest, context: Context) -> BeamResult:
    model, ages, seed = BeamModel(request), request.ages, request.entropy
    horizon = max(ages[-1], _SHORTEST_SEARCH_YEARS)
    shares = np.union1d(simulation.SCOUTED_SHARES, ages[-1] / horizon)
    provenance = Provenance(method=request.method, seed=request.seed)
    if request.method == "phi2":
        limit_state = model.limit_state(context.ticker(0.3))
        instant = instant_modes(model, limit_state, horizon * shares, seed)
        lengths = {model.space.dimension: request.load.correlation_length_years}
        found = phi2(limit_state, np.union1d([*ages, horizon], _fine_ages(horizon)), lengths, instant)
        curve, grid, pf = LifetimeCurve.first_order(ages, found), found.ages, found.upper
        converged, notices = found.resolved and not np.isnan(pf[-1]), list(phi2_notices(found, "auto"))
        provenance.evaluations = limit_state.evaluations
    else:
        modes = simulation.scout(model, horizon, seed, context, shares)
        mixture = simulation.sampling_density(model, modes, horizon, seed, lifetime_only=False)
        grid, instant = simulation.time_grid(_SHORTEST_SEARCH_YEARS, _STEPS, [*ages, *_fine_ages(horizon)]), modes[0]
        tolerances = np.where(np.isin(grid, np.round(ages, 10)), _TOLERANCES, 0.05)
        tolerances, least = (
            (np.inf * tolerances, request.samples) if request.samples else (tolerances, simulation.LEAST_SAMPLES)
        )
        life = simulation.simulate(model, mixture, grid, seed, 0, context.stage(0.1, 0.9), tolerances, least)
        curve, pf = LifetimeCurve.sampled(ages, *life.at(ages)), life.cumulative.value
        converged, notices, provenance.samples = life.converged, life.notices, life.samples
    life_years = age_at_target(grid, pf, request.target_beta)
    if np.isnan(life_years) and converged:
        notices.append(
            Notice.of("target-kept", f"The target holds to {horizon:g} years; later ages were not examined.")
        )
    return BeamResult(
        target_beta=request.target_beta,
        beta=curve.beta[-1],
        service_life_years=life_years,
        converged=converged,
        curve=curve,
        steel_left=_steel_left(model, ages, seed, context.stage(0.9, 1.0)),
        importance=_importance(model, instant, ages[-1] or horizon),
        warnings=[*model.notices(), *notices],
        provenance=provenance,
    )


def _fine_ages(horizon: float) -> Array:
    """Ages that keep the service life's precision when it is very short, or the horizon very long."""
    ages = np.append(
        np.geomspace(0.01, 7, 12), np.geomspace(10, 10_000, 200) if horizon > _SHORTEST_SEARCH_YEARS else []
    )
    return ages[ages < horizon]


def _steel_left(model: BeamModel, ages: Array, seed: int, context: Context) -> SteelLeft:
    sample = model.space.values(child_rng(seed, 23).standard_normal((model.space.dimension, _STEEL_SAMPLES)))

    def band(some: Array) -> Array:
        left = np.broadcast_to(model.steel_left(sample, some[:, None]), (some.size, _STEEL_SAMPLES))
        return np.quantile(left, [0.5, 0.05, 0.95], axis=1)

    median, lower, upper = np.hstack(list(context.map(band, np.array_split(ages, ages.size // 16 + 1))))
    return SteelLeft(time_years=ages, median=median, lower_5=lower, upper_95=upper)


def _importance(model: BeamModel, modes: Modes, last_age: float) -> Importance:
    factors = np.full((2, model.space.dimension + 1), np.nan)
    for row, age in enumerate((0.0, last_age)):
        if len(points := modes.points.take(np.flatnonzero(np.isclose(modes.ages, age)))):
            factors[row] = special.softmax(special.log_ndtr(-points.beta)) @ points.alpha**2
    order, names = np.argsort(-np.nan_to_num(factors).sum(axis=0), kind="stable"), [*model.space.names, LOAD]
    return Importance(variable=[names[i] for i in order], early=factors[0, order], late=factors[1, order])


def _answer(result: Json) -> str:
    life, target = result["service_life_years"], f"β {result['target_beta']:g}"
    if life is None:
        fate = f"The target, {target}, is kept." if result["converged"] else "The method did not converge."
    else:
        fate = f"The target, {target}, is lost at {wording.years(life)}." if life else f"The new beam misses {target}."
    return f"The probability of failure is {wording.last_probability(result['curve'])}. {fate}"


def _figures(_: Json, result: Json) -> list[Figure]:
    steel, factors = result["steel_left"], result["importance"]
    left = Series("Median", steel["time_years"], steel["median"], (steel["lower_5"], steel["upper_95"]))
    bars = {"New": factors["early"][:10], "At the last age": factors["late"][:10]}
    return [
        lifetime_figure(result["curve"], {"Target": result["target_beta"]}),
        Lines("Steel left: the median, and nine beams in ten", "Age (years)", "Share of the steel", [left]),
        Bars("Which variables matter, early and late", "Importance factor", factors["variable"][:10], bars),
    ]


def _normal(mean: float, cov: float) -> Json:
    return {"dist": "normal", "mean": mean, "cov": cov}


def _lognormal(mean: float, cov: float) -> Json:
    return {"dist": "lognormal", "mean": mean, "cov": cov}


EXAMPLE = {
    "beam": {
        "span_m": 14,
        "height_mm": _normal(770, 0.03),
        "width_mm": _normal(580, 0.03),
        "steel_area_mm2": _normal(9400, 0.03),
        "bar_diameter_mm": 32,
        "concrete_strength_mpa": _lognormal(38, 0.15),
        "steel_yield_mpa": _lognormal(592, 0.1),
        "unit_weight_kn_per_m3": _normal(25, 0.1),
    },
    "load": {"intensity_kn_per_m": _normal(35, 0.25), "correlation_length_years": 1},
    "ingress": {
        "model": "duracrete",
        "preset": {"cement": "CEM I", "water_binder": 0.45, "exposure": "splash"},
        "cover_mm": _normal(60, 0.1),
    },
    "corrosion": {
        "model": "constant",
        "current_ua_per_cm2": _lognormal(1.5, 0.3),
        "pitting_factor": {"dist": "gumbel", "mean": 5.65, "cov": 0.22},
    },
    "seed": 1,
}
METHOD = (
    "A simply supported beam fails in bending when a Gaussian load process reaches its capacity, which falls as "
    "chloride starts pits in its bars. What is fixed for life is sampled around every failure mode, and for each such "
    "beam Rice's rate of crossing is integrated over time."
)

ANALYSIS = Analysis(
    kind="beam-reliability",
    title="Lifetime reliability of a corroding beam",
    method=f"{METHOD} Method phi2 instead runs FORM at each age and bounds the first-order probability.",
    request=BeamRequest,
    result=BeamResult,
    compute=_analyse,
    example=EXAMPLE,
    answer=_answer,
    figures=_figures,
    main_table="curve",
    headline="beta",
    seconds=lambda request: (request.samples or 50_000) * (_STEPS + request.ages.size) * 8e-8,
)
