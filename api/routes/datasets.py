"""/v1/datasets: users' tables, for requests to refer to."""

import json
import uuid
from datetime import datetime
from typing import IO, Annotated, Any, Literal

from fastapi import APIRouter, Query
from sqlalchemy.exc import IntegrityError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from api.bodies import UPLOAD_BODY, file_digest, upload
from api.links import link
from api.problems import documented
from api.replies import Cursor, Listing, PageOptions, Reply, json_reply, listing
from api.service import service
from api.submitting import IdempotencyKey, fingerprint, require_same_request
from api.table_readers import in_turn, read_pieces
from models import datasets
from models.schema.column_types import stamp
from perenne.files.json_text import write_json
from perenne.files.tables.columns import as_json
from perenne.files.tables.options import ReadOptions
from perenne.framework.results import Notice
from perenne.framework.validation import Name, parse

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])


class UploadOptions(ReadOptions):
    name: Name | None = None
    """A name by which to know it again; by default the file's, if it came in a form."""


class DatasetPaging(PageOptions):
    cursor: Cursor | None = None
    """Taken from the previous page's `next`."""


class DatasetColumn(Reply):
    name: str
    """What a request calls it: its header in lower case, with underscores."""
    title: str | None
    """Its header as the file has it; null in a dataset that version 0.1 stored."""
    type: Literal["number", "time", "text"]
    """How its cells were read. An analysis can also take depth slices from text, and times from numbers."""
    unit: str | None
    """The unit that its header, the units row or its cells state."""
    missing: int
    """The number of empty cells."""
    note: str | None
    """For a column that is mostly numbers or times but was read as text: the first cell at fault, and its line."""


class Dataset(Reply):
    id: str
    """What a request gives as `dataset_id`."""
    name: str | None
    """The name given when it was uploaded."""
    created_at: datetime
    """When it was uploaded."""
    rows: int
    """The number of rows below the header."""
    columns: list[DatasetColumn]
    """The columns, in the file's order."""
    preview: dict[str, list[Any]]
    """The first rows as they were read, by column."""
    format: dict[str, str]
    """What the file was found to be: its `type`, and its `encoding` and `delimiter` or its `sheet`."""
    warnings: list[Notice]
    """What was skipped or assumed in reading it."""
    links: dict[str, str]
    """The addresses of the dataset and of its rows."""


def _shown(dataset: Any) -> dict[str, Any]:
    here, read = link(f"/v1/datasets/{dataset.id}"), json.loads(dataset.description)
    own = {"id": dataset.id, "name": dataset.name, "created_at": stamp(dataset.created_at)}
    read["columns"] = [column | {"title": column.get("title")} for column in read["columns"]]
    return own | read | {"links": {"self": here, "rows": f"{here}/rows"}}


def _find(request: Request, dataset_id: str) -> Any:
    with service(request).database.read() as connection:
        dataset = datasets.get(connection, dataset_id)
    if dataset is None:
        raise HTTPException(404, "There is no dataset with this id.")
    return dataset


def _store(request: Request, file: IO[bytes], options: UploadOptions, key: str | None) -> dict[str, Any]:
    database, mark = service(request).database, fingerprint(request, file_digest(file, options)) if key else None
    dataset_id = str(uuid.uuid5(uuid.NAMESPACE_OID, write_json([request.state.key_id, key])) if key else uuid.uuid4())
    with database.read() as connection:
        dataset = datasets.get(connection, dataset_id)
    if dataset is None:
        with read_pieces(file, options) as (description, pieces), database.transaction() as connection:
            fields = {"id": dataset_id, "name": options.name, "fingerprint": mark, "description": description}
            dataset = datasets.create(connection, fields, pieces)
    require_same_request(dataset.fingerprint, mark)
    return _shown(dataset)


async def store_dataset(request: Request, file: IO[bytes], name: str | None) -> dict[str, Any]:
    """As POST /v1/datasets with no options, for the pages."""
    options = parse(UploadOptions, {"name": name or None})
    return await in_turn(file, lambda: _store(request, file, options, None))


@router.post("", status_code=201, response_model=Dataset, responses=documented(400, 413), openapi_extra=UPLOAD_BODY)
async def upload_dataset(
    request: Request, options: Annotated[UploadOptions, Query()], idempotency_key: IdempotencyKey = None
) -> Response:
    """Read a CSV, TSV, XLSX or logger file, packed or not, and keep it. The answer shows how it was read."""
    async with upload(request) as (file, fields):
        options = parse(UploadOptions, fields | options.model_dump(exclude_none=True))
        dataset = await in_turn(file, lambda: _store(request, file, options, idempotency_key))
    return json_reply(write_json(dataset), 201, {"Location": f"/v1/datasets/{dataset['id']}"})


@router.get("", response_model=Listing[Dataset])
def list_datasets(request: Request, paging: Annotated[DatasetPaging, Query()]) -> Response:
    """Datasets, newest first."""
    with service(request).database.read() as connection:
        page = datasets.search(connection, paging.limit, paging.cursor)
    return listing(request, [_shown(row) for row in page.rows], page.total, page.rows[-1].number if page.more else None)


@router.get("/{dataset_id}", response_model=Dataset, responses=documented(404))
def get_dataset(request: Request, dataset_id: str) -> Response:
    return json_reply(write_json(_shown(_find(request, dataset_id))))


@router.get("/{dataset_id}/rows", response_model=Listing[dict[str, Any]], responses=documented(404))
def get_dataset_rows(request: Request, dataset_id: str, paging: Annotated[DatasetPaging, Query()]) -> Response:
    """Every row, as it was read."""
    dataset, first = _find(request, dataset_id), paging.cursor or 0
    end, total = first + paging.limit, datasets.row_count(dataset)
    with service(request).database.read() as connection:
        names = [column.name for column in datasets.columns_of(dataset)]
        table = datasets.load(connection, dataset, names, slice(first, end))
    rows = zip(*map(as_json, table.values.values()), strict=True)
    return listing(
        request, [dict(zip(table.values, row, strict=True)) for row in rows], total, end if end < total else None
    )


@router.delete("/{dataset_id}", status_code=204, responses=documented(404, 409))
def delete_dataset(request: Request, dataset_id: str) -> None:
    """Remove a dataset that no job uses."""
    database = service(request).database
    try:
        with database.transaction() as connection:
            removed = datasets.remove(connection, dataset_id)
    except IntegrityError:
        with database.read() as connection:
            raise HTTPException(
                409, f"Job {datasets.a_job_using(connection, dataset_id)} uses it; delete that first."
            ) from None
    if not removed:
        raise HTTPException(404, "There is no dataset with this id.")
