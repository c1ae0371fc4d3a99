"""One page of a list, by key: stable while rows come and go."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, func, select


@dataclass(frozen=True)
class Page:
    rows: Sequence[Row[Any]]
    total: int
    more: bool


def page(connection: Connection, query: Select[Any], beyond: ColumnElement[bool] | None, limit: int) -> Page:
    """`query` is filtered and ordered; `beyond` selects what follows the previous page."""
    total = connection.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()
    rows = connection.execute((query if beyond is None else query.where(beyond)).limit(limit + 1)).all()
    return Page(rows[:limit], total, len(rows) > limit)
