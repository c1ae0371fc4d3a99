"""Fills in what the results and the rows of a forecast and of a plan share."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from perenne.analyses.network.backtest import AGE_ALONE, NO_CHANGE, Trial
from perenne.analyses.network.chain import blocks
from perenne.analyses.network.learning import BUILT_IN
from perenne.analyses.network.request import NetworkRequest
from perenne.analyses.network.result import Backtest, NetworkLeftOut, PoorMap, Scores, StateScores
from perenne.analyses.network.selection import Group, Network
from perenne.analyses.network.structure_table import StructureDataset
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.figures import pooled_positions
from perenne.framework.results import Notice
from perenne.numerics.arrays import Array

TOP = 25
_NAMED = 5
_OLD_RATING_YEARS = 5


def listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


def _groups_in_use(network: Network) -> list[Group]:
    return [network.groups[index] for index in np.unique(network.group_of[network.included])]


def shared_fields(network: Network, horizon_years: int, p_poor_horizon: Array) -> dict[str, Any]:
    reasons = dict(sorted(Counter(filter(None, network.reason.tolist())).items()))
    groups, included = _groups_in_use(network), network.included
    bases = {group.rates.basis for group in groups}
    cells = pooled_positions(
        *(c[included] for c in (network.columns["latitude"], network.columns["longitude"], p_poor_horizon))
    )
    return {
        "year": network.year,
        "horizon_year": network.year + horizon_years,
        "selected": network.reason.size,
        "left_out": sum(reasons.values()),
        "left_out_reasons": NetworkLeftOut(reason=list(reasons), structures=list(reasons.values())),
        "basis": bases.pop() if len(bases) == 1 else "mixed",
        "backtest": _backtest([group for group in groups if group.rates.trials]),
        "map": PoorMap(**dict(zip(PoorMap.model_fields, cells, strict=True))),
    }


def _backtest(groups: list[Group]) -> Backtest | None:
    if not groups:
        return None
    each = [group.rates.trials for group in groups]
    pooled = {name: Trial.pooled([trials[name] for trials in each]) for name in each[0]}
    return Backtest(
        structures=pooled[NO_CHANGE].scores.size,
        observed_poor=pooled[NO_CHANGE].observed_poor,
        turned_poor=int(pooled[NO_CHANGE].turned_poor.sum()),
        scores=Scores(
            forecast=list(pooled),
            ranked_probability_score=[trial.score for trial in pooled.values()],
            auc=[trial.auc for trial in pooled.values()],
            expected_poor=[trial.expected_poor for trial in pooled.values()],
        ),
        states=StateScores(
            source=[group.source for group in groups],
            state=[group.state for group in groups],
            from_year=[group.years[-2] for group in groups],
            to_year=[group.years[-1] for group in groups],
            structures=[trials[NO_CHANGE].scores.size for trials in each],
            basis=[group.rates.basis for group in groups],
            score=[group.rates.trials[group.rates.basis].score for group in groups],
            nothing_changes_score=[trials[NO_CHANGE].score for trials in each],
            age_alone_score=[trials[AGE_ALONE].score for trials in each],
        ),
    )


def shared_notices(request: NetworkRequest, network: Network) -> Iterator[Notice]:
    if isinstance(request.structures, StructureDataset):
        yield from request.structures.data.notices
    groups = _groups_in_use(network)
    if borrowing := [group for group in groups if group.rates.basis == BUILT_IN]:
        where = "" if len(borrowing) == len(groups) else f" for {listed([group.name for group in borrowing])}"
        remedy = (
            "They were used because they did better in the backtest than rates fitted to your history."
            if all(group.rates.trials for group in borrowing)
            else "Import two or more years of ratings, each with its year, to fit your own."
        )
        yield Notice.of(
            "built-in-rates",
            f"The rates of decline{where} are borrowed from five US states, so trust the ranking more than the "
            f"counts. In one state such rates missed the count of poor bridges fivefold. {remedy}",
        )
    for group in [group for group in groups if group.rates.doubt][:_NAMED]:
        yield Notice.of("history-doubt", f"The history of {group.name} {group.rates.doubt}")
    is_overtaken = np.array([group.is_overtaken for group in network.groups])[network.group_of]
    if (behind := network.included[is_overtaken[network.included]]).size:
        yield Notice.of(
            "history-doubt",
            f"{listed(network.columns['identifier'][behind].tolist())} may be gone, yet were not left out: a later "
            "file lacks them, but it writes the state another way. Give them the same state as the others.",
        )
    for rival, words in ((NO_CHANGE, "assuming that nothing changes"), (AGE_ALONE, "age alone")):
        tested = [(group.name, group.rates.trials, group.rates.basis) for group in groups if group.rates.trials]
        if lost := [name for name, trials, basis in tested if trials[basis].loses_to(trials[rival])]:
            yield Notice.of(
                "backtest-lost",
                f"In the backtest of {listed(lost)}, the forecast did worse than {words}. See `backtest` for the "
                "scores, and check the ranking against your inspectors' reports.",
            )
    if changed := network.columns["identifier"][network.included[network.is_contradicted[network.included]]].tolist():
        yield Notice.of(
            "ratings-not-in-history",
            f"The current ratings of {listed(changed)} were not used, as they are not those of the latest imported "
            "year. They were edited, or imported with no year: import them with their year.",
        )
    rated_in = network.columns["year"][network.included]
    if old := int((network.year - rated_in > _OLD_RATING_YEARS).sum()):
        yield Notice.of(
            "old-ratings",
            f"{old:,} ratings are more than {_OLD_RATING_YEARS} years old, the oldest from {rated_in.min():.0f}. They "
            f"were forecast up to {network.year} first; import a later inventory if you have one.",
        )
    renewed = np.fmax(network.columns["year_built"], network.columns["year_reconstructed"])[network.included]
    if (outdated := network.included[(rated_in < renewed) & (renewed <= network.year)]).size:
        yield Notice.of(
            "old-ratings",
            f"The ratings of {listed(network.columns['identifier'][outdated].tolist())} date from before they were "
            "built or reconstructed. Import their new ratings.",
        )


def plain(values: Array, kind: type = float) -> list[Any]:
    """Python's own numbers, with None for NaN."""
    missing = np.isnan(values)
    return np.where(missing, np.array(None), np.where(missing, 0, values).astype(kind)).tolist()


def rows_of(network: Network, which: Array, **more: list[Any]) -> list[Json]:
    """The shared columns of these structures' rows, and more."""
    facts = network.columns
    columns = {
        "structure_id": facts["id"][which].tolist(),
        **{name: facts[name][which].tolist() for name in ("identifier", "name")},
        "reason": network.reason[which].tolist(),
        "rating_now": plain(network.rating[which], int),
        **{name: plain(facts[name][which]) for name in ("deck_area_m2", "latitude", "longitude")},
        **more,
    }
    return [dict(zip(columns, row, strict=False)) for row in zip(*columns.values(), strict=True)]


def left_out_rows(network: Network, context: Context) -> Iterator[Json]:
    for _, block in blocks(np.flatnonzero(network.reason.astype(bool))):
        context.report(1.0)
        yield from rows_of(network, block, outcome=["left-out"] * block.size)
