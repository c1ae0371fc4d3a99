"""The usual rule, to compare with: each year, treat the worst structures that the money allows."""

import numpy as np

from perenne.analyses.network.chain import RATINGS
from perenne.analyses.network.plan.candidates import NONE, Options, Plan
from perenne.analyses.network.plan.request import Action
from perenne.numerics.arrays import Array


def queue(options: Options, medians: Array, actions: list[Action], weights: Array) -> Array:
    """The options that the rule tries, in order: by year, rising median, falling weight and identifier."""
    cheapest = np.full(RATINGS.size, NONE)
    for index in sorted(range(len(actions)), key=lambda index: actions[index].cost_per_m2)[::-1]:
        action = actions[index]
        cheapest[action.min_rating : min(action.max_rating + 1, action.to_rating)] = index
    tried = np.flatnonzero(options.action == cheapest.astype(np.int8)[medians])
    rank = np.argsort(np.argsort(-weights, kind="stable"))
    return tried[
        np.argsort(
            (options.year[tried].astype(int) * RATINGS.size + medians[tried]) * rank.size
            + rank[options.structure[tried]]
        )
    ]


def worst_first(options: Options, queued: Array, budgets: Array) -> Array:
    """The options that it chooses."""
    plan = Plan(options, budgets)
    plan.offer(queued, replacing=False)
    return plan.chosen
