"""A result in a few lines of plain text."""

import os
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perenne.framework.paths import is_table, lookup

if TYPE_CHECKING:
    from perenne.report.us_units import System

_ROWS_SHOWN = 11
_WIDTH = 110
_NARROWEST_HEADING = 12


@contextmanager
def even_if_unread() -> Iterator[None]:
    """For printing that has work after it, which must go on when the reader has left, as `| head` does."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _harmless(text: str) -> str:
    """Users' text must not drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def say(text: str) -> None:
    print(textwrap.fill(_harmless(text), _WIDTH, break_on_hyphens=False))


def print_table(columns: Sequence[str], rows: Sequence[Sequence[str]], width: float = _WIDTH) -> None:
    """As many columns as fit, with long headings on several lines."""
    cells = [[textwrap.shorten(_harmless(row[i]), 70, placeholder="…") for row in rows] for i in range(len(columns))]
    headings = [
        textwrap.wrap(_harmless(heading), max([_NARROWEST_HEADING, *map(len, column)]), break_long_words=False)
        for heading, column in zip(columns, cells, strict=True)
    ]
    height = max(map(len, headings), default=0)
    lines, used = [""] * (height + len(rows)), 0
    for heading, column in zip(headings, cells, strict=True):
        texts = [""] * (height - len(heading)) + heading + column
        size = max(map(len, texts)) + 2
        if (used := used + size) > width and lines[0]:
            break
        lines = [line + text.ljust(size) for line, text in zip(lines, texts, strict=True)]
    print("", *(line.rstrip() for line in lines), sep="\n")


def print_warnings(warnings: Sequence[dict[str, str]]) -> None:
    for warning in warnings:
        say(f"Warning ({warning['code']}): {warning['message']}")


def print_summary(kind: str, result: dict[str, Any], with_table: bool = True, units: "System" = "metric") -> None:
    from perenne.analyses.registry import JOB_KINDS
    from perenne.report.content import Wording

    analysis = JOB_KINDS[kind]
    wording = Wording.of(analysis, {}, result, units)
    say(wording.sentence(analysis.verdict(result)))
    print_warnings([warning | {"message": wording.sentence(warning["message"])} for warning in result["warnings"]])
    table = analysis.brief(result) if analysis.brief else lookup(result, analysis.main_table or "")
    if with_table and is_table(table):
        shown = wording.excerpt("", table, _ROWS_SHOWN * (3 if analysis.brief else 1))
        if shown.rows:
            print_table(shown.columns, shown.rows)


def print_rows(kind: str, rows: Sequence[dict[str, Any]], units: "System" = "metric") -> None:
    from perenne.analyses.registry import JOB_KINDS
    from perenne.report.content import Wording

    if rows and (declared := JOB_KINDS[kind].rows):
        wording = Wording([JOB_KINDS[kind]], {}, units)
        names = [name for name in declared.shown if any(row[name] is not None for row in rows)]
        print_table(list(map(wording.heading, names)), [[wording.cell(n, row[n]) for n in names] for row in rows], 160)
