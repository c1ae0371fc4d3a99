"""Reduces yearly records, sorted by identifier and year, to the few that a forecast needs."""

from collections import Counter
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from perenne.analyses.network.rates import COMPONENTS, age_of, features_of, rating_of, take
from perenne.framework.storage import Columns
from perenne.numerics.arrays import Array

_WINDOW_YEARS = 10


@dataclass(frozen=True)
class Pairs:
    """Two ratings of each structure, `years` apart, with its features and age at the first."""

    earlier: Array
    later: Array
    years: Array
    age: Array
    features: Array

    def __len__(self) -> int:
        return self.years.size

    @classmethod
    def joined(cls, pieces: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(piece, f.name) for piece in pieces], axis=-1) for f in fields(cls)))


def _last_of_each(structure: Array) -> Array:
    return np.flatnonzero(np.diff(structure, append=-1))


class Records:
    """Some whole structures' histories."""

    def __init__(self, columns: Columns, component: str) -> None:
        self._columns, self._component = columns, component
        self._year, self._rating = columns["year"], rating_of(columns, component)
        identifiers = columns["identifier"]
        self._structure = np.cumsum(identifiers != np.roll(identifiers, 1))

    def latest(self, year: int) -> Columns:
        """The last record with any rating, of each structure that the file of this year lists.

        A file may list a structure that was not inspected. But where only this component has lost its rating, the
        component is gone, as a deck is when a culvert replaces a bridge.
        """
        listed = np.isin(self._structure, self._structure[self._year == year])
        rated = np.isfinite(rating_of(self._columns, "lowest"))
        usable = np.flatnonzero(listed & (rated | ~np.isin(self._structure, self._structure[rated])))
        return take(self._columns, usable[_last_of_each(self._structure[usable])])

    def pairs(self, until: float = np.inf) -> Pairs:
        """Each structure's last rating, and its earliest in the ten years before, or else the nearest earlier."""
        rated, last = self._rated_twice(until)
        moments = self._structure[rated] * 10_000 + self._year[rated]
        first = np.minimum(np.searchsorted(moments, moments[last] - _WINDOW_YEARS), last - 1)
        return self._pairs(rated[first], rated[last])

    def last_step(self, year: int) -> Pairs:
        """Each rating of this year, with the one before it."""
        rated, last = self._rated_twice(year)
        last = last[self._year[rated[last]] == year]
        return self._pairs(rated[last - 1], rated[last])

    def rated_counts(self) -> Counter[tuple[int, str]]:
        """By year and component, `lowest` included."""
        counts = Counter[tuple[int, str]]()
        for name in COMPONENTS:
            years, rated = np.unique(self._year[np.isfinite(rating_of(self._columns, name))], return_counts=True)
            counts.update({(int(year), name): int(count) for year, count in zip(years, rated, strict=True)})
        return counts

    def _rated_twice(self, until: float) -> tuple[Array, Array]:
        """The rated records, and which of them is the last of a structure that has several."""
        rated = np.flatnonzero(np.isfinite(self._rating) & (self._year <= until))
        last = _last_of_each(self._structure[rated])
        return rated, last[np.diff(last, prepend=-1) > 1]

    def _pairs(self, earlier: Array, later: Array) -> Pairs:
        start = take(self._columns, earlier)
        return Pairs(
            self._rating[earlier].astype(int),
            self._rating[later].astype(int),
            (self._year[later] - self._year[earlier]).astype(int),
            age_of(start),
            features_of(start, self._component),
        )
