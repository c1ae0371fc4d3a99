"""`custom-reliability`: the probability that a user's limit state is at or below zero."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, model_validator
from scipy import special

from perenne import wording
from perenne.analyses.base import Analysis, Json, Split
from perenne.analyses.custom.problem import (
    USER_NAMED,
    Problem,
    TargetCov,
    checked_expression,
    expression_notices,
    limit_state_of,
    undefined_notice,
)
from perenne.arrays import Array
from perenne.context import Context
from perenne.figures import Bars, Figure
from perenne.inputs.common import Samples
from perenne.probability import regions, sorm
from perenne.probability.auto import auto
from perenne.probability.estimates import reliability_index
from perenne.probability.expression import Expression
from perenne.probability.form import DesignPoints
from perenne.probability.importance import importance_sampling
from perenne.probability.limit_state import Estimate, LimitState
from perenne.probability.mixture import Component, guarded
from perenne.probability.monte_carlo import count_block, from_counts, monte_carlo
from perenne.probability.sampling import child_rng
from perenne.probability.subset import subset_simulation
from perenne.results import Notice, Provenance, Real, Result, probability_fields
from perenne.schema import refuse

_SAMPLED = ("auto", "monte-carlo", "importance-sampling", "subset")
_TARGET_COV = 0.02
_CHECK_COV = 0.05
_CHECK_EVALUATIONS = 400_000
_TOLERATED_RATIO = 1.2
_MOST_PER_LEVEL = 200_000
_BLOCKS_PER_PART = 1024


class ReliabilityRequest(Problem):
    limit_state: str
    """Arithmetic on the variables; it fails at or below zero."""
    method: Literal["auto", "form", "sorm", "monte-carlo", "importance-sampling", "subset"] = "auto"
    target_cov: TargetCov | None = None
    """Sampling stops when the standard error is this share of Pf; 0.02 by default."""
    samples: Samples | None = None
    """A fixed number in place of `target_cov`; for `subset`, the samples per level."""
    max_evaluations: Samples | None = None
    """Where sampling gives up on `target_cov`; 10 million by default."""

    _expression: Expression = PrivateAttr()

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._expression = checked_expression("limit_state", self.limit_state, self.variables, self.space.names)
        self.refuse_unused(self.method, {"target_cov": _SAMPLED, "max_evaluations": _SAMPLED, "samples": _SAMPLED[1:]})
        if self.method == "subset":
            self.samples = self.samples or 10_000
            if self.samples > _MOST_PER_LEVEL:
                refuse("samples", f"is per level for subset, and may be at most {_MOST_PER_LEVEL:,}")
        elif self.samples:
            for name in ("target_cov", "max_evaluations"):
                if getattr(self, name):
                    refuse(name, f"give either samples or {name}")
        if self.method in _SAMPLED and (self.method == "subset" or not self.samples):
            self.target_cov, self.max_evaluations = self.target_cov or _TARGET_COV, self.max_evaluations or 10_000_000
        return self

    @property
    def budget(self) -> int:
        return self.max_evaluations or self.samples or 0


class ReliabilityResult(Result):
    pf: Real
    """Null when the method found no answer."""
    pf_std_error: Real = None
    pf_lower_95: Real = None
    pf_upper_95: Real = None
    beta: Real
    beta_std_error: Real = None
    converged: bool
    design_point: dict[str, Real] | None = None
    importance_factors: dict[str, float] | None = None
    design_point_betas: list[float] | None = None
    """The signed distance to each design point found, nearest first."""
    curvatures: list[float] | None = None
    breitung_pf: Real = None
    undefined_evaluations: int
    steps: list[str]
    """What was done, in order."""


def _plan(request: ReliabilityRequest, _: Context) -> list[list[int]]:
    """The first and past-the-last sample of each part. Only a fixed number of plain samples is shared out."""
    samples = (request.samples or 0) if request.method == "monte-carlo" else 0
    size = _BLOCKS_PER_PART * limit_state_of(request._expression, request.space, lambda: None).piece
    return [[first, min(first + size, samples)] for first in range(0, samples, size)]


def _count(request: ReliabilityRequest, span: list[int], context: Context) -> Array:
    limit_state = limit_state_of(request._expression, request.space, lambda: None)
    size, (first, end) = limit_state.piece, span

    def counted(start: int) -> Array:
        return count_block(limit_state, request.entropy, start // size, min(size, end - start))

    return np.sum(list(context.map(counted, range(first, end, size))), axis=0)


def _reliability(request: ReliabilityRequest, parts: Iterable[Any], context: Context) -> ReliabilityResult:
    done = [0.0]

    def report(share: float) -> None:
        done[0] = max(done[0], min(share, 1.0))

    limit_state = limit_state_of(request._expression, request.space, lambda: context.report(done[0]))
    fields: dict[str, Any] = {"pf": None, "beta": None, "converged": False, "steps": []}
    notices = list(expression_notices(request.variables, [request._expression]))
    estimate = None
    if request.method in ("form", "sorm", "importance-sampling"):
        points, _ = regions.design_points(limit_state, regions.survey(limit_state, child_rng(request.entropy, 0), 200))
        fields |= _described(request, points)
        if request.method != "importance-sampling":
            fields |= _approximated(request, limit_state, points)
        elif len(points):
            estimate = _around(points, request, limit_state, report)
        notices += _doubts(
            request, limit_state, points, estimate.probability.value if estimate else fields["pf"], estimate
        )
    elif request.method == "monte-carlo" and request.samples:
        failures, limit_state.undefined = np.sum(list(parts), axis=0).tolist()
        limit_state.evaluations = request.samples
        estimate = from_counts(request.samples, failures, limit_state.undefined)
    else:
        estimate = _sampled(request, limit_state, report)
    if estimate:
        fields |= probability_fields(estimate.probability)
        fields |= {"converged": estimate.converged, "steps": fields["steps"] + estimate.steps}
        notices += _shortfall(estimate)
    if limit_state.undefined:
        notices.append(
            undefined_notice(limit_state.undefined, estimate.undefined_share if estimate else None, bool(estimate))
        )
    provenance = Provenance(
        method=request.method, evaluations=limit_state.evaluations, samples=request.samples, seed=request.seed
    )
    return ReliabilityResult(
        undefined_evaluations=limit_state.undefined, warnings=notices, provenance=provenance, **fields
    )


def _sampled(request: ReliabilityRequest, limit_state: LimitState, report: Callable[[float], None]) -> Estimate:
    seed, target = request.entropy, request.target_cov or _TARGET_COV
    if request.method == "monte-carlo":
        return monte_carlo(limit_state, seed, request.budget, target, report)
    if request.method == "subset":
        return subset_simulation(limit_state, child_rng(seed, 1), request.samples or 0, target, request.budget, report)
    return auto(limit_state, seed, target, request.budget, report)


def _around(
    points: DesignPoints, request: ReliabilityRequest, limit_state: LimitState, report: Callable[[float], None]
) -> Estimate:
    centres = points.u * (points.beta > 0)[:, None]
    mixture = guarded(
        [Component.round(centre) for centre in centres], special.softmax(special.log_ndtr(-points.beta)), 1.0
    )
    return importance_sampling(
        limit_state, mixture, child_rng(request.entropy, 1), request.budget, request.target_cov, report
    )


def _described(request: ReliabilityRequest, points: DesignPoints) -> dict[str, Any]:
    steps = [f"Searches from several starts found {len(points)} design points."]
    if not len(points) or not points.converged[0]:
        return {"steps": steps}
    return {
        "design_point": {name: float(value) for name, value in request.space.values(points.u[0]).items()},
        "importance_factors": request.space.importance(points.alpha[0]),
        "design_point_betas": points.beta[points.converged].tolist(),
        "steps": steps,
    }


def _approximated(request: ReliabilityRequest, limit_state: LimitState, points: DesignPoints) -> dict[str, Any]:
    if not len(points) or not points.converged[0]:
        return {}
    beta = float(points.beta[0])
    if request.method == "form":
        return {"pf": special.ndtr(-beta), "beta": beta, "converged": True}
    curvatures = sorm.curvatures(limit_state, points.u[0], points.alpha[0])
    if np.isnan(curvatures).any():
        return {}
    pf = sorm.paraboloid_probability(beta, curvatures)
    second_order = {"curvatures": curvatures.tolist(), "breitung_pf": sorm.breitung(beta, curvatures)}
    return {"pf": pf, "beta": reliability_index(pf), "converged": True} | second_order


def _doubts(
    request: ReliabilityRequest,
    limit_state: LimitState,
    points: DesignPoints,
    pf: float | None,
    estimate: Estimate | None,
) -> Iterator[Notice]:
    """Methods that rest on design points are checked against a short run of `auto`."""
    if pf is None:
        yield Notice.of(
            "not-converged",
            "No smooth design point was found: the limit state may have a kink or a flat part there, or never reach "
            "zero. Use method auto.",
        )
        return
    if len(points) > 1 and not estimate and points.beta[1] ** 2 < points.beta[0] ** 2 + 6:
        yield Notice.of(
            "several-design-points", f"There are {len(points)} design points, and only the nearest is counted."
        )
    check = auto(limit_state, request.entropy, _CHECK_COV, limit_state.evaluations + _CHECK_EVALUATIONS, lambda _: None)
    sampled, margin = (
        check.probability,
        3 * (check.probability.std_error + (estimate.probability.std_error if estimate else 0)),
    )
    tail = min(sampled.value, 1 - sampled.value)
    if sampled.value > 0 and abs(pf - sampled.value) > max(margin, (_TOLERATED_RATIO - 1) * tail):
        yield Notice.of(
            "poor-approximation",
            f"A quick check by sampling gives Pf {sampled.value:.2g} (β {sampled.beta:.2f}), not {pf:.2g}. "
            "Use method auto.",
        )


def _shortfall(estimate: Estimate) -> Iterator[Notice]:
    if estimate.probability.value == 0:
        yield Notice.of("no-failure-seen", "No failure was seen, so Pf is given as 0: read pf_upper_95 instead.")
    elif not estimate.converged:
        yield Notice.of(
            "not-converged",
            f"Sampling stopped short of a trustworthy estimate, at a CoV of {estimate.cov:.2g}. Raise max_evaluations "
            "or samples, or try another method.",
        )


def _answer(result: Json) -> str:
    if result["pf"] is None:
        return "The method did not converge, so there is no probability to give."
    if result["pf"] == 0 and result["pf_upper_95"]:
        return f"No failure was seen: the probability of failure is below {wording.probability(result['pf_upper_95'])}."
    error = f" with a standard error of {result['pf_std_error']:.2g}" if result["pf_std_error"] else ""
    caveat = "" if result["converged"] else " The method did not converge."
    return f"The probability of failure is {result['pf']:.4g}{error}, so β is {wording.index(result['beta'])}.{caveat}"


def _figures(_: Json, result: Json) -> list[Figure]:
    if factors := result["importance_factors"]:
        names = sorted(factors, key=factors.get, reverse=True)[:15]
        return [Bars("Which variables matter", "Importance factor", names, {"Share": [factors[n] for n in names]})]
    interval = [result[name] for name in ("pf_lower_95", "pf", "pf_upper_95")]
    return [Bars("The estimate and its 95 % interval", "Pf", ["Lower", "Estimate", "Upper"], {"Pf": interval})]


def _seconds(request: ReliabilityRequest) -> float:
    hard = request.method in ("monte-carlo", "subset")
    evaluations = request.budget if hard or request.samples else 50 / (request.target_cov or _TARGET_COV) ** 2
    return evaluations * (20 * request.space.dimension + len(request.limit_state) / 2) * 1e-9


ANALYSIS = Analysis(
    kind="custom-reliability",
    title="Reliability of any limit state",
    method=(
        "The variables are mapped to independent standard normal ones, by Nataf's model where they are correlated. "
        "The default method surveys the space for failure regions, then samples plainly or around those regions until "
        "it reaches the target error. FORM and SORM are checked against a short run of it."
    ),
    request=ReliabilityRequest,
    result=ReliabilityResult,
    compute=Split(_plan, _count, _reliability),
    example={
        "variables": {
            "fy": {"dist": "lognormal", "mean": 550, "cov": 0.07},
            "d": {"dist": "normal", "mean": 540, "std": 15},
            "M": {"dist": "gumbel", "mean": 190, "cov": 0.15},
            "As": 1500,
        },
        "limit_state": "0.9 * As * fy * d / 1e6 - M",
        "seed": 1,
    },
    answer=_answer,
    figures=_figures,
    user_named=USER_NAMED,
    main_table=None,
    headline="beta",
    seconds=_seconds,
)
