"""Queries on datasets."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, delete, func, insert, select

from models.database import upsert
from models.paging import Page, page
from models.schema.column_types import now
from models.schema.dataset_tables import dataset_pieces, datasets
from models.schema.job_tables import job_datasets
from perenne.files.tables.columns import Column, Table
from perenne.files.tables.pieces import LAYOUTS, LINES, Piece, unpacked
from perenne.numerics.arrays import Array


def create(connection: Connection, fields: dict[str, Any], pieces: Iterable[Piece]) -> Any:
    """Store a table and give its row; if the id is already taken, give that row and change nothing."""
    new = upsert(connection, datasets).on_conflict_do_nothing().returning(datasets.c.id)
    if connection.scalar(new, fields | {"created_at": now()}):
        for piece in pieces:
            connection.execute(insert(dataset_pieces), {"dataset_id": fields["id"], **piece._asdict()})
    return get(connection, fields["id"])


def get(connection: Connection, dataset_id: str) -> Row[Any] | None:
    return connection.execute(select(datasets).where(datasets.c.id == dataset_id)).first()


def columns_of(dataset: Row[Any]) -> list[Column]:
    return [Column(**column) for column in json.loads(dataset.description)["columns"]]


def row_count(dataset: Row[Any]) -> int:
    return json.loads(dataset.description)["rows"]


def load(connection: Connection, dataset: Row[Any], names: list[str], rows: slice = slice(None)) -> Table:
    """Some columns, over all the rows or a run of them. No more than one piece is held beside the arrays."""
    start, stop, _ = rows.indices(row_count(dataset))
    stored = dataset_pieces.c

    def read(position: int, kind: str) -> Array:
        own = (stored.dataset_id == dataset.id) & (stored.position == position)
        values, row = np.empty(stop - start, LAYOUTS[kind]), start
        while row < stop:
            holding = select(func.max(stored.first_row)).where(own, stored.first_row <= row).scalar_subquery()
            query = select(stored.first_row, stored.content).where(own, stored.first_row == holding.correlate(None))
            first, content = connection.execute(query).one()
            part = unpacked(content, kind)[row - first : stop - first]
            if not part.size:
                raise LookupError(f"dataset {dataset.id} lacks its rows from {row}")
            values[row - start : row - start + part.size] = part
            row += part.size
        return values

    columns = columns_of(dataset)
    values = {column.name: read(i, column.type) for i, column in enumerate(columns) if column.name in names}
    return Table(columns, values, read(LINES, "line"), {}, json.loads(dataset.description).get("warnings", []))


def search(connection: Connection, limit: int, cursor: int | None) -> Page:
    beyond = None if cursor is None else datasets.c.number < cursor
    return page(connection, select(datasets).order_by(datasets.c.number.desc()), beyond, limit)


def a_job_using(connection: Connection, dataset_id: str) -> str | None:
    return connection.scalar(select(job_datasets.c.job_id).where(job_datasets.c.dataset_id == dataset_id).limit(1))


def remove(connection: Connection, dataset_id: str) -> bool:
    """Raises IntegrityError while a job refers to it."""
    return bool(connection.execute(delete(datasets).where(datasets.c.id == dataset_id)).rowcount)
