"""Chooses at most one option for each structure, within every year's budget, and bounds the best possible gain.

Four methods of rising cost take turns until the gap is small enough. Work is limited by counts and never by the
clock, so the same request always gives the same plan.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perenne.analyses.network.plan.branching import branch
from perenne.analyses.network.plan.candidates import Options, Plan
from perenne.analyses.network.plan.committed import ROUNDING
from perenne.analyses.network.plan.diving import dive
from perenne.analyses.network.plan.packing import filled, neighbouring_years, repacked
from perenne.analyses.network.plan.prices import SoftChoice, bound_and_losses, first_prices
from perenne.framework.context import Context
from perenne.numerics.arrays import Array

EXACT = 1e-9
# Temperatures and reaches are shares of a structure's largest gain. An option that loses more than the reach at the
# present prices is set aside, which saves time; bounds always count every option.
_TEMPERATURES = (0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4)
_ROUNDED_BELOW = 0.02
_REACH_IN_TEMPERATURES = 8
_MOST_WIDENINGS = 4
_PRICED_OPTIONS, _GOLDEN = 1_000_000, (5**0.5 - 1) / 2
_POOL_REACH = 0.4
_DIVE_TEMPERATURE = 3e-3
_MOST_DIVES, _DIVED_OPTIONS = 4, 500_000
_REPACKINGS, _REPACKED_PROJECTS_A_YEAR = 200, 60
_BRANCHED_OPTIONS, _NODES_TIMES_OPTIONS = 12_000, 1_000_000


@dataclass(frozen=True)
class Solution:
    """`bound` is proven: no plan gains more."""

    chosen: Array
    gain: float
    bound: float
    branched: bool = False


def solve(options: Options, budgets: Array, to_beat: Array, max_gap: float, context: Context) -> Solution:
    """A plan that gains no less than the options `to_beat`, and takes none that gains nothing."""
    usable = (options.gain > 0) & (options.cost <= budgets[options.year] * ROUNDING)
    if not (kept := np.flatnonzero(usable).astype(np.int32)).size:
        return Solution(kept, 0.0, 0.0)
    search = _Search(options[kept], budgets, np.searchsorted(kept, to_beat[usable[to_beat]]))
    search.price(max_gap / 10, context.stage(0, 0.7))
    search.dive(max_gap, context.stage(0.7, 0.8))
    search.repack(max_gap / 2, context.stage(0.8, 0.9))
    branched = not search.is_within(max_gap) and search.branch(max_gap)
    return Solution(kept[search.chosen], search.gain, max(search.bound, search.gain), branched)


class _Search:
    """Keeps the best plan and the least bound so far."""

    def __init__(self, options: Options, budgets: Array, chosen: Array) -> None:
        self._options = options
        # Money that no plan could spend would only blur the prices.
        self._budgets = np.minimum(budgets, np.bincount(options.year, options.cost, budgets.size) * (1 + EXACT))
        most = options.best(options.gain)
        self._scale = options.spread(most.astype(np.float32).clip(np.finfo(np.float32).tiny))
        self._first_prices = first_prices(options, self._budgets)
        self.chosen, self.gain = chosen, float(options.gain[chosen].sum())
        self.bound, self._prices = float(most.sum()), np.zeros(budgets.size)

    def is_within(self, gap: float) -> bool:
        return self.bound - self.gain <= max(gap, EXACT) * self.bound

    def price(self, gap: float, context: Context) -> None:
        """Finds the prices at ever lower temperatures, and fills the years in turn at those prices."""
        prices = self._first_prices
        losses = self._losses_at(prices)
        for done, temperature in enumerate(_TEMPERATURES):
            tick = context.ticker(done / len(_TEMPERATURES))
            reach = _REACH_IN_TEMPERATURES * _TEMPERATURES[max(done - 1, 0)]
            is_near, start = losses <= reach * self._scale, prices
            is_near[losses.argmin()] = True
            for _ in range(_MOST_WIDENINGS):
                del losses
                prices = self._prices_among(np.flatnonzero(is_near), temperature, start, tick)
                losses = self._losses_at(prices)
                if losses[~is_near].all():
                    break
                is_near |= losses <= reach * self._scale
            if temperature < _ROUNDED_BELOW:
                tick()
                empty, near = Plan(self._options, self._budgets), np.flatnonzero(is_near)
                self._consider(filled(repacked(empty, near, prices, range(prices.size), exactly=False), losses))
                if self.is_within(gap):
                    return

    def dive(self, gap: float, context: Context) -> None:
        if self.is_within(gap):
            return
        losses = self._losses_at(self._prices)
        pool = np.flatnonzero(losses <= _POOL_REACH * self._scale)
        heat, dives = (
            _DIVE_TEMPERATURE * self._scale.astype(float),
            min(1 + _DIVED_OPTIONS // (pool.size + 1), _MOST_DIVES),
        )
        for attempt in range(dives):
            plan, tick = Plan(self._options, self._budgets), context.ticker(attempt / dives)
            self._consider(filled(dive(plan, pool, heat, self._prices, self._first_prices[0], attempt, tick), losses))
            if self.is_within(gap):
                return

    def repack(self, gap: float, context: Context) -> None:
        """Where a year holds few projects, how well they fit its money matters as much as their prices."""
        if self.is_within(gap) or self.chosen.size > _REPACKED_PROJECTS_A_YEAR * self._budgets.size:
            return
        pool = np.flatnonzero(self._losses_at(self._prices) <= _POOL_REACH * self._scale)
        for attempt, years in enumerate(neighbouring_years(np.flatnonzero(self._budgets), _REPACKINGS)):
            context.report(attempt / _REPACKINGS)
            self._consider(repacked(self._plan_of(self.chosen), pool, self._prices, years, exactly=True))
            if self.is_within(gap):
                return

    def branch(self, gap: float) -> bool:
        """No plan with an option gains more than the priced bound less that option's loss, which rules most out."""
        priced, losses = bound_and_losses(self._options, self._budgets, self._prices)
        possible = np.union1d(np.flatnonzero(losses <= priced * (1 + EXACT) - self.gain), self.chosen)
        if possible.size > _BRANCHED_OPTIONS:
            return False
        picked, bound = branch(self._options[possible], self._budgets, gap, _NODES_TIMES_OPTIONS // possible.size)
        self._consider(self._plan_of(possible[picked]))
        self.bound = min(self.bound, bound)
        return True

    def _prices_among(self, near: Array, temperature: float, start: Array, tick: Callable[[], None]) -> Array:
        """Of very many structures, an even sample with its share of the money gives nearly the same prices."""
        share = min(_PRICED_OPTIONS / near.size, 1)
        near = near[self._options.structure[near] * _GOLDEN % 1 < share]
        heat, usual = temperature * self._scale[near].astype(float), self._first_prices[0]
        return SoftChoice(self._options[near], heat).prices(self._budgets * share, start, usual, tick)

    def _losses_at(self, prices: Array) -> Array:
        bound, losses = bound_and_losses(self._options, self._budgets, prices)
        if bound < self.bound:
            self.bound, self._prices = bound, prices
        return losses

    def _plan_of(self, offered: Array) -> Plan:
        plan = Plan(self._options, self._budgets)
        plan.offer(offered)
        return plan

    def _consider(self, plan: Plan) -> None:
        if plan.gain > self.gain:
            self.chosen, self.gain = plan.chosen, plan.gain
