"""The `perenne` command. Commands import what they need late, so that `--help` and the client start quickly."""

import sys
from typing import Annotated

import typer

from cli import analyses, data, jobs, keys, serving, upkeep
from perenne.errors import InvalidRequest, PerenneError
from perenne.runtime.cores import tune_process

app = typer.Typer(
    help="Reliability of ageing reinforced concrete.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(analyses.run)
app.command()(analyses.example)
app.command()(serving.serve)
app.command()(serving.worker)
app.command()(serving.migrate)
app.command()(upkeep.backup)
app.command()(upkeep.prune)
app.command()(data.table)
app.command("import")(data.import_inventory)
app.add_typer(jobs.app, name="jobs")
app.add_typer(keys.app, name="keys")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"perenne {version('perenne')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    tune_process()
    # Windows would write its own code page, which has no β.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        app()
    except InvalidRequest as error:
        _fail(f"Refused:\n{error}", 2)
    except (PerenneError, OSError) as error:
        _fail(str(error), 1)
    except ValueError as error:
        from pydantic import ValidationError

        if not isinstance(error, ValidationError):
            raise
        _fail("\n".join(f"PERENNE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors()), 2)


def _fail(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
