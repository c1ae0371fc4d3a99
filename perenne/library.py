"""Runs an analysis in this process."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from perenne.files.json_text import read_json, write_json


def run(
    kind: str,
    request: Mapping[str, Any],
    *,
    datasets: Mapping[str, str | os.PathLike[str]] | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Compute an analysis and return the same result as the service would.

    `datasets` gives a CSV or XLSX file for each `dataset_id` in the request.
    `progress` is called with the share done. `threads` defaults to the idle cores and never changes the numbers.
    Raises InvalidRequest for a request that is refused, and AnalysisError for one that has no answer.
    """
    # Imported late, so that the client alone does not load NumPy and the command can set its threads first.
    from perenne.analyses.registry import find
    from perenne.files.tables.file_store import FileStore
    from perenne.framework.context import Context

    analysis, store = find(kind), FileStore(datasets or {})
    checked = analysis.validate(read_json(write_json(request).encode()), store)
    context = Context(progress or Context.report, threads, store)
    result = analysis.run(checked, context)
    result["warnings"][:0] = store.reading_doubts()
    context.report(1.0)
    return result
