"""A `repair-plan` result as a few sentences and as plots."""

from perenne.analyses.network.display import left_out, poor_map
from perenne.framework.declaration import Json
from perenne.framework.figures import Bars, Figure, Lines, Series


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _money(amount: float) -> str:
    return f"{amount / 1e6:,.1f} million" if amount >= 1e6 else f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"


def _enough(result: Json) -> str:
    if (target := result["target_poor_share"]) is None:
        return ""
    aim = f"the poor share within {_percent(target)} in {result['horizon_year']}"
    if (scale := result["least_budget_scale"]) is None:
        return f" None of the budgets tried, up to {result['scenarios']['scale'][-1]:g} times this one, keeps {aim}."
    return f" Of the budgets tried, the least that keeps {aim} is {scale:g} times this one."


def answer(result: Json) -> str:
    years, area = result["years"], result["deck_area_m2"]
    projects = sum(years["projects"])
    assumed = any(warning["code"] == "assumed-costs" for warning in result["warnings"])
    return (
        f"The plan spends {_money(sum(years['spent']))} of {_money(sum(years['budget']))} on {projects:,} "
        f"project{'s' * (projects != 1)}. The poor share of deck area goes from {_percent(result['poor_share_now'])} "
        f"in {result['year']} to {_percent(result['poor_share_horizon'])} in {result['horizon_year']}, against "
        f"{_percent(years['worst_first_poor_area_m2'][-1] / area)} for worst-first and "
        f"{_percent(years['do_nothing_poor_area_m2'][-1] / area)} with no work.{_enough(result)}{left_out(result)} "
        f"These gains are the model's, not observed{', and the costs are assumptions' * assumed}."
    )


def figures(_: Json, result: Json) -> list[Figure]:
    years, area, label = result["years"], result["deck_area_m2"], "Poor deck area (%)"
    from_now = [result["year"], *years["year"]]

    def shares(column: str) -> list[float]:
        return [100 * result["poor_share_now"], *(100 * poor / area for poor in years[column])]

    def millions(amounts: list[float]) -> list[float]:
        return [amount / 1e6 for amount in amounts]

    outcomes = [
        Series("This plan", from_now, shares("poor_area_m2")),
        Series("Worst-first", from_now, shares("worst_first_poor_area_m2"), colour="amber"),
        Series("No work", from_now, shares("do_nothing_poor_area_m2"), style="dashed", colour="grey"),
    ]
    money = {"Budget": millions(years["budget"]), "Spent": millions(years["spent"])}
    drawn: list[Figure] = [
        Lines("Poor share of deck area by year", "Year", label, outcomes, from_zero=True),
        Bars("Spending by year", "Millions", [str(year) for year in years["year"]], money),
    ]
    if scenarios := result["scenarios"]:
        percents = [None if share is None else 100 * share for share in scenarios["poor_share"]]
        curve = Series(f"Poor in {result['horizon_year']}", millions(scenarios["budget"]), percents)
        target = {} if result["target_poor_share"] is None else {"Target (%)": 100 * result["target_poor_share"]}
        x_label = "Budget for all the years (millions)"
        drawn.append(Lines("Poor share against budget", x_label, label, [curve], target, from_zero=True))
    return [*drawn, poor_map("Where structures will be poor under the plan", result)]
