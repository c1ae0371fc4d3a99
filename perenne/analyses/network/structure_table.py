"""Structures that come with the request: as lists, or as a dataset that stands for them."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, WrapValidator, model_validator

from perenne.analyses.network.rates import PARTS
from perenne.errors import InvalidRequest
from perenne.files.tables.table import as_json, find_column
from perenne.framework.storage import Columns, Store
from perenne.framework.validation import WHOLE, Input, Name, parse, refuse
from perenne.inputs.structure import RANGES, Year
from perenne.inputs.tabular import DatasetReference, InlineTable

Rating = Annotated[int, Field(ge=0, le=9), WHOLE]
Area = Annotated[float, Field(ge=0, le=RANGES["deck_area_m2"][1])]
Traffic = Annotated[float, Field(ge=0, le=RANGES["daily_traffic"][1])]


class StructureTable(Input):
    """A list for each column, all of one length. Any value but an identifier may be null."""

    identifier: Annotated[list[Name], Field(min_length=1)]
    """Each structure's own name or number."""
    rating: list[Rating | None]
    """On the scale of the National Bridge Inventory: 7 to 9 is good, 5 and 6 fair, and 0 to 4 poor."""
    deck_area_m2: list[Area | None] | None = None
    """Length times width. A plan needs it, as costs follow from it."""
    daily_traffic: list[Traffic | None] | None = None
    """Vehicles a day."""
    year_built: list[Year | None] | None = None
    """At the built-in rates, older structures decline faster."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, values in self:
            if values is not None and len(values) != len(self.identifier):
                refuse(name, f"has {len(values)} values, but identifier has {len(self.identifier)}")
        seen: dict[str, int] = {}
        for row, identifier in enumerate(self.identifier):
            if seen.setdefault(identifier, row) != row:
                refuse(f"identifier.{row}", f"{identifier} is given twice; each identifier must differ")
        if all(rating is None for rating in self.rating):
            refuse("rating", "no structure has a rating; give at least one, from 0 to 9")
        return self

    def as_stored(self, component: str) -> Columns:
        """In the columns that a store gives."""
        size = len(self.identifier)
        numbers = {name: getattr(self, name) for name in ("deck_area_m2", "daily_traffic", "year_built")}
        numbers |= dict.fromkeys((*PARTS, "year_reconstructed", "coated", "latitude", "longitude"))
        numbers[component if component in PARTS else "deck"] = self.rating
        return {
            "identifier": np.array(self.identifier, object),
            **{name: np.full(size, None, object) for name in ("id", "source", "name", "state", "material")},
            **{name: np.array(values, float) if values else np.full(size, np.nan) for name, values in numbers.items()},
        }


class _Numbers(InlineTable):
    column_units: ClassVar = {"rating": None, "deck_area_m2": "m2", "daily_traffic": None, "year_built": None}


class StructureDataset(DatasetReference):
    """A CSV or XLSX file with the columns of a table of structures."""

    _table: StructureTable = PrivateAttr()

    @property
    def table(self) -> StructureTable:
        return self._table

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        store = info.context or Store()
        try:
            known = store.columns(self.dataset_id)
        except ValueError as error:
            refuse("dataset_id", str(error))
        try:
            stated, written = ({c.name: getattr(c, part) for c in known} for part in ("unit", "title"))
            heading = find_column(self.columns.pop("identifier", "identifier"), stated, written)
        except ValueError as error:
            refuse("columns.identifier", str(error))
        self.load(_Numbers, store, optional=_Numbers.column_units.keys() - {"rating"})
        self.columns["identifier"] = heading
        lists = {name: as_json(values) for name, values in self.data.arrays.items()}
        identifiers = as_json(store.table(self.dataset_id, [heading]).values[heading])
        lists["identifier"] = [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in identifiers]
        try:
            self._table = parse(StructureTable, lists)
        except InvalidRequest as refusal:
            name, _, row = refusal.errors[0]["field"].partition(".")
            place = f"the value{self.data.refusal(name, int(row))[1]}: " if row else ""
            refuse(f"columns.{name}", place + refusal.errors[0]["message"])
        return self


def _lists_or_dataset(data: Any, _: Any, info: ValidationInfo) -> StructureTable | StructureDataset:
    chosen = StructureDataset if isinstance(data, dict) and "dataset_id" in data else StructureTable
    return chosen.model_validate(data, context=info.context)


Structures = Annotated[StructureTable | StructureDataset, WrapValidator(_lists_or_dataset)]
