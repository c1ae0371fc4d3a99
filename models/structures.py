"""Reads and edits stored structures."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Connection, Row, Table, delete, select, tuple_, update

from models.database import Database, upsert
from models.schema.column_types import now, stamp
from models.schema.structure_tables import former_identifiers, structure_years, structures
from models.structure_search import KEY, matching
from perenne.files.json_text import write_json
from perenne.inputs.ratings import RATING_OF, RATINGS, as_rating
from perenne.inputs.structure import FACTS, FORMER_UNIT, check_together, chloride_unit, structure_id
from perenne.inputs.structure_inspections import with_age

Json = dict[str, Any]
_PLAIN_FIELDS = ("id", "source", "identifier", *FACTS)
_DESCRIBING = [
    structures.c[name] for name in (*_PLAIN_FIELDS, "imported_attributes", "attributes", "ingress", "inspections")
]
_BATCH = 5000


def attributes_of(imported: str | None, own: str | None) -> Json:
    """What a user set comes before what was imported, even when it is None."""
    attributes = from_json(imported or "{}")
    return attributes | json.loads(own) if own else attributes


def _described(values: Sequence[Any]) -> Json:
    """From the values of _DESCRIBING."""
    structure = dict(zip(_PLAIN_FIELDS, values, strict=False))
    imported, own, ingress, inspections = values[-4:]
    structure["attributes"] = attributes_of(imported, own)
    structure["ingress"] = from_json(ingress) if ingress else None
    structure["inspections"] = [with_age(f, structure) for f in findings(inspections).values()] if inspections else []
    return structure


def shown(row: Row[Any]) -> Json:
    stored = row._mapping
    structure = _described([stored[column.name] for column in _DESCRIBING])
    return structure | {
        "attributes": {name: value for name, value in structure["attributes"].items() if value is not None},
        "created_at": stamp(stored["created_at"]),
        "updated_at": stamp(stored["updated_at"]),
        "lowest_rating": min((stored[name] for name in RATINGS if stored[name] is not None), default=None),
    }


def version(row: Row[Any]) -> str:
    """Changes whenever the structure does."""
    return hashlib.blake2b(write_json(shown(row)).encode(), digest_size=12).hexdigest()


def findings(stored: str | None) -> dict[str, Json]:
    """A structure's inspections by id. One that was stored without an id gets it from its place and content."""
    found = json.loads(stored) if stored else []
    return {item.pop("id", None) or structure_id(str(i), write_json(item)): item for i, item in enumerate(found)}


def _as_stored(found: Json) -> Json:
    """A dated inspection is stored without its age, which changes when the structure's years are corrected."""
    return {name: value for name, value in found.items() if name != "age_years" or not found.get("date")}


def finding_content(found: Json) -> str:
    """The same for inspections that say the same."""
    return write_json(sorted(item for item in _as_stored(found).items() if item[1] is not None))


def findings_text(by_id: Mapping[str, Json]) -> str | None:
    return write_json([{"id": key} | _as_stored(found) for key, found in by_id.items()]) if by_id else None


def in_batches(database: Database, filters: Json, *columns: Any, size: int = _BATCH) -> Iterator[Sequence[Row[Any]]]:
    """In the order of source and identifier, which must be among the columns. No connection is held in between."""
    with database.read() as connection:
        remaining = query = matching(connection, filters, *columns).order_by(*KEY.clauses)
    while True:
        with database.read() as connection:
            batch = connection.execute(remaining.limit(size)).all()
        if batch:
            yield batch
        if len(batch) < size:
            return
        remaining = query.where((batch[-1].source, batch[-1].identifier) < KEY)


def every(database: Database, filters: Json) -> Iterator[Json]:
    return (shown(row) for batch in in_batches(database, filters) for row in batch)


def keys(database: Database, filters: Json) -> Iterator[Any]:
    columns = structures.c.source, structures.c.identifier, structures.c.inspections.is_not(None)
    return (row for batch in in_batches(database, filters, *columns) for row in batch)


def within(table: Table, first: Sequence[str], last: Sequence[str]) -> ColumnElement[bool]:
    """From one source and identifier to another."""
    source, identifier = table.c.source, table.c.identifier
    if first[0] == last[0]:
        # PostgreSQL would not stop at the end of a range of pairs until the source changed.
        return (source == first[0]) & (identifier >= first[1]) & (identifier <= last[1])
    return (tuple(first) <= tuple_(source, identifier)) & (tuple(last) >= tuple_(source, identifier))


