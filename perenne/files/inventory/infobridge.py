"""Exports from FHWA's InfoBridge: the columns that the user chose, headed by NBI item, in feet and in words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from perenne.errors import InvalidRequest
from perenne.files.inventory import nbi_codes
from perenne.files.inventory.nbi_codes import METRES_PER_FOOT
from perenne.files.inventory.records import LONGEST_TEXT, Record, spreadsheet_damage, unquoted, with_plain_decimals
from perenne.files.inventory.years import is_history_year
from perenne.files.tables.shapes import is_missing
from perenne.files.tables.units import column_name
from perenne.inputs.ratings import RATING_OF
from perenne.inputs.structure import FACTS
from perenne.presets.us_states import BY_FIPS, BY_NAME

_ITEM = re.compile(r"(\d{1,3}[a-e]?|cat\d+)_[^\W\d].*")
_LINK = re.compile(r"\d{4}_nbi_structure_number")
_NUMBERS = {"27": "year_built", "106": "year_reconstructed", "29": "daily_traffic"}
_RATED = dict(zip(("58", "59", "60", "62"), RATING_OF, strict=True))
# By item: the field, its NBI codes, and the first of these patterns that its name in words matches.
_CODED = {
    "43a": ("material", nbi_codes.MATERIALS, "prestress:5 concrete:1 steel:3 wood|timber:7 masonry:8 alumin|iron:9"),
    "107": (
        "deck_type",
        nbi_codes.DECKS,
        "precast:2 concrete:1 open:3 closed:4 corrugated:6 steel:5 alumin:7 wood|timber:8",
    ),
    "108a": (
        "wearing_surface",
        nbi_codes.SURFACES,
        "monolithic:1 integral:2 latex:3 slump:4 epoxy:5 bitum|asphalt:6 wood|timber:7 gravel:8",
    ),
    "108b": ("membrane", nbi_codes.MEMBRANES, "built:1 fabric:2 epoxy:3 unknown:8"),
    "108c": (
        "deck_protection",
        nbi_codes.PROTECTIONS,
        "epoxy:1 galvani:2 coated:3 cathodic:4 polymer:6 sealed:7 unknown:8",
    ),
}
# The items that give each field, where that is not one of the above.
_GIVEN_BY = {"state": ("1",), "latitude": ("16",), "longitude": ("17",), "name": ("7", "6a"), "condition": ("58",)}
_GROUPED = re.compile(r"\d{1,3}([.,' \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


class _Unreadable(Exception):
    pass


def _positions(titles: Sequence[str]) -> dict[str, int]:
    """One item may head two columns, its code and its name: the first is kept."""
    found: dict[str, int] = {}
    for position, name in enumerate(map(column_name, titles)):
        match = _ITEM.fullmatch(name)
        key = "link" if _LINK.fullmatch(name) else match[1].lstrip("0") if match else name
        found.setdefault("county_name" if name == "3_county_name" else key, position)
    return found


def is_header(titles: Sequence[str]) -> bool:
    return any(re.fullmatch(r"0*8_structure_number", column_name(title[:100])) for title in titles)


@lru_cache(maxsize=2**15)
def _number(text: str, name: str, decimals: bool = False) -> float | None:
    """Only a position has three decimals, so elsewhere a mark before three digits groups thousands."""
    if is_missing(text):
        return None
    grouped = None if decimals else _GROUPED.fullmatch(text)
    try:
        value = float((text.replace(grouped[1], "") if grouped else text).replace(",", ".").replace("−", "-"))
    except ValueError:
        value = 1e9
    if not (-180 if decimals else 0) <= value < 1e9:
        raise _Unreadable(name, f"{text[:40]!r} is not a number{'' if decimals else ' from zero up'}")
    return value


@lru_cache(maxsize=1000)
def _coded(item: str, text: str) -> str | None:
    _, codes, patterns = _CODED[item]
    words = text.lower().removesuffix(".0")
    if words.startswith(("not app", "n/a")) or len(words) <= 1:
        return codes.get(words[:1].upper())
    pairs = (pair.split(":") for pair in patterns.split())
    named = next((codes[code] for pattern, code in pairs if re.search(pattern, words)), None)
    return named or ("none" if words.startswith("none") else None if is_missing(words) else "other")


class InfoBridge:
    def __init__(self, titles: Sequence[str]) -> None:
        self._titles, self._at = titles, _positions(titles)
        at = self._at
        if "1" not in at:
            raise InvalidRequest.at(
                "file", "is an InfoBridge export without the state; add 1 - State Name to it, or map it with `columns`"
            )
        self._placed = "16" in at and "17" in at
        given = {name for name, items in _GIVEN_BY.items() if at.keys() & set(items)}
        given |= {name for item, name in _NUMBERS.items() if item in at} | {_CODED[i][0] for i in _CODED if i in at}
        given |= {"deck_area_m2"} if "cat29" in at or {"49", "52"} <= at.keys() else set()
        given -= set() if self._placed else {"latitude", "longitude"}
        self.fields = [name for name in FACTS if name in given] + [RATING_OF[_RATED[i]] for i in _RATED if i in at]
        self._scales = {item: self._scale(item) for item in ("49", "52", "32", "cat29") if item in at}
        self.notes = []
        if sum(key.isdecimal() and len(key) == 4 for key in at) > 1:
            message = "The columns of Good, Fair or Poor by year were not read: they are too coarse for a forecast."
            self.notes.append(("coarse-history", f"{message} Export all years with items 58, 59, 60 and 62 instead."))

    def _scale(self, item: str) -> float:
        is_metric = re.search(r"_(m|m2|met(er|re)s)$", column_name(self._titles[self._at[item]]))
        return 1.0 if is_metric else METRES_PER_FOOT ** (2 if item == "cat29" else 1)

    def records(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Record]:
        for line, cells in rows:
            if any(cells[1:]):
                yield self._record(Record(line), {key: unquoted(cells[at]) for key, at in self._at.items()})

    def _record(self, record: Record, item: dict[str, str]) -> Record:
        code = item["1"].removesuffix(".0")
        if (state := BY_FIPS.get(int(code[:2])) if code[:2].isdecimal() else BY_NAME.get(code.lower())) is None:
            return record.leave_out("rejected", "state", f"{code[:20]!r} is not a state's code or name")
        number = item.get("link", "") if not is_missing(item.get("link", "")) else item["8"]
        if not record.identify(number, state):
            return record
        if item["8"] not in (number, "") and not spreadsheet_damage(item["8"], is_federal=True):
            record.previous = f"{state.code}-{item['8'][:100]}"
        if item.get("5a", "1").lower().startswith(("2", "route under")):
            return record.leave_out("skipped", None, "the row is a route under the structure, not the structure")
        try:
            self._read_numbers(record, item)
        except _Unreadable as error:
            return record.leave_out("rejected", *error.args)
        name = " over ".join(filter(None, (item.get("7"), item.get("6a"))))
        record.values |= {"name": name[:LONGEST_TEXT] or None, "state": state.code}
        record.attributes |= {"structure_number": number} | self._attributes(item)
        for key in _CODED.keys() & item.keys():
            name = _CODED[key][0]
            (record.values if name in FACTS else record.attributes)[name] = _coded(key, item[key])
        for key, name in _RATED.items():
            if key in item:
                rating = record.rating(name, item[key])
                (record.values if name in FACTS else record.attributes)[name] = record.values[RATING_OF[name]] = rating
        # Sets have no order, and an import must see that the same row is unchanged.
        record.attributes = dict(sorted(record.attributes.items()))
        if self._placed:
            try:
                latitude, longitude = (_number(item[key], "position", decimals=True) for key in ("16", "17"))
                record.set_position(latitude, longitude, state)
            except _Unreadable as error:
                record.clear_position(error.args[1])
        return record

    def _read_numbers(self, record: Record, item: dict[str, str]) -> None:
        if "year" in item:
            record.year = int(_number(item["year"], "year") or 0)
            if not is_history_year(record.year):
                raise _Unreadable("year", f"{item['year'][:20]!r} is not a year that has come")
        for key, name in _NUMBERS.items():
            if key in item:
                value = _number(item[key], name)
                record.set_number(name, None if value is None or (not value and key != "29") else int(value))
        names = {"49": "length_m", "52": "width_m", "32": "width_m", "cat29": "deck_area_m2"}
        cells = [item[key] for key in (*names, "16") if key in item]
        size = {
            key: (_number(with_plain_decimals(item[key], cells), names[key]) or 0) * scale
            for key, scale in self._scales.items()
        }
        length, width = size.get("49", 0), size.get("52") or size.get("32", 0)
        record.set_number("deck_area_m2", round(size.get("cat29") or length * width, 2) or None)
        record.attributes |= {names[k]: round(v, 2) or None for k, v in (("49", length), ("52", width)) if k in item}

    def _attributes(self, item: dict[str, str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if "3" in item:
            found["county"] = item["3"].removesuffix(".0").zfill(3)[:LONGEST_TEXT]
        if "43b" in item:
            found["culvert"] = item["43b"].lower().startswith(("culvert", "19"))
        if "42b" in item:
            found["over_water"] = "water" in item["42b"].lower() or item["42b"][:1] in ("5", "6", "7", "8", "9")
        for key, name in (("22", "owner"), ("cat10", "bridge_condition"), ("county_name", "county_name")):
            if key in item:
                found[name] = item[key][:LONGEST_TEXT] or None
        return found
