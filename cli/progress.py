"""A progress bar on standard error, and waiting for a job under one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from perenne.client import Client

AsJson = Annotated[bool, typer.Option("--json", help="Print the whole answer as JSON.")]
# Someone at a prompt would rather hear of a wrong URL than wait a minute.
RETRY_SECONDS = 10


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    console = Console(stderr=True)
    columns = TextColumn(title, markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def follow(client: Client, job: dict[str, Any]) -> dict[str, Any]:
    """The job once it has succeeded. An interrupt leaves it running, and says where."""
    try:
        with progress_bar(job["kind"]) as progress:
            return client.wait(job["id"], progress=progress)
    except KeyboardInterrupt:
        typer.echo(f"The job goes on at {job['links']['self']}; POST {job['links']['cancel']} stops it.", err=True)
        raise
