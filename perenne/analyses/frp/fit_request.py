"""The request and the result of `frp-ageing-fit`."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from perenne.analyses.frp.law import AgeingLaw, Climate, Tested
from perenne.analyses.frp.stages import Cells
from perenne.arrays import Array
from perenne.inputs.common import Duration, Seeded
from perenne.inputs.tabular import DatasetReference, InlineTable, TableData, inline_or_dataset
from perenne.results import Column, Output, Real, Result
from perenne.schema import WHOLE, refuse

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
    humidity_percent: list[float | None]
    time_days: list[float | None]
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
    design_life_years: Duration = 100.0


class FitRequest(Seeded):
    tests: TestTable
    initial_value: Annotated[float, Field(gt=0, le=1e15)] | None = None
    """By default the mean of all the specimens at day 0."""
    post_cure: bool = True
    """Whether to fit post-curing first and cut each chamber at its peak."""
    predict: Predict | None = None
    natural: TestTable | None = None
    """Natural ageing, with the site's yearly means. It is compared with the law, never fitted."""
    resamples: Annotated[int, Field(ge=50, le=5000), WHOLE] = 400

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


class TwoMechanism(Output):
    """N = 1 + gain (1 − exp(−t/cure)) − rate ln(1 + t); the lists follow `chambers`."""

    gain: float
    cure_days: Column
    rate: Column
    misfit: Column


class Chambers(Output):
    temperature_c: Column
    humidity_percent: Column
    profile: list[str | None]
    """`rise-fall`, `fall-rise-fall`, `steady-fall` or `still-rising`; null without post-curing."""
    peak_days: Column
    peak_value: Column
    ages_used: list[int]
    misfit: Column
    """The root mean square gap between the law and the mean at each age used."""


class Points(Output):
    """Means over the initial value. `law` is put back on that scale, and is null before the peak."""

    chamber: list[int]
    time_days: Column
    specimens: list[int]
    measured: Column
    two_mechanism: Column
    law: Column


class Prediction(Output):
    temperature_c: float
    humidity_percent: float
    design_life_years: float
    retention: float
    retention_lower_90: float
    retention_upper_90: float
    two_mechanism_retention: Real
    """With post-curing: the retention if the two-mechanism curves went on instead. The interval reaches down to it."""


class Comparison(Output):
    time_days: Column
    measured: Column
    predicted: Column
    difference: Column


class FitResult(Result):
    model: AgeingLaw | None
    """For `frp-design-factors`; null when fewer than two chambers have begun to decline."""
    tested: Tested
    initial_value: float
    strength_cov: Real
    """The scatter among replicates, pooled; null without any."""
    unfixed_terms: list[str]
    """Those that rest on their defaults more than on the data."""
    two_mechanism: TwoMechanism | None
    chambers: Chambers
    points: Points
    prediction: Prediction | None = None
    natural: Comparison | None = None
