"""The JSON submittal of FHWA's Specifications for the National Bridge Inventory (SNBI), read a bridge at a time."""

import codecs
import re
from collections.abc import Iterator
from typing import IO, Any

import ijson

from perenne.errors import InvalidRequest
from perenne.files.inventory.nbi_codes import DECK_ATTRIBUTES, METRES_PER_FOOT
from perenne.files.inventory.records import LONGEST_TEXT, Record
from perenne.inputs.ratings import RATING_OF
from perenne.presets.us_states import BY_FIPS, BY_NAME

Json = dict[str, Any]

_JSON_START = re.compile(r'\s*(\[\s*(\{\s*["}]|\]\s*$)|\{\s*")')
_WRAPPER = re.compile(r'\s*\{.*?"([^".]*)"\s*:\s*\[\s*\{', re.DOTALL)
# By field: the tag of a span set, and the NBI's name for the longest of these that its code starts with.
_CODES = {
    "material": (
        "BSP04",
        "C:concrete C03:prestressed-concrete C04:prestressed-concrete C05:prestressed-concrete "
        "CP:prestressed-concrete S:steel T:timber M:masonry A:aluminium-or-iron I:aluminium-or-iron",
    ),
    "deck_type": (
        "BSP09",
        "0:none C:concrete-precast C01:concrete-cast-in-place CR:concrete-cast-in-place CX:concrete S:steel "
        "S01:open-grating S02:closed-grating S03:steel-plate S04:steel-plate S05:corrugated-steel T:timber A:aluminium "
        "F:frp",
    ),
    "wearing_surface": (
        "BSP10",
        "0:none B:bituminous C01:monolithic-concrete C02:integral-concrete C03:latex-concrete C04:low-slump-concrete "
        "P01:epoxy T:timber E:gravel",
    ),
    "membrane": ("BSP11", "0:none A:none M01:built-up M02:preformed-fabric M03:epoxy MU:unknown"),
    "deck_protection": (
        "BSP12",
        "0:none C01:epoxy-coated-bars C02:galvanised-bars C:other-coated-bars S01:cathodic S02:cathodic S-T:cathodic",
    ),
}
_NAMES = {field: dict(pair.split(":") for pair in names.split()) for field, (_, names) in _CODES.items()}
_ADMIXTURES = {"A01": "internally-sealed", "A03": "polymer-impregnated"}
# The bridge, its superstructure or its deck was replaced.
_RENEWALS = ("BR1", "SP1", "DK1")


class _Unreadable(Exception):
    pass


def json_head(file: IO[bytes], encoding: str) -> str | None:
    """The start of a file, if it is JSON."""
    file.seek(0)
    head = file.read(2**18).decode(encoding, errors="ignore").lstrip("\ufeff")
    return head if _JSON_START.match(head) else None


def _tags(part: Json) -> Json:
    """B.ID.01, bid01 and BID01 are one tag."""
    return {name.replace(".", "").upper(): value for name, value in part.items()}


def _text(value: Any) -> str:
    if value is None or isinstance(value, dict | list):
        return ""
    return " ".join(str(int(value) if isinstance(value, float) and value.is_integer() else value).split("\0")).strip()


def _number(part: Json, tag: str, low: float = 0) -> float | None:
    if not (text := _text(part.get(tag))):
        return None
    try:
        if low <= (value := float(text)) < 1e9:
            return value
    except ValueError:
        pass
    raise _Unreadable(tag, f"{text[:40]!r} is not a number{' from zero up' * (low == 0)}")


def _parts(bridge: Json, name: str) -> list[Json]:
    found = bridge.get(name) or []
    return [_tags(part) for part in (found if isinstance(found, list) else [found]) if isinstance(part, dict)]


def _named(field: str, span: Json) -> str | None:
    code, names = _text(span.get(_CODES[field][0])).upper(), _NAMES[field]
    return next((names[code[:size]] for size in (3, 2, 1) if code[:size] in names), "other") if code else None


def _read_numbers(record: Record, bridge: Json, carried: list[Json]) -> None:
    record.set_number("year_built", int(_number(bridge, "BW01") or 0) or None)
    works = [work for work in _parts(bridge, "WORKS") if any(code in _text(work.get("BW03")) for code in _RENEWALS)]
    renewed = int(max((_number(work, "BW02") or 0 for work in works), default=0))
    record.set_number("year_reconstructed", renewed if renewed > (record.values["year_built"] or 0) else None)
    counts = [count for feature in carried if (count := _number(feature, "BH09")) is not None]
    record.set_number("daily_traffic", int(sum(counts)) if counts else None)
    length = (_number(bridge, "BG02") or _number(bridge, "BG01") or 0) * METRES_PER_FOOT
    width = (_number(bridge, "BG05") or _number(bridge, "BG09") or 0) * METRES_PER_FOOT
    record.set_number("deck_area_m2", round(length * width, 2) or None)
    record.attributes |= {"length_m": round(length, 2) or None, "width_m": round(width, 2) or None}


