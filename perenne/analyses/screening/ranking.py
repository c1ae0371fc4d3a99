"""Ranks the decks of all parts, and writes their rows."""

import marshal
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from perenne.analyses.screening.request import ScreeningRequest
from perenne.analyses.screening.result import ROWS, AreaForecast, LeftOutReasons, Map, ScreeningResult, Top
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.figures import pooled_positions
from perenne.framework.results import Notice, Provenance
from perenne.inputs.ingress_integration import TOLERANCE
from perenne.inputs.structure import FORMER_UNIT
from perenne.numerics.arrays import Array
from perenne.probability.sampling.estimates import from_share, reliability_index

_TOP = 25
_KEPT = ("pf_now", "pf_horizon", "deck_area_m2", "daily_traffic", "latitude", "longitude")
_MESSAGES = {
    "deck-inferred": "the deck type is coded other or none, but the span is concrete and a deck is rated.",
    "inspections-older-than-deck": "inspections of an earlier deck, or from after the screening's year, were not used.",
    "inspections-unit-changed": (
        f"chloride_unit has changed since contents were stored in the unit that the attribute {FORMER_UNIT} names, "
        "and they were not converted. Send the inspections again in the new unit, or clear it if they are right."
    ),
    "history-doubt": "a later file lacks the structure, but writes the state another way, so it may be gone.",
    "deck-protection-not-recognised": "no credit was given for a surface or protection; /v1/presets lists the names.",
}


def _in_columns(part: Json) -> Json:
    """A part that an earlier release finished holds whole rows, so each of them is a case of its own."""
    if (rows := part.get("rows")) is None:
        return part
    names = (*_KEPT, "identifier", "deck_year", "target_lost_year")
    columns = {name: [row.get(name) for row in rows] for name in names} | {"case": list(range(len(rows)))}
    for row in (row for row in rows if row["outcome"] == "screened"):
        row["method"] = "updated" if row["inspections"] else "monte-carlo"
        row["assumed"] += [name for name in ("deck_area_m2", "daily_traffic") if row[name] is None]
    return part | {"columns": columns, "cases": rows, "messages": {}}


class _Totals:
    def __init__(self, request: ScreeningRequest) -> None:
        self.area, self.error = np.zeros((2, request.horizon_years + 1))
        self.counts = {name: Counter[Any]() for name in ("reason", "method", "rules", "assumed", "warnings")}
        self.messages, self._blocks = dict(_MESSAGES), [np.empty((len(_KEPT), 0))]

    def add(self, part: Json) -> None:
        self.area, self.error = self.area + part["area"], self.error + part["error"]
        self.messages = part["messages"] | self.messages
        self._blocks.append(np.array([part["columns"][name] for name in _KEPT], float))
        for number, rows in Counter(part["columns"]["case"]).items():
            for name, counts in self.counts.items():
                found = part["cases"][number].get(name, [])
                counts.update(dict.fromkeys(found if isinstance(found, list) else [found], rows))

    def numbers(self) -> dict[str, Array]:
        return dict(zip(_KEPT, np.concatenate(self._blocks, axis=1), strict=True))


def rank(request: ScreeningRequest, parts: Iterable[Json], context: Context) -> ScreeningResult:
    """The parts wait in a temporary file while only the few numbers that decide the ranking are held."""
    totals, top = _Totals(request), list[Json]()
    with tempfile.TemporaryFile() as spool:
        sizes = []
        for part in map(_in_columns, parts):
            context.report(0.0)
            totals.add(part)
            columns = {name: c.tolist() if isinstance(c, np.ndarray) else c for name, c in part["columns"].items()}
            sizes.append(spool.write(marshal.dumps((columns, part["cases"]))))
        numbers = totals.numbers()
        screened, priority = ~np.isnan(numbers["pf_now"]), _priority(request, numbers)
        positions = np.argsort(np.argsort(np.where(screened, -priority, np.inf), kind="stable"))
        ranking: Json = {"position": positions, "priority": priority} | {
            f"beta_{when}": np.round(reliability_index(numbers[f"pf_{when}"]), 4) for when in ("now", "horizon")
        }
        context.store.write_rows(ROWS, _rows(request, _spooled(spool, sizes, context), ranking, top))
    top.sort(key=lambda row: row["rank"])
    reasons, methods = totals.counts["reason"], totals.counts["method"]
    is_sampled = bool(methods.keys() - {"integration"})
    cells = pooled_positions(*(numbers[name] for name in ("latitude", "longitude", "pf_horizon")))
    return ScreeningResult(
        year=request.year,
        horizon_year=request.year + request.horizon_years,
        target_beta=request.target_beta,
        selected=screened.size,
        screened=int(screened.sum()),
        left_out=int((~screened).sum()),
        past_target_now=int((numbers["pf_now"] >= request.target_pf).sum()),
        deck_area_m2=float(np.nansum(numbers["deck_area_m2"][screened])),
        pf_resolution=float(from_share(np.float64(0), request.samples).upper) if is_sampled else TOLERANCE,
        forecast=AreaForecast(
            year=list(range(request.year, request.year + totals.area.size)),
            corroding_area_m2=totals.area,
            std_error_m2=totals.error,
        ),
        top=Top(**{name: [row[name] for row in top] for name in Top.model_fields}),
        left_out_reasons=LeftOutReasons(reason=sorted(reasons), structures=[reasons[name] for name in sorted(reasons)]),
        map=Map(**dict(zip(Map.model_fields, cells, strict=True))),
        warnings=list(_notices(request, totals, screened, numbers["deck_area_m2"])),
        provenance=Provenance(
            method=f"{' and '.join(sorted(methods)) or request.method}, per deck",
            samples=request.samples if is_sampled else None,
            seed=request.seed,
        ),
    )


