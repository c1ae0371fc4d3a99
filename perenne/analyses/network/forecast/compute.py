"""Steps every structure's rating forward, adds them up by year, and ranks them."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.network.chain import FAIR, GOOD, POOR, RATINGS, blocks, p_poor
from perenne.analyses.network.forecast.request import ForecastRequest
from perenne.analyses.network.forecast.result import ROWS, ConditionByYear, ForecastResult, ForecastTop
from perenne.analyses.network.learning import Z_90
from perenne.analyses.network.selection import Network
from perenne.analyses.network.shared_result import TOP, left_out_rows, plain, rows_of, shared_fields, shared_notices
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.results import Notice, Provenance
from perenne.numerics.arrays import Array


def compute(request: ForecastRequest, context: Context) -> ForecastResult:
    network = Network(request, context.stage(0, 0.4))
    forecast, at_horizon = _totals(request, network, context.stage(0.4, 0.55))
    ranked = network.included[np.argsort(-at_horizon[network.included], kind="stable")]
    context.store.write_rows(ROWS, _rows(request, network, ranked, at_horizon, context.stage(0.55, 0.97)))
    top = ranked[:TOP]
    return ForecastResult(
        **shared_fields(network, request.horizon_years, at_horizon),
        poor_horizon=forecast.poor[-1],
        forecast=forecast,
        top=ForecastTop(
            identifier=network.columns["identifier"][top].tolist(),
            name=network.columns["name"][top].tolist(),
            rating_now=plain(network.rating[top], int),
            p_poor_horizon=at_horizon[top],
        ),
        warnings=[*shared_notices(request, network), *_notices(request, network)],
        provenance=Provenance(method="markov-chain"),
    )


def _years(request: ForecastRequest, network: Network, which: Array, harshness: int = 0) -> Iterator[Array]:
    """The distribution of these structures' ratings, now and in each year to the horizon."""
    chain = network.chain(which, request.maintenance == "as-before", harshness)
    yield (chances := network.start(which, chain))
    for _ in range(request.horizon_years):
        yield (chances := chain.step(chances))


def _totals(request: ForecastRequest, network: Network, context: Context) -> tuple[ConditionByYear, Array]:
    """The forecast of the whole, and each structure's chance of being poor at the horizon."""
    years = request.horizon_years + 1
    counts, at_horizon = np.zeros((RATINGS.size, years)), np.full(network.rating.size, np.nan)
    area, variance, mild, harsh = np.zeros((4, years))
    for share, block in blocks(network.included):
        context.report(share)
        for year, chances in enumerate(_years(request, network, block)):
            poor = p_poor(chances)
            counts[:, year] += chances.sum(axis=1)
            area[year] += poor @ network.area[block]
            variance[year] += poor @ (1 - poor)
        # Rounded, so that like structures tie exactly and their identifiers decide.
        at_horizon[block] = poor.round(13)
        for total, harshness in ((mild, -1), (harsh, 1)):
            total += [p_poor(chances).sum() for chances in _years(request, network, block, harshness)]
    poor, chance = counts[POOR].sum(axis=0), Z_90 * np.sqrt(variance)
    forecast = ConditionByYear(
        year=list(range(network.year, network.year + years)),
        good=counts[GOOD].sum(axis=0),
        fair=counts[FAIR].sum(axis=0),
        poor=poor,
        poor_low=np.maximum(poor - np.hypot(poor - mild, chance), 0),
        poor_high=np.minimum(poor + np.hypot(harsh - poor, chance), network.included.size),
        poor_area_m2=area,
        mean_rating=RATINGS @ counts / network.included.size,
    )
    return forecast, at_horizon


def _rows(
    request: ForecastRequest, network: Network, ranked: Array, at_horizon: Array, context: Context
) -> Iterator[Json]:
    """Stepping forward again costs less than holding every structure's every year."""
    for share, ranks in blocks(np.arange(ranked.size)):
        context.report(share)
        block, by_year = ranked[ranks], []
        for chances in _years(request, network, block):
            by_year.append(p_poor(chances))
        yield from rows_of(
            network,
            block,
            outcome=["forecast"] * block.size,
            rank=(ranks + 1).tolist(),
            mean_rating_horizon=(RATINGS @ chances).tolist(),
            p_poor_horizon=at_horizon[block].tolist(),
            **{f"p_rating_{rating}": row for rating, row in enumerate(chances.tolist())},
            p_poor_by_year=np.round(by_year, 4).T.tolist(),
        )
    yield from left_out_rows(network, context)


def _notices(request: ForecastRequest, network: Network) -> Iterator[Notice]:
    if request.maintenance == "none" and not request.transition_matrix:
        yield Notice.of(
            "no-maintenance-untested",
            "Records cannot validate a forecast with no maintenance. They come from structures that were maintained, "
            "and neglected ones may decline faster.",
        )
    if missing := int((network.area[network.included] == 0).sum()):
        yield Notice.of("no-deck-area", f"{missing:,} structures have no deck area, and add nothing to poor_area_m2.")
