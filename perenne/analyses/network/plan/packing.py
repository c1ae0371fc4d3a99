"""Fills a plan one year at a time, so that what a year cannot take is still there for the next."""

from collections.abc import Iterator, Sequence

import numpy as np

from perenne.analyses.network.plan.candidates import NONE, Options, Plan
from perenne.numerics.arrays import Array

_CELLS = 4096
_CANDIDATES = 60
_MOST_PASSES = 4


def knapsack(options: Options, values: Array, money: float) -> list[int]:
    """The most valuable options that the money buys, one at most for each structure. Costs are rounded up to a grid."""
    sizes = np.ceil(options.cost / money * _CELLS).astype(int).clip(1, _CELLS).tolist()
    best, last_taken = np.zeros(_CELLS + 1), np.full((options.starts.size, _CELLS + 1), NONE, np.int16)
    for taken, start, count in zip(last_taken, options.starts, options.counts, strict=True):
        without = best.copy()
        for option in range(start, start + count):
            size = sizes[option]
            with_it = without[:-size] + values[option]
            taken[size:][with_it > best[size:]] = option
            np.maximum(best[size:], with_it, out=best[size:])
    room, picked = _CELLS, []
    for taken in last_taken[::-1]:
        if taken[room] != NONE:
            picked.append(int(taken[room]))
            room -= sizes[picked[-1]]
    return picked


def neighbouring_years(years: Array, count: int) -> Iterator[list[int]]:
    """Two to four years that lie close together, in any order. The sequence is always the same."""
    chance = np.random.default_rng(0)
    for _ in range(min(count, years.size**3)):
        distances = abs(years - chance.choice(years)) + 4 * chance.random(years.size)
        yield chance.permutation(years[np.argsort(distances)[: chance.integers(2, 5)]]).tolist()


def repacked(plan: Plan, pool: Array, prices: Array, years: Sequence[int], exactly: bool) -> Plan:
    """Empties these years of a plan, and fills each in turn: by worth for the cost, or `exactly`, as a knapsack.

    An option is worth its gain, less the surplus that its structure could still have in the years that follow.
    """
    options = plan.options
    plan.drop(plan.chosen[np.isin(options.year[plan.chosen], years)])
    pool = pool[np.isin(options.year[pool], years)]
    for year in years:
        if not (pool := pool[plan.has_room_for(pool)]).size:
            break
        open_to = options[pool]
        is_due = open_to.year == year
        later = open_to.best(np.where(is_due, 0, open_to.gain - prices[open_to.year] * open_to.cost))
        values = open_to.gain - open_to.spread(later)
        due = np.flatnonzero(is_due & (values > 0))
        due = due[np.argsort(-values[due] / open_to.cost[due], kind="stable")]
        if exactly:
            due = np.sort(due[:_CANDIDATES])
            due = due[knapsack(open_to[due], values[due], plan.left[year])]
        plan.offer(pool[due])
        pool = pool[~is_due]
    return plan


def filled(plan: Plan, losses: Array) -> Plan:
    """Spends what is left, first on the options that lose least for their cost."""
    for _ in range(_MOST_PASSES):
        offered = plan.improvements()
        if not plan.offer(offered[np.argsort(losses[offered] / plan.options.cost[offered], kind="stable")]):
            break
    return plan
