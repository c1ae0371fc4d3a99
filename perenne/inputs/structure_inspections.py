"""A stored structure's inspections, which may give a date in place of the deck's age."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from perenne.framework.results import Notice
from perenne.framework.validation import refuse
from perenne.inputs.ages import Age
from perenne.inputs.ingress import BaseIngress
from perenne.inputs.inspections import Inspection, check_inspections

Json = dict[str, Any]


def _past_date(text: str) -> str:
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        raise ValueError("must be a date written as YYYY-MM-DD") from None
    if day > datetime.datetime.now(datetime.UTC).date() + datetime.timedelta(days=1):
        raise ValueError("is in the future")
    return day.isoformat()


class StructureInspection(Inspection):
    """One finding, with its `date` or the deck's age."""

    age_years: Age | None = None  # type: ignore[assignment]
    """The deck's age at the inspection, counted from the year that it was built or last reconstructed."""
    date: Annotated[str, AfterValidator(_past_date), Field(json_schema_extra={"format": "date"})] | None = None
    """The day of the inspection, as YYYY-MM-DD. The age follows from it, and from any later change to the years."""

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.age_years is None and self.date is None:
            refuse("age_years", "is required; or give a date")
        return self


def deck_year(structure: Mapping[str, Any], year: int, renews: bool = True) -> int | None:
    """The year in which the deck that stood in `year` was built."""
    built, rebuilt = structure["year_built"], structure["year_reconstructed"]
    return rebuilt if renews and rebuilt and (built or 0) < rebuilt <= year else built


def _years_since(start: int, date: str) -> float:
    """From 1 January, as only the year of building is known."""
    day = datetime.date.fromisoformat(date)
    return round(day.year - start + (day.timetuple().tm_yday - 1) / 365.25, 3)


def with_age(found: Json, structure: Mapping[str, Any]) -> Json:
    """A dated inspection gains the age of the deck that stood then, or null if none did."""
    if not found.get("date"):
        return found
    start = deck_year(structure, year := int(found["date"][:4]))
    return found | {"age_years": _years_since(start, found["date"]) if start and start <= year else None}


def of_deck(inspections: Sequence[Json], start: int, year: int, renewed: bool) -> list[Json]:
    """Those made by `year` on the deck built in `start`, as an analysis takes them: by age, with no date."""
    undated = [found for found in inspections if not found.get("date")]
    reached = [found for found in undated if found["age_years"] <= year - start + 1]
    # After a renewal, one age that the deck has not reached shows that the ages are the old deck's.
    kept = [] if renewed and reached != undated else reached
    kept += [
        found | {"age_years": _years_since(start, found["date"])}
        for found in inspections
        if found.get("date") and start <= int(found["date"][:4]) <= year
    ]
    return [{name: value for name, value in found.items() if name != "date"} for found in kept]


def check_on_structure(inspections: Sequence[Json], structure: Mapping[str, Any], ingress: BaseIngress | None) -> None:
    """Refuse findings that contradict each other or the structure's years. For use inside a validator."""
    present, checked = deck_year(structure, datetime.MAXYEAR), []
    for index, found in enumerate(inspections):
        found = with_age(found, structure)
        if found["age_years"] is None:
            built = structure["year_built"]
            why = f"is before the structure was built, in {built}" if built else "needs the structure's year_built"
            refuse(f"inspections.{index}.date", why)
        replaced = found.get("date") and int(found["date"][:4]) < (present or 0)
        # What was found on a deck that has been replaced contradicts nothing on the new one.
        if replaced:
            found["corroding"] = None
        checked.append(Inspection.model_construct(**found))
    check_inspections(checked, ingress)


def _given_findings(request: Any) -> list[Json] | None:
    """The inspections in a request, however deep; None if it has no chloride ingress for them to update."""
    if not isinstance(request, dict):
        return None
    if "ingress" in request:
        return [found for found in request.get("inspections") or () if isinstance(found, dict)]
    return next((found for value in request.values() if (found := _given_findings(value)) is not None), None)


def unit_change_notices(structure: Mapping[str, Any], former_unit: Any, request: Json) -> list[Notice]:
    """The warning for a request that holds contents as they were stored before the structure's unit changed."""
    stored = {found.get("chloride") for found in structure["inspections"]} - {None}
    if not (former_unit and any(found.get("chloride") in stored for found in _given_findings(request) or ())):
        return []
    message = (
        f"The structure's chloride_unit has changed since its contents were stored in {former_unit}, and they were "
        "not converted. Send its inspections again, in the new unit or as they are if they are right."
    )
    return [Notice.of("inspections-unit-changed", message)]


def left_out_notices(structure: Mapping[str, Any], request: Json) -> list[Notice]:
    """The warning for a job that is tagged with a structure and lacks inspections of its present deck."""
    if (given := _given_findings(request)) is None:
        return []

    def is_given(found: Json) -> bool:
        # Contents are not compared, as they may have been converted to another unit.
        return any(
            abs(other.get("age_years", -2) - found["age_years"]) <= 1
            and all(other.get(name) == found.get(name) for name in ("depth_mm", "corroding"))
            for other in given
        )

    start = deck_year(structure, year := datetime.datetime.now(datetime.UTC).year)
    stored = of_deck(structure["inspections"], start or 0, year, start != structure["year_built"])
    if not (missing := sum(not is_given(found) for found in stored)):
        return []
    message = (
        f"The request leaves out {missing:,} of the {len(stored):,} inspections stored for this structure. "
        f"A tag changes no input: start from GET /v1/structures/{structure['id']}/request to use them."
    )
    return [Notice.of("inspections-left-out", message)]
