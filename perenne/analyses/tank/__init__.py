"""`tank-seismic`: the shaft of a corroding elevated tank under an earthquake."""

from perenne import wording
from perenne.analyses.base import Analysis, Json, Split
from perenne.analyses.tank import compute
from perenne.analyses.tank.request import TankRequest
from perenne.figures import Figure, Lines, Series, beta_over_time, beta_series, pf_series


def _answer(result: Json) -> str:
    life, target = result["service_life_years"], f"β {result['target_beta']:g}"
    fate = f"{target} is never lost" if life is None else f"{target} is lost at {wording.years(life)}"
    pf = wording.last_probability(result["curve"], "at")
    text = f"Given the earthquake, the probability that the shaft's steel is overstressed is {pf}; {fate}."
    if found := result["risk"]:
        text += (
            " With the site's hazard, the probability over that life is "
            f"{wording.probability(found['lifetime_pf'][-1])}."
        )
    return text


def _figures(_: Json, result: Json) -> list[Figure]:
    limits, curve = result["thresholds"], result["curve"]
    levels = {
        f"{years}-year threshold": beta
        for years, beta in zip(limits["reference_years"], limits["target_beta"], strict=True)
    }
    figures: list[Figure] = [
        beta_over_time([beta_series("Given the earthquake", curve)], levels),
        Lines("Probability of failure, given the earthquake", "Age (years)", "Pf", [pf_series("Pf", curve)]),
    ]
    if found := result["fragility"]:
        x, pf, fitted = zip(
            *sorted(zip(found["acceleration_g"], found["pf"], found["fitted_pf"], strict=True)), strict=True
        )
        title = f"Fragility at {wording.years(result['fragility_fit']['age_years'])}"
        series = [Series("Sampled", x, pf), Series("Lognormal fit", x, fitted, style="dashed")]
        figures.append(Lines(title, result["acceleration_parameter"], "Pf", series))
    if found := result["risk"]:
        series = [
            Series(label, found["time_years"], found[name])
            for label, name in (("So far", "lifetime_pf"), ("In that year", "annual_pf"))
        ]
        figures.append(Lines("Probability of failure with the site's hazard", "Age (years)", "Pf", series, log_y=True))
    return figures


ANALYSIS = Analysis(
    kind="tank-seismic",
    title="Seismic fragility of a corroding tank",
    method=(
        "Housner's impulsive and sloshing masses on a cantilever shaft give two modes, whose base moments are combined "
        "by SRSS. The shaft fails a serviceability limit when pitting leaves less steel than the tension needs at "
        "Fascicule 74's allowable stress. Each sample's time of failure is found once, given that the "
        "earthquake occurs."
    ),
    request=TankRequest,
    result=compute.TankResult,
    compute=Split(compute.plan, compute.count, compute.summarise),
    example={
        "tank": {
            "inner_diameter_m": 8.2,
            "water_height_m": {"dist": "uniform", "lower": 3.5, "upper": 4.95},
            "container_mass_t": 110,
            "container_centroid_m": 2,
            "shaft_height_m": 14.5,
            "shaft_outer_diameter_m": 5.4,
            "shaft_inner_diameter_m": 5,
            "concrete_strength_mpa": {"dist": "lognormal", "mean": 25, "cov": 0.15},
            "steel_yield_mpa": 400,
            "bars_per_m": 14,
            "bar_diameter_mm": 16,
        },
        "spectrum": {
            "code": "rpa99",
            "zone": "III",
            "site_class": "S3",
            "quality_factor": 1.1,
            "behaviour_factor": 3.5,
            "damping_percent": 10,
        },
        "ingress": {
            "model": "duracrete",
            "preset": {"cement": "CEM I", "water_binder": 0.5, "exposure": "atmospheric", "surface_class": "extreme"},
            "binder_kg_per_m3": 400,
            "cover_mm": {"dist": "lognormal", "mean": 25, "cov": 0.25},
        },
        "corrosion": {
            "model": "liu-weyers",
            "temperature_c": 25,
            "resistance_ohm": {"dist": "normal", "mean": 1500, "cov": 0.15},
            "pitting_factor": {"dist": "lognormal", "mean": 5.65, "cov": 0.22},
        },
        "fragility": {"age_years": 50},
        "hazard": {"acceleration_g": [0.05, 0.1, 0.3, 0.6], "annual_rate": [0.08, 0.02, 0.0021, 0.0004]},
        "seed": 1,
    },
    answer=_answer,
    figures=_figures,
    main_table="curve",
    headline="service_life_years",
    seconds=lambda request: request.samples / 3e6 + 0.3 * bool(request.hazard),
)