def between(connection: Connection, filters: Json, first: Sequence[str], last: Sequence[str]) -> list[Json]:
    query = matching(connection, filters, *_DESCRIBING).where(within(structures, first, last))
    return list(map(_described, connection.execute(query.order_by(*KEY.clauses)).all()))


def named(connection: Connection, source: str, identifiers: Sequence[str]) -> Iterator[Row[Any]]:
    for start in range(0, len(identifiers), _BATCH):
        wanted = structures.c.identifier.in_(identifiers[start : start + _BATCH])
        yield from connection.execute(select(structures).where(structures.c.source == source, wanted)).all()


def get(connection: Connection, wanted_id: str) -> Row[Any] | None:
    return connection.execute(select(structures).where(structures.c.id == wanted_id)).first()


def locked(connection: Connection, wanted_id: str) -> Row[Any] | None:
    """The structure, which no other transaction can change until this one ends."""
    # SQLite has no FOR UPDATE, but on both databases a write takes the lock.
    own = update(structures).where(structures.c.id == wanted_id).values(updated_at=structures.c.updated_at)
    return connection.execute(own.returning(structures)).first()


def write(connection: Connection, wanted_id: str, **values: Any) -> Row[Any]:
    own = update(structures).where(structures.c.id == wanted_id).values(updated_at=now(), **values)
    return connection.execute(own.returning(structures)).one()


def create(connection: Connection, source: str, identifier: str, fields: Json) -> Row[Any] | None:
    """None when the source already has this identifier, or had it before a renumbering."""
    row = {"id": structure_id(source, identifier), "source": source, "identifier": identifier}
    statement = upsert(connection, structures).on_conflict_do_nothing().returning(structures)
    new = connection.execute(statement, row | {"created_at": now(), "updated_at": now()}).first()
    return new and patch(connection, new, fields)


def _replacing(stored: str | None, inspections: Sequence[Json]) -> str | None:
    """Those that were there before keep their ids."""
    unused: dict[str, list[str]] = {}
    for key, found in findings(stored).items():
        unused.setdefault(finding_content(found), []).append(key)
    by_id = {}
    for index, found in enumerate(inspections):
        same = unused.get(finding_content(found))
        by_id[same.pop(0) if same else structure_id(str(index), str(now()))] = found
    return findings_text(by_id)


def _noting_unit(row: Row[Any], fields: Json, own: Json) -> Json:
    """The user's attributes after a patch. A new unit may correct the stored contents or falsify them, so they stay
    as they are and their old unit is noted, until they are sent again or that unit returns.
    """
    noted = own.pop(FORMER_UNIT, None)
    if "inspections" in fields or all(found.get("chloride") is None for found in findings(row.inspections).values()):
        return own
    before = chloride_unit({"ingress": from_json(row.ingress or "{}")})
    after = chloride_unit(fields) if "ingress" in fields else before
    return own if (noted or before) == after else own | {FORMER_UNIT: noted or before}


def patch(connection: Connection, row: Row[Any], fields: Json) -> Row[Any]:
    """Of a locked structure. Raises InvalidRequest after writing, so it needs a transaction."""
    values = {name: value for name, value in fields.items() if name in FACTS}
    edited = {*(row.edited_fields or "").split(), *values}
    values["edited_fields"] = f" {' '.join(sorted(edited))} " if edited else None
    if "condition" in fields:
        values["deck_rating"] = as_rating(fields["condition"])
    if "ingress" in fields:
        values["ingress"] = write_json(fields["ingress"]) if fields["ingress"] else None
    if "inspections" in fields:
        values["inspections"] = _replacing(row.inspections, fields["inspections"] or [])
    if "attributes" in fields:
        own = json.loads(row.attributes or "{}")
        merged = fields["attributes"] is not None and own | fields["attributes"]
        values["attributes"] = write_json(merged) if merged else None
        attributes = attributes_of(row.imported_attributes, values["attributes"])
        for name in (RATING_OF.keys() - {"condition"}) & (fields["attributes"] or own).keys():
            values[RATING_OF[name]] = as_rating(attributes.get(name))
    if fields.keys() & {"ingress", "inspections"}:
        own = _noting_unit(row, fields, json.loads(values.get("attributes", row.attributes) or "{}"))
        values["attributes"] = write_json(own) if own else None
    patched = write(connection, row.id, **values)
    check_together(shown(patched), [name for name, value in fields.items() if value or name in FACTS])
    return patched


def remove(connection: Connection, row: Row[Any]) -> None:
    """A structure goes with its history."""
    for table in (structure_years, former_identifiers, structures):
        connection.execute(delete(table).where(table.c.source == row.source, table.c.identifier == row.identifier))
