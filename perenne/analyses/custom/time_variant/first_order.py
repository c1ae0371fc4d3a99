"""`custom-time-variant` by PHI2, on ages that follow the limit state's own dependence on t."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from perenne.analyses.custom.problem import limit_state_of, undefined_notice
from perenne.analyses.custom.time_variant.request import TimeVariantRequest
from perenne.analyses.custom.time_variant.result import TimeVariantResult
from perenne.framework.context import Context
from perenne.framework.lifetime_curves import LifetimeCurve, phi2_notices
from perenne.framework.results import Notice, Provenance
from perenne.inputs.quantity import distribution_of
from perenne.numerics.arrays import Array, Values
from perenne.probability.laws.distributions import Constant, Normal
from perenne.probability.methods import form, regions
from perenne.probability.methods.auto import auto
from perenne.probability.methods.enclosures import cannot_fail
from perenne.probability.methods.limit_state import LimitState
from perenne.probability.sampling.samplers import child_rng
from perenne.probability.time_variant.features import Features, find_features
from perenne.probability.time_variant.modes import Modes
from perenne.probability.time_variant.phi2 import Outcrossing, first_grid, most_ages, phi2

_SCOUTED_AGES = 8
_SURVEYED = 1000
_PROBES = 12
_CHECK_COV, _CHECK_EVALUATIONS = 0.05, 200_000
_TOLERATED_RATIO = 1.5


def by_phi2(request: TimeVariantRequest, context: Context, notices: list[Notice]) -> TimeVariantResult:
    first_process, dimension = request.space.dimension, request.space.dimension + len(request.processes)

    def values(u: Array) -> dict[str, Values]:
        return request.space.values(u[:first_process]) | request.loads(u[first_process:])

    limit_state = LimitState(lambda u, t: request._expression(values(u) | {"t": t}), dimension, context.ticker(0.0))
    rng, features = child_rng(request.entropy, 1), Features(first_grid(request.ages_to_examine), True, False)
    if "t" in request._expression.names and features.ages.size > 1:
        probes, others = map(values, 1.5 * rng.standard_normal((2, dimension, _PROBES)))
        features = find_features(request._expression, probes, others, features.ages, most_ages(dimension) // 2)
    survey = rng.standard_normal((dimension, _SURVEYED)) * np.resize(regions.SPREADS, _SURVEYED)
    lengths = {row: p.correlation_length_years for row, p in enumerate(request.processes.values(), first_process)}
    found = phi2(limit_state, features.ages, lengths, _scouted(request, limit_state), survey)
    doubts = list(_doubts(request, features, found))
    notices = [
        *doubts,
        *_against_auto(request, found, limit_state),
        *notices,
        *phi2_notices(found, request.ages[-1], "monte-carlo", cyclic=found.peaks.size > 2),
    ]
    if limit_state.undefined:
        notices.append(undefined_notice(limit_state.undefined, None, sampled=False))
    curve = LifetimeCurve.first_order(request.ages, found)
    return TimeVariantResult(
        beta=curve.beta[-1],
        converged=found.resolved and not np.isnan(found.upper[-1]) and not doubts,
        curve=curve,
        undefined_evaluations=limit_state.undefined,
        warnings=notices,
        provenance=Provenance(method=request.method, evaluations=limit_state.evaluations, seed=request.seed),
    )


def _scouted(request: TimeVariantRequest, limit_state: LimitState) -> Modes:
    """A thorough search at a few ages, which are uneven so that a seasonal limit state is seen in several seasons."""
    ages, found_at = np.unique(request.ages[-1] * np.linspace(0, 1, _SCOUTED_AGES) ** 1.3), []
    for age in ages:
        frozen = LimitState(lambda u, age=age: limit_state(u, np.full(u.shape[1], age)), limit_state.dimension)
        found_at.append(regions.design_points(frozen, regions.survey(frozen, child_rng(request.entropy, 0), 200))[0])
    return Modes(form.joined(found_at), np.repeat(ages, [len(points) for points in found_at]))


def _process_laws(request: TimeVariantRequest) -> dict[str, Normal]:
    return {name: Normal(process.mean, process.spread) for name, process in request.processes.items()}


def _against_auto(request: TimeVariantRequest, found: Outcrossing, counter: LimitState) -> Iterator[Notice]:
    """The bounds rest on FORM at each age, so that is checked by sampling at the worst age, the last and the first."""
    space, last = request.space.extended(_process_laws(request)), found.ages.size - 1
    for row in dict.fromkeys([int(np.nan_to_num(found.beta, nan=np.inf).argmin()), last, 0]):
        age, least, most = found.ages[row], special.ndtr(-found.beta[row]), found.every_mode[row]
        frozen = limit_state_of(request._expression, space.with_laws({"t": Constant(age)}), counter.tick)
        sampled = auto(frozen, request.entropy, _CHECK_COV, _CHECK_EVALUATIONS, lambda _: None).probability
        counter.evaluations += frozen.evaluations
        is_off = sampled.lower > _TOLERATED_RATIO * most or _TOLERATED_RATIO * sampled.upper < least
        # An age that adds little to the bounds may be as wrong as it likes.
        if is_off and max(sampled.value, least) > 0.1 * found.lower[row]:
            yield Notice.of(
                "poor-approximation",
                f"The bounds may be wrong: at {age:.4g} years a quick check by sampling gives an instant Pf of "
                f"{sampled.value:.2g}, not {least:.2g}. Use monte-carlo.",
            )
            return


def _doubts(request: TimeVariantRequest, features: Features, found: Outcrossing) -> Iterator[Notice]:
    if not features.complete:
        yield Notice.of(
            "unresolved-in-time",
            "The limit state changes too often for PHI2 to follow, so its bounds may be wrong. Use monte-carlo, or "
            "replace a fast cycle by its peak value.",
        )
    if features.wandering:
        yield Notice.of(
            "unresolved-in-time",
            "The limit state changes sharply at a random age, which PHI2 can miss. Use monte-carlo.",
        )
    if found.stranded_at is not None:
        yield Notice.of(
            "missed-failure-region",
            f"Pf may be too low: at {found.stranded_at:.4g} years there is a way to fail that has no design point. "
            "This happens with max, and with tests on a random variable. Use monte-carlo.",
        )
    if (unseen := found.ages[np.isposinf(found.beta)]).size:
        laws = {name: distribution_of(quantity) for name, quantity in request.variables.items()}
        proven = cannot_fail(request._expression, laws | _process_laws(request), {"t": unseen})
        if (unseen := unseen[~np.broadcast_to(proven, unseen.shape)]).size:
            yield Notice.of(
                "no-failure-found",
                f"No way to fail was found at {unseen[0]:.4g} years, so Pf is taken as 0 there, without proof. "
                "Check with monte-carlo.",
            )
