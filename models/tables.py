"""The schema. Requests and results are kept as JSON text, so that they come back exactly as they were stored."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
    }
)

# SQLite numbers rows by itself only in a column declared INTEGER.
Serial = BigInteger().with_variant(Integer, "sqlite")

# Sorted by code point on both databases, so that pages and ties in a ranking agree between them.
OrderedText = Text().with_variant(Text(collation="C"), "postgresql")


class UtcTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, so everything goes in and comes out as UTC."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def now() -> datetime:
    return datetime.now(UTC)


def stamp(time: datetime | None) -> str | None:
    return time.isoformat(timespec="microseconds").replace("+00:00", "Z") if time else None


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
    Column("finished_at", UtcTime),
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

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
)

datasets = Table(
    "datasets",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("description", Text, nullable=False),
    Column("fingerprint", Text),
    sqlite_autoincrement=True,
)

dataset_columns = Table(
    "dataset_columns",
    metadata,
    Column("dataset_id", Text, ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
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

# A screening's ranking or an import's problems. What can be sorted or filtered on has a column of its own.
job_rows = Table(
    "job_rows",
    metadata,
    Column("job_number", BigInteger, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("structure_id", Text, index=True),
    Column("outcome", Text, nullable=False),
    Column("identifier", OrderedText),
    Column("age_years", Double),
    Column("pf_now", Double),
    Column("pf_horizon", Double),
    Column("target_lost_year", Double),
    Column("deck_area_m2", Double),
    Column("daily_traffic", Double),
    Column("condition", Double),
    Column("content", Text, nullable=False),
    Index(None, "job_number", "outcome", "position"),
)

structures = Table(
    "structures",
    metadata,
    Column("source", OrderedText, primary_key=True),
    Column("identifier", OrderedText, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text),
    Column("state", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("year_built", Integer),
    Column("year_reconstructed", Integer),
    Column("material", Text),
    Column("deck_type", Text),
    Column("deck_area_m2", Double),
    Column("daily_traffic", Integer),
    Column("condition", Integer),
    # What the last import said, kept apart from what users set so that the next import cannot undo their work.
    Column("imported_attributes", Text),
    Column("imported_digest", Text),
    Column("edited_fields", Text),
    Column("attributes", Text),
    Column("ingress", Text),
    Column("inspections", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
)
