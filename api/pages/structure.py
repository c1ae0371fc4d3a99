"""/structures/{id}: everything known and forecast about one structure."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from api.bodies import read_form
from api.pages.analysis import open_on
from api.pages.forms.building import form_for
from api.pages.forms.place import Place, Sheet
from api.pages.job import Outcome, outcome_of
from api.pages.rendering import page, units_of
from api.replies import job_summary
from api.routes.inspections import add_finding
from api.service import service
from api.structure_replies import find_structure
from api.submitting import find_job
from models import histories, inspections, jobs, rows, structures
from models.schema.column_types import now
from perenne.analyses.registry import ANALYSES
from perenne.analyses.screening.request import ScreeningRequest
from perenne.analyses.screening.single_deck import chloride_request
from perenne.errors import InvalidRequest, PerenneError
from perenne.files.json_text import write_json
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.framework.figures import Figure, Lines, Series, pf_series
from perenne.framework.storage import Store
from perenne.framework.validation import parse
from perenne.inputs.ratings import COMPONENTS
from perenne.inputs.structure import FACTS
from perenne.inputs.structure_inspections import StructureInspection, deck_year
from perenne.report.content import Wording
from perenne.report.page import drawings
from perenne.report.us_units import System

router = APIRouter(prefix="/structures/{structure_id}")

_CHLORIDE = "chloride-initiation"
# Longer work belongs in the queue.
_MOST_SECONDS = 3
_USUAL_FINDING = dict.fromkeys(("date", "depth_mm", "chloride", "std", "corroding", "age_years"), True)


@lru_cache(maxsize=64)
def _corrosion(request_text: str) -> Json | None:
    analysis = ANALYSES[_CHLORIDE]
    request = analysis.validate(json.loads(request_text), Store())
    return analysis.run(request, Context(threads=1)) if analysis.seconds(request) <= _MOST_SECONDS else None


def _own_request(row: Any) -> Json:
    return chloride_request(structures.shown(row), parse(ScreeningRequest, {}))


def _corrosion_section(row: Any, system: System) -> Json:
    try:
        asked = _own_request(row)
        # A fixed seed, so that the curve does not change from one visit to the next.
        result = _corrosion(write_json(asked | {"seed": 1}))
    except PerenneError as error:
        return {"why_not": str(error).rpartition("leaves it out: ")[2], "result": None}
    if result is None:
        return {"why_not": None, "result": None}
    doubts = [notice.model_dump() for notice in inspections.doubts(row, asked)]
    result = result | {"warnings": [*doubts, *result["warnings"]]}
    curve, prior, year = result["curve"], result["prior_curve"], now().year
    curves = {"With its inspections": curve, "Without them": prior} if prior else {"Forecast": curve}
    series = [pf_series(*named) for named in curves.items()]
    age = year - built if (built := deck_year(row._mapping, year)) else None
    return {
        "why_not": None,
        "result": result,
        "age": age,
        "now": float(np.interp(age or 0, curve["time_years"], curve["pf"])),
        "wording": Wording.of(ANALYSES[_CHLORIDE], asked, result, system),
        "drawings": drawings([Lines("Chance that corrosion has started", "Age (years)", "Pf", series)], system),
    }


def _latest(request: Request, structure_id: str, kind: str) -> tuple[Outcome, Json] | None:
    """The newest job of this kind that covered the structure, and its row there."""
    with service(request).database.read() as connection:
        found = jobs.history(connection, structure_id, 1, None, succeeded=True, kind=kind).rows
        row = rows.of_structure(connection, found[0].number, structure_id) if found else None
    outcome = outcome_of(request, find_job(request, found[0].id)) if row else None
    return (
        (outcome, dict.fromkeys(outcome.analysis.rows.columns) | row)
        if row and outcome and outcome.analysis.rows
        else None
    )


def _ratings_figure(years: list[Json]) -> Figure:
    lowest = [min((year[name] for name in COMPONENTS if year[name] is not None), default=None) for year in years]
    series = Series("Lowest rating", [year["year"] for year in years], lowest)
    return Lines("The lowest rating by year", "Year", "Rating", [series], {"Good from": 7, "Poor up to": 4})


def _outlook_figure(covering: dict[str, tuple[Outcome, Json] | None]) -> Figure:
    series = [
        Series(label, range(found[0].result["year"], found[0].result["year"] + len(chances)), chances)
        for label, found in covering.items()
        if found and (chances := found[1]["p_poor_by_year"])
    ]
    return Lines("Chance of being poor", "Year", "Chance", series)


def _structure_page(request: Request, structure_id: str, posted: dict[str, str]) -> Response:
    row, system = find_structure(request, structure_id), units_of(request)
    structure = structures.shown(row)
    wording = Wording([ANALYSES[_CHLORIDE]], {"chloride_unit": "percent_binder"} | (structure["ingress"] or {}), system)
    form, sheet, finding = form_for(StructureInspection), Sheet(wording, Store(), posted), None
    if posted:
        typed_in = Wording([], {}, "us" if posted.get("#units") == "us" else "metric")
        finding = form.read(Place(Sheet(typed_in, Store(), posted, sheet.errors)))
        try:
            if not sheet.errors:
                # Its content is its key, so that a form sent twice is not taken for two cores.
                add_finding(request, structure_id, finding, write_json(finding))
                return RedirectResponse(f"/structures/{row.id}#inspections", 303)
        except InvalidRequest as refusal:
            sheet.errors |= {error["field"]: error["message"] for error in refusal.errors}
    with service(request).database.read() as connection:
        years = [year._asdict() for year in histories.of_structure(connection, row, None, 200).rows]
        own_jobs = jobs.history(connection, row.id, 20, None)
    forecast, plan = (_latest(request, row.id, kind) for kind in ("condition-forecast", "repair-plan"))
    return page(
        request,
        "structure.html",
        422 if sheet.errors else 200,
        structure=structure,
        facts=[name for name in (*FACTS, "lowest_rating") if name != "name" and structure[name] is not None],
        selection=write_json({"source": row.source, "identifier": row.identifier}),
        wording=wording,
        years=years,
        components=COMPONENTS,
        ratings=drawings([_ratings_figure(years)], system) if len(years) > 1 else [],
        forecast=forecast,
        plan=plan,
        outlook=drawings([_outlook_figure({"Forecast": forecast, "Under the plan": plan})], system),
        corrosion=_corrosion_section(row, system),
        inspections=inspections.listed(row),
        form=form,
        place=Place(sheet, finding, _USUAL_FINDING),
        jobs=[job_summary(job) for job in own_jobs.rows],
        job_count=own_jobs.total,
    )


@router.get("")
def structure_page(request: Request, structure_id: str) -> Response:
    return _structure_page(request, structure_id, {})


@router.post("")
async def post_inspection(request: Request, structure_id: str) -> Response:
    async with read_form(request) as (posted, _):
        return await run_in_threadpool(_structure_page, request, structure_id, posted)


@router.get("/corrosion")
def corrosion_form(request: Request, structure_id: str) -> Response:
    """The chloride form, filled in from the structure."""
    row = find_structure(request, structure_id)
    return open_on(request, _CHLORIDE, _own_request(row), {"structure_id": row.id, "label": row.identifier})
