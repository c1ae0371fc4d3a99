"""Merges an imported file into the structures: staged first, then applied in one statement."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Column, Connection, MetaData, Table, case, func, literal, select, true

from models import bulk
from models.database import upsert
from models.tables import UtcTime, now, structures
from perenne.inventory.structure import structure_id
from perenne.json_text import write_json

_IMPORT_LOCK = 0x494D5052
_OWN = ("id", "identifier", "imported_attributes", "imported_digest")


def _staged_rows(source: str, fields: Sequence[str], records: Iterable[dict[str, Any]]) -> Iterator[tuple[Any, ...]]:
    for record in records:
        facts = [record.get(name) for name in fields]
        attributes = write_json({name: value for name, value in record["attributes"].items() if value is not None})
        digest = hashlib.blake2b(f"{fields}{facts!a}{attributes}".encode(), digest_size=12).hexdigest()
        yield structure_id(source, record["identifier"]), record["identifier"], attributes, digest, *facts


def merge(
    connection: Connection, source: str, fields: Sequence[str], records: Iterable[dict[str, Any]]
) -> dict[str, int]:
    names, is_sqlite = [*_OWN, *fields], connection.dialect.name == "sqlite"
    columns = (Column(name, structures.c[name].type) for name in names)
    staged = Table("staged_structures", MetaData(), *columns, prefixes=["TEMPORARY"])
    if is_sqlite:
        connection.exec_driver_sql(f"DROP TABLE IF EXISTS temp.{staged.name}")
    staged.create(connection)
    bulk.load(connection, staged.name, names, _staged_rows(source, tuple(fields), records))
    # One import at a time from here on, so that the counts are true.
    if is_sqlite:
        connection.commit()
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql(f"ANALYZE {staged.name}")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_IMPORT_LOCK})")

    same = structures.c.imported_digest == staged.c.imported_digest
    joined = staged.outerjoin(structures, structures.c.id == staged.c.id)
    counts = select(func.count(), func.count(structures.c.id), func.count(case((same, 1)))).select_from(joined)
    total, known, unchanged = connection.execute(counts).one()

    stamps = [literal(now(), UtcTime)] * 2
    fresh = select(*staged.c, literal(source), *stamps).select_from(joined).where(same.is_not(true()))
    statement = upsert(connection, structures).from_select([*names, "source", "created_at", "updated_at"], fresh)
    new = statement.excluded
    changes: dict[str, Any] = {name: new[name] for name in ("imported_attributes", "imported_digest", "updated_at")}
    for name in fields:
        edited = structures.c.edited_fields.contains(f" {name} ", autoescape=True)
        changes[name] = case((edited, structures.c[name]), else_=new[name])
    connection.execute(statement.on_conflict_do_update(index_elements=["source", "identifier"], set_=changes))
    staged.drop(connection)
    if not is_sqlite and total - known > 10_000:
        connection.exec_driver_sql(f"ANALYZE {structures.name}")
    return {"created": total - known, "updated": known - unchanged, "unchanged": unchanged}