def _read_span(record: Record, bridge: Json) -> None:
    # The main span set is M01; a culvert's is C01, and approaches and widenings have other letters.
    spans = [(_text(span.get("BSP01")).upper(), span) for span in _parts(bridge, "SPANSETS")]
    name, span = min(spans, key=lambda found: (found[0][:1] != "M", found[0][:1] != "C", found[0]), default=("", {}))
    record.values |= {field: _named(field, span) for field in ("material", "deck_type")}
    # While agencies change over, these may be null, and what an NBI file said then stands.
    record.attributes |= {field: found for field in DECK_ATTRIBUTES if (found := _named(field, span))}
    if record.attributes.get("deck_protection") in (None, "none") and _text(span.get("BSP11")) in _ADMIXTURES:
        record.attributes["deck_protection"] = _ADMIXTURES[_text(span.get("BSP11"))]
    record.attributes["culvert"] = name.startswith("C") or record.values["culvert_rating"] is not None


def _record(record: Record, bridge: Json) -> Record:
    code, number = _text(bridge.get("BL01")), " ".join(_text(bridge.get("BID01")).split())
    if (state := BY_FIPS.get(int(code[:9])) if code.isdecimal() else BY_NAME.get(code.lower())) is None:
        return record.leave_out("rejected", "state", f"BL01, {code[:20]!r}, is not a state's FIPS code")
    if not record.identify(number, state):
        return record
    if (previous := " ".join(_text(bridge.get("BID03")).split())).strip("0") and previous != number:
        record.previous = f"{state.code}-{previous[:100]}"
    features = _parts(bridge, "FEATURES")
    on = [feature for feature in features if _text(feature.get("BF02")) in ("C", "T", "L")]
    below = [feature for feature in features if _text(feature.get("BF02")) == "B"]
    try:
        _read_numbers(record, bridge, [feature for feature in on if _text(feature.get("BF01")).startswith("H")])
    except _Unreadable as error:
        return record.leave_out("rejected", *error.args)
    # BF03 is a feature's name.
    crossing = " over ".join(filter(None, (_text(some[0].get("BF03")) for some in (on, below) if some)))
    record.values |= {"name": (_text(bridge.get("BID02")) or crossing)[:LONGEST_TEXT] or None, "state": state.code}
    record.attributes |= {
        "structure_number": number,
        "county": _text(bridge.get("BL02"))[:20].zfill(3),
        "over_water": any(_text(feature.get("BF01")).startswith("W") for feature in below),
    }
    for tag, (name, rating) in zip(("BC01", "BC02", "BC03", "BC04"), RATING_OF.items(), strict=True):
        record.values[rating] = record.rating(name, _text(bridge.get(tag)))
        (record.values if name == "condition" else record.attributes)[name] = record.values[rating]
    _read_span(record, bridge)
    try:
        record.set_position(_number(bridge, "BL05", -180), _number(bridge, "BL06", -180), state)
    except _Unreadable as error:
        record.clear_position(error.args[1])
    return record


def records(file: IO[bytes], encoding: str, head: str) -> Iterator[Record]:
    """A record's `line` is the bridge's place in the array, from 1."""
    if not re.search(r'"B\.?ID\.?01"', head, re.IGNORECASE):
        instead = "import the CSV or XLSX export instead" if "FeatureCollection" in head else "no bridge has a BID01"
        raise InvalidRequest.at("file", f"is JSON, but not an SNBI submittal: {instead}")
    # Some tools wrap the array in an object.
    wrapper = _WRAPPER.match(head[: re.search(r'"B\.?[A-Z]{1,3}\.?\d\d"', head, re.IGNORECASE).start()])  # type: ignore[union-attr]
    path = "item" if head.lstrip().startswith("[") else f"{wrapper[1]}.item" if wrapper else ""
    file.seek(0)
    count = 0
    try:
        for count, bridge in enumerate(ijson.items(_Utf8(file, encoding), path, use_float=True), 1):
            if isinstance(bridge, dict):
                yield _record(Record(count), _tags(bridge))
            else:
                yield Record(count).leave_out("rejected", None, "the entry is not a bridge's object")
    except (ijson.JSONError, UnicodeError) as error:
        cause = str(error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else error)
        raise InvalidRequest.at("file", f"is not valid JSON after bridge {count}: {cause.splitlines()[0]}") from None
    if not count:
        raise InvalidRequest.at("file", "is JSON, but an SNBI submittal is an array of bridges, and none was found")


class _Utf8:
    """A file in any encoding as the UTF-8, with no byte-order mark, that the parser needs."""

    def __init__(self, file: IO[bytes], encoding: str) -> None:
        self._reader = codecs.getreader(encoding)(file)

    def read(self, size: int) -> bytes:
        return self._reader.read(size // 4, size // 4).encode() if size else b""
