"""Queries on jobs, as callers see them."""

import json
import uuid
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, Select, bindparam, delete, func, insert, select, update

from models import counters, endings
from models.database import upsert
from models.paging import Page, page
from models.schema.column_types import now, stamp
from models.schema.job_tables import job_datasets, job_files, job_row_orders, job_rows, jobs, steps

LIVE = ("queued", "running")

_SUMMARY = select(*(column for column in jobs.c if column.name not in ("request", "result")))
_BY_ID = _SUMMARY.add_columns(jobs.c.result).where(jobs.c.id == bindparam("id"))


@dataclass(frozen=True)
class Submission:
    kind: str
    request: str
    queue: str
    key_id: str
    label: str | None = None
    structure_id: str | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    dataset_ids: Collection[str] = ()
    file: Iterable[bytes] = ()


def create(connection: Connection, submission: Submission) -> str | None:
    """The new job's id, or None when its idempotency key is taken."""
    job_id = str(uuid.uuid4())
    values = {name: value for name, value in vars(submission).items() if name in jobs.c}
    statement = upsert(connection, jobs).on_conflict_do_nothing(index_elements=["key_id", "idempotency_key"])
    values |= {"id": job_id, "status": "queued", "progress": 0.0, "seconds": 0.0, "created_at": now()}
    if connection.execute(statement.returning(jobs.c.id), values).first() is None:
        return None
    for dataset_id in submission.dataset_ids:
        connection.execute(insert(job_datasets), {"job_id": job_id, "dataset_id": dataset_id})
    for position, piece in enumerate(submission.file):
        # Quicker than PostgreSQL's own compression, and SQLite has none.
        content = zlib.compress(piece, level=1)
        connection.execute(insert(job_files), {"job_id": job_id, "position": position, "content": content})
    return job_id


def get(connection: Connection, job_id: str) -> Row[Any] | None:
    return connection.execute(_BY_ID, {"id": job_id}).first()


def request_of(connection: Connection, job_id: str) -> str | None:
    return connection.scalar(select(jobs.c.request).where(jobs.c.id == job_id))


def with_idempotency_key(connection: Connection, key_id: str, key: str) -> Row[Any] | None:
    # The first release stored a quoted key with its quotes.
    same = jobs.c.idempotency_key.in_([key, json.dumps(key, ensure_ascii=False)])
    return connection.execute(_SUMMARY.where(jobs.c.key_id == key_id, same)).first()


def count_live(connection: Connection, key_id: str) -> int:
    return connection.execute(select(func.count()).where(jobs.c.status.in_(LIVE), jobs.c.key_id == key_id)).scalar_one()


def earlier_live_requests(connection: Connection, job_number: int, kind: str) -> Sequence[str]:
    earlier = select(jobs.c.request).where(jobs.c.status.in_(LIVE), jobs.c.kind == kind, jobs.c.number < job_number)
    return connection.scalars(earlier).all()


def still_live(connection: Connection, job_ids: Sequence[str]) -> set[str]:
    return set(connection.scalars(select(jobs.c.id).where(jobs.c.id.in_(job_ids), jobs.c.status.in_(LIVE))))


def search(
    connection: Connection,
    limit: int,
    cursor: int | None = None,
    created_after: Sequence[datetime] = (),
    created_before: Sequence[datetime] = (),
    finished_after: Sequence[datetime] = (),
    **any_of: Sequence[str],
) -> tuple[Page, int | None]:
    """A page and the next one's cursor: newest first, or with `finished_after` in the order of ending."""
    query = _SUMMARY.where(*(jobs.c[name].in_(values) for name, values in any_of.items() if values))
    if created_after:
        query = query.where(jobs.c.created_at > min(created_after))
    if created_before:
        query = query.where(jobs.c.created_at < max(created_before))
    if not finished_after:
        return _newest_first(connection, query, limit, cursor)
    beyond = None if cursor is None else jobs.c.finished_at > endings.time_at(cursor)
    query = query.where(jobs.c.finished_at > min(finished_after)).order_by(jobs.c.finished_at)
    found = page(connection, query, beyond, limit)
    return found, endings.microseconds(found.rows[-1].finished_at) if found.more else None


def _newest_first(
    connection: Connection, query: Select[Any], limit: int, cursor: int | None
) -> tuple[Page, int | None]:
    beyond = None if cursor is None else jobs.c.number < cursor
    found = page(connection, query.order_by(jobs.c.number.desc()), beyond, limit)
    return found, found.rows[-1].number if found.more else None


def history(
    connection: Connection,
    structure_id: str,
    limit: int,
    cursor: int | None,
    succeeded: bool = False,
    kind: str | None = None,
) -> Page:
    """The jobs tagged with a structure and those that hold a row for it, newest first."""
    tagged = select(jobs.c.number).where(jobs.c.structure_id == structure_id)
    covering = select(job_rows.c.job_number).where(job_rows.c.structure_id == structure_id)
    query = _SUMMARY.where(jobs.c.number.in_(tagged.union(covering)), *[jobs.c.status == "succeeded"] * succeeded)
    return _newest_first(connection, query.where(jobs.c.kind == kind) if kind else query, limit, cursor)[0]


def shown(job: Row[Any]) -> dict[str, Any]:
    return {
        "id": job.id,
        "kind": job.kind,
        "status": job.status,
        "progress": job.progress,
        "label": job.label,
        "structure_id": job.structure_id,
        "key_id": job.key_id or None,
        "created_at": stamp(job.created_at),
        "started_at": stamp(job.started_at),
        "finished_at": stamp(job.finished_at),
        "error": {"code": job.error_code, "message": job.error_message} if job.error_code else None,
    }


def end(connection: Connection, job_id: str, status: str, seconds: float = 0.0, **values: Any) -> bool:
    """End a live job, once. Its steps go with it, which is how the workers that hold them learn to stop.

    Commit straight afterwards: until then no other job can end.
    """
    own = update(jobs).where(jobs.c.id == job_id)
    ending = own.where(jobs.c.status.in_(LIVE)).values(status=status, seconds=jobs.c.seconds + seconds, **values)
    if not connection.execute(ending).rowcount:
        return False
    connection.execute(delete(steps).where(steps.c.job_id == job_id))
    stamped = own.values(finished_at=endings.next_time(connection)).returning(*_SUMMARY.selected_columns)
    job = connection.execute(stamped).one()
    counters.count_ending(connection, job.kind, status, job.seconds)
    endings.announce(connection, shown(job))
    return True


def remove(connection: Connection, job_id: str) -> bool:
    """Delete an ended job, with its rows, its file and its hold on datasets."""
    statement = delete(jobs).where(jobs.c.id == job_id, jobs.c.status.not_in(LIVE)).returning(jobs.c.number)
    if (number := connection.scalar(statement)) is None:
        return False
    for table in (job_rows, job_row_orders):
        connection.execute(delete(table).where(table.c.job_number == number))
    return True


def file_pieces(connection: Connection, job_id: str) -> Iterable[bytes]:
    own = job_files.c.job_id == job_id
    for position in connection.scalars(select(job_files.c.position).where(own).order_by(job_files.c.position)).all():
        piece = select(job_files.c.content).where(own, job_files.c.position == position)
        yield zlib.decompress(connection.execute(piece).scalar_one())
