"""How to read an inventory, and what to take it for."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, WrapValidator, model_validator

from perenne.errors import suggestion
from perenne.files.inventory import inspection_tables, mapped
from perenne.files.inventory.rating_scales import Scale
from perenne.files.inventory.years import FIRST_HISTORY_YEAR, is_history_year
from perenne.files.tables import units
from perenne.files.tables.options import ReadOptions
from perenne.framework.validation import Name, refuse, storable_text


def _year_or_auto(given: Any, _: Any) -> int | str:
    if given != "auto" and not (str(given).isdecimal() and len(str(given)) == 4 and is_history_year(int(given))):
        raise ValueError(f"must be a year from {FIRST_HISTORY_YEAR} to next year, or auto")
    return given if given == "auto" else int(given)


ImportYear = Annotated[int | Literal["auto"], WrapValidator(_year_or_auto)]
_ColumnOrNone = Annotated[str, Field(max_length=200), AfterValidator(storable_text)]


class ImportOptions(ReadOptions):
    name: Name | None = None
    """The file's name, for the record and for `year=auto`."""
    source: Name | None = None
    """Identifiers are unique within a source: `nbi` by default for a federal file, else `default`."""
    columns: dict[str, _ColumnOrNone] = Field(default_factory=dict)
    """For a file in no federal format: the column that holds each field, or "" for none, whatever the headings."""
    units: dict[str, Name] = Field(default_factory=dict)
    """The unit of `length_m`, `width_m` or `deck_area_m2` in the file, such as mm, ft or ft2."""
    year: ImportYear | None = None
    """Keeps the file's ratings as this year's. `auto` reads it from a name such as AK19.txt or bridges-2019.csv."""
    rating_scale: Annotated[dict[Name, Annotated[int, Field(ge=0, le=9)] | None], Field(max_length=200)] | None = None
    """The rating from 0 to 9 for each of the owner's own, such as {"good": 7, "40-59": 5}. Null means not rated."""
    content: Literal["structures", "inspections"] | None = None
    """What each row is: a structure, by default, or an inspection of one that is stored."""
    chloride_std: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """For inspections with no `std` of their own: the measurement's standard deviation, in the file's chloride unit."""

    @model_validator(mode="after")
    def _names_known_fields(self) -> Self:
        reader = inspection_tables if self.content == "inspections" else mapped
        for name in ("year", "rating_scale") if reader is inspection_tables else ("chloride_std",):
            if getattr(self, name) is not None:
                refuse(name, f"does not apply to a table of {self.content or 'structures'}")
        for name in self.columns.keys() - reader.MAPPABLE:
            what = "an inspection" if reader is inspection_tables else "a structure"
            refuse(f"columns.{name}", f"is not a field of {what}; {suggestion(name, list(reader.MAPPABLE))}")
        for name, unit in self.units.items():
            if name not in reader.UNITS:
                refuse(f"units.{name}", f"takes no unit; only {', '.join(reader.UNITS)} do")
            if name == "chloride" and unit not in inspection_tables.CHLORIDE_UNITS:
                refuse("units.chloride", f"must be one of: {', '.join(inspection_tables.CHLORIDE_UNITS)}")
            if name != "chloride" and not units.same_quantity(unit, reader.UNITS[name]):
                refuse(
                    f"units.{name}", "must be m2, cm2, mm2 or ft2" if "area" in name else "must be m, cm, mm, ft or in"
                )
        try:
            Scale(self.rating_scale or {})
        except ValueError as error:
            refuse("rating_scale", str(error))
        return self
