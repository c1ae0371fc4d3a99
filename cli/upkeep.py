"""`perenne backup` and `perenne prune`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from cli.serving import DataDir, opened, settings_for
from perenne.errors import InvalidRequest, PerenneError


def _existing_file(data_dir: Path | None) -> Path | None:
    """The embedded database, or None on PostgreSQL. A mistyped folder must not pass for an empty service."""
    from models.database import embedded_file

    if not (settings := settings_for(data_dir)).embedded:
        return None
    if not (file := embedded_file(settings)).is_file():
        raise PerenneError(f"There is no Perenne data in {file.parent}. Name the service's folder with --data-dir.")
    return file


def backup(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder for the copy.")], data_dir: DataDir = None
) -> None:
    """Copy the embedded service's data, even while it runs. To restore it, serve the copy with --data-dir."""
    from models import upkeep

    if (source := _existing_file(data_dir)) is None:
        raise PerenneError("PERENNE_DATABASE_URL is set, so the data is in PostgreSQL. Back it up with pg_dump.")
    upkeep.back_up(source, folder)
    print(f"The backup is in {folder}. It is a data folder, which `perenne serve --data-dir` opens.")


def _instant(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InvalidRequest.at("--before", "must be a date such as 2030-01-31, or 2030-01-31T18:00+01:00") from None


def prune(
    before: Annotated[str, typer.Option(metavar="DATE", help="A date such as 2030-01-31, or a time; UTC by default.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be removed.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Remove for good the jobs that ended before a date, with their results. Structures and datasets stay."""
    from models import upkeep

    time = _instant(before)
    _existing_file(data_dir)
    with opened(data_dir, upgrade=False if dry_run else None) as (_, database):
        counts = (upkeep.count_ended if dry_run else upkeep.prune)(database, time)
    jobs = "1 job" if counts.total() == 1 else f"{counts.total()} jobs"
    print(f"{'Would remove' if dry_run else 'Removed'} {jobs} that ended before {time:%Y-%m-%d %H:%M:%S} UTC.")
    for kind, count in sorted(counts.items()):
        print(f"{count:8}  {kind}")
