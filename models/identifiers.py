"""Matches an imported file's identifiers to stored structures that were written otherwise or renumbered."""

import re
import secrets
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, bindparam, exists, func, select, update

from models.database import upsert
from models.histories import same_structure
from models.schema.column_types import now
from models.schema.structure_tables import former_identifiers, structure_years, structures
from models.structures import Json, named, shown

_PADDING = re.compile(r"(?<![^-])0+(?=\d)")


def unpadded(identifier: str) -> str:
    """Spreadsheets drop leading zeros, and agencies add them. Earlier releases kept a file's single quotes."""
    return _PADDING.sub("", unicodedata.normalize("NFKC", identifier).strip("'"))


def by_unpadded(identifiers: Iterable[str]) -> dict[str, str | None]:
    """None where several share one spelling."""
    found: dict[str, str | None] = {}
    for identifier in identifiers:
        plain = unpadded(identifier)
        found[plain] = None if plain in found else identifier
    return found


def stored_identifiers(connection: Connection, source: str, *conditions: Any) -> Iterable[str]:
    return connection.scalars(select(structures.c.identifier).where(structures.c.source == source, *conditions))


def formers(connection: Connection, source: str) -> dict[str, str]:
    query = select(former_identifiers.c.former, former_identifiers.c.identifier)
    return dict(connection.execute(query.where(former_identifiers.c.source == source)).all())


def find(connection: Connection, source: str, wanted: Sequence[str], exactly: bool) -> dict[str, Json]:
    found = {row.identifier: shown(row) for row in named(connection, source, wanted)}
    if not exactly and (missing := [identifier for identifier in wanted if identifier not in found]):
        known = {**formers(connection, source), **by_unpadded(stored_identifiers(connection, source))}
        targets = {identifier: target for identifier in missing if (target := known.get(unpadded(identifier)))}
        others = find(connection, source, list(targets.values()), exactly=True)
        found |= {identifier: others[target] for identifier, target in targets.items() if target in others}
    return found


def _rename(connection: Connection, table: Table, pairs: list[dict[str, str]], *conditions: Any, **values: Any) -> None:
    if pairs:
        own = update(table).where(table.c.identifier == bindparam("old"), *conditions)
        connection.execute(own.values(identifier=bindparam("new"), **values), pairs)


def _links(connection: Connection, source: str, staged: Table) -> dict[str, str]:
    """From each former number that the file gives to its structure's latest, through any renumberings since."""
    own, year = select(staged.c.identifier).where(staged.c.source == source), func.coalesce(staged.c.year, 0)
    claimed = own.add_columns(staged.c.previous, func.min(year)).where(staged.c.previous != "")
    claims: dict[str, dict[str, int]] = {}
    for identifier, previous, since in connection.execute(claimed.group_by(staged.c.identifier, staged.c.previous)):
        claims.setdefault(unpadded(previous), {})[identifier] = since
    if not claims:
        return {}
    used = own.add_columns(func.max(year)).group_by(staged.c.identifier).order_by(func.max(year))
    last_used = {unpadded(identifier): last for identifier, last in connection.execute(used)}
    # A number that is still in use, or that several structures claim, links nothing.
    links = {
        former: new
        for former, claim in claims.items()
        for new, since in claim.items()
        if len(claim) == 1 and last_used.get(former, -1) < since
    }
    known, stored = formers(connection, source), set(map(unpadded, stored_identifiers(connection, source)))

    def latest(former: str, new: str) -> str:
        while unpadded(new) in links:
            new = links[unpadded(new)]
        later = known.get(plain := unpadded(new))
        # The number may have passed to another structure, or this one may have got its old number back.
        if (
            not later
            or plain in stored
            or unpadded(later) == former
            or last_used.get(unpadded(later)) == last_used[plain]
        ):
            return new
        return later

    return {former: latest(former, new) for former, new in links.items()}


def follow_renumbering(connection: Connection, source: str, staged: Table) -> Counter[str]:
    """Give each stored structure the new identifier that the file links it to. It keeps its id and all it has."""
    counts = Counter[str]()
    if not (links := _links(connection, source, staged)):
        return counts
    stored, known = by_unpadded(stored_identifiers(connection, source)), formers(connection, source)
    pairs, rows = [], []
    for former, new in sorted(links.items()):
        old, target = stored.get(former), stored.get(unpadded(new)) or new
        if old and unpadded(new) not in stored:
            pairs.append({"old": old, "new": new})
            stored[unpadded(new)] = new
        elif (rival := old or known.get(former, target)) != target and (old or unpadded(rival) not in links):
            counts[f"unmerged {rival} and {target}"] = 1
        rows.append({"source": source, "former": former, "identifier": target})
    _rename(connection, structures, pairs, structures.c.source == source, updated_at=now())
    for table in (structure_years, former_identifiers):
        _rename(connection, table, pairs, table.c.source == source)
    insert = upsert(connection, former_identifiers)
    changes = {"identifier": insert.excluded.identifier}
    connection.execute(insert.on_conflict_do_update(index_elements=["source", "former"], set_=changes), rows)
    return counts + Counter(renumbered=len(pairs))


def adopt_stored(connection: Connection, source: str, staged: Table, *rows: Any) -> dict[str, int]:
    """Take each new identifier among these rows for a stored one that they lack, if it is another spelling of it."""
    match, counts = same_structure(structures, staged), {"repadded": 0, "renumbered": 0}
    if not connection.scalar(select(exists().where(structures.c.source == source))):
        return counts
    unknown = connection.scalars(select(staged.c.identifier).where(*rows, ~exists().where(match))).all()
    if not unknown:
        return counts
    absent = list(stored_identifiers(connection, source, ~exists().where(match, *rows)))
    spelled, free, renumbered = by_unpadded(absent), set(absent), formers(connection, source)
    new, pairs = {plain: one for plain, one in by_unpadded(unknown).items() if one}, []
    for reason, known in (("repadded", spelled), ("renumbered", renumbered)):
        for plain in sorted(new.keys() & known.keys()):
            if (target := known[plain]) in free:
                free.remove(target)
                pairs.append({"old": new.pop(plain), "new": target})
                counts[reason] += 1
    # A number that has passed to another structure cannot have its id, which the renumbered one keeps.
    reused = [{"old": one, "fresh": secrets.token_hex(12)} for plain, one in new.items() if plain in renumbered]
    if pairs or reused:
        connection.exec_driver_sql(f"CREATE INDEX IF NOT EXISTS staged_identifier ON {staged.name} (identifier, year)")
    _rename(connection, staged, pairs, *rows)
    if reused:
        own = update(staged).where(staged.c.identifier == bindparam("old"), *rows)
        connection.execute(own.values(id=bindparam("fresh")), reused)
    return counts
