"""What work does to a structure's ratings, and what that is worth."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.network.chain import POOR, RATINGS, blocks, p_poor
from perenne.analyses.network.plan.candidates import NONE, Options
from perenne.analyses.network.plan.committed import Projects
from perenne.analyses.network.plan.request import PlanRequest
from perenne.analyses.network.selection import Network
from perenne.errors import AnalysisError
from perenne.framework.context import Context
from perenne.numerics.arrays import Array

_MOST_OPTIONS = 40_000_000
_HALF = 0.5 - 1e-12
# In years of being poor. Less than this is rounding.
_LEAST_GAIN = 1e-13


class Effects:
    def __init__(self, request: PlanRequest, network: Network) -> None:
        self._network, self._actions = network, request.works
        self.years = len(request.budgets)
        self.discounts = (1 + request.discount_rate) ** -np.arange(1.0, self.years + 1)
        traffic = np.nan_to_num(network.columns["daily_traffic"])
        self.weights = {"area": network.area, "traffic": traffic, "count": np.ones_like(traffic)}[request.weight]

    def options(self, structures: Array, context: Context) -> tuple[Options, Array]:
        """All that are eligible, and for each the structure's median rating in that year."""
        pieces, count = [], 0
        for share, block in blocks(structures):
            context.report(share)
            pieces.append(self._options_of(block))
            if (count := count + pieces[-1][0].size) > _MOST_OPTIONS:
                raise AnalysisError(
                    f"The plan has more than {_MOST_OPTIONS:,} choices of structure, action and year. Plan for fewer "
                    "years, or for a part of the inventory at a time."
                )
        columns = list(zip(*pieces, strict=True)) or [(np.empty(0, int),)] * 6
        del pieces
        *fields, medians = (np.concatenate(columns.pop(0)) for _ in range(6))
        return Options(*fields), medians

    def _options_of(self, block: Array) -> tuple[Array, ...]:
        chain = self._network.chain(block)
        untreated = [self._network.start(block, chain)]
        for _ in range(self.years - 1):
            untreated.append(chain.step(untreated[-1]))
        gains = np.zeros((self.years, len(self._actions), block.size))
        medians = np.zeros((self.years, block.size), np.int8)
        # The discounted years of being poor that lie ahead of each rating.
        ahead = np.zeros((RATINGS.size, block.size))
        for year, chances in reversed(list(enumerate(untreated))):
            ahead[POOR] += self.discounts[year]
            ahead = chain.expect(ahead)
            at_least = np.zeros(block.size)
            for row in chances[:0:-1]:
                at_least += row
                medians[year] += at_least >= _HALF
            for index, action in enumerate(self._actions):
                raised = slice(action.min_rating, action.to_rating)
                gains[year, index] = np.einsum("rn,rn->n", chances[raised], ahead[raised] - ahead[action.to_rating])
        eligible = np.array([(medians >= a.min_rating) & (medians <= a.max_rating) for a in self._actions])
        member, year_index, action_index = np.nonzero(eligible.T)
        gain, structure = gains[year_index, action_index, member], block[member]
        costs = np.array([action.cost_per_m2 for action in self._actions])
        return (
            structure.astype(np.int32),
            action_index.astype(np.int8),
            year_index.astype(np.int8),
            self._network.area[structure] * costs[action_index],
            np.where(abs(gain) > _LEAST_GAIN, gain * self.weights[structure], 0),
            medians[year_index, member],
        )

    def poor_by_year(self, block: Array, action: Array | None = None, year: Array | None = None) -> Array:
        """Each structure's chance of being poor, now and in each year, with its action in its year or untreated."""
        chain = self._network.chain(block)
        chances = self._network.start(block, chain)
        poor = [p_poor(chances)]
        for now in range(self.years):
            for index in () if action is None else np.unique(action[(year == now) & (action != NONE)]):
                work, treated = self._actions[index], (year == now) & (action == index)
                raised = chances[work.min_rating : work.to_rating]
                chances[work.to_rating] += raised.sum(axis=0) * treated
                raised *= ~treated
            chances = chain.step(chances)
            poor.append(p_poor(chances))
        return np.array(poor)

    def under(self, projects: Projects, context: Context) -> Iterator[tuple[Array, Array]]:
        """All the structures in blocks, each with its `poor_by_year` under these projects."""
        action, year = self.by_structure(projects)
        for share, block in blocks(self._network.included):
            context.report(share)
            yield block, self.poor_by_year(block, action[block], year[block])

    def by_structure(self, projects: Projects) -> Array:
        """The action and the year of each structure, or NONE."""
        both = np.full((2, self._network.area.size), NONE)
        both[:, projects.structure] = projects.action, projects.year
        return both
