"""Merges an imported file into the structures and their histories: staged first, then applied a year at a time."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic_core import to_json
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    MetaData,
    Table,
    Text,
    case,
    cast,
    exists,
    false,
    func,
    literal,
    select,
    true,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB

from models import bulk, identifiers
from models.database import upsert
from models.histories import same_structure
from models.schema.column_types import UtcTime, now
from models.schema.structure_tables import structure_years, structures
from perenne.inputs.ratings import RATING_OF, RATINGS
from perenne.inputs.structure import FACTS, LAST_YEAR, structure_id

Json = dict[str, Any]
_IMPORT_LOCK = 0x494D5052
_OWN = ("id", "source", "identifier", "imported_attributes", "imported_digest")
_BESIDE = ("year", "previous", "deck_protection")
_USERS_OWN = ("ingress", "inspections")
_FEATURES = ("year_built", "year_reconstructed", "material", "deck_area_m2", "daily_traffic")
_NEEDED = (*_FEATURES, "deck_type", "state")
_SHOWN_AS = {rating: name for name, rating in RATING_OF.items()}


def take_turn(connection: Connection) -> None:
    """One import at a time from here to the end of the transaction, so that the counts are true."""
    if connection.dialect.name == "sqlite":
        connection.commit()
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_IMPORT_LOCK})")


def _staged_rows(fields: Sequence[str], records: Iterable[Json], passes: Counter[Any]) -> Iterator[tuple[Any, ...]]:
    # The ratings repeat what the facts and attributes say.
    digested = sum(name not in RATINGS for name in fields)
    layout = " ".join(fields[:digested]).encode()
    users_own = [name for name in _USERS_OWN if name in fields]
    for record in records:
        source, identifier, year = record["source"], record["identifier"], record["year"]
        passes[source, year] += 1
        for name in users_own:
            record[name] = record[name] and to_json(record[name]).decode()
        values = list(map(record.get, fields))
        # Five times as quick as write_json, and a record holds no NumPy values.
        attributes = to_json(record["attributes"])
        digest = hashlib.blake2b(layout + to_json(values[:digested]) + attributes, digest_size=12).hexdigest()
        protection = record["attributes"].get("deck_protection")
        beside = year, record["previous"], protection if isinstance(protection, str) else None
        yield structure_id(source, identifier), source, identifier, attributes.decode(), digest, *beside, *values


def _joined_json(connection: Connection, old: Any, new: Any) -> Any:
    old = func.coalesce(old, "{}")
    if connection.dialect.name == "sqlite":
        return func.json_patch(old, new)
    return cast(cast(old, JSONB).concat(cast(new, JSONB)), Text)


def _is_users(name: str) -> ColumnElement[bool]:
    """Whether a user has set this field, so that imports leave it alone."""
    name = _SHOWN_AS.get(name, name)
    if name in _USERS_OWN:
        return structures.c[name].is_not(None)
    if name in FACTS:
        return structures.c.edited_fields.contains(f" {name} ", autoescape=True)
    return structures.c.attributes.contains(f'"{name}":', autoescape=True)


class _Pass:
    """The staged rows of one source and year. With no year, they set the current fields and leave no history."""

    def __init__(self, connection: Connection, staged: Table, source: str, year: int | None) -> None:
        self._connection, self._staged, self._source, self._year = connection, staged, source, year
        self._fields = [name for name in staged.c.keys() if name not in (*_OWN, *_BESIDE)]  # noqa: SIM118
        self._rows = staged.c.source == source, staged.c.year == year
        self._joined = staged.outerjoin(structures, same_structure(structures, staged))

    def _in_history(self, *conditions: Any) -> ColumnElement[bool]:
        return exists().where(same_structure(structure_years, self._staged), *conditions)

    def _lend_reconstruction(self) -> None:
        staged, rebuilt = self._staged, structures.c.year_reconstructed
        possible = rebuilt > func.coalesce(staged.c.year_built, 0), rebuilt <= (self._year or LAST_YEAR)
        lacking = update(staged).where(*self._rows, staged.c.year_reconstructed.is_(None))
        self._connection.execute(
            lacking.where(same_structure(structures, staged), *possible).values(year_reconstructed=rebuilt)
        )

    def untaken(self) -> list[str]:
        """The fields that this file gives and that later files have left empty for most of its structures."""
        staged, names = self._staged, [name for name in _NEEDED if name in self._fields]
        both = [func.count(case((structures.c[name].is_not(None), staged.c[name]))) for name in names]
        query = select(func.count(), *(func.count(staged.c[name]) for name in names), *both).select_from(self._joined)
        later = self._in_history(structure_years.c.year > self._year)
        not_replaced = func.coalesce(structures.c.year_built, 0) <= self._year
        _, *counts = self._connection.execute(query.where(*self._rows, later, not_replaced)).one()
        pairs = zip(names, counts, counts[len(names) :], strict=False)
        return [name for name, given, kept in pairs if 2 * kept < given]

    def apply(self, recent_work_only: bool) -> dict[str, int]:
        staged, year = self._staged, self._year
        matched = identifiers.adopt_stored(self._connection, self._source, staged, *self._rows)
        if recent_work_only:
            self._lend_reconstruction()
        is_news: ColumnElement[bool] = structures.c.imported_digest.is_distinct_from(staged.c.imported_digest)
        new_year: ColumnElement[bool] = false()
        undated = new_year
        if year is not None:
            is_news &= ~self._in_history(structure_years.c.year > year)
            same_digest = structure_years.c.imported_digest == staged.c.imported_digest
            new_year = ~self._in_history(structure_years.c.year == year, same_digest)
            undated = structures.c.id.is_not(None) & is_news & ~self._in_history()
        sums = (func.count(case((condition, 1))) for condition in (is_news | new_year, undated))
        counts = select(func.count(), func.count(structures.c.id), *sums).select_from(self._joined).where(*self._rows)
        total, known, changed, matched["undated"] = list(self._connection.execute(counts).one())
        if changed:
            if year is not None:
                self._keep_year(new_year)
            self._set_current(is_news)
        created = total - known
        return matched | {"created": created, "updated": changed - created, "unchanged": total - changed}

    def _keep_year(self, wanted: ColumnElement[bool]) -> None:
        staged = self._staged
        names = ["source", "identifier", "year", "deck_protection", "imported_digest"]
        names += [name for name in (*RATINGS, *_FEATURES) if name in self._fields]
        # A file of ratings alone takes the rest from the structure, but no year that had not yet come.
        lent = {
            name: case((structures.c[name] <= self._year, structures.c[name])) if "year" in name else structures.c[name]
            for name in _FEATURES
            if name not in names
        }
        rows = select(*(staged.c[name] for name in names), *lent.values()).select_from(self._joined if lent else staged)
        insert = upsert(self._connection, structure_years).from_select([*names, *lent], rows.where(*self._rows, wanted))
        changes = {name: insert.excluded[name] for name in names[3:]}
        self._connection.execute(insert.on_conflict_do_update(index_elements=names[:3], set_=changes))

    def _set_current(self, wanted: ColumnElement[bool]) -> None:
        staged, names = self._staged, [*_OWN[1:], *self._fields]
        stamps = [literal(now(), UtcTime)] * 2
        rows = select(func.coalesce(structures.c.id, staged.c.id), *(staged.c[name] for name in names), *stamps)
        rows = rows.select_from(self._joined).where(*self._rows, wanted)
        insert = upsert(self._connection, structures).from_select(["id", *names, "created_at", "updated_at"], rows)
        new, old_attributes = insert.excluded, structures.c.imported_attributes
        changes: dict[str, Any] = {name: new[name] for name in ("imported_digest", "updated_at")}
        changes["imported_attributes"] = _joined_json(self._connection, old_attributes, new.imported_attributes)
        changes |= {name: case((_is_users(name), structures.c[name]), else_=new[name]) for name in self._fields}
        self._connection.execute(insert.on_conflict_do_update(index_elements=["source", "identifier"], set_=changes))

    def left_behind(self) -> int:
        """How many of the same states' structures the history lacks: this year and later or, with no year, always."""
        own = self._joined.select().with_only_columns(structures.c.state).where(*self._rows).distinct()
        states = self._connection.scalars(own).all()
        in_states = structures.c.state.in_(states) | (structures.c.state.is_(None) if None in states else false())
        since = true() if self._year is None else structure_years.c.year >= self._year
        listed = exists().where(same_structure(structure_years, structures), since)
        query = select(func.count()).select_from(structures).where(structures.c.source == self._source, in_states)
        if self._year is None and not self._connection.scalar(query.where(listed)):
            return 0
        return self._connection.execute(query.where(~listed)).scalar_one()


