"""`monitoring-update`: what a girder's measured curvature and neutral axis say of its strength."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from perenne.analyses.base import Analysis, Json
from perenne.analyses.monitoring.condition import Baseline, Update, baseline, condition
from perenne.analyses.monitoring.request import MonitoringRequest
from perenne.analyses.monitoring.series import Forecast, History, Steps, interpret, state_of
from perenne.context import Context
from perenne.figures import Bars, Figure, Lines, Series
from perenne.results import Notice, Provenance, Result

_WELL_ABOVE_ONE = 1.1
_FALLEN = 0.95


class MonitoringResult(Result):
    state: Literal["ok", "warning", "alert", "unknown"]
    target_beta: float
    warning_beta: float
    baseline: Baseline
    update: Update
    """At the reading, or at the end of the series."""
    history: History | None = None
    steps: Steps | None = None
    forecast: Forecast | None = None


def _analyse(request: MonitoringRequest, context: Context) -> MonitoringResult:
    sound = baseline(request)
    fields: dict[str, Any]
    if request.series and request.gauges:
        found = interpret(request, request.gauges, request.series.data, sound, context)
        fields, update, notices = found.fields, Update(**found.update), found.notices
    else:
        assert request.reading
        values = condition(
            request, sound, np.float64(request.reading.neutral_axis_mm), np.float64(request.reading.curvature_per_mm)
        )
        fields, update, notices = {"state": state_of(request, values["beta"])}, Update(**values), []
    doubts = list(_doubts(request, sound, update))
    if fields["state"] == "ok" and any(doubt.code == "implausible-ratio" for doubt in doubts):
        fields["state"] = "unknown"
    return MonitoringResult(
        target_beta=request.reliability.target_beta,
        warning_beta=request.reliability.warning_beta,
        baseline=sound,
        update=update,
        warnings=doubts + notices,
        provenance=Provenance(method="section equilibrium" + (", on a robust trend" if request.series else "")),
        **fields,
    )


def _doubts(request: MonitoringRequest, sound: Baseline, update: Update) -> Iterator[Notice]:
    section = request.section
    ratios = {"steel_ratio": update.steel_ratio, "modulus_ratio": update.modulus_ratio}
    odd = [name for name, ratio in ratios.items() if ratio is None or not 0 < ratio <= _WELL_ABOVE_ONE]
    if odd or update.beta is None:
        yield Notice.of(
            "implausible-ratio",
            f"No damage explains the measurements ({' and '.join(odd or ratios)} well above 1, or not positive). "
            "A gauge, the section or the dead moment is wrong.",
        )
    if update.modulus_ratio is not None and 0 < update.modulus_ratio < _FALLEN:
        kept = "" if request.softening else " The concrete's strength was left as it was; give `softening` to lower it."
        yield Notice.of(
            "modulus-fell", f"The concrete's modulus has fallen. Creep does that too, with no loss of strength.{kept}"
        )
    if section.tensile_strength_mpa > section.modulus * sound.curvature_per_mm * (
        section.height_mm - sound.neutral_axis_mm
    ):
        yield Notice.of(
            "uncracked", "The dead load does not crack this section, so its steel barely shows in the readings."
        )
    state = update if update.curvature_per_mm and update.neutral_axis_mm else sound
    strain = (state.curvature_per_mm or 0.0) * (section.tension_steel_depth_mm - (state.neutral_axis_mm or 0.0))
    if strain * section.steel_modulus_mpa > section.steel_yield_mpa:
        yield Notice.of(
            "steel-yields", "The steel is past yield under dead load, so the linear model overstates what is left."
        )


def _answer(result: Json) -> str:
    update = result["update"]
    if update["beta"] is None:
        return "No damage explains the measurements, so the section's state is unknown."
    text = (
        f"State: {result['state']}. The steel ratio is {update['steel_ratio']:.3f} and the modulus ratio "
        f"{update['modulus_ratio']:.3f}, so β is {update['beta']:.2f}, a change of {update['beta_change']:+.2f}."
    )
    if update["load_factor_change"] is not None:
        text += f" The live-load capacity changes by {100 * update['load_factor_change']:+.1f} %."
    if result["forecast"] and (date := result["forecast"]["target_date"]):
        text += f" The trend meets β {result['target_beta']:g} on {date}."
    return text


def _figures(_: Json, result: Json) -> list[Figure]:
    history, update = result["history"], result["update"]
    if not history:
        moment = (
            update["ultimate_moment_knm"] and update["ultimate_moment_knm"] / result["baseline"]["ultimate_moment_knm"]
        )
        ratios = [update["steel_ratio"], update["modulus_ratio"], moment]
        return [
            Bars(
                "What is left",
                "Share of the baseline",
                ["Steel", "Concrete modulus", "Ultimate moment"],
                {"Left": ratios},
            )
        ]

    def plot(title: str, unit: str, names: dict[str, str], **options: Any) -> Lines:
        bands = {
            name: (history[f"{name}_lower_95"], history[f"{name}_upper_95"])
            for name in names
            if f"{name}_lower_95" in history
        }
        series = [Series(label, history["time"], history[name], bands.get(name)) for name, label in names.items()]
        return Lines(title, "Date (UTC)", unit, series, dates=True, **options)

    return [
        plot(
            "Reliability index",
            "β",
            {"beta": "β"},
            levels={"Warning": result["warning_beta"], "Alert": result["target_beta"]},
        ),
        plot("What is left", "Share of the baseline", {"steel_ratio": "Steel", "modulus_ratio": "Concrete modulus"}),
        plot("The gauges' trend", "Change (µm/m)", {"top_microstrain": "Top", "bottom_microstrain": "Bottom"}),
    ]


ANALYSIS = Analysis(
    kind="monitoring-update",
    title="Reliability from bridge monitoring",
    method=(
        "Equilibrium of a cracked section under dead load turns a measured neutral axis and curvature into the steel "
        "and the concrete modulus that remain, and these into the ultimate moment, β and the live-load capacity. A "
        "series is first freed of traffic and spikes, and its trend is fitted together with temperature."
    ),
    request=MonitoringRequest,
    result=MonitoringResult,
    compute=_analyse,
    example={
        "section": {
            "flange_width_mm": 2000,
            "flange_thickness_mm": 180,
            "web_width_mm": 500,
            "height_mm": 1400,
            "tension_steel_mm2": 16000,
            "tension_steel_depth_mm": 1270,
            "compression_steel_mm2": 2000,
            "compression_steel_depth_mm": 60,
            "concrete_modulus_mpa": 25000,
            "concrete_strength_mpa": 30,
            "steel_yield_mpa": 400,
        },
        "dead_moment_knm": 2600,
        "reliability": {"initial_beta": 3.25, "resistance_cov": 0.12, "load_cov": 0.1},
        "rating": {"resistance_factor": 0.9, "uniformity_factor": 1.02, "dead_load_factor": 1.1},
        "reading": {"curvature_per_mm": 8.2e-7, "neutral_axis_mm": 358},
    },
    answer=_answer,
    figures=_figures,
    main_table="history",
    headline="update.beta",
    seconds=lambda request: 0.1 + request.series.data["time"].size / 1e6 if request.series else 0.01,
)
