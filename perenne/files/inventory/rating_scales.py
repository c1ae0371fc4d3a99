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
    def __init__(self, text: Array, table: Mapping[str, int | None] | None) -> None:
        scale = Scale(table or {str(digit): digit for digit in range(10)})
        spellings, self._rows, counts = np.unique(text, return_inverse=True, return_counts=True)
        self._spellings: list[str] = spellings.tolist()
        self._ratings: dict[str, int | None] = {}
        for spelling in self._spellings:
            with suppress(KeyError):
                self._ratings[spelling] = scale.rating(spelling)
        given = sum(count for one, count in zip(self._spellings, counts, strict=True) if not is_unrated(one))
        strays = {one: count for one, count in zip(self._spellings, counts, strict=True) if one not in self._ratings}
        numbers = sum(count for one, count in strays.items() if isinstance(_value(one), float))
        # A few slips do not make another scale, but among marks out of 100 a 7 is no NBI rating either.
        is_other = 2 * sum(strays.values()) > given or (not table and 50 * numbers > given)
        self.off_scale = max(strays, key=strays.__getitem__) if is_other else None
        """The commonest value that shows the column to be on another scale."""
        ratings = [self._ratings.get(one) for one in self._spellings]
        read = [] if is_other else [(r, count) for r, count in zip(ratings, counts, strict=True) if r is not None]
        self.counts = np.bincount([r for r, _ in read] or [0], [count for _, count in read] or [0], 10)
        """How many cells have each rating."""

    def cell(self, row: int) -> tuple[str, int | None, bool]:
        """What was written, its rating, and whether it was understood."""
        written = self._spellings[self._rows[row]]
        return written, None if self.off_scale else self._ratings.get(written), written in self._ratings
