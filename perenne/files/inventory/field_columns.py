"""Finds the column of an owner's table that holds each field, and reads its numbers in the field's unit."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from perenne.errors import InvalidRequest
from perenne.files.tables import units
from perenne.files.tables.grid import Grid
from perenne.files.tables.table import Typing
from perenne.numerics.arrays import Array

IDENTIFIER_NAMES = ("identifier", "id", "structure_id", "structure_number")


def mapped_columns(grid: Grid, asked: Mapping[str, str], usual_names: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """By field: the column that was asked for, or else the first that has one of its usual names. "" asks for none."""
    found = {}
    for name, usual in usual_names.items():
        for wanted in filter(None, [asked[name]] if name in asked else usual):
            try:
                found[name] = grid.find(wanted)
                break
            except ValueError as error:
                if name in asked:
                    raise InvalidRequest.at(f"columns.{name}", str(error)) from None
    return found


def require_columns(grid: Grid, found: Mapping[str, str], with_units: Iterable[str], why: str = "") -> None:
    if "identifier" not in found:
        known = ", ".join(list(grid.columns)[:60])
        raise InvalidRequest.at("columns.identifier", f"is required{why}; its columns are {known}")
    for name in set(with_units) - found.keys():
        raise InvalidRequest.at(f"units.{name}", "has no column; add it to `columns`")


def require_numbers(typing: Typing, name: str, column: str, values: Array, bad: Array, hint: str = "") -> None:
    if bad.any() and np.isnan(values).all():
        raise InvalidRequest.at(
            f"columns.{name}", f"needs numbers, not {typing.where(column, int(bad.argmax()))}{hint}"
        )


def in_unit(grid: Grid, column: str, values: Array, given: str | None, wanted: str) -> Array:
    """From the unit that was given, or else from the one that the column states."""
    unit = given or units.unit_of(column, grid.units[column], wanted)
    if units.same_quantity(unit, wanted):
        return np.asarray(units.convert(values, unit, wanted))
    if unit:
        grid.notes.append(units.unconverted(column, unit, wanted))
    return values
