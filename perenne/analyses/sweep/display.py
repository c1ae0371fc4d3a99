"""A sweep's answer and plots."""

from dataclasses import replace
from typing import Any

from perenne.analyses.registry import SELF_CONTAINED
from perenne.framework.declaration import Analysis, Json
from perenne.framework.fields import capitalised, unit_of, words_for
from perenne.framework.figures import Bars, Figure, Lines, Series

_MOST_CURVES = 20
# A kind's own answer states these, and so need not repeat them as doubts. A sweep's does not.
_TOLD_BY_THE_ANSWER = ("not-for-design", "infeasible")


def inner(result: Json) -> Analysis[Any]:
    swept = SELF_CONTAINED[result["kind"]]
    return replace(swept, remarks=[code for code in swept.remarks if code not in _TOLD_BY_THE_ANSWER])


def _headline(result: Json) -> str:
    """The column of the headline figure."""
    name = SELF_CONTAINED[result["kind"]].headline
    return f"result.{name}" if f"result.{name}" in result["table"] else name


def _first_rows(table: Json) -> list[int]:
    return [row for row, run in enumerate(table["run"]) if row == 0 or table["run"][row - 1] != run]


def _named(result: Json, path: str) -> tuple[str, str]:
    """A column's name in words, and its unit. A name that the user chose stays as it is."""
    *blocks, name = (whole := path.removesuffix(".mean")).split(".")
    if set(blocks) & set(SELF_CONTAINED[result["kind"]].user_named):
        return whole.partition(".")[2], ""
    if blocks and (name in ("std", "cov", "lower", "upper") or name.isdecimal()):
        return f"{words_for(blocks[-1])} {words_for(name)}", ""
    return words_for(name), unit_of(name)


def _axis(result: Json, path: str) -> str:
    words, unit = _named(result, path)
    return capitalised(f"{words} ({unit})" if unit else words)


def _run_label(result: Json, row: int) -> str:
    named = ((_named(result, path), str(result["table"][path][row])[:40]) for path in result["varied"])
    return ", ".join(f"{words} {value} {unit}".rstrip() for (words, unit), value in named)


def answer(result: Json) -> str:
    swept, varied = SELF_CONTAINED[result["kind"]], ", ".join(_named(result, path)[0] for path in result["varied"])
    lead = f"{swept.title} was run {result['runs']} times, varying {varied}."
    column, (words, unit) = result["table"].get(_headline(result), []), _named(result, swept.headline)
    if not (rows := [row for row in _first_rows(result["table"]) if column and column[row] is not None]):
        return lead
    low, high = (
        f"{f'{column[row]:.4g} {unit}'.rstrip()} (with {_run_label(result, row)})"
        for row in (min(rows, key=column.__getitem__), max(rows, key=column.__getitem__))
    )
    missing = f"; it has no value in {result['runs'] - len(rows)} runs" if len(rows) < result["runs"] else ""
    return f"{lead} The {words} goes from {low} to {high}{missing}."


def brief(result: Json) -> Json:
    """One row a run: what was varied, and the headline figure."""
    table, rows = result["table"], _first_rows(result["table"])
    names = [name for name in (*result["varied"], _headline(result)) if name in table]
    return {name: [table[name][row] for row in rows] for name in names}


def figures(_: Json, result: Json) -> list[Figure]:
    table, firsts = result["table"], _first_rows(result["table"])
    found: list[Figure] = []
    tabled = [name for name in table if name.startswith(result["rows_from"] + ".") and name not in result["varied"]]
    spans = list(zip(firsts, [*firsts[1:], len(table["run"])], strict=True))[:_MOST_CURVES]
    shown = f" (the first {_MOST_CURVES} runs)" if len(firsts) > _MOST_CURVES else ""
    if len(tabled) > 1 and not isinstance(table[tabled[0]][0], str):
        for y in [name for name in tabled if name.endswith((".pf", ".beta"))] or tabled[1:2]:
            series = [Series(_run_label(result, a), table[tabled[0]][a:b], table[y][a:b]) for a, b in spans]
            found.append(
                Lines(f"{_axis(result, y)} of each run{shown}", _axis(result, tabled[0]), _axis(result, y), series)
            )
    headline, x = _headline(result), result["varied"][0]
    if headline in table:
        name, axis = capitalised(_named(result, headline)[0]), _axis(result, headline)
        values = [table[headline][row] for row in firsts]
        if len(result["varied"]) == 1 and all(isinstance(value, int | float) for value in table[x]):
            points = Series(name, [table[x][row] for row in firsts], values, style="points")
            found.append(Lines(f"{name} against {_named(result, x)[0]}", _axis(result, x), axis, [points]))
        else:
            labels = [_run_label(result, row) for row in firsts[:_MOST_CURVES]]
            found.append(Bars(f"{name} of each run{shown}", axis, labels, {name: values[:_MOST_CURVES]}))
    return found
