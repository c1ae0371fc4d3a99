"""Draws declared figures as inline SVG."""

import io
import itertools
import re
import textwrap
import threading
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure as Canvas

from perenne.framework.figures import Bars, Figure, Lines, Numbers, Positions, Series
from perenne.numerics.arrays import Array
from perenne.report.outlines import LAYERS, View, outlines

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#8c6d31")
_NAMED_COLOURS = {"green": "#009e73", "amber": "#e69f00", "red": "#d55e00", "grey": "#777777"}
_DASHES = ("-", "-.", ":")
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "perenne",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
}
_WIDTH_INCHES = 7.2
# Matplotlib's settings are global.
_DRAWING = threading.Lock()


def _array(values: Numbers) -> Array:
    return np.array([value if isinstance(value, int | float) else np.nan for value in values], dtype=float)


def _label(text: str, width: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text).strip()
    return text if len(text) <= width else text[: width - 1] + "…"


def has_data(figure: Figure) -> bool:
    if isinstance(figure, Lines):
        columns = [series.y for series in figure.series]
    else:
        columns = list(figure.values.values()) if isinstance(figure, Bars) else [figure.values]
    floor = 0 if isinstance(figure, Lines) and figure.log_y else -np.inf
    return any((_array(column) > floor).any() for column in columns)


def _draw_series(axes: Axes, figure: Lines, series: Series, shade: int) -> Any:
    x = np.array([stamp.rstrip("Z") for stamp in series.x], "datetime64[s]") if figure.dates else _array(series.x)
    y, colour = _array(series.y), _NAMED_COLOURS[series.colour] if series.colour else _COLOURS[shade % len(_COLOURS)]
    if figure.log_y:
        y[y <= 0] = np.nan
    if series.band:
        axes.fill_between(
            x,
            _array(series.band[0]),
            _array(series.band[1]),
            where=np.isfinite(y),
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
    if series.style == "points":
        return axes.plot(x, y, "o", color=colour, markersize=4 if len(y) < 100 else 2.5)[0]
    dashes = "--" if series.style == "dashed" else _DASHES[shade // len(_COLOURS) % len(_DASHES)]
    marker = "o" if np.isfinite(y).sum() <= 12 and series.style != "fit" else ""
    return axes.plot(x, y, linestyle=dashes, marker=marker, color=colour, linewidth=1.5, markersize=3.5)[0]


def _draw_lines(canvas: Canvas, axes: Axes, figure: Lines) -> None:
    shades: dict[str, int] = {}
    legend = []
    for series in figure.series:
        shade = shades.setdefault(series.colour_key or series.label, len(shades))
        line = _draw_series(axes, figure, series, shade)
        legend += [(line, _label(series.label, 90))] if series.label else []
    for (name, level), dashes in zip(figure.levels.items(), itertools.cycle(("--", ":", "-.", (0, (8, 3))))):
        legend.append((axes.axhline(level, color="#222222", linestyle=dashes, linewidth=1), f"{name}: {level:.4g}"))
    for is_log, axis, set_scale in (
        (figure.log_x, axes.xaxis, axes.set_xscale),
        (figure.log_y, axes.yaxis, axes.set_yscale),
    ):
        if is_log:
            set_scale("log")
            axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
            axis.set_minor_formatter(ticker.LogFormatter(labelOnlyBase=False))
    if figure.dates:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator(), show_offset=False))
    elif not figure.log_x and all(isinstance(x, int) for series in figure.series for x in series.x):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(xlabel=_label(figure.x_label, 80), ylabel=_label(figure.y_label, 44))
    if figure.from_zero:
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
        axes.set_ylim(bottom=0)
    if figure.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    axes.grid(True)
    if len(legend) > 1:
        columns = int(np.clip(100 // (max(len(label) for _, label in legend) + 8), 1, 4))
        canvas.set_figheight(3.1 + 0.19 * np.ceil(len(legend) / columns))
        canvas.legend(*zip(*legend, strict=True), loc="outside lower center", ncols=columns)


def _draw_bars(canvas: Canvas, axes: Axes, figure: Bars) -> None:
    names = [textwrap.fill(_label(name, 88), 46) for name in figure.names]
    rows, height = np.arange(len(names)), 0.8 / len(figure.values)
    for group, (label, values) in enumerate(figure.values.items()):
        axes.barh(
            rows + (group + 0.5) * height - 0.4,
            np.nan_to_num(_array(values)),
            height,
            label=label,
            color=_COLOURS[group],
        )
        for row in np.flatnonzero(np.isnan(_array(values))):
            # A missing bar must not read as zero.
            axes.annotate(
                " null: unbounded or unknown", (0, row + (group + 0.5) * height - 0.4), va="center", fontsize=7
            )
    axes.set_yticks(rows, names)
    axes.set(xlabel=_label(figure.x_label, 60), ylim=(len(names) - 0.4, -0.6))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
    axes.grid(True, axis="x")
    tall = len(figure.values) > 1 or any("\n" in name for name in names)
    canvas.set_figheight(1.0 + len(names) * (0.34 if tall else 0.24))
    if len(figure.values) > 1:
        canvas.legend(loc="outside lower center", ncols=len(figure.values))


def _draw_positions(canvas: Canvas, axes: Axes, figure: Positions) -> None:
    # The highest values are drawn last, so that none is hidden.
    order = np.argsort(_array(figure.values), kind="stable")
    longitude, latitude, values = (
        _array(column)[order] for column in (figure.longitude, figure.latitude, figure.values)
    )
    view = View.around(longitude, latitude)
    lines = [line for layer in LAYERS for line in outlines(layer, view)]
    axes.add_collection(LineCollection(lines, colors="#a8a8a8", linewidths=0.5, zorder=1))
    points = axes.scatter(
        view.unwrapped(longitude), latitude, c=values, s=14, vmin=0, vmax=1, cmap="viridis_r", zorder=2
    )
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)", xlim=(view.west, view.east), ylim=(view.south, view.north))
    axes.xaxis.set_major_formatter(lambda degrees, _: ticker.Formatter.fix_minus(f"{(degrees + 180) % 360 - 180:.7g}"))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    axes.set_aspect(1 / view.stretch)
    bar = canvas.colorbar(points, label=figure.value_label)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
    canvas.set_figheight(4.1)


def svg(figure: Figure, standalone: bool = False) -> str:
    text = io.StringIO()
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # Text stays text, so the browser finds any glyph that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas((_WIDTH_INCHES, 3.1), layout="constrained")
        draw: Any = {Lines: _draw_lines, Bars: _draw_bars, Positions: _draw_positions}[type(figure)]
        draw(canvas, canvas.add_subplot(), figure)
        # `savefig` would draw everything twice, the first time only to lay it out.
        FigureCanvasSVG(canvas).print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = text.getvalue()[text.getvalue().index("<svg") :]
    return markup if standalone else re.sub(r' xmlns(:xlink)?="[^"]*"', "", markup, count=2)