def _has_history(connection: Connection, source: str, *conditions: Any) -> bool:
    return bool(connection.scalar(select(exists().where(structure_years.c.source == source, *conditions))))


def merge(
    connection: Connection, fields: Sequence[str], records: Iterable[Json], recent_work_only: bool
) -> Counter[str]:
    fields, is_sqlite = sorted(fields, key=RATINGS.__contains__), connection.dialect.name == "sqlite"
    names, types = [*_OWN, *_BESIDE, *fields], {c.name: c.type for c in (*structure_years.c, *structures.c)}
    columns = (Column(name, types.get(name, Text)) for name in names)
    staged = Table("staged_structures", MetaData(), *columns, prefixes=["TEMPORARY"])
    if is_sqlite:
        connection.exec_driver_sql(f"DROP TABLE IF EXISTS temp.{staged.name}")
    staged.create(connection)
    passes, counts = Counter[tuple[str, int | None]](), Counter[str]()
    bulk.load(connection, staged.name, names, _staged_rows(fields, records, passes))
    if is_sqlite or len(passes) > 1:
        connection.exec_driver_sql(f"CREATE INDEX staged_pass ON {staged.name} (source, year, identifier)")
    if not is_sqlite:
        # The planner takes these statements for far costlier than they are, and compiling one takes a second.
        connection.exec_driver_sql("SET LOCAL jit = off")
        connection.exec_driver_sql(f"ANALYZE {staged.name} (source, identifier, year)")
    take_turn(connection)
    for source in sorted({source for source, _ in passes}):
        counts.update(identifiers.follow_renumbering(connection, source, staged))
        # The latest year comes first, so that the earlier ones only add to the history.
        years = sorted((year for own, year in passes if own == source), key=lambda year: -(year or 0))
        for year in years:
            counts.update(done := _Pass(connection, staged, source, year).apply(recent_work_only))
            if not is_sqlite and done["created"] + done["updated"] > 10_000:
                connection.exec_driver_sql(f"ANALYZE {structures.name}, {structure_years.name}")
        if _has_history(connection, source):
            latest = _Pass(connection, staged, source, years[0])
            counts.update(into_history=1, left_behind=latest.left_behind())
            if years[0] and _has_history(connection, source, structure_years.c.year > years[0]):
                counts.update(f"untaken {name}" for name in latest.untaken())
    staged.drop(connection)
    return counts
