"""`perenne run` and `perenne example`."""

import json
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.progress import AsJson, connect, follow, progress_bar
from cli.summary import even_if_unread, print_rows, print_summary
from perenne.errors import InvalidRequest
from perenne.report.us_units import System

if TYPE_CHECKING:
    from perenne.client import Client

Kind = Annotated[str, typer.Argument(help="Such as chloride-initiation; `perenne example` lists them.")]
_RANKS_SHOWN = 10


def run(
    kind: Kind,
    file: Annotated[str, typer.Argument(help="The request, as JSON; - reads standard input.")],
    url: Annotated[str | None, typer.Option(help="A service to run it on; PERENNE_API_KEY is sent if set.")] = None,
    as_json: AsJson = False,
    report: Annotated[Path | None, typer.Option(dir_okay=False, help="Also write an HTML report here.")] = None,
    label: Annotated[str | None, typer.Option(help="A name for the job and its report.")] = None,
    dataset: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A CSV or XLSX file for each dataset_id NAME.")
    ] = None,
    units: Annotated[System, typer.Option(help="For the summary and the report. JSON is always metric.")] = "metric",
) -> None:
    """Run an analysis, here or on a service, and print a summary."""
    from perenne.files.json_text import read_json

    request = read_json(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
    files = pairs("--dataset", dataset)
    if report and not report.parent.is_dir():
        raise InvalidRequest.at("--report", f"there is no folder {report.parent}")
    if url is None:
        result, page = _run_here(kind, request, files, label, units if report else None)
        rows = []
    else:
        with connect(url) as client:
            ids = {name: client.upload(path)["id"] for name, path in files.items()}
            job = follow(client, client.submit(kind, _with_datasets(request, ids), label=label))
            result, page = job["result"], client.report(job["id"], units=units) if report else ""
            rows = first_rows(client, job)
    with even_if_unread():
        if as_json:
            print(json.dumps(result, indent=2))
        else:
            print_summary(kind, result, with_table=not rows, units=units)
            print_rows(kind, rows, units)
    if report:
        report.write_text(page, encoding="utf-8")


def first_rows(client: "Client", job: dict[str, Any]) -> list[dict[str, Any]]:
    rows = client.rows(job["id"], limit=_RANKS_SHOWN) if "rows" in job["links"] else iter(())
    return [row for _, row in zip(range(_RANKS_SHOWN), rows, strict=False)]


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    if any("=" not in pair for pair in given or []):
        raise InvalidRequest.at(option, "must be two words joined by =")
    return dict(pair.split("=", 1) for pair in given or [])


def _with_datasets(data: Any, ids: dict[str, str]) -> Any:
    if isinstance(data, list):
        return [_with_datasets(item, ids) for item in data]
    if not isinstance(data, dict):
        return data
    return {
        name: ids.get(value, value) if name == "dataset_id" and isinstance(value, str) else _with_datasets(value, ids)
        for name, value in data.items()
    }


def _run_here(
    kind: str, request: Any, files: dict[str, str], label: str | None, report_units: System | None
) -> tuple[Any, str]:
    from perenne.analyses.registry import find
    from perenne.files.tables.file_store import FileStore
    from perenne.framework.context import Context
    from perenne.framework.declaration import filled_in
    from perenne.runtime.settings import Settings

    analysis, store = find(kind), FileStore(files)
    checked = analysis.validate(request, store)
    with progress_bar(kind) as progress:
        result = analysis.run(checked, Context(progress, Settings().threads, store))
    result["warnings"][:0] = store.reading_doubts()
    if report_units is None:
        return result, ""
    from perenne.report.page import render_report

    about = {"label": label, "finished_at": datetime.now(UTC).isoformat()}
    return result, render_report(analysis, filled_in(checked), result, about, report_units)


def example(
    kind: Annotated[str | None, typer.Argument(help="Leave out to list the kinds.")] = None,
    copy_to: Annotated[Path | None, typer.Option(help="Copy the manual's example files into this new folder.")] = None,
) -> None:
    """Print an example request to start from, or copy all the example files."""
    from perenne.analyses.registry import ANALYSES, find
    from perenne.files.examples import examples_folder
    from perenne.files.json_text import readable_json

    if copy_to:
        if copy_to.is_file() or any(copy_to.glob("*")):
            raise InvalidRequest.at("--copy-to", f"{copy_to} is in use; name a new or empty folder")
        shutil.copytree(examples_folder(), copy_to, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
        print(f"The examples are in {copy_to}.", file=sys.stderr)
    if kind:
        print(readable_json(find(kind).example))
    elif not copy_to:
        print("\n".join(f"{name:22}{analysis.title}" for name, analysis in ANALYSES.items()))
