"""How an import would read a file, without importing it."""

import io
import itertools
from contextlib import closing, suppress
from typing import IO, Any

from perenne.analyses.inventory_import.request import ImportOptions
from perenne.errors import InvalidRequest
from perenne.files.inventory import inspection_tables, mapped
from perenne.files.inventory.field_columns import mapped_columns
from perenne.files.inventory.formats import FEDERAL, open_inventory
from perenne.files.inventory.records import Record
from perenne.files.inventory.years import year_in_name
from perenne.files.tables.grid import read_grid
from perenne.files.tables.unpacking import is_zip, members
from perenne.framework.results import Output
from perenne.inputs.ratings import RATINGS

_HEAD_BYTES = 2**19
_ROWS = 5


class Preview(Output):
    format: str | None = None
    """`nbi`, `infobridge`, `snbi`, `export`, `table` or `inspections`; null if the file cannot be read at all."""
    year: int | None = None
    """The year in the file's name, which `year=auto` would use."""
    file_columns: dict[str, list[str]]
    """The columns that could be mapped, each with its first cells. A federal format or an export needs none."""
    mappable: list[str]
    """The fields that `columns` can map."""
    columns: dict[str, str]
    """The column that would give each field."""
    records: list[dict[str, Any]]
    """The first rows as they would be stored, each with its `line`, `outcome` and `problems`."""
    errors: list[dict[str, str]]
    """Why the import would be refused with these options, each as `field` and `message`."""


def _start_of(member: IO[bytes]) -> IO[bytes]:
    """Whole lines, or characters if the lines are long. A workbook cannot be cut."""
    if is_zip(member) or len(head := member.read(_HEAD_BYTES + 1)) <= _HEAD_BYTES:
        return member
    end = head.rfind(b"\n") + 1 or len(head.rstrip(bytes(range(128, 256)))) // 4 * 4
    return io.BytesIO(head[: end + (end % 2 and head[end : end + 1] == b"\0")])


def _shown(record: Record) -> dict[str, Any]:
    values = {name: value for name, value in record.values.items() if name not in RATINGS}
    return {"line": record.line, "outcome": record.outcome, "identifier": record.identifier, **values} | {
        "attributes": record.attributes,
        "problems": [f"{field}: {message}" if field else message for field, message in record.problems],
    }


def preview(file: IO[bytes], options: ImportOptions) -> Preview:
    reader, form = (inspection_tables, "inspections") if options.content == "inspections" else (mapped, "table")
    found = Preview(file_columns={}, mappable=list(reader.MAPPABLE), columns={}, records=[], errors=[])
    with closing(members(file)) as files:
        name, member = next(files)
        member = _start_of(member)
        with suppress(InvalidRequest):
            found.year = year_in_name(name, options.name)
        try:
            inventory = open_inventory(member, options)
            found.records = list(map(_shown, itertools.islice(inventory.records(), _ROWS)))
            found.format = inventory.format
        except InvalidRequest as refusal:
            found.errors = refusal.errors
        # An export that is sent back with its columns mapped would be read as a plain table, into another source.
        if found.format not in (*FEDERAL, "export") and not any(error["field"] == "file" for error in found.errors):
            with suppress(InvalidRequest):
                grid = read_grid(member, options)
                found.format = found.format or form
                found.file_columns = {name: cells.plain()[:_ROWS].tolist() for name, cells in grid.columns.items()}
                found.columns = mapped_columns(grid, options.columns, reader.MAPPABLE)
    return found
