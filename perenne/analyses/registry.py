"""Every kind of analysis. A new kind is one module and one line here."""

from typing import Any

from perenne.analyses import chloride, inventory_import, screening, sweep
from perenne.analyses.base import Analysis
from perenne.analyses.beam import design as beam_design
from perenne.analyses.beam import reliability as beam_reliability
from perenne.analyses.custom import design, reliability, time_variant
from perenne.errors import InvalidRequest
from perenne.schema import suggestion

# What a sweep can run.
_SINGLE: list[Analysis[Any]] = [
    chloride.ANALYSIS,
    beam_reliability.ANALYSIS,
    beam_design.ANALYSIS,
    reliability.ANALYSIS,
    time_variant.ANALYSIS,
    design.ANALYSIS,
]

ANALYSES: dict[str, Analysis[Any]] = {
    analysis.kind: analysis for analysis in [*_SINGLE, screening.ANALYSIS, sweep.over(_SINGLE)]
}
# An import is a job too, but it starts from a file, not from a request.
JOB_KINDS: dict[str, Analysis[Any]] = ANALYSES | {inventory_import.ANALYSIS.kind: inventory_import.ANALYSIS}


def find(kind: str) -> Analysis[Any]:
    if kind not in ANALYSES:
        raise InvalidRequest.at("kind", f"there is no such analysis; {suggestion(kind, list(ANALYSES))}")
    return ANALYSES[kind]
