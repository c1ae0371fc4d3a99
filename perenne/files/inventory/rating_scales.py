"""Reads an owner's columns of condition ratings, on the scale of 0 to 9 or through a table from their own."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from perenne.files.tables.shapes import is_missing
from perenne.numerics.arrays import Array

_RANGE = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:-|–|\.\.|to) ?(\d+(?:[.,]\d+)?)")


def _value(text: str) -> float | str:
    """The same for 3, 3.0 and 3,0, and for a word in any letter case."""
    with suppress(ValueError):
        if np.isfinite(number := float(text.replace(",", "."))):
            return number
    return " ".join(text.casefold().split())


def is_unrated(text: str) -> bool:
    return is_missing(text) or text in ("N", "n")


class Scale:
    """A key is a word, a number, or a range such as 60-79. An end that two ranges share goes to the higher one."""

    def __init__(self, table: Mapping[str, int | None]) -> None:
        self._exact = {_value(key): rating for key, rating in table.items()}
        if len(self._exact) < len(table):
            raise ValueError("gives one value twice")
        ranges = []
        for key, rating in table.items():
            if match := _RANGE.fullmatch(key.strip()):
                low, high = sorted(float(_value(end)) for end in match.groups())
                ranges.append((low, high, rating))
        self._ranges = sorted(ranges, key=lambda found: found[:2], reverse=True)
        for higher, lower in zip(self._ranges, self._ranges[1:], strict=False):
            if lower[1] > higher[0]:
                raise ValueError(f"has ranges that overlap, from {higher[0]:g} to {lower[1]:g}")

    def rating(self, text: str) -> int | None:
        """Raises KeyError for what the scale does not hold."""
        if (value := _value(text)) in self._exact:
            return self._exact[value]
        for low, high, rating in self._ranges:
            if isinstance(value, float) and low <= value <= high:
                return rating
        if is_unrated(text):
            return None
        raise KeyError(text)


class RatingColumn:
    def __init__(self, text: Array, table: Mapping[str, int | None] | None, sources: Array | None = None) -> None:
        """Each of the `sources`, which are given by row, may have a scale of its own."""
        scale = Scale(table or {str(digit): digit for digit in range(10)})
        spellings, self._rows = np.unique(text, return_inverse=True)
        self._spellings: list[str] = spellings.tolist()
        self._ratings: dict[str, int | None] = {}
        for spelling in self._spellings:
            with suppress(KeyError):
                self._ratings[spelling] = scale.rating(spelling)
        names, source = ([""], np.zeros(len(text), int)) if sources is None else np.unique(sources, return_inverse=True)
        is_given = np.array([not is_unrated(one) for one in self._spellings])[self._rows]
        is_stray = np.array([one not in self._ratings for one in self._spellings])[self._rows]
        is_number = np.array([isinstance(_value(one), float) for one in self._spellings])[self._rows]
        given, strays, numbers = (np.bincount(source, rows) for rows in (is_given, is_stray, is_stray & is_number))
        # A few slips do not make another scale, but among marks out of 100 a 7 is no NBI rating either.
        is_other = (2 * strays > given) | ((50 * numbers > given) & (not table))
        self.is_off = is_other[source]
        """By row, whether its source is on another scale."""
        shown = np.bincount(self._rows[is_stray & self.is_off])
        self.off_scale = self._spellings[shown.argmax()] if shown.size else None
        """The commonest value that shows the column to be on another scale."""
        self.off_sources: list[str] = [] if is_other.all() else np.asarray(names)[is_other].tolist()
        """The sources that are on it, unless all are."""
        ratings = np.array([self._ratings.get(one) for one in self._spellings], float)[self._rows[~self.is_off]]
        self.counts = np.bincount(ratings[~np.isnan(ratings)].astype(int), minlength=10)
        """How many cells have each rating."""

    def cell(self, row: int) -> tuple[str, int | None, bool]:
        """What was written, its rating, and whether it is a slip in a column that is read."""
        written = self._spellings[self._rows[row]]
        if self.is_off[row]:
            return written, None, False
        return written, self._ratings.get(written), written not in self._ratings
