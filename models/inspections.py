"""Adds inspections to stored structures, and removes them, one at a time or a table at once."""

import secrets
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Row

from models import importing, structures
from perenne.errors import InvalidRequest
from perenne.framework.results import Notice
from perenne.inputs.inspections import MAX_INSPECTIONS
from perenne.inputs.structure import FORMER_UNIT, check_together
from perenne.inputs.structure_inspections import left_out_notices, unit_change_notices, with_age

Json = dict[str, Any]


def listed(row: Row[Any]) -> list[Json]:
    return [{"id": key} | with_age(found, row._asdict()) for key, found in structures.findings(row.inspections).items()]


def _check(structure: Json, earlier: Sequence[Json], found: Json) -> None:
    """Refuse a finding in its own terms, whichever of the list it contradicts."""
    if len(earlier) >= MAX_INSPECTIONS:
        raise InvalidRequest.at("inspections", f"the structure has {MAX_INSPECTIONS:,} already, which is the most")
    age, given = with_age(found, structure)["age_years"], found.get("age_years")
    if age is not None and given is not None and abs(age - given) > 1:
        raise InvalidRequest.at("age_years", f"disagrees with the date, at which the deck was {age:.1f} years old")
    states = [other for other in earlier if other.get("corroding") is not None]
    rivals = [other for other in states if with_age(other, structure)["age_years"] is not None]
    try:
        check_together(structure | {"inspections": [*rivals, found]}, ["inspections", "ingress"])
    except InvalidRequest as refusal:
        path, message = refusal.errors[0]["field"].split("."), refusal.errors[0]["message"]
        if path[0] == "inspections" and int(path[1]) < len(rivals):
            message = "an inspection that is stored found no corrosion at this age or later, and corrosion never stops"
        raise InvalidRequest.at(path[-1], message) from None


def add(connection: Connection, row: Row[Any], found: Json, key: str) -> Row[Any]:
    """To a locked structure, with `key` as its id."""
    by_id = structures.findings(row.inspections)
    _check(structures.shown(row), list(by_id.values()), found)
    return structures.write(connection, row.id, inspections=structures.findings_text(by_id | {key: found}))


def remove(connection: Connection, row: Row[Any], key: str) -> Row[Any] | None:
    """From a locked structure. None if it has no such inspection."""
    by_id = structures.findings(row.inspections)
    if by_id.pop(key, None) is None:
        return None
    return structures.write(connection, row.id, inspections=structures.findings_text(by_id))


def _add_missing(connection: Connection, row: Row[Any], inspections: Sequence[Json]) -> Iterator[str | InvalidRequest]:
    by_id, structure = structures.findings(row.inspections), structures.shown(row)
    before, unmatched = len(by_id), Counter(map(structures.finding_content, by_id.values()))
    for found in inspections:
        if unmatched[structures.finding_content(found)]:
            unmatched[structures.finding_content(found)] -= 1
            yield "unchanged"
            continue
        try:
            _check(structure, list(by_id.values()), found)
        except InvalidRequest as refusal:
            yield refusal
        else:
            by_id[secrets.token_hex(12)] = found
            yield "created"
    if len(by_id) > before:
        structures.write(connection, row.id, inspections=structures.findings_text(by_id))


def merge(connection: Connection, by_structure: Mapping[str, Sequence[Json]]) -> Iterator[str | InvalidRequest]:
    """For each finding in turn: `created`, `unchanged` if its structure has it already, or why it was refused."""
    importing.take_turn(connection)
    for wanted_id, inspections in by_structure.items():
        if row := structures.locked(connection, wanted_id):
            yield from list(_add_missing(connection, row, inspections))
        else:
            yield from [InvalidRequest.at("identifier", "the structure has just been deleted")] * len(inspections)


def doubts(row: Row[Any], request: Json) -> list[Notice]:
    """What a structure's stored inspections put in doubt about a request for it."""
    structure = structures.shown(row)
    former_unit = structure["attributes"].get(FORMER_UNIT)
    return [*unit_change_notices(structure, former_unit, request), *left_out_notices(structure, request)]


def doubts_for_tag(connection: Connection, structure_id: str | None, request: Json) -> list[Notice]:
    """The warnings that are due for a job with this tag and this request."""
    row = structures.get(connection, structure_id) if structure_id else None
    return doubts(row, request) if row and row.inspections else []
