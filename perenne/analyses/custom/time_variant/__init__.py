"""`custom-time-variant`: a user's limit state with the age `t` and Gaussian processes."""

from perenne.analyses.custom.problem import USER_NAMED
from perenne.analyses.custom.time_variant.compute import expected_seconds, finish
from perenne.analyses.custom.time_variant.display import answer, figures
from perenne.analyses.custom.time_variant.request import TimeVariantRequest
from perenne.analyses.custom.time_variant.result import TimeVariantResult
from perenne.analyses.custom.time_variant.simulation import count_paths, plan
from perenne.framework.declaration import Analysis, Split

ANALYSIS = Analysis(
    kind="custom-time-variant",
    title="Time-variant reliability of any limit state",
    method=(
        "The limit state may use the age t and stationary Gaussian processes. PHI2 runs FORM at each age and "
        "integrates the rate of crossing into failure, which bounds the first-order probability. Monte Carlo follows "
        "whole paths, at 20 points per correlation length. Both find pulses, jumps and cycles from the "
        "expression itself."
    ),
    request=TimeVariantRequest,
    result=TimeVariantResult,
    compute=Split(plan, count_paths, finish),
    example={
        "variables": {
            "R": {"dist": "lognormal", "mean": 620, "cov": 0.08},
            "loss": {"dist": "lognormal", "mean": 0.002, "cov": 0.4},
        },
        "processes": {"S": {"mean": 280, "std": 45, "correlation_length_years": 2}},
        "limit_state": "R * (1 - loss * t) - S",
        "horizon_years": 50,
        "seed": 1,
    },
    answer=answer,
    figures=figures,
    user_named=USER_NAMED,
    main_table="curve",
    headline="beta",
    remarks=("first-order",),
    seconds=expected_seconds,
)
