"""Puts a report together."""

import json
import pickle
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from perenne.framework.declaration import Analysis, Json
from perenne.framework.fields import label_of, words_for
from perenne.framework.figures import Figure, Lines
from perenne.report import content
from perenne.report.content import Wording
from perenne.report.us_figures import figure_in
from perenne.report.us_units import System

CONTENT_SECURITY_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
STYLE = Markup(files(__package__).joinpath("templates/report.css").read_text(encoding="utf-8"))

_ROWS_SHOWN = 26
_COLUMNS_ACROSS = 8
_LONGEST_PRINTED_REQUEST = 5_000


def environment(*packages: str) -> Environment:
    """For the report's templates and those of these packages."""
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, __package__)])
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"written": content.written, "label": label_of, "words": words_for}
    return templates


_TEMPLATES = environment()


@lru_cache(maxsize=16)
def _drawing(pickled_figure: bytes) -> Markup | None:
    """Kept, since a job's page and its report show the same plots. A figure holds lists, so it cannot be the key."""
    # Matplotlib takes half a second to load, which nothing else should pay.
    from perenne.report import plots

    figure = pickle.loads(pickled_figure)
    return Markup(plots.svg(figure)) if plots.has_data(figure) else None


def drawings(figures: Iterable[Figure], system: System) -> list[tuple[str, Markup]]:
    return [(f.title, drawn) for f in figures if (drawn := _drawing(pickle.dumps(figure_in(system, f))))]


def excerpts(analysis: Analysis[Any], result: Json, wording: Wording) -> Iterator[content.Excerpt]:
    """A table too wide for a page is cut into several, each repeating the first column."""
    tables = [(name, table, _ROWS_SHOWN) for name, table in content.tables_in(result) if name not in analysis.unprinted]
    for name, table, rows_shown in tables + ([("summary", analysis.brief(result), 200)] if analysis.brief else []):
        whole = wording.excerpt(name, table, rows_shown)
        pieces = max(1, -(-(len(whole.columns) - 1) // _COLUMNS_ACROSS))
        width = max(1, -(-(len(whole.columns) - 1) // pieces))
        for start in range(1, max(2, len(whole.columns)), width) if whole.rows else ():
            rows = [[row[0], *row[start : start + width]] for row in whole.rows]
            columns = [whole.columns[0], *whole.columns[start : start + width]]
            yield whole._replace(name=whole.name + ", continued" * (start > 1), columns=columns, rows=rows)


def render_report(analysis: Analysis[Any], request: Json, result: Json, job: Json, system: System = "metric") -> str:
    """`job` holds whichever of id, label, structure_id and finished_at are known."""
    wording, figures = Wording.of(analysis, request, result, system), analysis.figures(request, result)
    request_text = json.dumps(request, ensure_ascii=False, separators=(", ", ": "))
    return _TEMPLATES.get_template("report.html").render(
        style=STYLE,
        analysis=analysis,
        job=job,
        wording=wording,
        answer=analysis.verdict(result),
        warnings=result["warnings"],
        provenance=result["provenance"],
        drawings=drawings(map(wording.figure, figures), system),
        has_bands=any(series.band for figure in figures if isinstance(figure, Lines) for series in figure.series),
        values=wording.values(result),
        inputs=list(wording.inputs(request)),
        tables=list(excerpts(analysis, result, wording)),
        request_text=request_text.encode(errors="backslashreplace").decode(),
        request_is_long=len(request_text) > _LONGEST_PRINTED_REQUEST,
    )
