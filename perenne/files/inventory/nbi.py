"""The US National Bridge Inventory, delimited or fixed-width, by FHWA's coding guide."""

import csv
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any

from perenne.errors import InvalidRequest
from perenne.files.inventory.nbi_codes import DECKS, MATERIALS, MEMBRANES, PROTECTIONS, SURFACES
from perenne.files.inventory.records import LONGEST_TEXT, Record, unquoted, with_plain_decimals
from perenne.inputs.ratings import RATING_OF
from perenne.presets.us_states import BY_FIPS, State

# The items that are read, with their first and last positions in a fixed-width record.
_ITEMS = {
    "001": (1, 2),
    "008": (4, 18),
    "005A": (19, 19),
    "003": (30, 32),
    "006A": (38, 61),
    "007": (63, 80),
    "016": (130, 137),
    "017": (138, 146),
    "027": (157, 160),
    "106": (362, 365),
    "029": (165, 170),
    "032": (176, 179),
    "049": (223, 228),
    "052": (239, 242),
    "042B": (201, 201),
    "043A": (202, 202),
    "043B": (203, 204),
    "058": (259, 259),
    "059": (260, 260),
    "060": (261, 261),
    "062": (263, 263),
    "107": (366, 366),
    "108A": (367, 367),
    "108B": (368, 368),
    "108C": (369, 369),
}
# Data tools turn a column of codes with blanks into 1.0, 2.0 and so on.
_WHOLE_CODES = [code for code in _ITEMS if code not in ("008", "006A", "007", "032", "049", "052")]
_whole_codes_of = itemgetter(*_WHOLE_CODES)
_ratings_of = itemgetter("058", "059", "060", "062")
_RECORD_LENGTH, _LAST_POSITION = 432, 369
_FIXED_START = re.compile(r"\d\d[\d ].{15}[12A-Z].{137}[\d ]{4}")
_ITEM_IN_HEADER = re.compile(r"[_ ](\d{3}[A-Z]?)\W*$")
# No item that is read has three decimals, so a mark before three digits was put there by a spreadsheet.
_THOUSANDS_MARK = re.compile(r"(?<=\d)[.,\s'](?=\d{3}(?!\d))")
_QUOTED_TEXT = re.compile(r"(?<=,)'[^,]*(?:,[^,']*)+?'(?=,)")
_YEAR = re.compile(r"([12][.,\s']?\d{3}|0*)([.,]0+)?")
_CODE = re.compile(r"'?[\dNn]?(\.0)?'?")
# Items from the start to the end of a row, and what each can hold.
_IN_PLACE = {"027": _YEAR, "058": _CODE, "062": _CODE, "106": _YEAR, "107": re.compile(r"'?[1-9Nn]?(\.0)?'?")}
_IN_PLACE |= {"112": re.compile(r"'?[YNyn]?'?")}
_REPEATED = "skipped", "the header is repeated"
_RATINGS = {str(rating): rating for rating in range(10)} | {"N": None, "": None}

Line = tuple[int, str]


class _Unreadable(Exception):
    pass


def _header_items(cells: Sequence[str]) -> dict[str, int]:
    found = ((_ITEM_IN_HEADER.search(cell[-20:].strip().upper()), position) for position, cell in enumerate(cells))
    return {match[1]: position for match, position in reversed(list(found)) if match}


def is_header(cells: Sequence[str]) -> bool:
    return {"001", "008", "005A"} <= _header_items(cells).keys()


def reader_for(head: Sequence[Line]) -> Callable[[Iterable[Line]], Iterator[Record]] | None:
    """The reader for a file that starts with these lines, or None if it is not an NBI file."""
    for header_line, text in head:
        for delimiter in ",;\t|":
            if is_header(names := text.split(delimiter)):
                return lambda lines: _delimited(names, delimiter, (line for line in lines if line[0] > header_line))
    fixed = [text for _, text in head if len(text) >= _LAST_POSITION and _FIXED_START.match(text)]
    if 2 * len(fixed) >= len(head) > 0 and all(text.count(",") < 20 for text in fixed):
        return lambda lines: _fixed(lines, statistics.mode(map(len, fixed)))
    return None


