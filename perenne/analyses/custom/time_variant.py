"""`custom-time-variant`: a user's limit state with the age `t` and Gaussian processes."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from perenne import wording
from perenne.analyses.base import Analysis, Json, Split
from perenne.analyses.custom.problem import (
    USER_NAMED,
    Problem,
    VariableName,
    checked_expression,
    expression_notices,
    undefined_notice,
)
from perenne.analyses.lifetime_curves import LifetimeCurve, lifetime_figure, phi2_notices
from perenne.arrays import Array, Values
from perenne.context import Context
from perenne.figures import Figure, Lines, Series, pf_series
from perenne.inputs.common import Ages, Duration, Samples
from perenne.inputs.quantity import Number, Spread
from perenne.limits import limits
from perenne.probability import form, processes, regions
from perenne.probability.estimates import from_share
from perenne.probability.expression import Expression
from perenne.probability.limit_state import LimitState
from perenne.probability.phi2 import Modes, phi2
from perenne.probability.sampling import child_rng
from perenne.results import Notice, Provenance, Real, Result
from perenne.schema import Input, refuse

# A path is looked at this often, which misses about 0.3 % of the crossings of a level 4 deviations up.
_POINTS_PER_LENGTH = 20
_LEAST_POINTS = 401
_MOST_POINTS = 1_000_000
_PATHS_PER_BLOCK = 2048
_TIMES_PER_PIECE = 48
_EVALUATIONS_PER_PART = 2e8
_SCOUTED_AGES = 8


class Process(Input):
    """Stationary and Gaussian, with correlation exp(−(τ/Lc)²)."""

    mean: Number
    std: Spread | None = None
    cov: Spread | None = None
    correlation_length_years: Duration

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
    limit_state: str
    """Arithmetic on the variables, the processes and the age `t` in years; it fails at or below zero."""
    method: Literal["phi2", "monte-carlo"] = "phi2"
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

    def margin(self, sample: dict[str, Values], scores: Iterable[Values], age: Values) -> Values:
        loads = {name: p.mean + p.spread * z for (name, p), z in zip(self.processes.items(), scores, strict=True)}
        return self._expression(sample | loads | {"t": age})


class TimeVariantResult(Result):
    beta: Real
    """Over the whole horizon."""
    converged: bool
    curve: LifetimeCurve
    undefined_evaluations: int


def _plan(request: TimeVariantRequest, _: Context) -> list[list[int]]:
    blocks = math.ceil((request.samples or 0) / _PATHS_PER_BLOCK)
    size = max(1, int(_EVALUATIONS_PER_PART / request.points / _PATHS_PER_BLOCK))
    return [[first, min(first + size, blocks)] for first in range(0, blocks, size)]


def _count_paths(request: TimeVariantRequest, blocks: list[int], context: Context) -> Any:
    """For each age: the paths that have failed by it, those failing at it, and (in all) the undefined points."""
    ages, counts = request.ages, np.zeros((3, request.ages.size), np.int64)
    grid = np.union1d(ages, np.linspace(0, ages[-1], request.points + 1))
    pieces = np.array_split(grid, math.ceil(grid.size / _TIMES_PER_PIECE))
    for block in range(*blocks):
        size = min(_PATHS_PER_BLOCK, (request.samples or 0) - block * _PATHS_PER_BLOCK)
        sample = request.space.values(
            child_rng(request.entropy, block).standard_normal((request.space.dimension, size))
        )
        paths = [
            processes.paths(child_rng(request.entropy, block, slot), process.correlation_length_years, pieces, size)
            for slot, process in enumerate(request.processes.values())
        ]
        failed = np.zeros(size, bool)
        for done, times in enumerate(pieces):
            context.report((block - blocks[0] + done / len(pieces)) / (blocks[1] - blocks[0]))
            margin = np.broadcast_to(request.margin(sample, map(next, paths), times[:, None]), (times.size, size))
            failing = ~(margin > 0)
            counts[2, 0] += np.count_nonzero(np.isnan(margin))
            for index in range(np.searchsorted(ages, times[0]), np.searchsorted(ages, times[-1], "right")):
                row = np.searchsorted(times, ages[index])
                counts[:2, index] += np.count_nonzero(failed | failing[: row + 1].any(axis=0)), failing[row].sum()
            failed |= failing.any(axis=0)
    return counts


def _finish(request: TimeVariantRequest, parts: Iterable[Any], context: Context) -> TimeVariantResult:
    notices = list(expression_notices([*request.variables, *request.processes], [request._expression]))
    if request.samples is None:
        return _by_phi2(request, context, notices)
    cumulative, instant, undefined = np.sum(list(parts), axis=0)
    if undefined.any():
        notices.append(undefined_notice(int(undefined.sum()), None, sampled=True))
    if cumulative[-1] < 30:
        notices.append(
            Notice.of("few-failures", f"Only {cumulative[-1]} paths failed: read the interval, or raise samples.")
        )
    estimates = (from_share(count / request.samples, request.samples) for count in (cumulative, instant))
    curve = LifetimeCurve.sampled(request.ages, *estimates)
    return TimeVariantResult(
        beta=curve.beta[-1],
        converged=bool(cumulative[-1]),
        curve=curve,
        undefined_evaluations=int(undefined.sum()),
        warnings=notices,
        provenance=Provenance(method=request.method, samples=request.samples, seed=request.seed),
    )


def _by_phi2(request: TimeVariantRequest, context: Context, notices: list[Notice]) -> TimeVariantResult:
    first_process, dimension = request.space.dimension, request.space.dimension + len(request.processes)

    def margin(u: Array, age: Array) -> Values:
        return request.margin(request.space.values(u[:first_process]), u[first_process:], age)

    limit_state = LimitState(margin, dimension, context.ticker(0.0))
    # Uneven ages, so that a seasonal limit state is not always seen in the same season.
    ages = np.unique(request.ages[-1] * np.linspace(0, 1, _SCOUTED_AGES) ** 1.3)
    found_at = []
    for age in ages:
        frozen = LimitState(lambda u, age=age: limit_state(u, np.full(u.shape[1], age)), dimension)
        found_at.append(regions.design_points(frozen, regions.survey(frozen, child_rng(request.entropy, 0), 200))[0])
    scouted = Modes(form.joined(found_at), np.repeat(ages, [len(points) for points in found_at]))
    lengths = {row: p.correlation_length_years for row, p in enumerate(request.processes.values(), first_process)}
    found = phi2(limit_state, request.ages, lengths, scouted)
    notices += phi2_notices(found, "monte-carlo")
    if limit_state.undefined:
        notices.append(undefined_notice(limit_state.undefined, None, sampled=False))
    curve = LifetimeCurve.first_order(request.ages, found)
    return TimeVariantResult(
        beta=curve.beta[-1],
        converged=found.resolved and not np.isnan(found.upper[-1]),
        curve=curve,
        undefined_evaluations=limit_state.undefined,
        warnings=notices,
        provenance=Provenance(method=request.method, evaluations=limit_state.evaluations, seed=request.seed),
    )


def _answer(result: Json) -> str:
    return f"The probability of failure is {wording.last_probability(result['curve'])}."


def _figures(_: Json, result: Json) -> list[Figure]:
    curve = result["curve"]
    series = [pf_series("Upper bound" if curve["pf_upper_bound"] else "Pf", curve)]
    if curve["pf_lower_bound"]:
        series.append(Series("Lower bound", curve["time_years"], curve["pf_lower_bound"], style="dashed"))
    return [lifetime_figure(curve, {}), Lines("Probability of having failed", "Age (years)", "Pf", series, log_y=True)]


def _seconds(request: TimeVariantRequest) -> float:
    evaluations = request.samples * request.points if request.samples else 2e4 * (request.space.dimension + 2)
    return evaluations * (10 + len(request.limit_state) / 2 + (0 if request.samples else 1000)) * 1e-9


ANALYSIS = Analysis(
    kind="custom-time-variant",
    title="Time-variant reliability of any limit state",
    method=(
        "The limit state may use the age t and stationary Gaussian processes. PHI2 runs FORM at each age and "
        "integrates the rate of crossing into failure, which bounds the first-order probability. Monte Carlo follows "
        "whole paths, at 20 points per correlation length."
    ),
    request=TimeVariantRequest,
    result=TimeVariantResult,
    compute=Split(_plan, _count_paths, _finish),
    example={
        "variables": {
            "R": {"dist": "lognormal", "mean": 620, "cov": 0.08},
            "loss": {"dist": "lognormal", "mean": 0.002, "cov": 0.4},
        },
        "processes": {"S": {"mean": 280, "std": 45, "correlation_length_years": 2}},
        "limit_state": "R * (1 - loss * t) - S",
        "horizon_years": 50,
        "seed": 1,
    },
    answer=_answer,
    figures=_figures,
    user_named=USER_NAMED,
    main_table="curve",
    headline="beta",
    seconds=_seconds,
)
