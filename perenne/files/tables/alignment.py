"""Cells that are not under their headings: in a file joined on with other columns, or after a comma in a number."""

import re
from collections.abc import Iterator, Sequence

from perenne.files.tables.header import Header, Row, is_units_row, units_of
from perenne.files.tables.shapes import is_missing, is_typed
from perenne.files.tables.units import column_name

_REMARKS = re.compile(r"(notes?|comment(aire)?s?|rem(ark|arque)s?|(bem|anm)erkung(en)?|kommentar|observa\w+)")
_SPLIT = re.compile(r"(?:^|,)[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?: ?(?:%|[cm]?m))?(?:,|$)")
_SPLIT_THOUSANDS = re.compile(r"(?:^|,)[-+]?\d{1,3},\d{3}(?:\.\d+)?(?:,|$)")
_POINT = re.compile(r"(?:^|,)[-+]?\d*\.\d+(?:,|$)")
_LINES_NAMED = 5


class LaterHeaders:
    """Finds the headers of files joined end to end, and puts each file's cells in the order of the first."""

    def __init__(self, header: Header, width: int, sample: Sequence[Row], notes: list[tuple[str, str]]) -> None:
        self._own, self._notes = list(zip(header.names, header.units, strict=True))[:width], notes
        self._names = set(filter(None, header.names))
        self.titles = {
            spelling
            for title in filter(None, (*header.cells, *header.names))
            for spelling in (title, title.lower(), title.upper(), title.title())
        }
        body = [cells for line, cells in sample if line > header.last_line][:5]
        self._typed = {at for cells in body for at, cell in enumerate(cells) if is_typed(cell.strip())}
        last = next((cells for line, cells in sample if line == header.last_line), header.cells)
        self._last = set(map(str.strip, last)) - {""}
        self._has_units = not self._last <= self.titles
        self._pending: tuple[int, list[str], list[str]] | None = None
        self._order: list[int | None] | None = None
        self.width, self.written = width, max(width, len(last))
        """How many cells the present header has, without and with the empty ones at its end."""
        self.active = False
        """Whether every row must be shown to `takes` and `arranged`."""

    def _is_header(self, cells: list[str]) -> bool:
        if len(names := set(map(column_name, filter(None, cells)))) < 2 or names == self._names:
            return len(names) > 1
        words = {at for at, cell in enumerate(cells) if not is_missing(cell)}
        return (
            2 * len(names & self._names) >= min(len(names), len(self._names))
            and bool(words & self._typed)
            and not any(is_typed(cell) for cell in cells if cell not in self.titles)
        )

    def takes(self, line: int, cells: list[str]) -> bool:
        """Whether the row is a header, or a line of units below one."""
        if not self.titles.isdisjoint(cells) and self._is_header(cells):
            self._pending, self.active = (line, cells, []), True
            return True
        if self._pending:
            if self._has_units and (is_units_row(cells) or set(cells) - {""} == self._last):
                self._pending[2][:] = self._pending[2] or cells
                return True
            self._match(*self._pending)
        if any(rest := cells[self.written :]):
            # A file with no last line end runs into the next header. The row itself is refused as too long.
            first = max(filter(cells[self.written - 1].endswith, self.titles), key=len, default="")
            if self._is_header([first, *rest]):
                self._pending, self.active = (line, [first, *rest], []), True
        return False

    def _match(self, line: int, titles: list[str], units_row: list[str]) -> None:
        self.width, self.written = max(at for at, title in enumerate(titles) if title) + 1, len(titles)
        free = dict(enumerate(zip(map(column_name, titles[: self.width]), units_of(titles, units_row), strict=False)))

        def taken(name: str, unit: str | None) -> int | None:
            for at, (other, stated) in free.items():
                if other == name and (stated in (None, unit) or (not unit and name.endswith(f"_{stated}"))):
                    del free[at]
                    return at
            return None

        order = [taken(*column) for column in self._own]
        self._order = None if order == list(range(self.width)) else order
        self._pending, self.active = None, self._order is not None
        lacking = [name for (name, _), at in zip(self._own, order, strict=True) if at is None and name]
        unread = [titles[at] for at in free if titles[at]]
        if (lacking or unread) and sum(code == "joined-columns-differ" for code, _ in self._notes) < _LINES_NAMED:
            fates = {"Left empty below it": lacking, "Not read": unread}
            said = "".join(f" {fate}: {', '.join(names)[:300]}." for fate, names in fates.items() if names)
            message = f"The header on line {line} has other columns or units than the first; send the files one by one."
            self._notes.append(("joined-columns-differ", message + said))

    def arranged(self, cells: list[str]) -> list[str]:
        return cells if self._order is None else ["" if at is None else cells[at] for at in self._order]


class SplitNumbers:
    """In `5,2,6,` under three names, the comma of 2,6 may have pushed an empty cell out of the table."""

    def __init__(self, names: Sequence[str], excesses: Sequence[int]) -> None:
        """`excesses` are how many cells the first rows have beyond the header's."""
        self.ends_in_remarks = len(names) > 1 and bool(_REMARKS.fullmatch(names[-1]))
        # What every row has too many is mere trailing separators, once one of them is seen to hold no such number.
        self._usual, self.harmless = max(0, min(excesses, default=0)), 0
        self._lines: dict[bool, list[int]] = {False: [], True: []}

    def see(self, line: int, cells: list[str], excess: int) -> None:
        """Of a row with cells too many, or with digits for a remark."""
        text, is_usual = ",".join(cell.replace(",", ";") for cell in cells), 0 < excess <= self._usual
        if _SPLIT_THOUSANDS.search(text) or (_SPLIT.search(text) and not (is_usual and _POINT.search(text))):
            self._lines[is_usual] += [line] * (len(self._lines[is_usual]) <= _LINES_NAMED)
        elif is_usual:
            self.harmless, self._usual, self._lines[True] = self._usual, 0, []

    def notes(self) -> Iterator[tuple[str, str]]:
        if lines := sorted({*self._lines[False], *self._lines[True]}):
            named = ", ".join(map(str, lines[:_LINES_NAMED])) + " and others" * (len(lines) > _LINES_NAMED)
            yield (
                "split-number",
                f"A comma inside a number may have split it and moved the cells after it, on line {named}. Put such "
                "numbers in quotes or save the file with semicolons; if there are none, remove the spare commas.",
            )
