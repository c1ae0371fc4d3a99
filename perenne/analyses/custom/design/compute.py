"""From a `custom-design` request to its result."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.custom.design.calibration import Trial, calibrate, sampled_betas
from perenne.analyses.custom.design.candidates import Candidates
from perenne.analyses.custom.design.request import CustomDesignRequest
from perenne.analyses.custom.design.result import ConstraintBetas, CustomDesignResult, SoraCycles
from perenne.analyses.custom.problem import expression_notices, undefined_notice
from perenne.errors import AnalysisError
from perenne.framework.context import Context
from perenne.framework.results import Notice, Provenance
from perenne.inputs.bounds import truncation_notices
from perenne.numerics.arrays import Array
from perenne.probability.design.sora import Sora
from perenne.probability.methods.enclosures import cannot_fail
from perenne.probability.sampling.estimates import reliability_index
from perenne.probability.sampling.samplers import child_rng

_WASTED_BETA = 0.3


def optimise(request: CustomDesignRequest, context: Context) -> CustomDesignResult:
    candidates = Candidates(request, context)
    targets = np.array([constraint.target_beta for constraint in request.reliability_constraints])
    sora = Sora(candidates, candidates.start, child_rng(request.entropy, 2))
    found = calibrate(candidates, sora, targets)
    if not np.isfinite(found.objective):
        raise AnalysisError(f"The objective is undefined at the design {candidates.design(found.x)}.")
    sampled, errors = sampled_betas(found.estimates)
    by_sampling = sampled >= targets - 2 * errors
    satisfied = found.met_by_form if request.method == "form" else by_sampling
    names = [constraint.name or str(index) for index, constraint in enumerate(request.reliability_constraints)]
    notices = [
        *expression_notices(
            request.variables | request.design_variables, request._limit_states, request._objective.names
        ),
        *_notices(np.array(names), candidates, found, targets, satisfied),
        *truncation_notices(candidates.variables, candidates.given(found.x)),
        *([undefined_notice(found.undefined, None, sampled=True)] if found.undefined else []),
    ]
    is_truncated = any(variable.is_truncated for variable in candidates.variables.values())
    return CustomDesignResult(
        feasible=bool(satisfied.all()),
        converged=found.converged,
        objective=found.objective,
        design=candidates.design(found.x),
        design_before_truncation=candidates.given(found.x) if is_truncated else None,
        constraints=ConstraintBetas(
            name=names,
            target_beta=targets,
            form_beta=found.form_betas,
            sampled_beta=sampled,
            sampled_beta_std_error=np.where(np.isfinite(sampled), errors, np.nan),
            active=found.binding.tolist(),
            satisfied=satisfied.tolist(),
        ),
        cycles=SoraCycles(
            cycle=list(range(1, len(sora.history) + 1)),
            objective=[value for value, _ in sora.history],
            least_form_beta=[betas.min() for _, betas in sora.history],
        ),
        warnings=notices,
        provenance=Provenance(
            method=f"SORA, {request.method}", evaluations=sum(g.evaluations for g in candidates.used), seed=request.seed
        ),
    )


def _notices(names: Array, candidates: Candidates, found: Trial, targets: Array, satisfied: Array) -> Iterator[Notice]:
    sampled, errors = sampled_betas(found.estimates)
    # An estimate that did not settle matters only if it is anywhere near its target.
    unsure = [not e.converged and 0 < e.probability.value < 1 for e in found.estimates] & (sampled < targets + 2)
    if not found.converged or unsure.any():
        yield Notice.of("not-converged", "The cycles or the sampling did not settle, so this may not be the optimum.")
    if not satisfied.all():
        missed = ", ".join(names[~satisfied])
        yield Notice.of("infeasible", f"No design was found that meets constraint {missed}; this is the nearest one.")
    if (fooled := satisfied & (sampled < targets - 2 * errors)).any():
        yield Notice.of(
            "poor-approximation",
            f"Constraint {', '.join(names[fooled])} is met by FORM but not by sampling. Use method auto.",
        )
    if candidates.request.method == "form" and (wasted := found.binding & (sampled > targets + _WASTED_BETA)).any():
        yield Notice.of(
            "poor-approximation",
            f"Constraint {', '.join(names[wasted])} is far safer than FORM says, so a cheaper design exists. "
            "Use method auto.",
        )
    for row in np.flatnonzero(np.isposinf(sampled) & np.isposinf(found.form_betas)):
        shown = float(reliability_index(found.estimates[row].probability.upper))
        if shown < targets[row] and not cannot_fail(
            candidates.request._limit_states[row], candidates.laws(found.x), {}
        ):
            yield Notice.of(
                "no-failure-found",
                f"Constraint {names[row]} is not shown to be met. No search or sample found it failing, which proves "
                f"a β of only {shown:.1f}.",
            )
