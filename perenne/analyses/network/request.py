"""The fields that a forecast and a plan share."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from perenne.analyses.network.structure_table import StructureDataset, Structures, StructureTable
from perenne.errors import InvalidRequest
from perenne.framework.storage import Store
from perenne.framework.validation import Input, refuse
from perenne.inputs.structure import Year
from perenne.inputs.structure_filter import StructureFilter

_ROW_SUM_TOLERANCE = 1e-6
_ENOUGH_RATINGS = 10

StoredYears = Mapping[tuple[str, str | None], list[int]]


class NetworkRequest(Input):
    filter: StructureFilter | None = None
    """Which stored structures to use; all of them by default. Stored structures need a service."""
    structures: Structures | None = None
    """A table of structures to use instead of stored ones, or a dataset that holds it."""
    component: Literal["lowest", "deck", "superstructure", "substructure", "culvert"] = "lowest"
    """The rating to follow. `lowest` is the least of those that a structure has, which decides whether it is poor."""
    year: Year | None = None
    """The year that counts as now; later history is ignored. By default the latest imported, or else this year."""
    transition_matrix: Annotated[list[list[float]], Field(min_length=6, max_length=10)] | None = None
    """Your own chances of going in one year from the row's rating to the column's, in the order 9, 8 and downwards.

    It has 6 to 10 rows, each adding up to 1. Ratings below the last row count as that row's.
    """

    @property
    def filters(self) -> dict[str, Any]:
        return self.filter.model_dump(exclude_none=True) if self.filter else {}

    @property
    def table(self) -> StructureTable | None:
        return self.structures.table if isinstance(self.structures, StructureDataset) else self.structures

    @property
    def size(self) -> int:
        """Roughly how many structures there are. Stored ones may be a whole country's."""
        return len(self.table.identifier) if self.table else 10**6

    def year_among(self, stored: StoredYears) -> int:
        """The year that counts as now: by default, the latest of the sources and states that the filter allows."""
        sources, states = (np.ravel(self.filters.get(name, [])).tolist() for name in ("source", "state"))
        allowed = [
            years
            for (source, state), years in stored.items()
            if (not sources or source in sources) and (not states or str(state).lower() in map(str.lower, states))
        ]
        return self.year or max(map(max, allowed), default=datetime.now(UTC).year)

    @model_validator(mode="after")
    def _check_matrix(self) -> Self:
        for index, row in enumerate(matrix := self.transition_matrix or []):
            path, which = f"transition_matrix.{index}", f"the row for rating {9 - index}"
            if len(row) != len(matrix):
                refuse(path, f"{which} has {len(row)} values, but the matrix has {len(matrix)} rows")
            if min(row) < 0:
                refuse(path, f"{which} has a negative chance, {min(row):g}")
            if abs(sum(row) - 1) > _ROW_SUM_TOLERANCE:
                hint = "; write 0.05 for 5 %" if 99 < sum(row) < 101 else ""
                refuse(path, f"{which} adds up to {sum(row):.7g}, not to 1{hint}")
        return self

    @model_validator(mode="after")
    def _selects_something(self, info: ValidationInfo) -> Self:
        if self.structures:
            if self.filters:
                refuse("filter", "selects stored structures, so leave it out when you give `structures`")
            self.year = self.year_among({})
            return self
        try:
            found = (info.context or Store()).has_structures(self.filters)
        except InvalidRequest:
            refuse("filter", "stored structures need a service: use perenne.Client or --url, or give `structures`")
        if not found and self.filters:
            refuse("filter", "selects no structure; check it against GET /v1/structures")
        return self

    def doubts(self) -> Iterable[tuple[str, str, str]]:
        matrix = np.array(self.transition_matrix or [[1.0]])
        if np.tril(matrix, -1).any() and not np.triu(matrix, 1).any():
            yield "matrix-order", "transition_matrix", "never lowers a rating. Its first row must be for rating 9."
        ratings = [rating for rating in (self.table and self.table.rating) or () if rating is not None]
        if len(ratings) >= _ENOUGH_RATINGS and max(ratings) <= 5:
            words = "never exceeds 5, yet it is read on the NBI's scale, where 9 is best and 4 is poor."
            yield "rating-scale-doubt", "structures.rating", words
        built = [year for year in (self.table and self.table.year_built) or () if year]
        if self.year and max(built, default=0) > self.year:
            yield "unit-doubt", "structures.year_built", f"holds {max(built)}, which is after the year {self.year}."
