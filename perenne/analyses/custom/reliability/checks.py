"""The warnings that put a method's answer in doubt."""

import math
from collections.abc import Iterator

from perenne.framework.results import Notice
from perenne.probability.methods.auto import auto
from perenne.probability.methods.form import DesignPoints
from perenne.probability.methods.limit_state import Estimate, LimitState

_CHECK_COVS = (0.01, 0.05)
_CHECK_EVALUATIONS = 1_000_000
_TOLERATED_ERROR = 0.2


def about_design_points(points: DesignPoints, found_pf: bool, counts_all: bool) -> Iterator[Notice]:
    if not found_pf:
        yield Notice.of(
            "not-converged",
            "No smooth design point was found. The limit state may have a kink or a flat part there, as a parallel "
            "system does, or never reach zero. Use method auto.",
        )
    elif len(points) > 1 and not counts_all and points.beta[1] ** 2 < points.beta[0] ** 2 + 6:
        yield Notice.of(
            "several-design-points", f"There are {len(points)} design points, and only the nearest is counted."
        )


def against_auto(limit_state: LimitState, seed: int, pf: float, std_error: float | None) -> Iterator[Notice]:
    """A sampled Pf must agree with a short run of `auto` within their errors; FORM and SORM, within 20 %."""
    finest, coarsest = _CHECK_COVS
    cov = min(max(std_error / pf, finest), coarsest) if std_error and pf else coarsest
    sampled = auto(limit_state, seed, cov, limit_state.evaluations + _CHECK_EVALUATIONS, lambda _: None).probability
    if std_error is None:
        allowed = max(3 * sampled.std_error, _TOLERATED_ERROR * min(sampled.value, 1 - sampled.value))
    else:
        allowed = 4 * math.hypot(std_error, sampled.std_error)
    # A check that saw no failure has no error to go by, but it has a bound.
    if abs(pf - sampled.value) > allowed and (sampled.value > 0 or pf > 2 * sampled.upper):
        yield Notice.of(
            "poor-approximation",
            f"A quick check by sampling gives Pf {sampled.value:.2g} (β {sampled.beta:.2f}), not {pf:.2g}. "
            "Use method auto.",
        )


def shortfall(estimate: Estimate) -> Iterator[Notice]:
    if estimate.probability.value == 0:
        yield Notice.of("no-failure-seen", "No failure was seen, so Pf is given as 0: read pf_upper_95 instead.")
    elif not estimate.converged:
        yield Notice.of(
            "not-converged",
            f"Sampling stopped short of a trustworthy estimate, at a CoV of {estimate.cov:.2g}. Raise max_evaluations "
            "or samples, or try another method.",
        )
