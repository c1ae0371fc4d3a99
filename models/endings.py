"""Tells others that jobs have ended: a time that pollers can follow, and webhook messages that wait to be sent."""

import uuid
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import Connection, Row, case, delete, func, insert, select, update

from models import counters
from models.database import DatabaseClock
from models.schema.column_types import now
from models.schema.job_tables import last_ending, webhook_messages
from perenne.files.json_text import write_json
from perenne.runtime.settings import Settings

_EPOCH = datetime.fromtimestamp(0, UTC)
_MICROSECOND = timedelta(microseconds=1)
_LONGEST_PAUSE_SECONDS = 3600
_GIVE_UP_SECONDS = 24 * 3600


def microseconds(time: datetime) -> int:
    return (time - _EPOCH) // _MICROSECOND


def time_at(count: int) -> datetime:
    return _EPOCH + count * _MICROSECOND


def next_time(connection: Connection) -> datetime:
    """Later than every ending before it. Its row stays locked until the commit, so endings appear in time order."""
    last, wanted = last_ending.c.microseconds, microseconds(now())
    statement = update(last_ending).values(microseconds=case((last < wanted, wanted), else_=last + 1))
    return time_at(connection.execute(statement.returning(last)).scalar_one())


@cache
def _has_webhook() -> bool:
    return Settings().webhook_url is not None


def announce(connection: Connection, job: dict[str, Any]) -> None:
    if _has_webhook():
        body = write_json({"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job})
        message = {"id": f"msg_{uuid.uuid4().hex}", "kind": job["kind"], "body": body, "attempts": 0}
        times = {"created_at": DatabaseClock(), "due_at": DatabaseClock()}
        connection.execute(insert(webhook_messages).values(message | times))


def _due() -> Any:
    return webhook_messages.c.due_at <= DatabaseClock()


def any_due(connection: Connection) -> bool:
    return connection.scalar(select(webhook_messages.c.id).where(_due()).limit(1)) is not None


def take_due(connection: Connection, lease_seconds: float) -> Row[Any] | None:
    """A message to send now. It falls due again after the lease, in case its sender dies."""
    table = webhook_messages.c
    oldest = select(table.id).where(_due()).order_by(table.due_at).limit(1).with_for_update(skip_locked=True)
    statement = update(webhook_messages).where(table.id == oldest.scalar_subquery(), _due())
    statement = statement.values(due_at=DatabaseClock() + lease_seconds, attempts=table.attempts + 1)
    return connection.execute(statement.returning(webhook_messages)).first()


def record_attempt(connection: Connection, message: Row[Any], delivered: bool) -> str:
    """Gives `delivered`, `retried` (after 1 s, then twice as long each time) or, after a day, `abandoned`."""
    own, pause = webhook_messages.c.id == message.id, min(2 ** (message.attempts - 1), _LONGEST_PAUSE_SECONDS)
    young = webhook_messages.c.created_at > DatabaseClock() - _GIVE_UP_SECONDS
    retry = update(webhook_messages).where(own, young).values(due_at=DatabaseClock() + pause)
    outcome = "delivered" if delivered else "retried" if connection.execute(retry).rowcount else "abandoned"
    if outcome != "retried":
        connection.execute(delete(webhook_messages).where(own))
    counters.add(connection, message.kind, {("webhook", outcome): 1})
    return outcome


def waiting_messages(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(webhook_messages)).scalar_one()
