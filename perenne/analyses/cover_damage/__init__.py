"""`cover-damage`: from the start of corrosion to cracking, a crack width and spalling."""

from perenne.analyses.cover_damage import compute
from perenne.analyses.cover_damage.display import answer, brief, figures
from perenne.analyses.cover_damage.request import DamageRequest
from perenne.analyses.cover_damage.result import DamageResult
from perenne.framework.declaration import Analysis, Split
from perenne.inputs.ingress import EXAMPLE_INGRESS, INGRESS_REMARKS

ANALYSIS = Analysis(
    kind="cover-damage",
    title="Cracking and spalling of the cover",
    method=(
        "Chloride or carbonation starts corrosion, and a steady current then eats into the bar. The cover cracks at a "
        "loss of radius that depends on the cover, the bar and the concrete's strength (CONTECVET), and the crack "
        "widens in proportion to further loss. The age of each stage is solved for each sampled structure."
    ),
    request=DamageRequest,
    result=DamageResult,
    compute=Split(compute.plan, compute.count, compute.summarise),
    example={
        "ingress": EXAMPLE_INGRESS,
        "propagation": {
            "bar_diameter_mm": 20,
            "splitting_strength_mpa": {"dist": "normal", "mean": 3, "std": 0.45},
            "current_ua_per_cm2": {"dist": "lognormal", "mean": 0.5, "cov": 0.6},
        },
        "samples": 1_000_000,
        "seed": 1,
    },
    answer=answer,
    figures=figures,
    main_table="curve",
    headline="service_life_years",
    seconds=lambda request: 2 * request.cause.seconds(request.samples),
    brief=brief,
    remarks=("spalling-is-a-width", *INGRESS_REMARKS),
)
