"""`chloride-initiation`: when chloride starts the bars corroding."""

from perenne import wording
from perenne.analyses.base import Analysis, Json, Split
from perenne.analyses.chloride import compute
from perenne.analyses.chloride.request import ChlorideRequest
from perenne.analyses.chloride.result import ChlorideResult
from perenne.figures import Bars, Figure, Lines, beta_over_time, beta_series, pf_series


def _answer(result: Json) -> str:
    life, cover, target = result["service_life_years"], result["required_cover_mm"], f"β {result['target_beta']:g}"
    design_life = wording.years(result["design_life_years"])
    if life is None:
        lead = f"The target, {target}, is never lost."
    else:
        lead = f"The service life is {wording.years(life)}, at {target}."
    if cover is None:
        need = f"No cover meets the target at {design_life}."
    else:
        need = f"A life of {design_life} needs a mean cover of {cover:.1f} mm." if cover else "Any cover will do."
    return f"{lead} The probability of corrosion is {wording.last_probability(result['curve'])}. {need}"


def _figures(_: Json, result: Json) -> list[Figure]:
    curves = {"Forecast": result["curve"]}
    if result.get("prior_curve"):
        curves = {"With the inspections": result["curve"], "Without them": result["prior_curve"]}
    figures: list[Figure] = [
        beta_over_time([beta_series(*named) for named in curves.items()], {"Target": result["target_beta"]}),
        Lines("Probability that corrosion has started", "Age (years)", "Pf", [pf_series(*n) for n in curves.items()]),
    ]
    if found := result.get("sensitivity"):
        indices, title = found["indices"], f"Which input matters at {wording.years(found['age_years'])}"
        bars = {"Alone": indices["first_order"], "With interactions": indices["total"]}
        figures.append(Bars(title, "Sobol' index", indices["variable"], bars))
    return figures


def _seconds(request: ChlorideRequest) -> float:
    samples = request.samples + (10 * request.sensitivity.samples if request.sensitivity else 0)
    return samples / 1e7 + (1 + 0.1 * len(request.inspections) if request.inspections else 0)


ANALYSIS = Analysis(
    kind="chloride-initiation",
    title="Chloride service life",
    method=(
        "Chloride diffuses through the cover by Fick's second law with an ageing coefficient (fib Bulletin 34, or "
        "DuraCrete), and corrosion starts when the content at the bars turns critical. Each sample is one structure, "
        "whose initiation time is found in closed form. Inspections update the inputs by Bayes' rule."
    ),
    request=ChlorideRequest,
    result=ChlorideResult,
    compute=Split(compute.plan, compute.count, compute.summarise),
    example={
        "ingress": {
            "model": "fib34",
            "preset": {"cement": "CEM I+FA", "water_binder": 0.5, "exposure": "splash"},
            "cover_mm": {"dist": "lognormal", "mean": 60, "std": 10},
            "surface_chloride": {"dist": "lognormal", "mean": 3.25, "std": 1.23},
            "temperature_c": 10,
        },
        "samples": 1_000_000,
        "seed": 1,
    },
    answer=_answer,
    figures=_figures,
    main_table="curve",
    headline="service_life_years",
    seconds=_seconds,
)