def _fixed(lines: Iterable[Line], usual_length: int) -> Iterator[Record]:
    pick = itemgetter(*(slice(first - 1, last) for first, last in _ITEMS.values()))
    for number, text in lines:
        if len(text) < _LAST_POSITION and text[18:19] in ("", "1"):
            message = f"the record has {len(text)} characters, not {_RECORD_LENGTH} or more"
            yield Record(number).leave_out("rejected", None, message)
        elif len(text.rstrip()) >= 2 * _LAST_POSITION:
            message = f"the line has {len(text):,} characters, so holds several records; put each on its own line"
            yield Record(number).leave_out("rejected", None, message)
        elif len(text) < usual_length == len(packed := text.encode()):
            # Padded by bytes, not by characters.
            yield _record(number, [cell.decode(errors="ignore") for cell in pick(packed)], per_metre=10)
        else:
            yield _record(number, pick(text), per_metre=10)


class _Columns:
    """Where a header puts the items. `names` may end in empty cells."""

    def __init__(self, names: Sequence[str]) -> None:
        self._at, self.written = _header_items(names), len(names)
        self.width = max(position for position, name in enumerate(names) if name) + 1
        self.missing = ", ".join(item for item in _ITEMS if item not in self._at)
        positions = [self._at.get(item, 0) for item in _ITEMS]
        self.pick, self.state, self._last = itemgetter(*positions), positions[0], max(positions)

    def hold(self, cells: Sequence[str]) -> bool:
        """Whether the cells are in their columns. Empty ones at the end come and go, and may hide a shift."""
        if len(cells) == self.width:
            return True
        if self.missing or len(cells) <= self._last or any(cells[self.width :]):
            return False
        checked = _IN_PLACE if len(cells) != self.written else {"027": _YEAR}
        placed = ((self._at.get(item, len(cells)), pattern) for item, pattern in checked.items())
        return all(pattern.fullmatch(cells[at].strip()) for at, pattern in placed if at < len(cells))


def _delimited(names: list[str], delimiter: str, lines: Iterable[Line]) -> Iterator[Record]:
    def split(text: str, width: int) -> list[str]:
        # Text is in single quotes with apostrophes unescaped, so a CSV reader is for files resaved by a spreadsheet.
        cells = text.split(delimiter)
        if '"' in text and (len(cells) != width or any(cell.startswith('"') for cell in cells)):
            cells = next(csv.reader([text[:100_000].replace("\r", " ")], delimiter=delimiter))
        if len(cells) > width:
            mended, count = _QUOTED_TEXT.subn(lambda match: match[0].replace(",", " "), text)
            if count and mended.count(delimiter) + 1 >= width:
                cells = mended.split(delimiter)
        return cells

    return _rows(names, (line for line in lines if line[1].strip(delimiter)), split)


def from_cells(names: Sequence[str], rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Record]:
    return _rows(names, rows, lambda cells, _: cells)


def _rows(
    names: Sequence[str], rows: Iterable[tuple[int, Any]], split: Callable[[Any, int], Sequence[str]]
) -> Iterator[Record]:
    columns, header_line = _Columns(names), 0
    if columns.missing:
        raise InvalidRequest.at("file", f"is an NBI file without items {columns.missing}; or map it with `columns`")
    for number, row in rows:
        cells = split(row, columns.width)
        fault = "" if columns.hold(cells) else f"the row has {len(cells)} values for {columns.width} columns"
        is_data = not fault and cells[columns.state][:2].isdecimal()
        if not is_data and is_header(cells):
            # Each of several files joined end to end has its own order. One with no last line end runs into the next.
            is_run_on = len(cells) > columns.written and cells[columns.state][:2].isdecimal()
            columns, header_line = _Columns(cells[columns.written - 1 :] if is_run_on else cells), number
            outcome, why = ("rejected", "a header follows on the row's line") if is_run_on else _REPEATED
            yield Record(number).leave_out(outcome, None, why)
        elif columns.missing:
            yield Record(number).leave_out(
                "rejected", None, f"the header on line {header_line} lacks items {columns.missing}"
            )
        elif fault:
            yield Record(number).leave_out("rejected", None, fault)
        else:
            yield _record(number, columns.pick(cells), per_metre=1)


# Years, widths and lengths repeat all through a file.
@lru_cache(maxsize=2**15)
def _number(text: str, name: str) -> float:
    try:
        value = float(text if text.isdecimal() else _THOUSANDS_MARK.sub("", text).replace(",", ".") or 0)
    except ValueError:
        value = -1.0
    if not 0 <= value < 1e9:
        raise _Unreadable(name, f"{text[:40]!r} is not a number from zero up")
    return value


