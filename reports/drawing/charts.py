"""Draws the charts of a sheet."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from .. import palette
from ..sheet import Bars, Chart, Envelope, Lanes, Lines, Matrix
from .canvas import Image, Look, figure

_STYLES: dict[str, Any] = {
    "line": {"lw": 0.9},
    "points": {"ls": "", "marker": "o", "ms": 5},
    "joined": {"marker": "o", "ms": 4},
    "dashed": {"ls": "--", "lw": 1},
}
_WIDTH, _HEIGHT = 5.2, 3.1
_PIXELS = 1200


def draw(chart: Chart, look: Look | None = None) -> Image:
    if isinstance(chart, Lines):
        with figure(_WIDTH, _HEIGHT, chart.x_unit or None, chart.y_unit, look) as (axes, image):
            _lines(axes, chart)
    elif isinstance(chart, Bars):
        with figure(_WIDTH, max(_HEIGHT, 0.5 + 0.16 * len(chart.values)), chart.unit, None, look) as (axes, image):
            _bars(axes, chart)
    elif isinstance(chart, Envelope):
        with figure(2 * _WIDTH, _HEIGHT, "s", chart.unit, look) as (axes, image):
            _envelope(axes, chart)
    elif isinstance(chart, Lanes):
        with figure(2 * _WIDTH, _HEIGHT, "s", None, look) as (axes, image):
            _lanes(axes, chart)
    else:
        with figure(_WIDTH, max(_HEIGHT, 0.4 * len(chart.names)), None, None, look) as (axes, image):
            _matrix(axes, chart)
    return image


def _colour(index: int) -> str:
    return palette.SERIES[index % len(palette.SERIES)]


def _lines(axes: Any, chart: Lines) -> None:
    keys = []
    for each in chart.series:
        (line,) = axes.plot(each.x, each.y, color=_colour(each.colour), **_STYLES[each.style])
        keys += [(line, each.name)] * bool(each.name)
    names = sorted({name for name, _, _ in chart.spans})
    for index, name in enumerate(names, 1):
        ranges = [(start, end - start) for own, start, end in chart.spans if own == name]
        colour = chart.span_colours.get(name) or _colour(index)
        axes.broken_barh(ranges, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.25, lw=0)
        keys.append((Patch(color=colour, alpha=0.4), name))
    if not chart.x_unit:
        axes.locator_params("x", integer=True)
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    if keys:
        axes.figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=4)
    axes.set_title(chart.title, loc="left")


def _envelope(axes: Any, chart: Envelope) -> None:
    low, mean, high = (np.maximum(each, chart.floor) for each in (chart.low, chart.mean, chart.high))
    axes.fill_between(chart.time_s, low, high, color=palette.SKY, alpha=0.6, lw=0.4, step="post")
    axes.plot(chart.time_s, mean, color=palette.BLUE, lw=0.6)
    start_s, end_s = float(chart.time_s[0]), max(float(chart.time_s[-1]), float(chart.time_s[0]) + 1e-12)
    pixel_s, keys = (end_s - start_s) / _PIXELS, []
    for place, (name, colour, starts_s, durations_s) in enumerate(chart.marks):
        shown = np.unique(np.floor(starts_s / pixel_s), return_index=True)[1]
        bars = list(zip(starts_s[shown], np.maximum(durations_s[shown], 1.5 * pixel_s), strict=True))
        axes.broken_barh(bars, (0.98 - 0.022 * place, 0.02), transform=axes.get_xaxis_transform(), color=colour, lw=0)
        keys.append((Patch(color=colour), name))
    for gap in chart.gaps:
        axes.axvspan(*gap, color=palette.GREY, alpha=0.25, lw=0)
    keys += [(Patch(color=palette.GREY, alpha=0.25), "gap")] * bool(chart.gaps)
    top = max(float(np.nanmax(high)), 2 * chart.floor)
    room = (top / chart.floor) ** (0.05 + 0.03 * len(chart.marks))
    axes.set(yscale="log", xlim=(start_s, end_s), ylim=(chart.floor, top * room))
    axes.minorticks_off()
    if keys:
        axes.figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=7)
    axes.set_title(chart.title, loc="left")


def _bars(axes: Any, chart: Bars) -> None:
    places = range(len(chart.values))
    axes.barh(places, [value for _, value in chart.values], 0.7, color=chart.colours or palette.BLUE)
    axes.set_yticks(places, [name[:28] for name, _ in chart.values])
    axes.set_ylim(max(len(places), 3) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.locator_params("x", nbins=5)
    if chart.level:
        axes.legend([axes.axvline(chart.level[1], color=palette.RED, ls="--")], [chart.level[0]])
    axes.set_title(chart.title, loc="left")


def _lanes(axes: Any, chart: Lanes) -> None:
    names = sorted({name for _, spans in chart.lanes for name, _, _ in spans})
    for place, (_, spans) in enumerate(chart.lanes):
        colours = [_colour(names.index(name)) for name, _, _ in spans]
        axes.broken_barh([(start, end - start) for _, start, end in spans], (place - 0.35, 0.7), color=colours, lw=0)
    axes.set_yticks(range(len(chart.lanes)), [name for name, _ in chart.lanes])
    axes.set_ylim(len(chart.lanes) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    keys = [Patch(color=_colour(index)) for index in range(len(names))]
    axes.figure.legend(keys, names, loc="outside lower center", ncols=8)
    axes.set_title(chart.title, loc="left")


def _matrix(axes: Any, chart: Matrix) -> None:
    counts, places = np.array(chart.counts), range(len(chart.names))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        axes.text(column, row, f"{share:.0%}", ha="center", va="center", color="white" if share > 0.55 else "#1b1f24")
    axes.set_xticks(places, [name[:20] for name in chart.names], rotation=20, ha="right")
    axes.set_yticks(places, [name[:20] for name in chart.names])
    axes.grid(visible=False)
    axes.set_title(chart.title, loc="left")