def _priority(request: ScreeningRequest, numbers: dict[str, Array]) -> Array:
    """The area expected to be corroding, averaged over now and the horizon, weighted by traffic."""
    areas = numbers["deck_area_m2"]
    known = areas[~np.isnan(areas + numbers["pf_now"])]
    areas = np.nan_to_num(areas, nan=float(np.median(known)) if known.size else 1.0)
    weight = 1 + np.nan_to_num(numbers["daily_traffic"]) / request.traffic_scale
    return (numbers["pf_now"] + numbers["pf_horizon"]) / 2 * areas * weight


def _spooled(spool: IO[bytes], sizes: list[int], context: Context) -> Iterator[tuple[Json, list[Json]]]:
    spool.seek(0)
    for done, size in enumerate(sizes):
        context.report(done / len(sizes))
        yield marshal.loads(spool.read(size))


def _rows(
    request: ScreeningRequest, parts: Iterable[tuple[Json, list[Json]]], ranking: dict[str, Array], top: list[Json]
) -> Iterator[Json]:
    start = 0
    for columns, cases in parts:
        own = slice(start, start := start + len(case_of := columns.pop("case")))
        for name, values in ranking.items():
            columns[name] = np.where(np.isfinite(values[own]), values[own], np.array(None)).tolist()
        for name in ("deck_year", "target_lost_year"):
            columns[name] = [year and int(year) for year in columns[name]]
        columns["age_years"] = [year and request.year - year for year in columns["deck_year"]]
        columns["rank"] = [year and at + 1 for year, at in zip(columns["deck_year"], columns["position"], strict=True)]
        # An input has a column only for the decks that differ in it.
        for name in columns.keys() & {name for case in cases for name in case}:
            pairs = zip(columns[name], case_of, strict=True)
            columns[name] = [cases[case].get(name) if value is None else value for value, case in pairs]
        # A row is a copy that need not grow.
        cases = [dict.fromkeys(columns) | case for case in cases]
        for case, cells in zip(case_of, zip(*columns.values(), strict=True), strict=True):
            row = cases[case].copy()
            row.update(zip(columns, cells, strict=True))
            if (row["rank"] or _TOP + 1) <= _TOP:
                top.append(row.copy())
            yield row


def _notices(request: ScreeningRequest, totals: _Totals, screened: Array, areas: Array) -> Iterator[Notice]:
    if not screened.any():
        why = (
            "Every structure was left out." if screened.size else "There are no structures: import an inventory first."
        )
        yield Notice.of("nothing-screened", why)
    if idle := [f"rules.{index}" for index in range(len(request.rules)) if index not in totals.counts["rules"]]:
        yield Notice.of("rule-unused", f"No screened deck meets the conditions of {', '.join(idle[:20])}.")
    for code, count in sorted(totals.counts["warnings"].items()):
        decks = f"{count:,} decks, marked in the rows" if count > 1 else "one deck, marked in the rows"
        yield Notice.of(code, f"For {decks}: {totals.messages.get(code, f'{code}.')}")
    if assumed := [f"{name} for {count:,}" for name, count in totals.counts["assumed"].most_common()]:
        yield Notice.of(
            "assumed-inputs",
            f"Inputs were assumed, not measured: {', '.join(assumed)} decks. Use the ranking to choose what to "
            "inspect, not what to repair.",
        )
    if missing := int(np.isnan(areas[screened]).sum()):
        yield Notice.of(
            "no-deck-area", f"{missing:,} decks have no area: ranked at the median, and not in the forecast."
        )
