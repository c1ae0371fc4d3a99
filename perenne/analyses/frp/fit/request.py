"""The request of `frp-ageing-fit`."""

from collections.abc import Iterable
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from perenne.analyses.frp.fit.stages import Cells
from perenne.framework.validation import WHOLE, refuse
from perenne.inputs.frp_ageing import Climate, DesignLife
from perenne.inputs.samples import Seeded
from perenne.inputs.tabular import DatasetReference, InlineTable, TableData, inline_or_dataset
from perenne.numerics.arrays import Array

MAX_CHAMBERS, MAX_CELLS = 40, 2000
LEAST_AGES = 3


class Tests(InlineTable):
    """A row per specimen. Each pair of temperature and humidity is a chamber; day 0 holds the unaged specimens."""

    column_units: ClassVar[dict[str, str | None]] = {
        "temperature_c": "c",
        "humidity_percent": "percent",
        "time_days": "days",
        "value": None,
    }

    temperature_c: list[float | None]
    """The chamber's set temperature."""
    humidity_percent: list[float | None]
    """The chamber's relative humidity; 100 stands for immersion."""
    time_days: list[float | None]
    """How long the specimen was aged."""
    value: list[float | None]
    """Strength, stiffness or any other indicator, in one unit."""

    @classmethod
    def check(cls, data: TableData) -> None:
        data.require_within("temperature_c", -60, 200, " °C; convert kelvin to Celsius")
        data.require_within("humidity_percent", 0, 100, " %; immersion is 100")
        data.require_within("time_days", 0, 40_000)
        data.require_within("value", 0, 1e15)
        if 0 < np.nan_to_num(data["humidity_percent"]).max(initial=0) <= 1:
            data.refuse_where(
                "humidity_percent", data["humidity_percent"] > 0, "looks like a fraction; write 75 for 75 %"
            )
        for name in ("temperature_c", "humidity_percent"):
            # An unaged specimen needs no chamber.
            data.arrays[name] = np.where((data["time_days"] == 0) & np.isnan(data[name]), 0.0, data[name])
        data.drop_incomplete_rows()


TestTable = Annotated[Tests | DatasetReference, inline_or_dataset(Tests)]


class Predict(Climate):
    """A site's yearly means, or its zone, and an age."""

    design_life_years: DesignLife = 100.0
    """The age at which to predict the retention."""


class FitRequest(Seeded):
    tests: TestTable
    """The accelerated tests, as columns or as a stored dataset."""
    initial_value: Annotated[float, Field(gt=0, le=1e15)] | None = None
    """By default the mean of all the specimens at day 0."""
    post_cure: bool = True
    """Whether to fit post-curing first and cut each chamber at its peak."""
    predict: Predict | None = None
    """A site and an age at which to predict the retention, with an interval."""
    natural: TestTable | None = None
    """Natural ageing, with the site's yearly means. It is compared with the law, never fitted."""
    resamples: Annotated[int, Field(ge=50, le=5000), WHOLE] = 400
    """How many times the fit is repeated on redrawn data, for the prediction's interval."""

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if not self.initial_value and not self.unaged.any():
            refuse("tests", "has no initial value: add specimens at time_days 0, or give initial_value")
        cells, _ = self.cells()
        if len(cells.conditions) < 2:
            refuse(
                "tests",
                f"has aged specimens from {len(cells.conditions)} chamber; a law in temperature and humidity needs "
                "at least two",
            )
        if len(cells.conditions) > MAX_CHAMBERS or cells.days.size > MAX_CELLS:
            refuse(
                "tests",
                f"may hold up to {MAX_CHAMBERS} chambers and {MAX_CELLS:,} ages in all; give each chamber's set "
                "point, not its readings",
            )
        if np.bincount(cells.chamber).max() < LEAST_AGES:
            refuse("tests", f"needs at least {LEAST_AGES} ages after day 0 in some chamber")
        if not 0.2 < np.median(self.tests.data["value"]) / self.initial < 3:
            refuse(
                "initial_value" if self.initial_value else "tests",
                "the initial value is far from the aged ones; check the units",
            )
        return self

    def doubts(self) -> Iterable[tuple[str, str, str]]:
        for name, table, hottest in (("tests", self.tests, 95), ("natural", self.natural, 40)):
            aged = table.data["time_days"] > 0 if table else np.zeros(0, bool)
            if table and aged.any() and (temperature := table.data["temperature_c"][aged].max()) > hottest:
                yield "unit-doubt", f"{name}.temperature_c", f"reaches {temperature:g} °C: is it in Fahrenheit?"
        if not 14 <= (longest := self.tests.data["time_days"].max()) <= 4000:
            unit = "hours" if longest > 14 else "years or months"
            yield "unit-doubt", "tests.time_days", f"runs to {longest:g} days: is it in {unit}?"
        if self.unaged.size and abs(self.unaged.mean() - self.initial) > max(
            0.03 * self.initial, 3 * self.unaged.std() / np.sqrt(max(self.unaged.size - 1, 1))
        ):
            words = f"is not the mean at day 0, {self.unaged.mean():.4g}: is it the maker's guaranteed value?"
            yield "unit-doubt", "initial_value", words
        # With unaged specimens of its own, natural ageing may be in any unit.
        natural = self.natural.data["value"] if self.natural and self.natural.data["time_days"].all() else np.zeros(0)
        if natural.size and not 0.2 < np.median(natural) / self.initial < 1.5:
            yield "unit-doubt", "natural.value", f"is far from the initial {self.initial:.4g}: is it in that unit?"

    @property
    def unaged(self) -> Array:
        return self.tests.data["value"][self.tests.data["time_days"] == 0]

    @property
    def initial(self) -> float:
        return self.initial_value or float(self.unaged.mean())

    def cells(self) -> tuple[Cells, Array]:
        """The cells, with chambers in order of appearance, and the cell of each aged specimen."""
        data = self.tests.data
        aged, pairs = data["time_days"] > 0, np.column_stack([data["temperature_c"], data["humidity_percent"]])
        conditions, first, chamber = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        order = [index for index in np.argsort(first)[: 10 * MAX_CELLS] if aged[chamber == index].any()]
        numbers = np.zeros(len(conditions))
        numbers[order] = np.arange(len(order))
        keys, cell, counts = np.unique(
            np.column_stack([numbers[chamber], data["time_days"]])[aged],
            axis=0,
            return_inverse=True,
            return_counts=True,
        )
        return Cells(conditions[order], keys[:, 0].astype(int), keys[:, 1], counts), cell
