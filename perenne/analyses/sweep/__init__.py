"""`sweep`: any other kind, run over lists of values on common random numbers."""

from perenne.analyses.registry import SELF_CONTAINED
from perenne.analyses.sweep import compute, display
from perenne.analyses.sweep.request import SweepRequest
from perenne.analyses.sweep.result import SweepResult
from perenne.framework.declaration import Analysis, Split

ANALYSIS = Analysis(
    kind="sweep",
    title="Parameter sweep",
    method=(
        "Runs another analysis for each combination of values. All runs share a seed, and each variable has its "
        "own random stream, so differences between runs come from the values and not from sampling."
    ),
    request=SweepRequest,
    result=SweepResult,
    compute=Split(compute.plan, compute.run_some, compute.merge),
    example={
        "kind": "chloride-initiation",
        "request": SELF_CONTAINED["chloride-initiation"].example | {"samples": 100_000, "step_years": 5},
        "vary": {"ingress.cover_mm.mean": [40, 50, 60, 70, 80]},
    },
    answer=display.answer,
    figures=display.figures,
    main_table="table",
    headline="runs",
    brief=display.brief,
    unprinted=["table"],
    inner=display.inner,
    seconds=compute.seconds,
)
