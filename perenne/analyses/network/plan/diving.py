"""Makes a plan around its largest bridges, which filling by worth for the cost can crowd out of every year."""

from collections.abc import Callable

import numpy as np

from perenne.analyses.network.plan.candidates import Options, Plan
from perenne.analyses.network.plan.prices import SoftChoice
from perenne.numerics.arrays import Array

_GOLDEN = (5**0.5 - 1) / 2
_SURE = 0.97
_GROWTH = 1.25
_DIVE_TOLERANCE = 3e-3


def _drawn(options: Options, shares: Array, offset: float) -> Array:
    """One option or none for each structure, in proportion to the shares; the surest first.

    Structures of like cost get evenly spread draws, so that each year spends close to what the shares spend.
    """
    by_cost = np.argsort(np.argsort(-options.cost[options.starts], kind="stable"))
    draws = options.spread((offset + by_cost * _GOLDEN) % 1)
    upper = shares.cumsum()
    upper -= options.spread(upper[options.starts] - shares[options.starts])
    picked = np.flatnonzero((upper - shares <= draws) & (draws < upper))
    return picked[np.argsort(-shares[picked], kind="stable")]


def dive(
    plan: Plan, pool: Array, heat: Array, prices: Array, usual: float, attempt: int, tick: Callable[[], None]
) -> Plan:
    """Settles the costliest structures first, a few at a time, and prices the money again for the rest.

    One large bridge can take most of a year's budget, and the small ones must then be chosen around it.
    """
    at_once = 1.0
    while (pool := pool[plan.has_room_for(pool)]).size:
        options = plan.options[pool]
        soft = SoftChoice(options, heat[pool])
        prices = soft.prices(plan.left, prices, usual, tick, _DIVE_TOLERANCE)
        shares, _ = soft.shares(prices)
        by_cost = np.argsort(-options.best(options.cost * (shares > 1 - _SURE)), kind="stable")
        sureness = np.maximum(options.best(shares), 1 - np.add.reduceat(shares, options.starts))
        settled = np.zeros(by_cost.size, bool)
        unsure = (sureness[by_cost] < _SURE).cumsum()
        settled[by_cost[: np.searchsorted(unsure, int(at_once)) + 1]] = True
        settled = options.spread(settled)
        picked = _drawn(options, shares, (0.5 + (attempt + at_once) * 2**0.5) % 1)
        picked = picked[settled[picked]]
        plan.offer(pool[picked])
        # A structure whose draw did not fit chooses again.
        pool = pool[~settled | np.isin(options.structure, options.structure[picked])]
        at_once *= _GROWTH
    return plan
