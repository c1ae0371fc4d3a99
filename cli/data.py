"""`perenne table` and `perenne import`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urljoin

import typer

from cli.analyses import first_rows, pairs
from cli.progress import AsJson, connect, follow
from cli.summary import even_if_unread, print_rows, print_summary, print_table, print_warnings, say
from perenne.errors import InvalidRequest
from perenne.report.content import written

if TYPE_CHECKING:
    from perenne.client import Client

File = Annotated[Path, typer.Argument(exists=True, dir_okay=False)]
Encoding = Annotated[str | None, typer.Option(help="Such as utf-8 or cp1250.")]
Delimiter = Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")]
DateOrder = Annotated[str | None, typer.Option(help="dmy, mdy or ymd.")]
HeaderRow = Annotated[int | None, typer.Option(help="The line that names the columns.")]
Sheet = Annotated[str | None, typer.Option(help="The worksheet's name.")]


def _read_options(command: typer.Context) -> dict[str, Any]:
    return {
        name: command.params[name] for name in ("encoding", "delimiter", "decimal", "date_order", "header_row", "sheet")
    }


def table(
    command: typer.Context,
    file: File,
    url: Annotated[str | None, typer.Option(help="Also store it as a dataset on this service.")] = None,
    as_json: AsJson = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
) -> None:
    """Show how a CSV, TSV or XLSX file is read: its columns, their types and the first rows."""
    if url:
        with connect(url) as client:
            read = client.upload(file, **_read_options(command))
    else:
        from perenne.files.tables.options import ReadOptions
        from perenne.files.tables.table import read_table
        from perenne.framework.validation import parse

        with file.open("rb") as stream:
            read = read_table(stream, parse(ReadOptions, _read_options(command))).describe()
    if as_json:
        print(json.dumps(read, indent=2))
        return
    say(f"{read['rows']:,} rows" + (f", stored as dataset {read['id']}." if url else "."))
    print_warnings(read["warnings"])
    rows = [[c["name"], c["type"], c["unit"] or "", written(read["preview"][c["name"]][:4])] for c in read["columns"]]
    print_table(["column", "type", "unit", "first values"], rows, float("inf"))


def import_inventory(
    command: typer.Context,
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, help="Compressed or not.")],
    url: Annotated[str, typer.Option(help="The service; PERENNE_API_KEY is sent if set.")] = "http://127.0.0.1:8000",
    source: Annotated[str | None, typer.Option(help="Identifiers are unique within a source.")] = None,
    year: Annotated[
        str | None, typer.Option(help="Keep the ratings as this year's; auto reads it from a name such as AK19.txt.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=COLUMN", help="For a file in no federal format.")
    ] = None,
    unit: Annotated[list[str] | None, typer.Option(metavar="FIELD=UNIT", help="Such as length_m=ft.")] = None,
    rating: Annotated[
        list[str] | None, typer.Option(metavar="VALUE=RATING", help="The owner's scale, such as good=7 or 40-59=5.")
    ] = None,
    inspections: Annotated[
        bool, typer.Option("--inspections", help="The rows are cores of stored structures.")
    ] = False,
    chloride_std: Annotated[float | None, typer.Option(help="For cores with no std column.")] = None,
    as_json: AsJson = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
) -> None:
    """Import bridge inventories into a service: NBI, InfoBridge, SNBI, or any CSV or XLSX with its columns mapped."""
    options = _read_options(command) | {
        "source": source,
        "year": year,
        "columns": pairs("--column", column) or None,
        "units": pairs("--unit", unit) or None,
        "rating_scale": {value: given or None for value, given in pairs("--rating", rating).items()} or None,
        "content": "inspections" if inspections else None,
        "chloride_std": chloride_std,
    }
    results = []
    with connect(url) as client:
        for file in _by_year(files) if year == "auto" else files:
            if not as_json and (year or len(files) > 1):
                with even_if_unread():
                    say(f"{file.name}:")
            job = follow(client, client.import_inventory(file, **options))
            results.append(job["result"])
            if not as_json:
                with even_if_unread():
                    _print_import(client, job, url, with_rows=len(files) == 1)
    if as_json:
        print(json.dumps(results if len(files) > 1 else results[0], indent=2))


def _by_year(files: list[Path]) -> list[Path]:
    """Oldest first, so that no structure is called gone for being only in a file that is yet to come."""
    from perenne.files.inventory.years import year_in_name

    def year(file: Path) -> int:
        try:
            return year_in_name(file.name)
        except InvalidRequest:
            # An archive or an all-years export holds its own years. The service refuses any other, so these go first.
            return 0

    return sorted(files, key=year)


def _print_import(client: "Client", job: dict[str, Any], url: str, with_rows: bool) -> None:
    print_summary(job["kind"], job["result"], with_table=False)
    if with_rows:
        print_rows(job["kind"], first_rows(client, job))
    if with_rows or job["result"]["problem_count"]:
        print(f"{chr(10) * with_rows}Every problem: {urljoin(url, job['links']['csv'])}")
