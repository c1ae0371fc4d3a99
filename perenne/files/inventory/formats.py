"""Recognises an inventory file by its content, and gives its records."""

import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO

from perenne.errors import InvalidRequest
from perenne.files.inventory import exported, infobridge, nbi, snbi
from perenne.files.inventory.inspection_tables import InspectionTable
from perenne.files.inventory.mapped import MappedInventory
from perenne.files.inventory.options import ImportOptions
from perenne.files.inventory.records import Inventory, Record
from perenne.files.tables.decoding import detect_encoding, text_lines
from perenne.files.tables.grid import read_grid
from perenne.files.tables.header import Row
from perenne.files.tables.row_stream import TableRows
from perenne.files.tables.shapes import NATIVE
from perenne.files.tables.unpacking import is_zip
from perenne.inputs.ratings import RATINGS
from perenne.inputs.structure import FACTS

FEDERAL = ("nbi", "infobridge", "snbi")
_EVERY_FIELD = [*FACTS, *RATINGS]
_HEAD_LINES = 20


def _federal_text(file: IO[bytes], options: ImportOptions, share: Callable[[int], float]) -> Inventory | None:
    """An NBI or SNBI file, neither of which the table reader could split."""
    try:
        encoding = detect_encoding(file, options.encoding)
    except InvalidRequest as refusal:
        if options.encoding or refusal.errors[0]["field"] != "encoding":
            raise
        # NBI files hold stray bytes, and one byte must stay one character in a fixed-width record.
        encoding = "latin-1"
    notes = []
    if encoding in ("cp1252", "latin-1") and not options.encoding:
        notes.append(("assumed-encoding", f"The file is not UTF-8 and was read as {encoding}; set encoding if not."))
    if start := snbi.json_head(file, encoding):
        return Inventory("snbi", _EVERY_FIELD, lambda: snbi.records(file, encoding, start), share, notes=notes)
    lines = (line for line in enumerate(text_lines(file, encoding), 1) if line[1].strip())
    head = list(itertools.islice(lines, _HEAD_LINES))
    if (reader := nbi.reader_for(head)) is None:
        lines.close()
        return None
    return Inventory("nbi", _EVERY_FIELD, lambda: reader(itertools.chain(head, lines)), share, notes=notes)


def _streamed(reader: Callable[[Iterable[Row]], Iterator[Record]], rows: TableRows) -> Iterator[Record]:
    plain = ((line, [cell.lstrip(NATIVE) for cell in cells]) for line, cells in rows)
    for record in reader(plain if rows.format["type"] == "xlsx" else rows):
        yield record.leave_out("rejected", None, fault) if (fault := rows.faults.get(record.line)) else record


def _recognised(file: IO[bytes], options: ImportOptions) -> Inventory:
    size = file.seek(0, io.SEEK_END)

    def share(_: int) -> float:
        return file.tell() / size

    if not is_zip(file) and (found := _federal_text(file, options, share)):
        return found
    rows = TableRows(file, options)
    titles = rows.header.cells[: rows.width]
    if nbi.is_header(titles):
        records = partial(_streamed, partial(nbi.from_cells, titles), rows)
        return Inventory("nbi", _EVERY_FIELD, records, share, notes=rows.notes)
    if infobridge.is_header(titles):
        reader = infobridge.InfoBridge(titles)
        rows.notes += reader.notes
        return Inventory("infobridge", reader.fields, lambda: _streamed(reader.records, rows), share, {}, rows.notes)
    grid = read_grid(file, options)
    return exported.open_export(grid, options) if exported.is_export(grid) else MappedInventory(grid, options).opened()


def open_inventory(file: IO[bytes], options: ImportOptions) -> Inventory:
    """Of a file that is not packed."""
    if options.content == "inspections":
        return InspectionTable(read_grid(file, options), options).opened()
    if any(options.columns.values()):
        return MappedInventory(read_grid(file, options), options).opened()
    found = _recognised(file, options)
    if options.rating_scale and found.format in FEDERAL:
        raise InvalidRequest.at("rating_scale", "does not apply to a federal file, whose ratings are 0 to 9 already")
    return found
