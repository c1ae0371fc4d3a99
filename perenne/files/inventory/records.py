"""What a reader of inventories gives: the file's layout, and a record for each of its rows."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from perenne.files.tables.shapes import is_missing
from perenne.inputs.structure import RANGES
from perenne.presets.us_states import State

LONGEST_TEXT = 200
_SCIENTIFIC = re.compile(r"-?\d(?:[.,]\d+)?E\+\d{1,3}|\d[.,]\d+E-\d{2,3}", re.IGNORECASE)
# Structure numbers are in capitals, and these months are not.
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATED = re.compile(rf"\d\d?-{_MONTH}|{_MONTH}-\d\d")
_RATING = re.compile(r"0?(\d)(?:[.,]0+)?(?: .*|-\D.*)?")
_UNRATED = re.compile(r"n\b.*|not .*|null", re.IGNORECASE)
_THREE_DIGITS = re.compile(r"\d+([.,])\d{3}")
_AS_TEXT = "import the original file, or open it with this column as text"


@dataclass(slots=True)
class Record:
    """`outcome` is `skipped` or `rejected` for a row that gives no structure; `problems` are (field, message)."""

    line: int
    identifier: str | None = None
    values: dict[str, Any] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    outcome: str = "kept"
    problems: list[tuple[str | None, str]] = field(default_factory=list)
    # These three are set only by a file that gives them for each row.
    source: str | None = None
    year: int | None = None
    previous: str | None = None

    def leave_out(self, outcome: str, name: str | None, message: str) -> "Record":
        self.outcome, self.problems = outcome, [(name, message)]
        return self

    def identify(self, text: str, state: State | None = None) -> bool:
        """Take an owner's identifier, or a state's structure number. False if that rejects the row."""
        if state and not (0 < len(text) <= 100 and text.isprintable()):
            fault = "the structure number is blank or damaged"
        elif not 0 < len(text) <= LONGEST_TEXT:
            fault = f"is empty or over {LONGEST_TEXT} characters"
        else:
            self.identifier = f"{state.code}-{text}" if state else text
            if not (fault := spreadsheet_damage(text, state is not None)):
                return True
        self.leave_out("rejected", "identifier", fault)
        return False

    def set_number(self, name: str, value: float | None) -> None:
        low, high = RANGES[name]
        if value is not None and not low <= value <= high:
            self.problems.append((name, f"{value:g} is outside {low:g} to {high:g}, and was left empty"))
            value = None
        self.values[name] = value

    def rating(self, name: str, text: str) -> int | None:
        """From a federal file's cell. One that is lost must be reported, as it may have been the lowest."""
        if match := _RATING.fullmatch(text := unquoted(text)):
            return int(match[1])
        if not (_UNRATED.fullmatch(text) or is_missing(text)):
            self.problems.append((name, f"{text[:40]!r} is not a rating from 0 to 9, and was left empty"))
        return None

    def set_position(self, latitude: float | None, longitude: float | None, state: State) -> None:
        """From signed degrees."""
        if not latitude or not longitude:
            self.clear_position("the file gives no position")
        elif state.contains(latitude, longitude):
            self.values |= {"latitude": latitude, "longitude": longitude}
        else:
            hint = ", and its longitude seems to have the wrong sign" * state.contains(latitude, -longitude)
            self.clear_position(f"{latitude:g}, {longitude:g} lies outside {state.name}{hint}")

    def clear_position(self, message: str) -> None:
        self.values["latitude"] = self.values["longitude"] = None
        self.problems.append(("position", f"{message}; the position was left empty"))


def unquoted(cell: str) -> str:
    """A federal file's text, without its single quotes and its padding."""
    return " ".join((cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell).split())


def with_plain_decimals(size: str, others: Iterable[str]) -> str:
    """Beside 30.5, the mark in 98.425 does not group thousands. A fourth decimal keeps it from being read so."""
    if not (match := _THREE_DIGITS.fullmatch(size)):
        return size
    decimal = re.compile(rf"-?\d+[{match[1]}](\d\d?|\d{{4,}})|(0|\d{{4,}})[{match[1]}]\d{{3}}")
    return size + "0" * any(map(decimal.fullmatch, others))


def spreadsheet_damage(identifier: str, is_federal: bool) -> str:
    """What a spreadsheet has done to an identifier that cannot be undone, if anything."""
    if "+" in identifier or "-" in identifier:
        if _SCIENTIFIC.fullmatch(identifier):
            return f"{identifier} is in scientific notation, so a spreadsheet has lost its digits; {_AS_TEXT}"
        if is_federal and _DATED.fullmatch(identifier):
            return f"{identifier} was turned into a date by a spreadsheet; {_AS_TEXT}"
    return ""


@dataclass
class Inventory:
    format: str
    fields: list[str]
    """The fields that the file gives. An import leaves the others as they are."""
    records: Callable[[], Iterator[Record]]
    share_read: Callable[[int], float]
    """From the number of records taken so far."""
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[tuple[str, str]] = field(default_factory=list)
