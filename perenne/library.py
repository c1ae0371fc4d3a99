"""Runs an analysis in this process."""

from collections.abc import Callable, Mapping
from typing import Any

from perenne.json_text import read_json, write_json


def run(
    kind: str,
    request: Mapping[str, Any],
    *,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Compute an analysis and return the same result as the service would.

    `progress` is called with the share done. `threads` defaults to the idle cores and never changes the numbers.
    Raises InvalidRequest for a request that is refused, and AnalysisError for one that has no answer.
    """
    # Imported late, so that the client alone does not load NumPy and the command can set its threads first.
    from perenne.analyses.registry import find
    from perenne.context import Context

    analysis = find(kind)
    checked = analysis.validate(read_json(write_json(request).encode()))
    context = Context(progress or Context.report, threads)
    result = analysis.run(checked, context)
    context.report(1.0)
    return result
