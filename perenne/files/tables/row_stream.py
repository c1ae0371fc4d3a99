"""A file as a header and a stream of rows, whatever its encoding, delimiter and layout."""

import csv
import itertools
from collections.abc import Iterator
from typing import IO

from perenne.errors import InvalidRequest
from perenne.files.tables import delimiters
from perenne.files.tables.alignment import LaterHeaders, SplitNumbers
from perenne.files.tables.decoding import detect_encoding, text_lines
from perenne.files.tables.header import Row, find_header
from perenne.files.tables.loggers import declared_layout
from perenne.files.tables.options import ReadOptions
from perenne.files.tables.splitting import GAPS, STRAY_QUOTE, Records, unwrapped, uses_single_quotes
from perenne.files.tables.unpacking import is_zip
from perenne.files.tables.workbook import sheet_rows

MAX_COLUMNS = 2_000
_SAMPLE_ROWS = 200
_MOST_REMARKS_NOTED = 5
_OVERLONG = (
    "there are more values than the header has names; quote any value that holds the delimiter, or set delimiter or "
    "header_row"
)
_SHORT = "there are fewer values than names, and spaces cannot show which is missing; write NA in its place"


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


class TableRows:
    """Gives each row's line and its stripped cells, as many as the header has. It can be gone through once.

    With `literal`, quotes and spaces stay where they are, and a logger's file is read like any other.
    """

    def __init__(self, file: IO[bytes], options: ReadOptions, literal: bool = False) -> None:
        self.notes: list[tuple[str, str]] = []
        self.faults: dict[int, str] = {}
        """By line, why a row's cells may not be in their columns. A fault is here once its row has been given."""
        self._records: Records | None = None
        self._delimiter, self._literal, self._adapted = "", literal, False
        if is_zip(file):
            sheet, self.notes, rows = sheet_rows(file, options.sheet)
            self.format = {"type": "xlsx", "sheet": sheet}
        else:
            rows = self._text_rows(file, options)
        sample = list(itertools.islice(rows, _SAMPLE_ROWS + (options.header_row or 0)))
        trimmed = [(line, filled) for line, cells in sample if (filled := _trimmed(cells))]
        if max((len(cells) for _, cells in trimmed), default=0) > MAX_COLUMNS:
            raise InvalidRequest.at("file", f"has too many columns; the limit is {MAX_COLUMNS:,}")
        layout = None if literal else declared_layout(trimmed)
        if layout and options.header_row not in (None, layout.names_line):
            layout = None
        self.header = header = layout.header if layout else find_header(trimmed, options.header_row)
        self.width = len(_trimmed(header.cells))
        # Joined exports repeat their title, their header and their units.
        self._heading = {tuple(map(str.strip, cells)) for line, cells in trimmed if line <= header.last_line}
        self._rows = itertools.chain((row for row in sample if row[0] > header.last_line), rows)
        self._later = LaterHeaders(header, self.width, sample, self.notes)
        excesses = [len(cells) - self._later.written for line, cells in sample if line > header.last_line]
        self._split = SplitNumbers(header.names[: self.width], [n for n in excesses if n >= 0])
        if layout:
            self._adapted, self._rows = True, itertools.chain(layout.data(self._rows, header, self.faults))
        if header.passed_over and not options.header_row:
            message = f"Line {header.passed_over} was skipped as a title; set header_row if it names the columns."
            self.notes.append(("line-above-header", message))

    @property
    def adapted(self) -> bool:
        """Whether reading it with `literal` would give other rows."""
        return self._adapted or bool(self._records and self._records.undressed)

    def _text_rows(self, file: IO[bytes], options: ReadOptions) -> Iterator[Row]:
        encoding = detect_encoding(file, options.encoding)
        if encoding == "cp1252" and not options.encoding:
            message = "The file is not UTF-8 and was read as cp1252; set encoding if not."
            self.notes.append(("assumed-encoding", message))
        lines: Iterator[str] = text_lines(file, encoding)
        head = list(itertools.islice(lines, _SAMPLE_ROWS + (options.header_row or 0)))
        name = options.delimiter or delimiters.declared_delimiter(head)
        if head and head[0].lstrip('"').lower().startswith("sep=") and not any(map(str.isalnum, head[0][6:])):
            head[0] = ""
        short = [line[:20_000] for line in head]
        if wrapped := not self._literal and delimiters.are_wrapped(short, options.header_row):
            head, short, lines = list(map(unwrapped, head)), list(map(unwrapped, short)), map(unwrapped, lines)
        single_quotes = not self._literal and uses_single_quotes(short)
        gap = None if name or self._literal else delimiters.aligning_gap(short, options.header_row)
        name = "space" if gap else name or delimiters.likeliest_delimiter(short, options.header_row, single_quotes)
        self.format = {"type": "text", "encoding": encoding, "delimiter": name}
        self._delimiter, self._adapted = gap or delimiters.DELIMITERS[name], bool(wrapped or single_quotes or gap)
        self._records = Records(itertools.chain(head, lines), self._delimiter, single_quotes, self._literal)
        return iter(self._records)

    def note_remark(self, line: int) -> None:
        if sum(code == "remark-skipped" for code, _ in self.notes) < _MOST_REMARKS_NOTED:
            self.notes.append(("remark-skipped", f"Line {line} was skipped as a remark."))

    def __iter__(self) -> Iterator[Row]:
        width, strip = self.width, str.strip
        strays = self._records.strays if self._records else []
        later, split, commas = self._later, self._split, self._delimiter == ","
        suspect, remarks = {"", *later.titles, *(cells[0] for cells in self._heading)}, commas and split.ends_in_remarks
        for line, written in self._rows:
            cells = list(map(strip, written))
            if len(cells) != width or cells[0] in suspect or cells[-1] in suspect or later.active:
                may_be_header = later.active or not later.titles.isdisjoint(cells)
                if (may_be_header and later.takes(line, cells)) or not self._is_data(line, cells):
                    continue
                if commas and len(written) - later.written > split.harmless:
                    split.see(line, cells, len(written) - later.written)
                if len(cells) != later.width:
                    cells = self._fitted(line, cells, later.width)
                if later.active:
                    cells = later.arranged(cells)
            if remarks and cells[-1].isdecimal():
                split.see(line, cells, 0)
            if strays and line in strays:
                self.faults[line] = STRAY_QUOTE
            yield line, cells
        self.notes += split.notes()

    def _is_data(self, line: int, cells: list[str]) -> bool:
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) == 1 < self.width and cells[0].startswith(("# ", "//", "```")):
            self.note_remark(line)
            return False
        return bool(cells) and tuple(cells) not in self._heading

    def _fitted(self, line: int, cells: list[str], width: int) -> list[str]:
        if len(cells) == 1 < width and '"' in cells[0] and len(self._delimiter) == 1 and not self._literal:
            # Excel may wrap only those lines that hold quotes.
            inner = next(csv.reader([" ".join(cells[0].splitlines())[:100_000]], delimiter=self._delimiter))
            if len(inner) == width:
                self._adapted, cells = True, [cell.strip() for cell in inner]
        if len(cells) > width:
            self.faults[line] = _OVERLONG
        elif len(cells) < width and self._delimiter in GAPS:
            self.faults[line] = _SHORT
        return cells[:width] + [""] * (width - len(cells))
