"""What is known of a structure."""

import hashlib
from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from perenne.errors import InvalidRequest
from perenne.framework.validation import WHOLE, Input, Name, field_errors, storable_text
from perenne.inputs.ingress import BaseIngress
from perenne.inputs.ingress_layers import check_layer
from perenne.inputs.inspections import MAX_INSPECTIONS
from perenne.inputs.structure_inspections import StructureInspection, check_on_structure

FIRST_YEAR, LAST_YEAR = 1000, 2200
RANGES: dict[str, tuple[float, float]] = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "year_built": (FIRST_YEAR, LAST_YEAR),
    "year_reconstructed": (FIRST_YEAR, LAST_YEAR),
    "deck_area_m2": (0, 2e6),
    "daily_traffic": (0, 10**7),
    "condition": (0, 100),
}
WHOLE_FIELDS = ("year_built", "year_reconstructed", "daily_traffic", "condition")
TEXT_FIELDS = ("name", "state", "material", "deck_type")
# The fields that an import may set.
FACTS = (*TEXT_FIELDS, *RANGES)
# An attribute that a structure has while its stored chloride contents may be in another unit than its own.
FORMER_UNIT = "inspections_entered_in"


def structure_id(source: str, identifier: str) -> str:
    """The same in every deployment, and safe in a URL whatever the identifier holds."""
    return hashlib.blake2b(f"{source}\0{identifier}".encode(), digest_size=12).hexdigest()


def in_range(name: str) -> Any:
    return Field(ge=RANGES[name][0], le=RANGES[name][1])


def _single_value(value: Any) -> Any:
    if isinstance(value, str) and len(value) <= 10_000:
        return storable_text(value)
    if value is None or (isinstance(value, int | float) and abs(value) < 1e300):
        return value
    raise ValueError("must be a finite number, true, false, null, or text of up to 10,000 characters")


Year = Annotated[int, in_range("year_built"), WHOLE]
SingleValue = Annotated[Any, AfterValidator(_single_value)]


class StructurePatch(Input):
    """Only the fields given change, and later imports leave them alone. Null clears a field or an attribute."""

    name: Name | None = None
    """What people call the structure."""
    state: Name | None = None
    """A US state's code or name gives a screening its climate."""
    latitude: Annotated[float, in_range("latitude")] | None = None
    """In degrees, north positive."""
    longitude: Annotated[float, in_range("longitude")] | None = None
    """In degrees, east positive."""
    year_built: Year | None = None
    """The year in which it was first built."""
    year_reconstructed: Year | None = None
    """The year of its last reconstruction, which is taken to have renewed the deck."""
    material: Name | None = None
    """The material of the main span, such as concrete, prestressed-concrete, steel or timber."""
    deck_type: Name | None = None
    """What the deck is made of. A screening covers the decks that are concrete."""
    deck_area_m2: Annotated[float, in_range("deck_area_m2")] | None = None
    """Length times width."""
    daily_traffic: Annotated[int, in_range("daily_traffic"), WHOLE] | None = None
    """Vehicles a day, on average."""
    condition: Annotated[int, in_range("condition"), WHOLE] | None = None
    """The deck's rating. Forecasts read 0 to 9 as the NBI's scale, on which 9 is best."""
    attributes: Annotated[dict[Name, SingleValue], Field(max_length=2000)] | None = None
    """Any other single values, by name."""
    ingress: dict[str, Any] | None = None
    """Any fields of an `ingress` block. They come before a screening's rules and built-in values."""
    inspections: Annotated[list[StructureInspection], Field(max_length=MAX_INSPECTIONS)] | None = None
    """All that was found on the deck. To add one finding, post it to the structure's `inspections`."""

    @model_validator(mode="after")
    def _check_ingress(self) -> Self:
        if self.ingress:
            check_layer(self.ingress, "ingress")
        return self


class NewStructure(StructurePatch):
    source: Name = "default"
    """The inventory that it belongs to."""
    identifier: Name
    """The owner's own, unique within the source."""


def chloride_unit(structure: Mapping[str, Any]) -> str:
    """The unit of a structure's inspections."""
    return (structure["ingress"] or {}).get("chloride_unit") or "percent_binder"


@cache
def _any_ingress_in(unit: str) -> BaseIngress:
    return check_layer({"chloride_unit": unit}, "ingress")


def check_together(structure: Mapping[str, Any], changed: Collection[str]) -> None:
    """Refuse a change that disagrees with the rest of the structure, as it now stands."""
    missing = [name for name in ("latitude", "longitude") if structure[name] is None]
    if len(missing) == 1 and ("latitude" in changed or "longitude" in changed):
        raise InvalidRequest.at(missing[0], "give both latitude and longitude, or neither")
    built, rebuilt = structure["year_built"], structure["year_reconstructed"]
    if "year_reconstructed" in changed and built and rebuilt and rebuilt < built:
        raise InvalidRequest.at("year_reconstructed", f"must not be before year_built, which is {built}")
    if "inspections" in changed:
        try:
            ingress = _any_ingress_in(chloride_unit(structure)) if "ingress" in changed else None
            check_on_structure(structure["inspections"], structure, ingress)
        except ValidationError as error:
            raise InvalidRequest(field_errors(error.errors(include_input=False))) from None
