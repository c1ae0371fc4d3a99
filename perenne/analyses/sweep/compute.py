"""Runs a sweep and gathers its table."""

import re
from collections.abc import Iterable, Iterator

from perenne.analyses.sweep.request import SUMMARY, Cell, SweepRequest, cell, table_paths
from perenne.analyses.sweep.result import SweepResult
from perenne.errors import AnalysisError
from perenne.framework import paths
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.results import Notice, Output, Provenance

_SECONDS_PER_PART = 1.0
_WORDINGS_SHOWN = 3
_FIGURE = re.compile(r"(?<![\w.])-?\d[\d,.]*(?:e[-+]?\d+)?")


def plan(sweep: SweepRequest, _: Context) -> list[list[int]]:
    """Runs are grouped so that a part is worth the trip through the queue."""
    size = max(1, int(_SECONDS_PER_PART * len(sweep.runs) / (seconds(sweep) + 1e-9)))
    return [[first, min(first + size, len(sweep.runs))] for first in range(0, len(sweep.runs), size)]


def seconds(sweep: SweepRequest) -> float:
    return sum(sweep.analysis.seconds(run) + 0.02 for run in sweep.runs)


def run_some(sweep: SweepRequest, runs: list[int], context: Context) -> list[Json]:
    outcomes, count = [], runs[1] - runs[0]
    for done, run in enumerate(range(*runs)):
        try:
            result = sweep.analysis.run(sweep.runs[run], context.stage(done / count, (done + 1) / count))
        except AnalysisError as error:
            result = {"warnings": [{"code": "run-failed", "message": str(error)}], "provenance": {}}
        table = paths.lookup(result, sweep.rows_from or SUMMARY) if sweep.rows_from != SUMMARY else None
        outcomes.append(
            {
                "values": paths.single_values(result),
                "rows": {f"{sweep.rows_from}.{name}": column for name, column in (table or {}).items() if column},
                "warnings": result["warnings"],
                "provenance": result["provenance"],
            }
        )
    return outcomes


def merge(sweep: SweepRequest, parts: Iterable[list[Json]], _: Context) -> SweepResult:
    outcomes = [outcome for part in parts for outcome in part]
    settings = [sweep.settings(position) for position in sweep.positions()]
    # An input may share its name with a result that is something else, as `objective` does.
    for path in sweep.vary:
        pairs = zip(settings, outcomes, strict=True)
        if any(outcome["values"].get(path) not in (None, cell(setting[path])) for setting, outcome in pairs):
            for values in (outcome["values"] for outcome in outcomes):
                values[f"result.{path}"] = values.pop(path, None)
    single = dict.fromkeys(name for outcome in outcomes for name in outcome["values"])
    # A null that stands for a missing object or table is no column.
    names = [name for name in single if not _is_structure(sweep.analysis.result, name, single)]
    tabled = dict.fromkeys(name for outcome in outcomes for name in outcome["rows"])
    table: dict[str, list[Cell]] = {name: [] for name in ["run", *sweep.vary, *names, *tabled]}
    for run, (setting, outcome) in enumerate(zip(settings, outcomes, strict=True)):
        length = max(map(len, outcome["rows"].values()), default=1)
        constants = outcome["values"] | {path: cell(value) for path, value in setting.items()} | {"run": run}
        for name, column in table.items():
            column += outcome["rows"].get(name) or [constants.get(name)] * length
    provenances = [outcome["provenance"] for outcome in outcomes if outcome["provenance"]]
    if not provenances:
        raise AnalysisError(f"Every run failed. The first: {outcomes[0]['warnings'][0]['message']}")
    return SweepResult(
        kind=sweep.kind,
        runs=len(outcomes),
        varied=list(sweep.vary),
        rows_from=sweep.rows_from or SUMMARY,
        table=table,
        warnings=[*_gathered(outcomes), *_idle_fields(sweep, outcomes)],
        provenance=Provenance(
            method=f"sweep of {', '.join(dict.fromkeys(entry['method'] for entry in provenances))}",
            samples=sum(entry["samples"] or 0 for entry in provenances) or None,
            evaluations=sum(entry["evaluations"] or 0 for entry in provenances) or None,
            seed=provenances[0]["seed"],
        ),
    )


def _is_structure(result: type[Output], name: str, names: Iterable[str]) -> bool:
    return any(f"{path}.".startswith(f"{name}.") and (path != name) for path in names) or any(
        f"{path}.".startswith(f"{name}.") for path in table_paths(result)
    )


def _gathered(outcomes: list[Json]) -> Iterator[Notice]:
    """Each warning once, with its runs. Past three that differ only in their figures, the rest are only listed."""
    runs: dict[tuple[str, str], dict[str, list[int]]] = {}
    for run, outcome in enumerate(outcomes):
        for warning in outcome["warnings"]:
            alike = runs.setdefault((warning["code"], _FIGURE.sub("", warning["message"])), {})
            alike.setdefault(warning["message"], []).append(run)
    for (code, _), by_message in runs.items():
        wordings = list(by_message.items())
        if rest := sorted({run for _, where in wordings[_WORDINGS_SHOWN:] for run in where}):
            wordings[_WORDINGS_SHOWN:] = [("Likewise, with other figures.", rest)]
        for message, where in wordings:
            which = "All runs" if len(where) == len(outcomes) else f"Run {', '.join(map(str, where))}"
            yield Notice.of(code, f"{which}: {message}")


def _idle_fields(sweep: SweepRequest, outcomes: list[Json]) -> Iterator[Notice]:
    for axis, (path, values) in enumerate(sweep.vary.items()):
        firsts: dict[tuple[int, ...], Json] = {}
        for position, outcome in zip(sweep.positions(), outcomes, strict=True):
            others = () if sweep.combine == "zip" else position[:axis] + position[axis + 1 :]
            first = firsts.setdefault(others, outcome)
            if (first["values"], first["rows"]) != (outcome["values"], outcome["rows"]):
                break
        else:
            if len(values) > 1:
                yield Notice.of("no-effect", f"{path} changes nothing. Explicit values override a preset's.")
