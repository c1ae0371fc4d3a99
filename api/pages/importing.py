"""/structures/import, which previews files before it imports them, and the sample inventory."""

import re
from typing import IO, Any
from urllib.parse import urlencode

from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from api.bodies import read_form
from api.pages.rendering import page, units_of
from api.routes.analyses import Tags, submit_request
from api.routes.imports import ImportQuery, enqueue_import, options_of
from api.submitting import awaited
from perenne.analyses.inventory_import.preview import preview
from perenne.analyses.registry import ANALYSES
from perenne.errors import InvalidRequest
from perenne.files.examples import examples_folder
from perenne.files.json_text import read_json, write_json
from perenne.framework.validation import parse
from perenne.report.content import Wording

router = APIRouter()

_SAMPLE_JOBS = {"condition-forecast": "forecast.json", "repair-plan": "plan.json"}


def _rating_scale(text: str) -> dict[str, int]:
    lines = [line for line in text.splitlines() if line.strip()]
    pairs = [re.fullmatch(r"\s*(.+?)\s*[=\t]\s*(\d)\s*", line) for line in lines]
    if None in pairs:
        raise InvalidRequest.at("rating_scale", f"line {pairs.index(None) + 1} must look like: Good = 7")
    return {pair[1]: int(pair[2]) for pair in pairs if pair}


def _query(posted: dict[str, str], name: str) -> ImportQuery:
    given = {key: text.strip() for key, text in posted.items() if text.strip()}
    tables: dict[str, Any] = {
        table: {key.partition(".")[2]: text for key, text in given.items() if key.startswith(f"{table}.")}
        for table in ("columns", "units")
    } | {"rating_scale": _rating_scale(given.pop("rating_scale", ""))}
    for field in [field for field, column in tables["columns"].items() if column == "#none"]:
        tables["columns"][field] = ""
        tables["units"].pop(field, None)
    plain = {key: text for key, text in given.items() if key in ImportQuery.model_fields}
    if given.get("#year") != "given":
        plain["year"] = given.get("#year", "")
    fields = plain | {key: write_json(table) for key, table in tables.items() if table} | {"name": name, "label": name}
    return parse(ImportQuery, {key: text for key, text in fields.items() if text})


def _import_page(request: Request, posted: dict[str, str], found: Any = None, errors: Any = ()) -> Response:
    wording = Wording([], {}, units_of(request))
    return page(
        request, "import.html", 422 if errors else 200, posted=posted, preview=found, errors=errors, wording=wording
    )


def _preview_or_import(request: Request, posted: dict[str, str], files: list[tuple[str, IO[bytes]]]) -> Response:
    found, queued, years = None, [], set()
    try:
        if not files:
            raise InvalidRequest.at("file", "is needed: choose one")
        # Every file is looked at before any is imported.
        for name, file in files:
            found = preview(file, options_of(_query(posted, name)))
            years.add(found.year)
            if found.errors:
                raise InvalidRequest([error | {"message": f"{error['message']} (in {name})"} for error in found.errors])
        if posted.get("#action") != "import":
            return _import_page(request, posted, found)
        if len(years - {None}) > 1 and not (posted.get("#year") == "auto" or posted.get("content")):
            raise InvalidRequest.at("year", "must be taken from each file's name, or one year would overwrite another")
        for name, file in files:
            queued.append(enqueue_import(request, file, _query(posted, name), None))
    except InvalidRequest as refusal:
        earlier = [{"field": "file", "message": f"{job.label} was queued before this refusal"} for job in queued]
        return _import_page(request, posted, found, refusal.errors + earlier)
    return RedirectResponse(f"/jobs/{queued[0].id}" if len(queued) == 1 else "/jobs", 303)


@router.get("/structures/import")
def import_page(request: Request) -> Response:
    return _import_page(request, {})


@router.post("/structures/import")
async def post_import(request: Request) -> Response:
    async with read_form(request) as (posted, files):
        return await run_in_threadpool(_preview_or_import, request, posted, files.get("file", []))


def _import_sample(request: Request) -> list[Any]:
    queued = []
    for path in sorted((examples_folder() / "sample").glob("*.csv")):
        query = ImportQuery(name=path.name, label=f"Sample: {path.name}", source="sample", year="auto")
        with path.open("rb") as file:
            queued.append(enqueue_import(request, file, query, None))
    return queued


def _analyse_sample(request: Request) -> list[Any]:
    folder, tags = examples_folder() / "sample", Tags(label="The sample inventory")
    asked = {kind: read_json((folder / name).read_bytes()) for kind, name in _SAMPLE_JOBS.items()}
    return [submit_request(request, ANALYSES[kind], data, tags) for kind, data in asked.items()]


@router.post("/sample")
async def try_sample(request: Request) -> Response:
    """Imports the invented inventory, and shows its forecast beside its plan."""
    for job in await run_in_threadpool(_import_sample, request):
        if (await awaited(request, job, "wait=30")).status != "succeeded":
            return RedirectResponse(f"/jobs/{job.id}", 303)
    started = await run_in_threadpool(_analyse_sample, request)
    return RedirectResponse(f"/compare?{urlencode({'job': [job.id for job in started]}, doseq=True)}", 303)
