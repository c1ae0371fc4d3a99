"""`perenne serve`, `perenne worker` and `perenne migrate`."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from perenne.errors import PerenneError
from perenne.runtime import logs
from perenne.runtime.cores import usable_cores

if TYPE_CHECKING:
    from models.database import Database
    from perenne.runtime.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded service keeps its data.", show_default="PERENNE_DATA_DIR or perenne-data"),
]


def settings_for(data_dir: Path | None) -> "Settings":
    from perenne.runtime.settings import Settings

    return Settings(data_dir=data_dir) if data_dir else Settings()


@contextmanager
def opened(data_dir: Path | None, upgrade: bool | None = None) -> Iterator[tuple["Settings", "Database"]]:
    """The settings and a database at the current schema. Only the embedded one is migrated unasked."""
    from sqlalchemy.exc import DBAPIError

    from models import migrating
    from models.database import Database
    from perenne.runtime.limits import limits

    settings = settings_for(data_dir)
    upgrade = settings.embedded if upgrade is None else upgrade
    limits()
    logs.configure(settings.log_level)
    database = Database(settings)
    try:
        (migrating.migrate if upgrade else migrating.require_current)(database)
        yield settings, database
    except DBAPIError as error:
        raise PerenneError(f"Cannot use the database: {logs.cause(error)}") from None
    finally:
        database.close()


def _require_unix() -> None:
    if sys.platform == "win32":
        raise PerenneError(
            "The service does not run on Windows itself. Run it in WSL or with Docker Compose. "
            "`perenne run`, the library and the client work here."
        )


def serve(
    host: Annotated[str, typer.Option(help="Any address but loopback needs an API key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDir = None,
) -> None:
    """Serve the API. Without PERENNE_DATABASE_URL, also run the database, the broker and the workers."""
    _require_unix()
    with opened(data_dir) as (settings, database), ExitStack() as running:
        from api.listening import listen
        from api.service import Service

        shared = Service.of(settings, database)
        listener = running.enter_context(listen(shared, host, port))
        # These take seconds to load, so they come after all that may be refused, but before the workers are forked.
        from api import server
        from models.steps import QUEUES, SHORT
        from worker import webhooks
        from worker.broker import prepare_embedded
        from worker.supervisor import Supervisor

        where = ""
        if settings.embedded:
            prepare_embedded(settings)
            os.register_at_fork(after_in_child=listener.close)
            running.enter_context(Supervisor(settings, database, QUEUES, usable_cores()))
            where = f" with its data in {settings.data_dir.resolve()}"
        else:
            # Logs at once why the broker cannot be used, if it cannot.
            shared.broker.depth(SHORT)
        running.enter_context(webhooks.sending(settings, database))
        server.serve(shared, listener, lambda url: print(f"Perenne is serving at {url}{where}", flush=True))


def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="Processes per queue.", show_default="cores")] = None,
    queue: Annotated[Literal["short", "long"] | None, typer.Option(help="Serve one queue, not both.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Only test that a worker on this host is alive.")] = False,
) -> None:
    """Run jobs from PostgreSQL and Redis until stopped."""
    _require_unix()
    if settings_for(None).embedded:
        raise PerenneError(
            "Set PERENNE_DATABASE_URL and PERENNE_BROKER_URL. Without them, `perenne serve` runs its own workers."
        )
    if check:
        return _check_worker()
    from models.steps import QUEUES
    from worker import webhooks
    from worker.supervisor import Supervisor

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with (
        opened(None) as (settings, database),
        Supervisor(settings, database, [queue] if queue else QUEUES, concurrency or usable_cores()),
        webhooks.sending(settings, database),
    ):
        while not stop.wait(1):
            pass
    return None


def _check_worker() -> None:
    from models import workers

    with opened(None) as (settings, database), database.read() as connection:
        if not workers.count_by_queue(connection, settings.lease_seconds, this_host_only=True):
            raise PerenneError("No worker on this host has reported lately.")


def migrate(data_dir: DataDir = None) -> None:
    """Create the database's tables, or bring them up to date."""
    with opened(data_dir, upgrade=True):
        print("The database is up to date.")
