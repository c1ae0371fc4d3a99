"""Kombu's SQLAlchemy transport, made fit to be the embedded service's broker."""

import sqlite3
from contextlib import closing
from json import loads
from pathlib import Path
from queue import Empty
from typing import Any

from kombu import Connection
from kombu.transport import sqlalchemy as stock
from sqlalchemy import text

from models.database import use_wal

_OLDEST = (
    "SELECT m.id FROM kombu_message m JOIN kombu_queue q ON q.id = m.queue_id WHERE q.name = :queue "
    "ORDER BY m.id LIMIT 1"
)


class Channel(stock.Channel):
    def _get(self, queue: str, timeout: float | None = None) -> Any:
        """The stock method keeps delivered rows for ever, and takes the write lock just to look."""
        try:
            oldest = self.session.scalar(text(_OLDEST), {"queue": queue})
            take = text("DELETE FROM kombu_message WHERE id = :id RETURNING payload")
            payload = oldest and self.session.scalar(take, {"id": oldest})
        finally:
            self.session.commit()
        if not payload:
            raise Empty
        return loads(payload)


class Transport(stock.Transport):
    Channel = Channel
    polling_interval = 0.02

    def drain_events(self, connection: Any, timeout: float | None = None) -> None:  # type: ignore[override]
        """Celery acknowledges only between calls, so its two-second timeout would be a pause after every job."""
        super().drain_events(connection, timeout=self.polling_interval)


def prepare(path: Path, queues: tuple[str, ...]) -> None:
    """Create the broker's file and tables once, before processes race to do it."""
    with closing(sqlite3.connect(path)) as connection:
        use_wal(connection)
    with Connection(f"sqla+sqlite:///{path}") as broker:
        for queue in queues:
            broker.SimpleQueue(queue).close()
