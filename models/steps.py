"""Queries on steps: claiming, leasing, finishing and recovering the work of live jobs.

A worker may write only for the attempt that it holds. Transactions lock the job's row before any of its steps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, case, func, insert, literal, select, update

from models import counters, jobs
from models.database import DatabaseClock
from models.schema.column_types import UtcTime, now
from models.schema.job_tables import jobs as job_table
from models.schema.job_tables import steps

WHOLE, PART, MERGE = "whole", "part", "merge"
QUEUES = SHORT, LONG = "short", "long"
_PARTS_SHARE = 0.95


class Ticket(NamedTuple):
    """What the broker carries."""

    step_id: int
    queue: str


@dataclass(frozen=True)
class Claim:
    step_id: int
    attempt: int
    stage: str
    spec: str | None
    job_id: str
    job_number: int
    kind: str
    request: str
    structure_id: str | None

    @property
    def held(self) -> ColumnElement[bool]:
        return (steps.c.id == self.step_id) & (steps.c.attempt == self.attempt) & (steps.c.status == "running")


class NotHeld(Exception):
    """The job was cancelled or ended, or the step was given to another worker."""


def add(connection: Connection, job_id: str, stage: str, queue: str, spec: str | None = None) -> Ticket:
    values = {"status": "queued", "attempt": 0, "lost_attempts": 0, "progress": 0.0}
    statement = insert(steps).values(published_at=DatabaseClock()).returning(steps.c.id)
    values |= {"job_id": job_id, "stage": stage, "queue": queue, "spec": spec}
    return Ticket(connection.execute(statement, values).scalar_one(), queue)


def claim(connection: Connection, step_id: int, lease_seconds: float) -> Claim | None:
    """Take a queued step. None means that the ticket was a copy, or that its job has ended."""
    owner = select(steps.c.job_id).where(steps.c.id == step_id, steps.c.status == "queued").scalar_subquery()
    started = case((job_table.c.status == "queued", literal(now(), UtcTime)), else_=job_table.c.started_at)
    job = connection.execute(
        update(job_table)
        .where(job_table.c.id == owner, job_table.c.status.in_(jobs.LIVE))
        .values(status="running", started_at=started)
        .returning(job_table.c.id, job_table.c.number, job_table.c.kind, job_table.c.request, job_table.c.structure_id)
    ).first()
    step = (
        job
        and connection.execute(
            update(steps)
            .where(steps.c.id == step_id, steps.c.status == "queued")
            .values(status="running", attempt=steps.c.attempt + 1, lease_expires_at=DatabaseClock() + lease_seconds)
            .returning(steps.c.attempt, steps.c.stage, steps.c.spec)
        ).first()
    )
    return Claim(step_id, *step, *job) if job and step else None


def _hold(connection: Connection, claim: Claim, seconds: float, **step_values: Any) -> float:
    """Lock the job, charge it `seconds` and update the step; gives the job's seconds so far, or raises NotHeld."""
    total = connection.scalar(
        update(job_table)
        .where(job_table.c.id == claim.job_id)
        .values(seconds=job_table.c.seconds + seconds)
        .returning(job_table.c.seconds)
    )
    if total is None or not connection.execute(update(steps).where(claim.held).values(**step_values)).rowcount:
        raise NotHeld
    return total


def _show_progress(connection: Connection, claim: Claim, share: float) -> None:
    progress: Any = _PARTS_SHARE + (1 - _PARTS_SHARE) * share if claim.stage == MERGE else share
    if claim.stage == PART:
        parts = (steps.c.job_id == claim.job_id) & (steps.c.stage == PART)
        progress = select(_PARTS_SHARE * func.avg(steps.c.progress)).where(parts).scalar_subquery()
    # It never runs backwards, not even when a step is retried.
    own = (job_table.c.id == claim.job_id) & (job_table.c.progress < progress)
    connection.execute(update(job_table).where(own).values(progress=progress))


def renew(connection: Connection, claim: Claim, lease_seconds: float, share: float, seconds: float) -> float:
    total = _hold(connection, claim, seconds, lease_expires_at=DatabaseClock() + lease_seconds, progress=share)
    _show_progress(connection, claim, min(share, 0.99))
    return total


def release(connection: Connection, claim: Claim, seconds: float) -> list[Ticket]:
    """Hand a step back unfinished, at no cost to its attempts."""
    _hold(connection, claim, seconds, status="queued", published_at=DatabaseClock())
    return [Ticket(*connection.execute(select(steps.c.id, steps.c.queue).where(steps.c.id == claim.step_id)).one())]


