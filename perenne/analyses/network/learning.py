"""What the history of one source and state says: its structures' latest ratings, and the rates to forecast them by."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from perenne.analyses.network.backtest import Trial, baselines
from perenne.analyses.network.chain import POOR, RATINGS, Chain, MatrixChain, MoveChain, after_years, blocks
from perenne.analyses.network.fitting import Tick, fit
from perenne.analyses.network.history import Pairs, Records
from perenne.analyses.network.rates import PARTS, built_in, joined, odds_of
from perenne.errors import AnalysisError
from perenne.framework.storage import Columns
from perenne.numerics.arrays import Array

GIVEN, BUILT_IN, FITTED = "given", "built-in", "fitted"
# Shifts of every move's log-odds that bound the range of the poor count; `benchmarks/forecasts.py` checks them.
# Five public states, each left out of the fit, lay from -0.8 to 1.3. A state's own rates change between periods too.
STATE_SPREAD = (-1.0, 1.5)
_PERIOD_SPREAD = 0.5
Z_90 = 1.645
# In five public states, at least 0.17 times as many ratings fell as the built-in rates expect. The share that fell
# exceeded theirs by 0.41 at most, and the share that rose by 0.11.
_LEAST_FALLS, _MOST_EXCESS = 0.1, {"fell": 0.5, "rose": 0.25}
_FEW_CHANGES = 10


@dataclass(frozen=True)
class Rates:
    basis: str
    coefficients: Array
    spread: tuple[float, float]
    """How much milder and how much harsher the true rates may be."""
    trials: dict[str, Trial] = field(default_factory=dict)
    """The backtest, by way of forecasting."""
    doubt: str | None = None
    """What is suspect in the history, in words that follow its name."""


def rates_without_history(component: str, matrix: MatrixChain | None) -> Rates:
    return Rates(GIVEN, built_in(component), (0, 0)) if matrix else Rates(BUILT_IN, built_in(component), STATE_SPREAD)


def fitted_rates(pairs: Pairs, component: str, tick: Tick) -> Rates:
    """The more structures were seen to turn poor or to recover, the less the other states' spread counts."""
    crossings = ((pairs.earlier < POOR.stop) != (pairs.later < POOR.stop)).sum()
    unknown = (crossings / Z_90**2 + 1 / (np.square(STATE_SPREAD) - _PERIOD_SPREAD**2)) ** -0.5
    milder, harsher = np.hypot(unknown, _PERIOD_SPREAD)
    return Rates(FITTED, fit(pairs, built_in(component), tick), (-milder, harsher))


def forecast_of(pairs: Pairs, rates: Array | MatrixChain, tick: Tick = lambda: None) -> Array:
    """The distribution of each pair's later rating."""

    def of_block(block: Array) -> Array:
        tick()
        chain: Chain = rates if isinstance(rates, MatrixChain) else MoveChain(odds_of(rates, pairs.features[:, block]))
        return after_years(chain, pairs.earlier[block], pairs.years[block])

    return np.hstack([of_block(block) for _, block in blocks(np.arange(len(pairs)))])


def learn(
    history: Iterable[Columns], years: list[int], component: str, matrix: MatrixChain | None, tick: Tick
) -> tuple[Columns, Rates]:
    """The latest record of each structure that the last of these years lists, and the rates."""
    latest, pieces, rated = [], [], Counter[tuple[int, str]]()
    for batch in history:
        tick()
        records = Records(batch, component)
        latest.append(records.latest(years[-1]))
        rated += records.rated_counts()
        training_and_test = (records.pairs(years[-1] - 1), records.last_step(years[-1])) if len(years) > 2 else ()
        pieces.append((records.pairs(), *training_and_test))
    if not pieces:
        raise AnalysisError("The structures were deleted while the job ran. Run it again.")
    everything, *held_out = (Pairs.joined(list(column)) for column in zip(*pieces, strict=True))
    del pieces
    rates = rates_without_history(component, matrix)
    trials = _backtest(held_out[0], held_out[1], component, matrix, tick) if held_out else {}
    built_in_won = FITTED in trials and trials[BUILT_IN].score < trials[FITTED].score
    if len(everything) and not (matrix or built_in_won):
        rates = fitted_rates(everything, component, tick)
    doubts = [*_lacking_components(rated, years)] if component == "lowest" else []
    doubts += _odd_changes(everything, component, tick) if rates.basis == FITTED else ()
    return joined(latest), replace(rates, trials=trials, doubt=next(iter(doubts), None))


def _lacking_components(rated: Counter[tuple[int, str]], years: list[int]) -> Iterator[str]:
    usual = [part for part in PARTS if any(2 * rated[year, part] > rated[year, "lowest"] for year in years)]
    for year in reversed(years):
        if rated[year, "lowest"] and (lacking := [part for part in usual if not rated[year, part]]):
            yield (
                f"has no {' or '.join(lacking)} ratings in {year}, so that year's lowest rating is not comparable "
                "with the others'. Import them, take that year out, or choose a component that every year rates."
            )


def _odd_changes(pairs: Pairs, component: str, tick: Tick) -> Iterator[str]:
    chances, steps = forecast_of(pairs, built_in(component), tick), pairs.later - pairs.earlier
    for sign, verb in ((-1, "fell"), (1, "rose")):
        seen, usual = (sign * steps > 0).sum(), chances[sign * RATINGS[:, None] > sign * pairs.earlier].sum()
        # An owner may well repair nothing, but no inventory stops ageing.
        too_few = sign < 0 and usual > _FEW_CHANGES and seen < _LEAST_FALLS * usual
        if too_few or seen - usual > max(_MOST_EXCESS[verb] * len(pairs), _FEW_CHANGES):
            yield (
                f"has {seen:,} ratings that {verb}, where other states would have about {usual:,.0f}, and the rates "
                "follow it. Check that each file has its own year, and that all use one rating scale."
            )
    if (changes := np.count_nonzero(steps)) < _FEW_CHANGES:
        yield (
            f"has too few changes of rating to learn from ({changes}), so the fitted rates are still mostly those of "
            "five US states. Trust the ranking more than the counts."
        )


def _backtest(training: Pairs, test: Pairs, component: str, matrix: MatrixChain | None, tick: Tick) -> dict[str, Trial]:
    if not len(test):
        return {}
    prior = built_in(component)
    rivals: dict[str, Array | MatrixChain] = (
        {GIVEN: matrix} if matrix else {FITTED: fit(training, prior, tick), BUILT_IN: prior}
    )
    return {name: Trial.of(forecast_of(test, rates, tick), test) for name, rates in rivals.items()} | baselines(test)
