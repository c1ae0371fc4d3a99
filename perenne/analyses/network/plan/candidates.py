"""Every action that a structure could have in every year, with its cost and what it gains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perenne.analyses.network.plan.committed import ROUNDING, Projects
from perenne.numerics.arrays import Array

NONE = -1
_OFFERED_AT_ONCE = 4096


@dataclass(frozen=True)
class Options:
    """In order of structure. A plan is the index of each structure's option, or NONE."""

    structure: Array
    action: Array
    year: Array
    cost: Array
    gain: Array

    def __getitem__(self, which: Array) -> "Options":
        return Options(self.structure[which], self.action[which], self.year[which], self.cost[which], self.gain[which])

    def __len__(self) -> int:
        return self.structure.size

    @cached_property
    def starts(self) -> Array:
        """The first option of each structure that has any."""
        return np.flatnonzero(np.diff(self.structure, prepend=-1))

    @cached_property
    def counts(self) -> Array:
        return np.diff(self.starts, append=len(self))

    def best(self, values: Array) -> Array:
        """For each structure, the most that any of its options is worth; doing nothing is worth 0."""
        return np.maximum(np.maximum.reduceat(values, self.starts), 0)

    def spread(self, by_structure: Array) -> Array:
        return np.repeat(by_structure, self.counts)

    def projects(self, which: Array) -> Projects:
        return Projects(self.structure[which], self.action[which], self.year[which], self.cost[which])


class Plan:
    """A choice among options that keeps within the budgets."""

    def __init__(self, options: Options, budgets: Array) -> None:
        self.options = options
        self.left = budgets * ROUNDING
        self._held = np.full(int(options.structure.max(initial=0)) + 1, NONE)

    @property
    def chosen(self) -> Array:
        return self._held[self._held != NONE]

    @property
    def gain(self) -> float:
        return float(self.options.gain[self.chosen].sum())

    def offer(self, offered: Array, replacing: bool = True) -> int:
        """Take each option in turn if it fits and gains more than its structure's present one. Counts those taken."""
        options, taken = self.options, 0
        for start in range(0, offered.size, _OFFERED_AT_ONCE):
            batch = offered[start : start + _OFFERED_AT_ONCE]
            batch = batch[self._worth_trying(batch, replacing)]
            left, held = self.left.tolist(), self._held
            columns = (batch, options.structure[batch], options.year[batch], options.cost[batch])
            for option, structure, year, cost in zip(*(column.tolist() for column in columns), strict=True):
                if (present := held[structure]) != NONE:
                    refund, refund_year = options.cost[present], options.year[present]
                    better = replacing and options.gain[option] > options.gain[present]
                    if not better or cost > left[year] + (refund if refund_year == year else 0):
                        continue
                    left[refund_year] += refund
                elif cost > left[year]:
                    continue
                left[year] -= cost
                held[structure] = option
                taken += 1
            self.left = np.array(left)
        return taken

    def drop(self, chosen: Array) -> None:
        self.left = self.left + np.bincount(self.options.year[chosen], self.options.cost[chosen], self.left.size)
        self._held[self.options.structure[chosen]] = NONE

    def has_room_for(self, which: Array) -> Array:
        """Whether each option fits what is left, and its structure has none yet."""
        return self._worth_trying(which, replacing=False)

    def improvements(self) -> Array:
        """The options that would be taken if they were offered first."""
        size = len(self.options)
        pieces = (np.arange(start, min(start + 2**16, size)) for start in range(0, size, 2**16))
        return np.concatenate([piece[self._worth_trying(piece, replacing=True)] for piece in pieces])

    def _worth_trying(self, batch: Array, replacing: bool) -> Array:
        """Spares the loop those that it would turn down as things stand."""
        options = self.options
        present, year = self._held[options.structure[batch]], options.year[batch]
        free = present == NONE
        refund = np.where(~free & (options.year[present] == year), options.cost[present], 0)
        wanted = free | (replacing & (options.gain[batch] > options.gain[present]))
        return wanted & (options.cost[batch] <= self.left[year] + refund)
