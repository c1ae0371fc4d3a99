"""Users' tables, stored column by column in pieces."""

from sqlalchemy import Column, ForeignKey, Integer, LargeBinary, Table, Text

from models.schema.column_types import Serial, UtcTime, metadata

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

dataset_pieces = Table(
    "dataset_pieces",
    metadata,
    Column("dataset_id", Text, ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("first_row", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