def split(connection: Connection, claim: Claim, specs: Sequence[str], seconds: float) -> list[Ticket]:
    _hold(connection, claim, seconds, status="done")
    return [add(connection, claim.job_id, PART, LONG, spec) for spec in specs]


def finish_part(connection: Connection, claim: Claim, outcome: str, seconds: float) -> list[Ticket]:
    """Store a part's outcome. The last part to finish queues the merge; the job's lock makes it exactly one."""
    _hold(connection, claim, seconds, status="done", progress=1.0, outcome=outcome, spec=None)
    _show_progress(connection, claim, 1.0)
    unfinished = select(steps.c.id).where(steps.c.job_id == claim.job_id, steps.c.status != "done").limit(1)
    return [] if connection.scalar(unfinished) else [add(connection, claim.job_id, MERGE, LONG)]


def part_ids(connection: Connection, job_id: str) -> Sequence[int]:
    query = select(steps.c.id).where(steps.c.job_id == job_id, steps.c.stage == PART).order_by(steps.c.id)
    return connection.scalars(query).all()


def outcome(connection: Connection, step_id: int) -> str:
    if (found := connection.scalar(select(steps.c.outcome).where(steps.c.id == step_id))) is None:
        raise NotHeld
    return found


def succeed(connection: Connection, claim: Claim, result: str, seconds: float) -> list[Ticket]:
    _hold(connection, claim, seconds, status="done")
    jobs.end(connection, claim.job_id, "succeeded", result=result, progress=1.0)
    return []


def fail(connection: Connection, claim: Claim, code: str, message: str, seconds: float) -> list[Ticket]:
    _hold(connection, claim, seconds, status="done")
    jobs.end(connection, claim.job_id, "failed", error_code=code, error_message=message)
    return []


def _expired() -> ColumnElement[bool]:
    return (steps.c.status == "running") & (steps.c.lease_expires_at < DatabaseClock())


def expired(connection: Connection) -> Sequence[Row[Any, Any]]:
    return connection.execute(select(steps.c.id, steps.c.job_id).where(_expired())).all()


def recover(connection: Connection, step_id: int, job_id: str, max_attempts: int) -> list[Ticket]:
    """Queue again a step whose lease ran out, or fail its job once too many workers have died on it."""
    lock = update(job_table).where(job_table.c.id == job_id).values(seconds=job_table.c.seconds)
    kind = connection.scalar(lock.returning(job_table.c.kind))
    step = connection.execute(
        update(steps)
        .where(steps.c.id == step_id, _expired())
        .values(status="queued", lost_attempts=steps.c.lost_attempts + 1, published_at=DatabaseClock())
        .returning(steps.c.queue, steps.c.lost_attempts)
    ).first()
    if step is None or kind is None:
        return []
    if step.lost_attempts >= max_attempts:
        message = (
            f"The job's worker died or stalled {step.lost_attempts} times (PERENNE_MAX_ATTEMPTS). "
            "It may need more memory than the worker has."
        )
        jobs.end(connection, job_id, "failed", error_code="worker-lost", error_message=message)
        return []
    counters.add(connection, kind, {("retries", ""): 1})
    return [Ticket(step_id, step.queue)]


def backlog(connection: Connection) -> Iterator[tuple[str, int, float]]:
    """For each queue, its waiting steps and the age in seconds of the oldest job among them."""
    query = select(steps.c.queue, func.count(), func.min(job_table.c.created_at)).join_from(steps, job_table)
    found = {row[0]: row[1:] for row in connection.execute(query.where(steps.c.status == "queued").group_by("queue"))}
    for queue in QUEUES:
        count, oldest = found.get(queue, (0, None))
        yield queue, count, max(0.0, (now() - oldest).total_seconds()) if oldest else 0.0


def mark_republished(connection: Connection, queue: str, count: int, grace_seconds: float) -> list[Ticket]:
    """The `count` queued steps published longest ago: queues are first in, first out, so these are the lost ones."""
    stale = (steps.c.status == "queued", steps.c.queue == queue, steps.c.published_at < DatabaseClock() - grace_seconds)
    oldest = select(steps.c.id).where(*stale).order_by(steps.c.published_at, steps.c.id).limit(count)
    statement = update(steps).where(steps.c.id.in_(oldest.with_for_update(skip_locked=True)), *stale)
    marked = connection.scalars(statement.values(published_at=DatabaseClock()).returning(steps.c.id))
    return [Ticket(step_id, queue) for step_id in sorted(marked)]