def _record(line: int, cells: Sequence[str], per_metre: int) -> Record:
    item = dict(zip(_ITEMS, map(str.strip, cells), strict=True))
    if "." in "".join(_whole_codes_of(item)):
        item |= {code: item[code].removesuffix(".0") for code in _WHOLE_CODES}
    record, number = Record(line), unquoted(item["008"]) if "'" in item["008"] else item["008"]
    state = BY_FIPS.get(int(item["001"][:2])) if item["001"][:2].isdecimal() else None
    if state is None:
        return record.leave_out("rejected", "state", f"{item['001'][:20]!r} is not a state's FIPS code")
    if not record.identify(number, state):
        return record
    if item["005A"] != "1":
        return record.leave_out("skipped", None, "the row is a route under the structure, not the structure")
    try:
        _read_numbers(record, item, per_metre)
    except _Unreadable as error:
        return record.leave_out("rejected", *error.args)
    carries, crosses = unquoted(item["007"]), unquoted(item["006A"])
    try:
        deck, superstructure, substructure, culvert = map(_RATINGS.__getitem__, _ratings_of(item))
    except KeyError:
        deck, superstructure, substructure, culvert = map(record.rating, RATING_OF, _ratings_of(item))
    record.values |= {
        "name": " over ".join(filter(None, (carries, crosses)))[:LONGEST_TEXT] or None,
        "state": state.code,
        "material": MATERIALS.get(item["043A"]),
        "deck_type": DECKS.get(item["107"].upper()),
        "condition": deck,
        "deck_rating": deck,
        "superstructure_rating": superstructure,
        "substructure_rating": substructure,
        "culvert_rating": culvert,
    }
    record.attributes |= {
        "structure_number": number,
        "county": item["003"].zfill(3),
        "over_water": item["042B"] in ("5", "6", "7", "8", "9"),
        "culvert": item["043B"] == "19",
        "wearing_surface": SURFACES.get(item["108A"]),
        "membrane": MEMBRANES.get(item["108B"]),
        "deck_protection": PROTECTIONS.get(item["108C"]),
        "superstructure_condition": superstructure,
        "substructure_condition": substructure,
        "culvert_condition": culvert,
    }
    _read_position(record, item["016"], item["017"], state)
    return record


def _read_numbers(record: Record, item: dict[str, str], per_metre: int) -> None:
    for name, code in (("year_built", "027"), ("year_reconstructed", "106")):
        record.set_number(name, int(_number(item[code], name)) or None)
    record.set_number("daily_traffic", int(_number(item["029"], "daily_traffic")) if item["029"] else None)
    if item["049"][-4:-3] in (".", ",") or item["052"][-4:-3] in (".", ","):
        sizes = {code: item[code] for code in ("049", "052", "032")}
        item |= {code: with_plain_decimals(size, sizes.values()) for code, size in sizes.items()}
    length = _number(item["049"], "length_m") / per_metre
    width = (_number(item["052"], "width_m") or _number(item["032"], "width_m")) / per_metre
    record.set_number("deck_area_m2", round(length * width, 2) or None)
    record.attributes |= {"length_m": length or None, "width_m": width or None}


def _degrees(text: str) -> float | None:
    """From DDMMSSss or DDDMMSSss."""
    text = text if text.isdecimal() else _THOUSANDS_MARK.sub("", text)
    if not (text.isdecimal() and len(text) <= 9):
        return None
    degrees, rest = divmod(int(text), 1_000_000)
    minutes, hundredths = divmod(rest, 10_000)
    return round(degrees + minutes / 60 + hundredths / 360_000, 6) if minutes < 60 and hundredths < 6000 else None


def _read_position(record: Record, latitude_text: str, longitude_text: str, state: State) -> None:
    latitude, longitude = _degrees(latitude_text), _degrees(longitude_text.removeprefix("-"))

    def clear(why: str) -> None:
        record.clear_position(f"{latitude_text[:20]!r}, {longitude_text[:20]!r} {why}")

    if not latitude_text.strip("0") or not longitude_text.strip("0"):
        return record.clear_position("items 16 and 17 give no position")
    if latitude is None or longitude is None or longitude > 180:
        return clear("is not degrees, minutes and seconds")
    # The file has no signs. Attu, Shemya and Amchitka lie east of 180°, where no western Aleutian shares their numbers.
    far_aleutians = (172 <= longitude <= 175 and 52.55 < latitude < 53.5) or (
        longitude > 178.5 and 51 < latitude < 52.1
    )
    east = state.west > 0 or (state.code == "AK" and far_aleutians)
    latitude, longitude = -latitude if state.north < 0 else latitude, longitude if east else -longitude
    if not state.contains(latitude, longitude):
        return clear(f"lies outside {state.name}")
    record.values |= {"latitude": latitude, "longitude": longitude}
    return None
