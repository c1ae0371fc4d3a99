"""What was found on a structure: measured chloride contents, and whether the bars corrode."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from perenne.framework.initiation.mechanism import Finding, Reading, Site
from perenne.framework.validation import Input, refuse
from perenne.inputs.ages import Age
from perenne.inputs.ingress import BaseIngress
from perenne.inputs.quantity import IN_MILLIMETRES, usual, within

MAX_INSPECTIONS = 2_000
OLDEST_USUAL_YEARS = 200


class BaseInspection(Input):
    measurement: ClassVar[tuple[str, ...]]

    age_years: Annotated[Age, usual(0, OLDEST_USUAL_YEARS, "years", "is it a date, or in days?")]
    """The structure's age when it was inspected."""
    corroding: bool | None = None
    """Whether the bars were found to corrode. Give it in place of a measurement."""

    @model_validator(mode="after")
    def _is_one_finding(self) -> Self:
        *others, last = self.measurement
        for name in self.measurement:
            if self.corroding is None and getattr(self, name) is None:
                refuse(name, f"is required: give {', '.join(others)} and {last}, or else corroding")
            if self.corroding is not None and getattr(self, name) is not None:
                refuse(name, "give the measurement and the corrosion state as two inspections")
        return self


class Inspection(BaseInspection):
    """Either a measured content (`depth_mm`, `chloride` and `std`) or `corroding`."""

    measurement = ("depth_mm", "chloride", "std")

    depth_mm: Annotated[float, within(0.2, 1000, "mm", IN_MILLIMETRES, or_zero=True)] | None = None
    """The depth below the surface at which the content was measured."""
    chloride: Annotated[float, Field(ge=0)] | None = None
    """The measured content, in the request's chloride unit."""
    std: Annotated[float, Field(ge=1e-6)] | None = None
    """The standard deviation of the measurement in the same unit, local scatter included."""

    def reading(self) -> Reading:
        return Reading(Site(self.age_years, self.depth_mm or 0.0), self.chloride or 0.0, self.std or 0.0)


Inspections = Annotated[list[Inspection], Field(max_length=MAX_INSPECTIONS)]


def check_states(inspections: Sequence[Finding]) -> None:
    first_corroding = min((found.age_years for found in inspections if found.corroding), default=float("inf"))
    for index, found in enumerate(inspections):
        if found.corroding is False and found.age_years >= first_corroding:
            refuse(
                f"inspections.{index}.corroding",
                f"corrosion was found at {first_corroding:g} years, and in this model it never stops",
            )


def check_inspections(inspections: Sequence[Inspection], ingress: BaseIngress | None) -> None:
    for index, found in enumerate(inspections):
        if ingress:
            ingress.check_content(f"inspections.{index}.chloride", found.chloride)
            ingress.check_content(f"inspections.{index}.std", found.std)
    check_states(inspections)


def inspection_doubts(inspections: Sequence[Inspection]) -> Iterator[tuple[str, str, str]]:
    """For the `doubts` of a request with `inspections`."""
    readings = [found.reading() for found in inspections if found.corroding is None]
    deepest = max((reading.site.depth_mm for reading in readings), default=0)
    if 0 < deepest < 8 and max(reading.site.age_years for reading in readings) >= 5:
        yield "unit-doubt", "inspections", f"go no deeper than {deepest:g} mm: are the depths in centimetres or inches?"
    if readings and min(reading.std for reading in readings) > max(1, *(reading.value for reading in readings)):
        yield "unit-doubt", "inspections", "have a std above every content measured: is it a percentage of the content?"
    if repeats := len(readings) - len(set(readings)):
        words = f"hold identical measurements ({repeats:,} repeated), and each copy counts as new evidence."
        yield "inspections-repeated", "inspections", f"{words} Remove any that was entered twice."
