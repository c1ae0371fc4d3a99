"""What a job gives once it has succeeded: JSON, CSV, GeoJSON, rows and the report."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from api.problems import documented
from api.replies import Cursor, Listing, PageOptions, export, json_reply, listing, produces
from api.service import service
from api.submitting import find_job
from models import jobs, rows
from models.schema.column_types import stamp
from perenne.analyses.registry import JOB_KINDS
from perenne.errors import InvalidRequest
from perenne.files.tables.exports import EXPORTS, ExportName
from perenne.framework.paths import table_at
from perenne.framework.rows import Rows
from perenne.framework.validation import Name
from perenne.report.page import CONTENT_SECURITY_POLICY, render_report
from perenne.report.us_units import System

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["results"], responses=documented(404, 409))

ReportUnits = Annotated[System, Query(description="`us` shows inches, °F, psi, kips and square feet.")]
CsvForm = Annotated[
    Literal["csv", "excel-csv"],
    Query(alias="format", description="`excel-csv` starts with a byte-order mark, so that Excel keeps accents."),
]


class RowOptions(PageOptions):
    cursor: Cursor | None = None
    """Taken from the previous page's `next`."""
    outcome: list[Name] = Field(default_factory=list)
    """Only rows with one of these outcomes."""
    sort: str | None = None
    """A sortable column of the job's kind, with - before it for descending. Empty values come last."""


def succeeded_job(request: Request, job_id: str) -> Any:
    job = find_job(request, job_id)
    if job.status != "succeeded":
        headers = {"Retry-After": "1"} if job.status in jobs.LIVE else None
        raise HTTPException(
            409, f"The job has no result: its status is {job.status}. {job.error_message or ''}".strip(), headers
        )
    return job


def _rows_of(job: Any) -> Rows:
    if (declared := JOB_KINDS[job.kind].rows) is None:
        raise HTTPException(404, f"A {job.kind} job has no rows; its tables are in its result.")
    return declared


def _whole(row: dict[str, Any], declared: Rows) -> dict[str, Any]:
    return dict.fromkeys(declared.columns) | row


@router.get("/result", response_model=dict[str, Any])
def get_result(request: Request, job_id: str) -> Response:
    """The result, exactly as it was stored."""
    return json_reply(succeeded_job(request, job_id).result)


def _exported(request: Request, job: Any, form: ExportName) -> Response:
    analysis, name = JOB_KINDS[job.kind], f"{job.kind}-{job.id}"
    if declared := analysis.rows:
        every = (_whole(row, declared) for row in rows.every(service(request).database, job.number))
        return export(request, name, form, declared.columns, every)
    table = table_at(json.loads(job.result), analysis.main_table)
    lines = (dict(zip(table, line, strict=True)) for line in zip(*table.values(), strict=True))
    return export(request, name, form, list(table), lines)


@router.get("/result.csv", response_class=Response, responses=produces("text/csv"))
def get_result_csv(request: Request, job_id: str, form: CsvForm = "csv") -> Response:
    """The main table, or all the rows of a kind that has rows."""
    return _exported(request, succeeded_job(request, job_id), form)


@router.get("/result.xlsx", response_class=Response, responses=produces(EXPORTS["xlsx"].media_type))
def get_result_xlsx(request: Request, job_id: str) -> Response:
    """The same table as a workbook."""
    return _exported(request, succeeded_job(request, job_id), "xlsx")


@router.get("/result.geojson", response_class=Response, responses=produces("application/geo+json"))
def get_result_geojson(request: Request, job_id: str) -> Response:
    """The rows as points, for a kind whose rows have positions."""
    job = succeeded_job(request, job_id)
    if not _rows_of(job).positioned:
        raise HTTPException(404, f"The rows of a {job.kind} job have no positions.")
    return _exported(request, job, "geojson")


def rows_page(request: Request, job: Any, options: RowOptions) -> tuple[list[dict[str, Any]], int, int | None]:
    """Some rows, the number of them all, and the next page's cursor."""
    declared, first = _rows_of(job), options.cursor or 0
    if options.sort not in (None, *declared.sorts):
        sortable = ", ".join([*declared.sortable, *declared.sorted_as])
        raise InvalidRequest.at("sort", f"must be one of these, with - before it for descending: {sortable}")
    if not set(options.outcome) <= set(declared.outcomes):
        raise InvalidRequest.at("outcome", f"must be one of: {', '.join(declared.outcomes)}")
    with service(request).database.read() as connection:
        order = declared.sorts[options.sort] if options.sort else ""
        found, total = rows.page(connection, job.number, set(options.outcome), order, first, options.limit)
    return (
        [_whole(row, declared) for row in found],
        total,
        first + options.limit if first + options.limit < total else None,
    )


@router.get("/rows", response_model=Listing[dict[str, Any]])
def get_rows(request: Request, job_id: str, options: Annotated[RowOptions, Query()]) -> Response:
    """The rows of a job whose answer grows with an inventory, such as a screening's ranking or an import's problems."""
    return listing(request, *rows_page(request, succeeded_job(request, job_id), options))


@router.get("/report", response_class=HTMLResponse)
def get_report(request: Request, job_id: str, units: ReportUnits = "metric") -> Response:
    """One printable HTML file that stands alone."""
    job = succeeded_job(request, job_id)
    with service(request).database.read() as connection:
        asked = json.loads(jobs.request_of(connection, job_id) or "{}")
    about = {"id": job.id, "label": job.label, "structure_id": job.structure_id, "finished_at": stamp(job.finished_at)}
    page = render_report(JOB_KINDS[job.kind], asked, json.loads(job.result), about, units)
    return HTMLResponse(page, headers={"Content-Security-Policy": CONTENT_SECURITY_POLICY})
