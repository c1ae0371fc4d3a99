"""The shapes of replies that several routes share: jobs, lists and downloads."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from api.links import link
from models import jobs
from perenne.analyses.registry import JOB_KINDS
from perenne.files.json_text import write_json
from perenne.files.tables.exports import EXPORTS, ExportName

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Item = TypeVar("Item")


class Reply(BaseModel):
    """Documents what a route answers."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class JobError(Reply):
    code: str
    """`no-answer`, `invalid-input`, `time-limit`, `worker-lost` or `internal-error`."""
    message: str
    """Why the job failed, for a person to read."""


class JobSummary(Reply):
    id: str
    """The job's id."""
    kind: str
    """The kind of analysis or import."""
    status: Status
    """A job is live while `queued` or `running`; the other three are final."""
    progress: float
    """The share of the work done, from 0 to 1."""
    label: str | None
    """The name given when it was posted."""
    structure_id: str | None
    """The structure that it was tagged with."""
    key_id: str | None
    """The id of the API key that posted it."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker first took it."""
    finished_at: datetime | None
    """When it ended. Jobs become visible as ended in the order of this time."""
    error: JobError | None
    """Why it failed."""
    links: dict[str, str]
    """The addresses of the job and of its outputs, by name."""


class Job(JobSummary):
    """The OpenAPI document replaces this with one schema for each kind."""

    result: dict[str, Any] | None
    """The result, once the job has succeeded."""


# Not a `Reply`: pydantic would search every loaded module for the docstrings of each `Listing[...]`, slowing the start.
class Listing(BaseModel, Generic[Item]):
    items: list[Item] = Field(description="One page of the list.")
    total: int = Field(description="The number of items on all pages.")
    next: str | None = Field(description="The address of the next page, or null on the last.")


class Options(BaseModel):
    """A query string. An option that the route does not know is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class PageOptions(Options):
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most items on a page."""


Cursor = Annotated[int, Field(ge=0, lt=2**31, description="Taken from the previous page's `next`.")]


def job_summary(job: Any) -> dict[str, Any]:
    here = link(f"/v1/jobs/{job.id}")
    names = {
        "request": "request",
        "result": "result",
        "csv": "result.csv",
        "xlsx": "result.xlsx",
        "report": "report",
        "cancel": "cancel",
    }
    if rows := getattr(JOB_KINDS.get(job.kind), "rows", None):
        names |= {"rows": "rows"} | ({"geojson": "result.geojson"} if rows.positioned else {})
    return jobs.shown(job) | {"links": {"self": here} | {name: f"{here}/{path}" for name, path in names.items()}}


def json_reply(text: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(text, status, headers, "application/json")


def job_reply(job: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """The stored result is spliced in as text: it is never parsed, so it cannot be changed or slow."""
    text = f'{write_json(job_summary(job))[:-1]},"result":{job.result or "null"}}}'
    return json_reply(text, status, dict(headers or {}) | ({"Retry-After": "1"} if job.status in jobs.LIVE else {}))


def listing(request: Request, items: list[Any], total: int, cursor: Any = None) -> Response:
    """`cursor` leads to the next page, and is None on the last."""
    following = None if cursor is None else str(request.url.include_query_params(cursor=cursor))
    return json_reply(write_json({"items": items, "total": total, "next": following}))


def export(
    request: Request, name: str, form: ExportName, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]
) -> Response:
    """A file to save, streamed. `name` has no ending, and holds no text of a user's."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{EXPORTS[form].ending}"'}
    pieces = EXPORTS[form].pieces(columns, rows) if request.state.wants_body else ()
    return StreamingResponse(pieces, 200, headers, EXPORTS[form].media_type)


def produces(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {name: {"schema": {} if "json" in name else {"type": "string"}} for name in media_types}}}
