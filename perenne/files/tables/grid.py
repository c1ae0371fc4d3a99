"""A file as named columns of text, before any cell is read as a number or a date."""

import itertools
import re
from array import array
from dataclasses import dataclass
from typing import IO

import numpy as np

from perenne.errors import InvalidRequest
from perenne.files.tables.cells import Cells
from perenne.files.tables.columns import find_column
from perenne.files.tables.decoding import surely_more_lines
from perenne.files.tables.options import ReadOptions
from perenne.files.tables.row_stream import TableRows
from perenne.files.tables.shapes import is_typed
from perenne.files.tables.unpacking import only_table
from perenne.numerics.arrays import Array
from perenne.runtime.limits import limits

_TOTALS = re.compile(r"(grand )?totals?( ?:.*)?|sum|summe|average|mean|moyenne", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(sources?|notes?|generated|exported|printed)\b.*:|\*+ ?[a-z]+ ", re.IGNORECASE)
_CODE = re.compile(r"\S*\d\S*")
# Few enough rows at a time that the garbage collector never sees them grow old.
_ROWS_PER_CHUNK = 200


@dataclass
class Grid:
    columns: dict[str, Cells]
    units: dict[str, str | None]
    titles: dict[str, str]
    """Each column's header, as it is written."""
    lines: Array
    """Where each row starts in the file."""
    faults: dict[int, str]
    """By line, why a row's cells may not be in their columns."""
    format: dict[str, str]
    notes: list[tuple[str, str]]
    decimal: str | None = None
    """The decimal mark, if the file declares it."""
    adapted: bool = False
    """Whether reading it with `literal` would give other cells."""

    def find(self, wanted: str) -> str:
        """The column that a user means. Raises ValueError."""
        return find_column(wanted, self.units, self.titles)


def _too_many_cells() -> InvalidRequest:
    return InvalidRequest.at("file", f"has too many cells; {limits().exceeded('max_table_cells')}")


def read_grid(file: IO[bytes], options: ReadOptions, literal: bool = False) -> Grid:
    with only_table(file) as table:
        rows = TableRows(table, options, literal)
        encoding, most = rows.format.get("encoding"), limits().max_table_cells // max(1, rows.width)
        if encoding and surely_more_lines(table, encoding, rows.header.last_line, most):
            raise _too_many_cells()
        columns, lines = _gather(rows)
    if not lines.size:
        raise InvalidRequest.at("file", f"has a header on line {rows.header.last_line} but no rows below it")
    header = rows.header
    grid = Grid({}, {}, {}, lines, rows.faults, rows.format, rows.notes, header.decimal, rows.adapted)
    for position, (cells, title, base) in enumerate(zip(columns, header.cells, header.names, strict=False)):
        if title or not cells.is_empty():
            name = base = base or f"column_{position + 1}"
            for copy in itertools.count(2):
                if name not in grid.columns:
                    break
                name = f"{base}_{copy}"
            if name != base:
                grid.notes.append(("repeated-column", f"A second column is named {base}; it was read as {name}."))
            grid.columns[name], grid.units[name], grid.titles[name] = cells, header.units[position], title
    return grid


def _gather(rows: TableRows) -> tuple[list[Cells], Array]:
    columns, lines, remaining = [Cells() for _ in range(rows.width)], array("i"), iter(rows)
    # The last rows may be remarks, so they wait here until it is known whether others follow.
    waiting: list[tuple[int, list[str]]] = []
    while True:
        chunk = list(itertools.islice(remaining, _ROWS_PER_CHUNK))
        if (len(lines) + len(waiting) + len(chunk)) * rows.width > limits().max_table_cells:
            raise _too_many_cells()
        if last := len(chunk) < _ROWS_PER_CHUNK:
            waiting += chunk
            remarks = _closing_remarks([cells for _, cells in waiting])
            for row in sorted(remarks):
                rows.note_remark(waiting[row][0])
                rows.faults.pop(waiting[row][0], None)
            waiting = [row for position, row in enumerate(waiting) if position not in remarks]
        if waiting:
            numbers, cells = zip(*waiting, strict=True)
            lines.extend(numbers)
            for column, more in zip(columns, zip(*cells, strict=True), strict=True):
                column.extend(more)
        if last:
            return columns, np.frombuffer(lines, np.intc)
        waiting = chunk


def _closing_remarks(rows: list[list[str]]) -> set[int]:
    """Among a table's last rows, the footnotes under a column of numbers or dates, and the totals."""
    remarks = set()
    last = max((position for position, cells in enumerate(rows) if any(cells[1:])), default=len(rows))
    for position, (first, *_) in enumerate(rows[last + 1 :], last + 1):
        out_of_place = is_typed(rows[last][0]) and not is_typed(first) and not _CODE.fullmatch(first)
        if out_of_place or _FOOTNOTE.match(first[:200]):
            remarks.add(position)
    for position in [position for position, cells in enumerate(rows) if cells[0]][-3:]:
        first, *others = rows[position]
        # A row with words in it is a record that happens to be named SUM.
        if _TOTALS.fullmatch(first) and not (first.lower() in ("sum", "mean") and any(map(str.isalpha, others))):
            remarks.add(position)
    return remarks
