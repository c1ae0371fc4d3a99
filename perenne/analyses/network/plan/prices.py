"""Puts a price on each year's money, so that every structure can choose by itself (a Lagrangian relaxation).

At any prices, each structure takes the option whose gain most exceeds its priced cost. Those surpluses and the priced
budgets add up to a bound on the gain of every plan. The best prices make the bound least. To find them, the choice is
softened by a temperature, which makes the bound smooth and shares like structures out among the years.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from perenne.analyses.network.plan.candidates import Options
from perenne.numerics.arrays import Array

_MOST_STEPS = 80
# Exponentials of less than minus this add nothing, and are slow.
_NEGLIGIBLE = 60


def first_prices(options: Options, budgets: Array) -> Array:
    """The gain for its cost at which all the money would run out, if it could be spent in any year."""
    returns = options.best(options.gain / options.cost)
    order = np.argsort(-returns)
    spent = np.minimum.reduceat(options.cost, options.starts)[order].cumsum()
    return np.full(budgets.size, returns[order[min(np.searchsorted(spent, budgets.sum()), order.size - 1)]])


def bound_and_losses(options: Options, budgets: Array, prices: Array) -> tuple[float, Array]:
    """The bound, and how far below it a plan falls by taking each option."""
    surplus = -prices[options.year]
    surplus *= options.cost
    surplus += options.gain
    best = options.best(surplus)
    return float(best.sum() + prices @ budgets), np.subtract(options.spread(best), surplus, out=surplus)


class SoftChoice:
    """Each structure's options share out one choice. `heat` is the surplus by which a share falls e-fold."""

    def __init__(self, options: Options, heat: Array) -> None:
        self._options, self._heat = options, heat[options.starts]
        self._gain, self._cost, self._year = options.gain / heat, options.cost / heat, options.year.astype(np.intp)

    def shares(self, prices: Array) -> tuple[Array, float]:
        """Of each option, and the softened sum of the surpluses."""
        options = self._options
        shares = self._gain - prices[self._year] * self._cost
        best = options.best(shares)
        shares -= options.spread(best)
        np.exp(np.maximum(shares, -_NEGLIGIBLE, out=shares), out=shares)
        total = np.add.reduceat(shares, options.starts) + np.exp(-np.minimum(best, _NEGLIGIBLE))
        shares /= options.spread(total)
        return shares, float(self._heat @ (best + np.log(total)))

    def prices(
        self, budgets: Array, start: Array, usual: float, tick: Callable[[], None], tolerance: float = 3e-4
    ) -> Array:
        """Those at which each year spends its budget, or less at a price of 0. `usual` is a price of their size."""
        # In these units the bound is about equally curved along every year's price.
        units = usual * np.sqrt(budgets.sum() / np.maximum(budgets, 1e-6 * budgets.sum()))
        worth = usual * budgets.sum()

        def bound(position: Array) -> tuple[float, Array]:
            tick()
            shares, surplus = self.shares(prices := position * units)
            spent = np.bincount(self._year, shares * self._options.cost, budgets.size)
            return (surplus + prices @ budgets) / worth, (budgets - spent) * units / worth

        found = optimize.minimize(
            bound,
            start / units,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(0, np.inf),
            options={"maxfun": _MOST_STEPS, "gtol": tolerance, "ftol": 1e-10, "maxcor": 20},
        )
        return np.maximum(found.x, 0) * units
