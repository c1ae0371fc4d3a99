"""The request of `beam-design`, and the space of designs that it allows."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from perenne.analyses.beam.model import BeamModel
from perenne.analyses.beam.request import SECTION_SIZE, STEEL_AREA, BeamProblem
from perenne.arrays import Array
from perenne.inputs.bounds import Bounds
from perenne.inputs.ingress import COVER
from perenne.inputs.quantity import mean_of, within
from perenne.physics.bending import STEEL_KG_PER_M3
from perenne.schema import Input, refuse

Price = Annotated[float, Field(ge=0, le=1e12)]
_PLAUSIBLE: dict[str, Any] = {
    "height_mm": SECTION_SIZE,
    "width_mm": SECTION_SIZE,
    "steel_area_mm2": STEEL_AREA,
    "cover_mm": COVER,
}


class DesignVariables(Input):
    """The means that may move, each with its `std` or `cov` held. The rest stay as given."""

    height_mm: Bounds | None = None
    width_mm: Bounds | None = None
    steel_area_mm2: Bounds | None = None
    cover_mm: Bounds | None = None


class Constraints(Input):
    min_width_to_height: Annotated[float, within(0.01, 20)] | None = None
    max_reinforcement_ratio: Annotated[float, within(0.0005, 0.2, hint="write 0.02 for 2 %")] | None = None
    """As / (b (h − c))."""


class Costs(Input):
    concrete_per_m3: Price
    steel_per_kg: Price
    formwork_per_m2: Price
    failure_cost_factor: Price = 0.0
    """The cost of a failure over the initial cost."""
    discount_rate: Annotated[float, within(0, 0.5, hint="write 0.02 for 2 %")] = 0.02


class BeamDesignRequest(BeamProblem):
    horizon_years: Annotated[float, Field(ge=0.1, le=1000)] = 100.0
    design_variables: DesignVariables
    constraints: Constraints = Constraints()
    costs: Costs
    method: Literal["auto", "sotvra"] = "auto"

    @property
    def bounds(self) -> dict[str, Bounds]:
        return {name: bounds for name, bounds in self.design_variables if bounds}

    @model_validator(mode="after")
    def _has_a_design(self) -> Self:
        if not self.bounds:
            refuse("design_variables", f"give bounds for at least one of {', '.join(_PLAUSIBLE)}")
        if not (self.costs.concrete_per_m3 or self.costs.steel_per_kg or self.costs.formwork_per_m2):
            refuse("costs", "needs at least one price above zero")
        given = self.quantities()
        for name, bounds in self.bounds.items():
            bounds.check_means(f"design_variables.{name}", given[name], _PLAUSIBLE[name].func)
        fixed = {name: (mean_of(given[name]),) * 2 for name in _PLAUSIBLE}
        ends = fixed | {name: (bounds.lower, bounds.upper) for name, bounds in self.bounds.items()}
        if ends["cover_mm"][1] >= ends["height_mm"][0]:
            refuse("design_variables", "allows a cover as large as the height; raise the least height")
        width, limits = ends["width_mm"][1], self.constraints
        height = min(ends["height_mm"][1], width / (limits.min_width_to_height or 1e-9))
        if height < ends["height_mm"][0] * (1 - 1e-9):
            refuse("constraints.min_width_to_height", "is met by no section within the bounds")
        least_ratio = ends["steel_area_mm2"][0] / (width * (height - ends["cover_mm"][0]))
        if least_ratio > (limits.max_reinforcement_ratio or np.inf):
            refuse(
                "constraints.max_reinforcement_ratio",
                f"is met by no section within the bounds; the least is {least_ratio:.4f}",
            )
        return self


class DesignSpace:
    """A design is a point x of the unit cube, linear in the logarithm of each mean."""

    def __init__(self, request: BeamDesignRequest) -> None:
        self.request, self.base, self.names = request, BeamModel(request), list(request.bounds)
        self._lower, self._upper = np.array([[bounds.lower, bounds.upper] for bounds in request.bounds.values()]).T
        self._span = np.log(self._upper / self._lower)
        self.given = np.clip(np.log([self.base.mean(name) for name in self.names] / self._lower) / self._span, 0, 1)

    def means(self, x: Array) -> dict[str, float]:
        values = np.clip(self._lower * np.exp(x * self._span), self._lower, self._upper)
        return dict(zip(self.names, np.where(x >= 1, self._upper, values).tolist(), strict=True))

    def model(self, x: Array) -> BeamModel:
        return self.base.with_means(self.means(x))

    def section(self, x: Array) -> dict[str, float]:
        return {name: self.base.mean(name) for name in _PLAUSIBLE} | self.means(x)

    def initial_cost(self, section: dict[str, float]) -> float:
        prices, width, height = self.request.costs, section["width_mm"] / 1e3, section["height_mm"] / 1e3
        steel_kg = STEEL_KG_PER_M3 * section["steel_area_mm2"] / 1e6
        per_metre = prices.concrete_per_m3 * width * height + prices.steel_per_kg * steel_kg
        return self.base.mean("span_m") * (per_metre + prices.formwork_per_m2 * (width + 2 * height))

    def geometric_slack(self, section: dict[str, float]) -> dict[str, float]:
        """By constraint, the log of its margin: below zero it is broken."""
        limits, slack = self.request.constraints, {}
        if limits.min_width_to_height:
            slack["min_width_to_height"] = section["width_mm"] / section["height_mm"] / limits.min_width_to_height
        if limits.max_reinforcement_ratio:
            concrete = section["width_mm"] * (section["height_mm"] - section["cover_mm"])
            slack["max_reinforcement_ratio"] = limits.max_reinforcement_ratio * concrete / section["steel_area_mm2"]
        return {name: float(np.log(margin)) for name, margin in slack.items()}

    def failure_cost_weights(self, grid: Array) -> Array:
        """Weights on Pf at each age that give the expected failure cost over the initial cost.

        The rise in Pf during a year is discounted from that year's end; Pf is linear between the grid's ages.
        """
        costs, years = self.request.costs, np.minimum(np.arange(np.ceil(grid[-1]) + 1), grid[-1])
        discounts = (1 + costs.discount_rate) ** -years
        on_years = costs.failure_cost_factor * (discounts - np.append(discounts[1:], 0.0))
        position = np.interp(years, grid, np.arange(grid.size))
        before = np.minimum(position.astype(int), grid.size - 2)
        after = position - before
        return np.bincount(before, on_years * (1 - after), grid.size) + np.bincount(
            before + 1, on_years * after, grid.size
        )
