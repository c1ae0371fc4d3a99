"""The curve of one set of inputs: by integration where that applies, else by sampling."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from perenne.analyses.screening.decks import Deck, LeftOut
from perenne.analyses.screening.request import ScreeningRequest
from perenne.errors import AnalysisError
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.doubts import doubts_about
from perenne.framework.initiation.updating import update
from perenne.framework.results import Notice
from perenne.framework.tally import log_edges
from perenne.inputs.ingress import BaseIngress
from perenne.inputs.ingress_columns import deck_curves
from perenne.inputs.ingress_integration import integrate
from perenne.inputs.ingress_layers import Resolved
from perenne.inputs.inspections import Inspection, inspection_doubts
from perenne.inputs.quantity import actual_mean
from perenne.inputs.structure import FIRST_YEAR, LAST_YEAR
from perenne.numerics.arrays import Array, Sample
from perenne.probability.laws.distributions import Constant, Distribution
from perenne.probability.laws.tabulated import quantile_table
from perenne.probability.sampling.samplers import child_rng

MEAN_COLUMNS = ("cover_mm", "diffusion_mm2_per_year", "surface_chloride", "critical_chloride")
# Every age that a deck can reach by the longest horizon.
OLDEST = LAST_YEAR - FIRST_YEAR + 200
# A deck that cannot be integrated to this error in Pf is sampled.
MOST_ERROR = 1e-3
_PARTICLES = 1024
_WHOLE_AGES = np.arange(OLDEST + 1.0)
_EVERY_YEAR_UP_TO = 160
_LATER_AGES = 16
_LEAST_TARGET_PF = 0.005


@dataclass(frozen=True)
class Inputs:
    """What a deck's row says of its inputs."""

    means: Json
    assumed: list[str]
    notices: dict[str, str]
    """Messages by code."""

    @classmethod
    def of(cls, resolved: Resolved, *more: Notice) -> "Inputs":
        ingress = resolved.ingress
        temperatures = [actual_mean(value) for value in ingress.temperatures().values()]
        means: Json = {name: round(actual_mean(getattr(ingress, name)), 4) for name in MEAN_COLUMNS}
        means["chloride_unit"] = ingress.chloride_unit
        means["temperature_c"] = round(sum(temperatures) / len(temperatures), 2) if temperatures else None
        # A doubt starts with the name of its field, and a built-in value is nobody's slip.
        doubts = [doubt for doubt in doubts_about(ingress) if not doubt.message.startswith(tuple(resolved.assumed))]
        notices = [*ingress.notices(), *doubts, *more]
        return cls(means, resolved.assumed, {notice.code: notice.message for notice in notices})


@dataclass(frozen=True)
class Curve:
    """Pf and its error at every whole age that the deck reaches by the horizon, and at some later ones."""

    ages: Array
    pf: Array
    error: Array
    method: str
    inputs: Inputs


def ages_for(deck_year: int, request: ScreeningRequest) -> Array:
    """The same for most decks, as the tables that depend on them are slow to make."""
    oldest = request.year - deck_year + request.horizon_years
    whole = min(OLDEST, math.ceil(oldest / _EVERY_YEAR_UP_TO) * _EVERY_YEAR_UP_TO)
    return np.union1d(np.arange(whole + 1.0), np.geomspace(whole, OLDEST, _LATER_AGES).round())


def suits_fixed_grid(request: ScreeningRequest) -> bool:
    """The quick integration has an absolute error, so it cannot place a target far in a tail."""
    return request.method == "integration" and _LEAST_TARGET_PF < request.target_pf < 1 - _LEAST_TARGET_PF


@lru_cache(maxsize=64)
def _draws(law: Distribution, slot: int, samples: int, seed: int) -> Any:
    return law.value if isinstance(law, Constant) else quantile_table(law)(child_rng(seed, 0, 0, slot).random(samples))


def _share_corroding(ingress: BaseIngress, sample: Sample, size: int) -> Array:
    log_times = np.broadcast_to(ingress.log_initiation_time(sample), size)
    ages = np.ceil(np.exp(np.minimum(log_times, np.log(OLDEST + 1.5)))).astype(np.intp)
    return np.cumsum(np.bincount(ages, minlength=OLDEST + 1)[: OLDEST + 1]) / size


def _sampled(resolved: Resolved, request: ScreeningRequest) -> Curve:
    """All decks share their random numbers, so that noise does not reorder them."""
    laws = enumerate(resolved.ingress.variables().items())
    sample = {name: _draws(law, slot, request.samples, request.entropy) for slot, (name, law) in laws}
    pf = _share_corroding(resolved.ingress, sample, request.samples)
    return Curve(_WHOLE_AGES, pf, np.sqrt(pf * (1 - pf) / request.samples), "monte-carlo", Inputs.of(resolved))


def _integrated(resolved: Resolved, deck: Deck, request: ScreeningRequest) -> Curve | None:
    # The fixed grid needs a table for each law of ageing, which pays only when decks share it.
    if suits_fixed_grid(request) and "ageing_exponent" not in deck.own:
        (pf,), error = deck_curves(resolved.ingress, {}, ages := ages_for(deck.year, request))
        if error[0] <= MOST_ERROR:
            return Curve(ages, pf, error, "integration", Inputs.of(resolved))
    found = integrate(resolved.ingress, 200, 100)[0].only(log_edges(_WHOLE_AGES))
    if found.errors.max() > MOST_ERROR:
        return None
    pf = np.maximum.accumulate(found.shares.clip(0, 1))
    return Curve(_WHOLE_AGES, pf, found.errors, "integration", Inputs.of(resolved))


def _updated(resolved: Resolved, findings: list[Json], request: ScreeningRequest, context: Context) -> Curve:
    inspections = [Inspection.model_validate(found) for found in findings]
    try:
        updated = update(resolved.ingress, inspections, request.entropy, context, _PARTICLES)
    except AnalysisError as error:
        raise LeftOut("inspections contradict the model", str(error)) from None
    shares = np.array([_share_corroding(resolved.ingress, sample, updated.size) for sample in updated.populations])
    error_of_pf = shares.std(axis=0, ddof=1) / np.sqrt(len(shares))
    doubts = (Notice.of(code, f"{name} {words}") for code, name, words in inspection_doubts(inspections))
    return Curve(
        _WHOLE_AGES, shares.mean(axis=0), error_of_pf, "updated", Inputs.of(resolved, *doubts, *updated.notices)
    )


def curve_of(deck: Deck, request: ScreeningRequest, context: Context) -> Curve:
    """For the oldest of the decks that share these inputs. Raises LeftOut."""
    resolved = deck.resolved(request)
    is_random = not all(isinstance(law, Constant) for law in resolved.ingress.variables().values())
    if is_random and deck.inspections:
        curve = _updated(resolved, deck.inspections, request, context)
    else:
        integrated = _integrated(resolved, deck, request) if is_random and request.method == "integration" else None
        curve = integrated or _sampled(resolved, request)
    if corroding := [found["age_years"] for found in deck.inspections if found.get("corroding")]:
        curve.pf[math.ceil(min(corroding)) :] = 1.0
    return curve
