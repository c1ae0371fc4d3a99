"""Jobs and their work. Requests and results are JSON text, so that they come back exactly as they were stored."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

from models.schema.column_types import Serial, UtcTime, metadata


def _job_reference(**options: Any) -> Column[str]:
    return Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False, **options)


jobs = Table(
    "jobs",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("label", Text, index=True),
    Column("structure_id", Text, index=True),
    # The API key's id, or "" without keys: a null would slip through the unique constraint.
    Column("key_id", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("started_at", UtcTime),
    Column("finished_at", UtcTime, index=True),
    Column("error_code", Text),
    Column("error_message", Text),
    Column("request", Text, nullable=False),
    Column("result", Text),
    UniqueConstraint("key_id", "idempotency_key"),
    Index(None, "status", "key_id"),
    sqlite_autoincrement=True,
)

# The units of work of live jobs. A job starts as one step, which may give way to parts and a merge.
steps = Table(
    "steps",
    metadata,
    Column("id", Serial, primary_key=True),
    _job_reference(index=True),
    Column("stage", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("lost_attempts", Integer, nullable=False),
    Column("progress", Double, nullable=False),
    # Seconds since 1970 by the database's clock, the one clock that all hosts share.
    Column("published_at", Double, nullable=False),
    Column("lease_expires_at", Double),
    Column("spec", Text),
    Column("outcome", Text),
    Index(None, "status", "queue", "published_at"),
    sqlite_autoincrement=True,
)

# One row: when the last job ended, in microseconds since 1970.
last_ending = Table(
    "last_ending",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("microseconds", BigInteger, nullable=False),
)

# A message outlives its job, and goes once it is delivered. Times are by the database's clock.
webhook_messages = Table(
    "webhook_messages",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("due_at", Double, nullable=False, index=True),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("queue", Text, nullable=False),
    Column("seen_at", Double, nullable=False),
)

counters = Table(
    "counters",
    metadata,
    Column("metric", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("label", Text, primary_key=True),
    Column("value", Double, nullable=False),
)

job_datasets = Table(
    "job_datasets",
    metadata,
    _job_reference(primary_key=True),
    Column("dataset_id", Text, ForeignKey("datasets.id"), primary_key=True, index=True),
)

# The file of an import, in zlib-compressed pieces, so that a worker on any host can read it.
job_files = Table(
    "job_files",
    metadata,
    _job_reference(primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# The rows that a kind declares, such as a screening's ranking or an import's problems. `content` is JSON.
job_rows = Table(
    "job_rows",
    metadata,
    Column("job_number", BigInteger, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("structure_id", Text, index=True),
    Column("content", Text, nullable=False),
)

# Each order of a job's rows, in pieces. `positions` holds little-endian 32-bit integers.
job_row_orders = Table(
    "job_row_orders",
    metadata,
    Column("job_number", BigInteger, primary_key=True),
    Column("outcome", Text, primary_key=True),
    Column("sort", Text, primary_key=True),
    Column("start", Integer, primary_key=True),
    Column("total", Integer, nullable=False),
    Column("positions", LargeBinary, nullable=False),
)
