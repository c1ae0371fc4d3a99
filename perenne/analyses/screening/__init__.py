"""`inventory-screening`: chloride initiation for every stored concrete deck, and which comes first."""

from perenne.analyses.base import Analysis, Json, Rows, Split
from perenne.analyses.screening import compute
from perenne.analyses.screening.decks import FACT_COLUMNS, INPUT_COLUMNS
from perenne.analyses.screening.request import ScreeningRequest
from perenne.figures import Bars, Figure, Lines, Positions, Series

_ESTIMATES = [
    f"{name}_{when}{end}"
    for when in ("now", "horizon")
    for name, end in (("pf", ""), ("pf", "_std_error"), ("beta", ""))
]
_COLUMNS = (
    *("rank", "structure_id", *FACT_COLUMNS, "outcome", "deck_year", "age_years", *_ESTIMATES, "target_lost_year"),
    *("priority", *INPUT_COLUMNS, "chloride_unit", "temperature_c", "inspections", "rules", "assumed", "warnings"),
    *("reason", "details"),
)

_SHOWN = (
    "rank",
    "identifier",
    "name",
    "age_years",
    "pf_now",
    "pf_horizon",
    "target_lost_year",
    "deck_area_m2",
    "daily_traffic",
    "condition",
    "reason",
)


def _answer(result: Json) -> str:
    lead = f"{result['screened']:,} decks were screened and {result['left_out']:,} structures left out."
    if not result["screened"]:
        return lead
    area = result["forecast"]["corroding_area_m2"]
    return (
        f"{lead} {result['past_target_now']:,} are past β {result['target_beta']:g} in {result['year']}. Of "
        f"{result['deck_area_m2']:,.0f} m² of deck, {area[0]:,.0f} m² is expected to be corroding, and "
        f"{area[-1]:,.0f} m² by {result['horizon_year']}. First in the ranking is {result['top']['identifier'][0]}."
    )


def _figures(_: Json, result: Json) -> list[Figure]:
    top, forecast, cells = result["top"], result["forecast"], result["map"]
    names = [f"{identifier} {name or ''}" for identifier, name in zip(top["identifier"], top["name"], strict=True)]
    area = Series("Expected", forecast["year"], forecast["corroding_area_m2"])
    return [
        Bars("The top of the ranking", "Priority", names[:15], {"Priority": top["priority"][:15]}),
        Lines("Deck area expected to be corroding", "Year", "m²", [area]),
        Positions(
            "Where the decks are",
            f"Mean Pf in {result['horizon_year']}",
            cells["longitude"],
            cells["latitude"],
            cells["mean_pf_horizon"],
        ),
    ]


ANALYSIS = Analysis(
    kind="inventory-screening",
    title="Inventory screening",
    method=(
        "Runs chloride initiation for each stored concrete deck at its own age. Inputs come from the structure, then "
        "the rules, then a built-in US profile. Decks are ranked by priority: the mean of Pf now and at the horizon, "
        "times deck area, times (1 + daily traffic / traffic_scale)."
    ),
    request=ScreeningRequest,
    result=compute.ScreeningResult,
    compute=Split(compute.plan, compute.screen, compute.rank),
    example={
        "horizon_years": 20,
        "rules": [
            {
                "when": {"year_built": {"min": 2010}},
                "ingress": {"cover_mm": {"dist": "lognormal", "mean": 70, "std": 10}},
            }
        ],
        "seed": 1,
    },
    answer=_answer,
    figures=_figures,
    main_table="forecast",
    headline="past_target_now",
    seconds=lambda _: 60.0,
    unprinted=["map"],
    rows=Rows(_COLUMNS, ("screened", "left-out"), _SHOWN, positioned=True),
)
