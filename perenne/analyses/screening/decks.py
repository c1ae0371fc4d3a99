"""Which structures have a concrete deck, how old it is, and where its inputs come from."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pydantic_core import from_json, to_json

from perenne.analyses.screening.request import ScreeningRequest
from perenne.errors import InvalidRequest
from perenne.files.inventory.nbi_codes import DECK_ATTRIBUTES
from perenne.framework.declaration import Json
from perenne.inputs.ingress_layers import Resolved, resolve, us_profile
from perenne.inputs.ratings import hyphenated
from perenne.inputs.structure import FORMER_UNIT
from perenne.inputs.structure_inspections import deck_year, of_deck

_CONCRETE = re.compile(
    r"(?<!non-)(?<!non )(?<!not )concret|b[eé]ton|hormig|calcestruzzo|precast|prestress|cast.in.place|reinforced slab|"
    r"^(r\.?c\.?|cip|psc)($| )",
    re.IGNORECASE,
)
_OTHER_MATERIAL = re.compile(
    r"steel|timber|wood|masonry|stone|iron|alumin|acier|bois|maçonn|stahl|holz|metal|brick|grating|frp|no[nt].concret",
    re.IGNORECASE,
)


class LeftOut(Exception):
    """The arguments are a short reason, by which structures are counted, and the details."""


@dataclass(slots=True)
class Deck:
    year: int
    """When it was built, or last renewed."""
    own: Json
    rules: list[int]
    profile: bytes
    """The built-in values, as JSON."""
    inspections: list[Json]
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]

    def resolved(self, request: ScreeningRequest, own: Json | None = None) -> Resolved:
        """With `own` in place of its own ingress."""
        try:
            return resolve(own or self.own, [request.rules[i].ingress for i in self.rules], from_json(self.profile))
        except InvalidRequest as refusal:
            details = "; ".join(f"{error['field']} {error['message']}" for error in refusal.errors)
            raise LeftOut("inputs missing", f"give a US state, a rule or its own ingress: {details}") from None


@lru_cache(maxsize=4096)
def _concrete(deck: str | None, material: str, is_rated: bool, has_ingress: bool) -> tuple[tuple[str, ...], ...]:
    """What had to be assumed to take the deck for concrete, and the warnings that go with that."""
    if deck is not None:
        if _CONCRETE.search(deck):
            return (), ()
        is_uncoded = deck.lower() in ("other", "none")
        if is_uncoded and is_rated and _CONCRETE.search(material):
            # Traffic runs on the top of a slab or of adjacent girders. Inspectors rate it, but many code no deck type.
            return ("deck_type",), ("deck-inferred",)
        if is_uncoded or _OTHER_MATERIAL.search(deck):
            raise LeftOut("not a concrete deck", f"deck_type is {deck}")
        if not _CONCRETE.search(material) and not has_ingress:
            raise LeftOut("deck type unknown", f"deck_type {deck} is not recognised; put concrete in it if it is")
    if _OTHER_MATERIAL.search(material) and not _CONCRETE.search(material) and not has_ingress:
        raise LeftOut("deck type unknown", f"deck_type is empty and material is {material}")
    return ("deck_type",), ()


@lru_cache(maxsize=2**14)
def _profile(state: str | None, year: int, *covering: Any) -> tuple[bytes, tuple[str, ...]]:
    named = dict(zip(DECK_ATTRIBUTES, map(hyphenated, covering), strict=True))
    is_unknown = any(value and value not in DECK_ATTRIBUTES[name] for name, value in named.items())
    return to_json(us_profile(state, year, *named.values())), ("deck-protection-not-recognised",) * is_unknown


def deck_of(structure: Json, request: ScreeningRequest) -> Deck:
    """Raises LeftOut."""
    attributes, own, is_rated = structure["attributes"], structure["ingress"] or {}, structure["condition"] is not None
    if not (is_rated or own) and (
        attributes.get("culvert") is True or attributes.get("culvert_condition") in range(10)
    ):
        raise LeftOut("not a concrete deck", "it is a culvert, and no deck is rated")
    assumed, warnings = _concrete(structure["deck_type"], structure["material"] or "", is_rated, bool(own))
    built, year = structure["year_built"], deck_year(structure, request.year, request.reconstruction_renews_deck)
    if year is None:
        raise LeftOut("no year built", "year_built is empty")
    if year > request.year:
        raise LeftOut("not yet built", f"year_built is {built}")
    if renewed := year != built:
        assumed += ("deck_year",)
    if inspections := structure["inspections"]:
        inspections = of_deck(inspections, year, request.year, renewed)
        warnings += ("inspections-older-than-deck",) * (len(inspections) < len(structure["inspections"]))
        if attributes.get(FORMER_UNIT) and any(found.get("chloride") is not None for found in inspections):
            warnings += ("inspections-unit-changed",)
    rules = []
    if request.rules:
        facts = structure | {"deck_year": year}
        rules = [index for index, rule in enumerate(request.rules) if rule.applies_to(facts)]
    profile, doubts = _profile(structure["state"], year, *map(attributes.get, DECK_ATTRIBUTES))
    return Deck(year, own, rules, profile, inspections, assumed, warnings + doubts)
