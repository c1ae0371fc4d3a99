"""Perenne's own export of structures, as CSV or XLSX."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from perenne.errors import InvalidRequest
from perenne.files.inventory.mapped import MappedInventory
from perenne.files.inventory.options import ImportOptions
from perenne.files.inventory.rating_scales import RatingColumn
from perenne.files.inventory.records import LONGEST_TEXT, Inventory, Record
from perenne.files.json_text import read_json
from perenne.files.tables.cells import TEXT
from perenne.files.tables.grid import Grid
from perenne.framework.validation import parse
from perenne.inputs.ratings import RATING_OF, as_rating
from perenne.inputs.structure import StructurePatch
from perenne.numerics.arrays import Array

USERS_OWN = ("ingress", "inspections")
_JSON_COLUMNS = ("attributes", *USERS_OWN)
_MARKS = {"id", "source", "identifier", "attributes"}
_OTHER_RATINGS = {name: rating for name, rating in RATING_OF.items() if name != "condition"}


def is_export(grid: Grid) -> bool:
    if not grid.columns.keys() >= _MARKS:
        return False
    return any(text.startswith("{") for text in grid.columns["attributes"].plain()[:20].tolist())


def _add_json(record: Record, cells: dict[str, str]) -> Record:
    given: dict[str, Any] = {}
    for name, text in cells.items():
        try:
            given |= {name: read_json(text.encode())} if text else {}
        except InvalidRequest as refusal:
            return record.leave_out("rejected", name, refusal.errors[0]["message"])
    try:
        parse(StructurePatch, given)
    except InvalidRequest as refusal:
        return record.leave_out("rejected", refusal.errors[0]["field"], refusal.errors[0]["message"])
    record.attributes = (given.get("attributes") or {}) | record.attributes
    record.values |= {name: given.get(name) or None for name in USERS_OWN}
    record.values |= {rating: as_rating(record.attributes.get(name)) for name, rating in _OTHER_RATINGS.items()}
    return record


def _off_scale(grid: Grid, name: str, sources: Array) -> Array:
    """By row, whether its source has this attribute on another scale. It is found without parsing, which is slow."""
    pattern = re.compile(rf'"{name}": ?"?([^",}}]*)')
    found = map(pattern.search, grid.columns["attributes"])
    return RatingColumn(np.array([match[1] if match else "" for match in found], TEXT), None, sources).is_off


def open_export(grid: Grid, options: ImportOptions) -> Inventory:
    apart = {*_JSON_COLUMNS, "id", "source", "created_at", "updated_at"}
    plain = replace(
        grid,
        columns={name: cells for name, cells in grid.columns.items() if name not in apart},
        units={name: unit for name, unit in grid.units.items() if name not in apart},
    )
    sources = grid.columns["source"].plain()
    table = MappedInventory(plain, options, sources)
    off_scale = {rating: _off_scale(grid, name, sources) for name, rating in _OTHER_RATINGS.items()}

    def records() -> Iterator[Record]:
        texts = {name: grid.columns[name].plain() for name in _JSON_COLUMNS if name in grid.columns}
        for row, record in enumerate(table.records()):
            record.source = sources[row][:LONGEST_TEXT] or None
            if record.outcome == "kept":
                _add_json(record, {name: texts[name][row] for name in texts})
                record.values |= {rating: None for rating, rows in off_scale.items() if rows[row]}
            yield record

    fields = list(dict.fromkeys([*table.fields, *USERS_OWN, *_OTHER_RATINGS.values()]))
    return replace(table.opened(), format="export", fields=fields, records=records)
