"""Every kind of analysis. A new kind is one module and one line here."""

from typing import Any

from perenne.analyses import chloride, sweep
from perenne.analyses.base import Analysis
from perenne.errors import InvalidRequest
from perenne.schema import suggestion

_SINGLE: list[Analysis[Any]] = [
    chloride.ANALYSIS,
]

ANALYSES: dict[str, Analysis[Any]] = {analysis.kind: analysis for analysis in [*_SINGLE, sweep.over(_SINGLE)]}


def find(kind: str) -> Analysis[Any]:
    if kind not in ANALYSES:
        raise InvalidRequest.at("kind", f"there is no such analysis; {suggestion(kind, list(ANALYSES))}")
    return ANALYSES[kind]
