"""Finds the header among a file's first rows, below any title and above any units."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from perenne.errors import InvalidRequest
from perenne.files.tables.shapes import is_blank, is_typed, is_value, shape_of
from perenne.files.tables.titles import is_unit, stated_unit
from perenne.files.tables.units import column_name

Row = tuple[int, list[str]]


# How a logger reduced its samples to one value.
_PROCESSING = re.compile(r"smp|avg|max|min|std|tot|wvc|tmx|tmn|smm|med|sample|average|total|m..imum|", re.IGNORECASE)
_NO_UNIT = ("", "-", "–", "Avg", "Smp")
_SLICE = re.compile(r"[9.,]+ ?[-–] ?[9.,]+")


@dataclass(frozen=True)
class Header:
    cells: list[str]
    """The columns' titles, as they are written."""
    units: list[str | None]
    last_line: int
    passed_over: int | None = None
    """The nearest line above that is as wide as the header."""
    decimal: str | None = None
    """The decimal mark, if the file declares it."""

    @property
    def names(self) -> list[str]:
        """Empty where the header has no name for a column."""
        return [column_name(cell) for cell in self.cells]


def units_of(titles: list[str], units_row: Sequence[str] = ()) -> list[str | None]:
    below = [cell.strip("[]() ") for cell in units_row] + [""] * len(titles)
    units = [stated_unit(title) if unit in _NO_UNIT else unit for title, unit in zip(titles, below, strict=False)]
    return [None if unit == "-" else unit for unit in units]


def _is_word(cell: str) -> bool:
    return not is_blank(cell) and not is_typed(cell)


def is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return (
        any(map(_is_word, filled)) and not any(map(is_typed, filled)) and 2 * sum(map(is_unit, filled)) >= len(filled)
    )


def _could_be_names(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(set(filled)) == len(filled) and all(_is_word(cell.lstrip("<>~≤≥ ")) for cell in filled)


def _first_of_joined(rows: list[Row]) -> list[Row]:
    """The rows above a later header with other columns, which could be taken for the only one."""
    start = next((position for position, (_, cells) in enumerate(rows) if any(map(is_typed, cells))), len(rows))
    above = [cells for _, cells in rows[:start][-3:] if cells[0]]
    for position, (_, cells) in enumerate(rows[start:], start):
        for names in above:
            shared = set(filter(None, names)).intersection(cells) if names[0] in cells and names != cells else ()
            if 2 * len(shared) > max(2, sum(map(bool, names))) and not any(map(is_typed, cells)):
                return rows[:position]
    return rows


def find_header(sample: Sequence[Row], header_row: int | None) -> Header:
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in sample if any(map(str.strip, cells))]
    if not rows:
        raise InvalidRequest.at("file", "is empty")
    rows = rows if header_row else _first_of_joined(rows)
    width = max(len(cells) for _, cells in rows)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    body = [cells for _, cells in rows[len(rows) // 2 :]]
    typed = [
        column
        for column in range(width)
        if 0 < sum(is_typed(cells[column]) for cells in body) >= sum(_is_word(cells[column]) for cells in body)
    ]
    measured = [column for column in range(width) if column not in typed and _holds_measures(body, column)]
    if header_row is None:
        position = _guess_with_measures(rows, body, typed, measured)
    elif (position := next((i for i, (line, _) in enumerate(rows) if line == header_row), -1)) < 0:
        raise InvalidRequest.at("header_row", f"line {header_row} is empty or missing")
    last_line, cells = rows[position]
    # Loggers add a line of units and one of processing. In a table of words alone, units cannot be told from data.
    units_row: list[str] = []
    for line, below in rows[position + 1 : position + 3]:
        processing = units_row and all(map(_PROCESSING.fullmatch, below))
        stated = any(below[c] for c in typed + measured) and not any(_is_measure(below[c]) for c in measured)
        if not (stated and (processing or is_units_row(below) or set(below) <= {"", "-"})):
            break
        units_row, last_line = units_row or below, line
    wide = (line for line, above in reversed(rows[:position]) if sum(map(bool, above)) >= sum(map(bool, cells)) > 1)
    return Header(cells, units_of(cells, units_row), last_line, next(wide, None))


def _is_measure(cell: str) -> bool:
    return is_value(shape := shape_of(cell)) or bool(_SLICE.fullmatch(shape))


def _holds_measures(body: list[list[str]], column: int) -> bool:
    """Whether a column holds such cells as 15 mm and 0-10, which anywhere else could be names."""
    filled = [cells[column] for cells in body if cells[column]]
    return bool(filled) and all(map(_is_measure, filled))


def _guess_with_measures(rows: list[Row], body: list[list[str]], typed: list[int], measured: list[int]) -> int:
    if len(typed) < 2 <= len(typed + measured):
        plain = [(n, ["0" if i in measured and _is_measure(c) else c for i, c in enumerate(row)]) for n, row in rows]
        with suppress(InvalidRequest):
            return _guess(plain, body, typed + measured)
    return _guess(rows, body, typed)


def _guess(rows: list[Row], body: list[list[str]], typed: list[int]) -> int:
    usual = Counter(sum(map(bool, cells)) for cells in body).most_common(1)[0][0]
    candidates: list[int] = []
    for position, (_, cells) in enumerate(rows):
        filled, words = sum(map(bool, cells)), sum(_is_word(cells[column]) for column in typed)
        if filled < min(usual, max(2, 0.6 * usual)) or (cells[0].endswith(":") and filled == 2 < usual):
            continue
        if typed and 2 * words <= len(typed):
            if candidates and 2 * sum(is_typed(cells[column]) for column in typed) >= len(typed):
                break
        elif not (candidates and is_units_row(cells) and candidates[-1] >= position - 2):
            candidates.append(position)
    if not candidates:
        raise InvalidRequest.at("header_row", "no line names the columns; add one, or set header_row to its number")
    if not typed:
        candidates = candidates[:10]
    widths = [sum(map(bool, rows[position][1])) for position in candidates]
    widest = [position for position, count in zip(candidates, widths, strict=True) if count >= min(max(widths), usual)]
    # With several number columns, the header is the last row that could name them all.
    # With fewer such a row may be damaged data, unless a blank line sets it apart.
    if len(typed) >= 2:
        return next((position for position in reversed(widest) if _could_be_names(rows[position][1])), widest[-1])
    return next((p for p in reversed(widest[1:]) if typed and rows[p][0] > rows[p - 1][0] + 1), widest[0])
