"""Plans for the budgets and for their multiples, and writes each structure's row."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.network.chain import blocks
from perenne.analyses.network.plan.candidates import NONE
from perenne.analyses.network.plan.committed import Projects
from perenne.analyses.network.plan.planner import Planner, Proposal
from perenne.analyses.network.plan.request import PlanRequest
from perenne.analyses.network.plan.result import ROWS, PlanResult, PlanTop, Scenarios, Years
from perenne.analyses.network.plan.solver import EXACT
from perenne.analyses.network.selection import NOT_IN_LATEST_FILE, Network
from perenne.analyses.network.shared_result import (
    TOP,
    left_out_rows,
    listed,
    plain,
    rows_of,
    shared_fields,
    shared_notices,
)
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.results import Notice, Provenance
from perenne.numerics.arrays import Array

_TOO_COSTLY = "too-costly-for-any-year"
# The rating at which the National Bridge Inventory says that a bridge may have to be closed.
_CRITICAL = 2


def compute(request: PlanRequest, context: Context) -> PlanResult:
    network = Network(request, context.stage(0, 0.25), needs_area=True)
    planner, budgets = Planner(request, network, context.stage(0.25, 0.35)), np.array(request.budgets)
    scales = sorted(set(request.budget_scales or ()))
    planned = 0.35 + 0.35 / (1 + len(scales))
    proposal = planner.propose(budgets, context.stage(0.35, planned))
    plan, projects = proposal.outcome, proposal.outcome.projects
    usual = planner.outcome(proposal.worst_first, context.stage(planned, planned))
    area = float(network.area[network.included].sum())
    scenarios = _scenarios(planner, proposal, budgets, scales, area, context.stage(planned, 0.7)) if scales else None
    too_costly = planner.too_costly(budgets)
    context.store.write_rows(ROWS, _rows(request, network, planner, projects, too_costly, context.stage(0.7, 0.97)))
    top = np.lexsort((projects.structure, projects.year))[:TOP]
    result = PlanResult(
        **shared_fields(network, budgets.size, plan.p_poor_horizon),
        # Two plans that are equally good may differ by rounding.
        objective=min(plan.objective, usual.objective),
        do_nothing_objective=planner.do_nothing.objective,
        worst_first_objective=usual.objective,
        lower_bound=max(min(plan.objective, usual.objective) - proposal.shortfall, 0),
        gap=proposal.gap,
        deck_area_m2=area,
        poor_share_now=plan.poor_area[0] / area,
        poor_share_horizon=plan.poor_area[-1] / area,
        target_poor_share=request.target_poor_share,
        least_budget_scale=_least_scale(scenarios, request.target_poor_share),
        years=Years(
            year=list(range(network.year + 1, network.year + 1 + budgets.size)),
            budget=budgets,
            spent=np.minimum(projects.spent(budgets.size), budgets),
            projects=np.bincount(projects.year, minlength=budgets.size).tolist(),
            poor_area_m2=plan.poor_area[1:],
            worst_first_poor_area_m2=usual.poor_area[1:],
            do_nothing_poor_area_m2=planner.do_nothing.poor_area[1:],
        ),
        scenarios=scenarios,
        top=PlanTop(
            identifier=network.columns["identifier"][projects.structure[top]].tolist(),
            action=[request.works[action].name for action in projects.action[top]],
            year=(network.year + 1 + projects.year[top].astype(int)).tolist(),
            cost=projects.cost[top],
        ),
        provenance=Provenance(method="lagrangian, milp" if proposal.branched else "lagrangian"),
    )
    result.warnings = [
        *_notices(request, network, planner, projects, too_costly, result),
        *shared_notices(request, network),
    ]
    return result


def _scenarios(
    planner: Planner, main: Proposal, budgets: Array, scales: list[float], area: float, context: Context
) -> Scenarios:
    spent, poor_share, gap = np.full((3, len(scales)), np.nan)
    for row, scale in enumerate(scales):
        if planner.can_pay_committed(budgets * scale):
            stage = context.stage(row / len(scales), (row + 1) / len(scales))
            found = main if scale == 1 else planner.propose(budgets * scale, stage)
            spent[row], gap[row] = found.outcome.projects.cost.sum(), found.gap
            poor_share[row] = found.outcome.poor_area[-1] / area
    return Scenarios(scale=scales, budget=budgets.sum() * np.array(scales), spent=spent, poor_share=poor_share, gap=gap)


def _least_scale(scenarios: Scenarios | None, target: float | None) -> float | None:
    if scenarios is None or target is None:
        return None
    shares = zip(scenarios.scale, scenarios.poor_share, strict=True)
    return next((scale for scale, share in shares if share is not None and share <= target), None)


def _rows(
    request: PlanRequest, network: Network, planner: Planner, projects: Projects, too_costly: Array, context: Context
) -> Iterator[Json]:
    effects, size = planner.effects, network.area.size
    action, year = effects.by_structure(projects)
    cost, notes = np.full(size, np.nan), np.full(size, None, object)
    cost[projects.structure] = projects.cost
    notes[too_costly], notes[planner.committed.structure] = _TOO_COSTLY, "committed"
    names = np.array([*(work.name for work in request.works), None], object)
    order = np.argsort(np.where(year == NONE, effects.years, year)[network.included], kind="stable")
    for share, block in blocks(network.included[order]):
        context.report(share)
        planned, untreated = action[block] != NONE, effects.poor_by_year(block)
        poor = effects.poor_by_year(block, action[block], year[block]) if planned.any() else untreated
        gain = effects.discounts @ (untreated - poor)[1:] * effects.weights[block]
        yield from rows_of(
            network,
            block,
            outcome=["planned" if is_planned else "no-work" for is_planned in planned.tolist()],
            action=names[action[block]].tolist(),
            year=plain(np.where(planned, network.year + 1 + year[block], np.nan), int),
            cost=plain(cost[block]),
            gain=plain(np.where(planned, gain, np.nan)),
            p_poor_horizon=poor[-1].tolist(),
            do_nothing_p_poor_horizon=untreated[-1].tolist(),
            note=notes[block].tolist(),
            p_poor_by_year=poor.round(4).T.tolist(),
        )
    yield from left_out_rows(network, context)


def _notices(
    request: PlanRequest, network: Network, planner: Planner, projects: Projects, too_costly: Array, result: PlanResult
) -> Iterator[Notice]:
    identifiers = network.columns["identifier"]
    if request.actions is None:
        costs = ", ".join(f"{action.name} ${action.cost_per_m2:,.0f}" for action in request.works)
        yield Notice.of(
            "assumed-costs",
            f"The costs are assumptions, not your prices. For each m² of deck they are: {costs}. Give `actions` with "
            "your own before you commit money.",
        )
    other_gaps = filter(None, result.scenarios.gap if result.scenarios else ())
    for which, gap in (("The plan", result.gap), ("The plan for one of budget_scales", max(other_gaps, default=0))):
        if gap > max(request.max_gap, EXACT):
            yield Notice.of(
                "gap-not-reached",
                f"{which} may miss up to {100 * gap:.3g} % of the best possible gain, which is more than max_gap. It "
                "keeps within the budgets, and is no worse than worst-first.",
            )
            break
    is_critical = (network.rating <= _CRITICAL) & (network.reason != NOT_IN_LATEST_FILE)
    if (critical := np.setdiff1d(np.flatnonzero(is_critical), projects.structure)).size:
        yield Notice.of(
            "critical-without-work",
            f"No work is planned on {listed(identifiers[critical].tolist())}, rated {_CRITICAL} or less. The plan "
            "counts all poor ratings alike and knows nothing of safety: put urgent work in `committed`.",
        )
    if too_costly.size:
        worst = too_costly[np.argsort(network.rating[too_costly], kind="stable")]
        yield Notice.of(
            _TOO_COSTLY,
            f"Any work on {listed(identifiers[worst].tolist())} costs more than a whole year's budget, so none is "
            "planned. Fund it separately, or raise one year's budget.",
        )
    if (idle := planner.idle_committed()).size:
        yield Notice.of(
            "committed-gains-nothing",
            f"In the model, the committed work on {listed(identifiers[idle].tolist())} gains nothing. Check that its "
            "action suits the structure's rating.",
        )
    if request.weight == "traffic" and (unused := int((planner.effects.weights[network.included] == 0).sum())):
        yield Notice.of("no-traffic", f"{unused:,} structures have no daily traffic, so no work is chosen for them.")
