"""What the routes of structures answer, and the preconditions that they share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated, Any

from fastapi import Header
from pydantic import Field, create_model
from sqlalchemy import Connection, Row
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from api.links import link
from api.replies import Reply, json_reply
from api.service import service
from models import jobs, rows, structures
from models.schema.column_types import stamp
from perenne.files.json_text import write_json
from perenne.inputs.structure import FACTS, NewStructure
from perenne.inputs.structure_inspections import StructureInspection

IfMatch = Annotated[
    str | None, Header(description="The structure's `ETag`. If it has changed since, the answer is 412.")
]
_NOT_FOUND = "There is no structure with this id."


def _as_posted(*names: str) -> dict[str, Any]:
    fields = NewStructure.model_fields
    return {name: (fields[name].annotation, Field(description=fields[name].description)) for name in names}


_Facts: Any = create_model(
    "_Facts",
    id=(str, Field(description="The structure's id, which it keeps for good.")),
    **_as_posted("source", "identifier", *FACTS),
)


class Structure(_Facts, Reply):
    attributes: dict[str, Any]
    """Other single values, by name: what imports gave, and over that what users set."""
    ingress: dict[str, Any] | None
    """Its own fields of an `ingress` block."""
    inspections: list[StructureInspection]
    """What was found on the deck."""
    created_at: datetime
    """When it was first stored."""
    updated_at: datetime
    """When it last changed."""
    lowest_rating: int | None
    """The lowest rating of its deck, superstructure, substructure and culvert, from 0 to 9."""
    links: dict[str, str]
    """The addresses of the structure and of what belongs to it, by name."""


class LatestResult(Reply):
    job_id: str
    """The job's id."""
    kind: str
    """The kind of analysis."""
    finished_at: datetime
    """When it ended."""
    result: dict[str, Any]
    """The job's result; of a screening, a forecast or a plan, this structure's row."""


class StructureDetail(Structure):
    latest_result: LatestResult | None
    """From the last job that succeeded on this structure."""


def linked(row: Row[Any]) -> dict[str, Any]:
    here = link(f"/v1/structures/{row.id}")
    links = {name: f"{here}/{name}" for name in ("jobs", "history", "inspections", "request")}
    return structures.shown(row) | {"links": {"self": here} | links}


def etag(row: Row[Any]) -> dict[str, str]:
    # A job's result is no edit, so it leaves the tag as it is; caches must not rely on it.
    return {"ETag": f'"{structures.version(row)}"', "Cache-Control": "no-store"}


def detail(request: Request, row: Row[Any], status: int = 200) -> Response:
    latest = None
    with service(request).database.read() as connection:
        for job in jobs.history(connection, row.id, 1, None, succeeded=True).rows:
            result = rows.of_structure(connection, job.number, row.id)
            result = result or json.loads(getattr(jobs.get(connection, job.id), "result", "{}"))
            latest = {"job_id": job.id, "kind": job.kind, "finished_at": stamp(job.finished_at), "result": result}
    headers = etag(row) | ({"Location": f"/v1/structures/{row.id}"} if status == 201 else {})
    return json_reply(write_json(linked(row) | {"latest_result": latest}), status, headers)


def find_structure(request: Request, structure_id: str) -> Row[Any]:
    with service(request).database.read() as connection:
        if (row := structures.get(connection, structure_id)) is None:
            raise HTTPException(404, _NOT_FOUND)
    return row


def require_match(request: Request, row: Row[Any]) -> None:
    """A proxy that compresses marks the tag as weak, and people drop its quotes, so both pass."""
    lines = request.headers.getlist("if-match")
    tags = {tag.strip().removeprefix("W/").strip('"') for line in lines for tag in line.split(",")}
    if lines and not tags & {"*", structures.version(row)}:
        raise HTTPException(412, "The structure has changed since you read it; read it again, then repeat your edit.")


@contextmanager
def editing(request: Request, structure_id: str, checked: bool = True) -> Iterator[tuple[Connection, Row[Any]]]:
    """A transaction that has the structure to itself, once `If-Match` holds."""
    with service(request).database.transaction() as connection:
        if (row := structures.locked(connection, structure_id)) is None:
            raise HTTPException(404, _NOT_FOUND)
        if checked:
            require_match(request, row)
        yield connection, row
