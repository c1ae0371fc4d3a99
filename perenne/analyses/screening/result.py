"""The result of `inventory-screening`."""

from pydantic import Field

from perenne.framework.results import Column, Output, Result
from perenne.framework.rows import Rows


class AreaForecast(Output):
    year: list[int]
    """The calendar year."""
    corroding_area_m2: Column
    """The sum of each deck's area times its Pf."""
    std_error_m2: Column
    """An upper bound on its error, as the decks' errors are added."""


class Top(Output):
    rank: list[int]
    """The place in the ranking, from 1."""
    identifier: list[str]
    """The owner's identifier."""
    name: list[str | None]
    """The structure's name."""
    pf_now: Column
    """The probability that corrosion has started by `year`."""
    pf_horizon: Column
    """The same at the horizon."""
    target_lost_year: list[int | None]
    """The first year in which β is under its target; null if that is over a thousand years away."""
    deck_area_m2: Column
    """The deck's area."""
    daily_traffic: list[int | None]
    """Vehicles a day."""
    priority: Column
    """The mean of the two probabilities, times the area in m², times (1 + traffic / `traffic_scale`)."""
    condition: list[int | None] = Field(default_factory=list)
    """The deck's recorded rating, which plays no part in the ranking."""


class LeftOutReasons(Output):
    reason: list[str]
    """Why structures were left out."""
    structures: list[int]
    """How many were."""


class Map(Output):
    """Decks pooled on a grid of 60 by 60 cells."""

    latitude: Column
    """The mean latitude of a cell's decks, in degrees."""
    longitude: Column
    """Their mean longitude, in degrees."""
    mean_pf_horizon: Column
    """Their mean probability that corrosion has started by the horizon."""


class ScreeningResult(Result):
    year: int
    """The year that counts as now."""
    horizon_year: int
    """The last year of the forecast."""
    target_beta: float
    """The reliability index that decks are compared with."""
    selected: int
    """The structures that the filter chose."""
    screened: int
    """Those of them that were ranked."""
    left_out: int
    """The others; each has a row with its `reason`."""
    past_target_now: int
    """The decks whose β is already under the target."""
    deck_area_m2: float
    """The area of the decks that were ranked."""
    pf_resolution: float
    """A Pf that is given as 0 may be as high as this."""
    forecast: AreaForecast
    """The deck area expected to be corroding, by year."""
    top: Top
    """The first 25 decks of the ranking."""
    left_out_reasons: LeftOutReasons
    """The structures left out, counted by reason."""
    map: Map
    """Where the decks are."""


class DeckRow(Output):
    rank: int | None
    """The place in the ranking, from 1."""
    structure_id: str
    """The structure's id."""
    source: str
    """The inventory that it belongs to."""
    identifier: str
    """The owner's identifier."""
    name: str | None
    """The structure's name."""
    state: str | None
    """Its state."""
    latitude: float | None
    """In degrees, north positive."""
    longitude: float | None
    """In degrees, east positive."""
    deck_area_m2: float | None
    """The deck's area."""
    daily_traffic: int | None
    """Vehicles a day."""
    condition: int | None
    """The deck's recorded rating, which plays no part in the ranking."""
    outcome: str
    """`screened` or `left-out`."""
    deck_year: int | None
    """The year in which the deck was built or last renewed."""
    age_years: int | None
    """The deck's age now."""
    pf_now: float | None
    """The probability that corrosion has started by `year`."""
    pf_now_std_error: float | None
    """Its standard error if it was sampled, or else the error of the integration."""
    beta_now: float | None
    """The reliability index now; null where Pf is 0 or 1."""
    pf_horizon: float | None
    """The probability that corrosion has started by the horizon."""
    pf_horizon_std_error: float | None
    """Its standard error if it was sampled, or else the error of the integration."""
    beta_horizon: float | None
    """The reliability index at the horizon; null where Pf is 0 or 1."""
    target_lost_year: int | None
    """The first year in which β is under its target; null if that is over a thousand years away."""
    priority: float | None
    """The mean of the two probabilities, times the area in m², times (1 + traffic / `traffic_scale`)."""
    cover_mm: float | None
    """The mean cover that was used."""
    diffusion_mm2_per_year: float | None
    """The mean diffusion coefficient at 28 days."""
    surface_chloride: float | None
    """The mean surface content, in `chloride_unit`."""
    critical_chloride: float | None
    """The mean critical content, in `chloride_unit`."""
    chloride_unit: str | None
    """The unit of the two contents."""
    temperature_c: float | None
    """The mean temperature over the year."""
    inspections: int | None
    """How many inspections updated the forecast."""
    rules: list[int] | None
    """The rules that applied, counted from 0."""
    assumed: list[str] | None
    """The inputs that were assumed, not given."""
    warnings: list[str] | None
    """The codes of its warnings; `deck-inferred` marks a deck that the inventory does not call concrete."""
    reason: str | None
    """Why it was left out."""
    details: str | None
    """What in its record led to that."""
    method: str | None
    """`integration`, `monte-carlo`, or `updated` by inspections."""


_NUMBERS = ("age_years", "pf_now", "pf_horizon", "target_lost_year", "deck_area_m2", "daily_traffic", "condition")
ROWS = Rows(
    row=DeckRow,
    outcomes=("screened", "left-out"),
    shown=("rank", "identifier", "name", *_NUMBERS, "reason"),
    sortable=("rank", "identifier", *_NUMBERS),
    sorted_as={"priority": "-rank", "beta_now": "-pf_now", "beta_horizon": "-pf_horizon"},
)
