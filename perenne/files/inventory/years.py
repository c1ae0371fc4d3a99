"""The year that an inventory file describes."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

from perenne.errors import InvalidRequest
from perenne.presets.us_states import BY_NAME

FIRST_HISTORY_YEAR = 1900
_FOUR_DIGITS = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_STATE_AND_TWO = re.compile(r"(?<![a-z])([a-z]{2})[-_ ]?(\d\d)(?![\d]|[-_]\d\d[-_])")


def is_history_year(year: int) -> bool:
    return FIRST_HISTORY_YEAR <= year <= datetime.now(UTC).year + 1


def _years_in(name: str) -> set[int]:
    years = {int(year) for year in _FOUR_DIGITS.findall(name)}
    for state, digits in _STATE_AND_TWO.findall(name.lower()):
        # The national inventory's files go back to 1983.
        if state in BY_NAME:
            years.add(int(digits) + (1900 if int(digits) >= 80 else 2000))
    return set(filter(is_history_year, years))


def year_in_name(*names: str | None) -> int:
    """From the first of these paths to hold a year, as in AK19.txt or bridges-2019.csv; else from its folder."""
    for part in (part for name in names if name for part in reversed(re.split(r"[/\\]", name))):
        if len(years := _years_in(part)) > 1:
            raise InvalidRequest.at("year", f"{part} could be of {' or '.join(map(str, sorted(years)))}; give the year")
        if years:
            return years.pop()
    name = next(filter(None, names), None)
    why = f"{name} holds no year, as AK19.txt or bridges-2019.csv does" if name else "auto needs the file's `name`"
    raise InvalidRequest.at("year", f"{why}; give the year")


def latest_years(stored: Mapping[tuple[str, str | None], list[int]], until: int) -> dict[tuple[str, str | None], int]:
    """Of each source and state that has a history by then."""
    return {group: max(past) for group, years in stored.items() if (past := [year for year in years if year <= until])}


def overtaken_states(latest: Mapping[tuple[str, str | None], int]) -> set[tuple[str, str | None]]:
    """The sources and states whose history goes on past their `latest` year, with the state written another way or not
    at all. Only the structures that the later file lacks stay behind, so they seem to make up a whole inventory.
    """

    def spelled(state: str | None) -> str | None:
        return state and (BY_NAME[state.lower()].code if state.lower() in BY_NAME else state.lower())

    in_order = sorted(latest.items(), key=lambda item: item[1])
    of_source = {source: year for (source, _), year in in_order}
    of_state = {(source, spelled(state)): year for (source, state), year in in_order}
    return {
        (source, state)
        for (source, state), year in in_order
        if year
        < (max(of_state[source, spelled(state)], of_state.get((source, None), 0)) if state else of_source[source])
    }
