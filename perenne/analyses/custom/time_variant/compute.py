"""From a `custom-time-variant` request to its result."""

from collections.abc import Iterable
from typing import Any

from perenne.analyses.custom.problem import expression_notices
from perenne.analyses.custom.time_variant.first_order import by_phi2
from perenne.analyses.custom.time_variant.request import TimeVariantRequest
from perenne.analyses.custom.time_variant.result import TimeVariantResult
from perenne.analyses.custom.time_variant.simulation import by_paths
from perenne.framework.context import Context


def finish(request: TimeVariantRequest, parts: Iterable[Any], context: Context) -> TimeVariantResult:
    notices = list(expression_notices([*request.variables, *request.processes], [request._expression]))
    return by_paths(request, parts, notices) if request.samples else by_phi2(request, context, notices)


def expected_seconds(request: TimeVariantRequest) -> float:
    evaluations = request.samples * request.points if request.samples else 2e4 * (request.space.dimension + 2)
    return evaluations * (10 + len(request.limit_state) / 2 + (0 if request.samples else 1000)) * 1e-9
