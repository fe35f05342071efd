"""Draws the charts of a sheet."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from ...daq.units import format_quantity
from .. import palette
from ..palette import ActivityColours
from ..sheet import Bars, Chart, Envelope, Lanes, Lines, Matrix, is_wide, least_height
from .canvas import Image, Look, figure

_STYLES: dict[str, Any] = {
    "line": {"lw": 0.9},
    "points": {"ls": "", "marker": "o", "ms": 5},
    "joined": {"marker": "o", "ms": 4},
    "dashed": {"ls": "--", "lw": 1},
}
_WIDTH, _HEIGHT = 5.2, 3.1
_PIXELS = 1200


def draw(chart: Chart, look: Look | None = None, colours: ActivityColours | None = None) -> Image:
    """Charts that are shown together are given the same `colours`."""
    colours, size = colours or ActivityColours(), (_WIDTH * (1 + is_wide(chart)), max(_HEIGHT, least_height(chart)))
    if isinstance(chart, Lines):
        with figure(*size, chart.x_unit or None, chart.y_unit, look) as (axes, image):
            _lines(axes, chart, colours)
    elif isinstance(chart, Bars):
        with figure(*size, chart.unit, None, look) as (axes, image):
            _bars(axes, chart, colours)
    elif isinstance(chart, Envelope):
        with figure(*size, "s", chart.unit, look) as (axes, image):
            _envelope(axes, chart)
    elif isinstance(chart, Lanes):
        with figure(*size, "s", None, look) as (axes, image):
            _lanes(axes, chart, colours)
    else:
        with figure(*size, None, None, look) as (axes, image):
            _matrix(axes, chart, colours)
    return image


def _colour(index: int) -> str:
    return palette.SERIES[index % len(palette.SERIES)]


def _lines(axes: Any, chart: Lines, colours: ActivityColours) -> None:
    keys = []
    for each in chart.series:
        colour = colours(each.name) if chart.by_activity else _colour(each.colour)
        if chart.spans and not chart.span_colours and not each.name:
            colour = palette.GREY  # a trace must not look like one of the activities behind it
        (line,) = axes.plot(each.x, each.y, color=colour, **_STYLES[each.style])
        keys += [(line, each.name)] * bool(each.name)
    names = sorted({name for name, _, _ in chart.spans})
    for index, name in enumerate(names, 1):
        ranges = [(start, end - start) for own, start, end in chart.spans if own == name]
        colour = (chart.span_colours.get(name) or _colour(index)) if chart.span_colours else colours(name)
        axes.broken_barh(ranges, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.25, lw=0)
        axes.broken_barh(ranges, (0.97, 0.03), transform=axes.get_xaxis_transform(), color=colour, lw=0)
        keys.append((Patch(color=colour), name))
    for rule, levels in ((axes.axvline, chart.x_levels), (axes.axhline, chart.y_levels)):
        keys += [(rule(value, color=palette.GREY, **_STYLES["dashed"]), name) for name, value in levels]
    if not chart.x_unit:
        axes.locator_params("x", integer=True)
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    _legend(axes, keys)
    _title(axes, chart.title)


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
    _legend(axes, keys)
    _title(axes, chart.title)


def _bars(axes: Any, chart: Bars, colours: ActivityColours) -> None:
    places = range(len(chart.values))
    values = [value for _, value in chart.values]
    own = [colours(name) if name else palette.GREY for name in chart.activities]
    bars = axes.barh(places, values, 0.7, color=own or chart.colours or palette.BLUE)
    for bar, value in zip(bars, values, strict=True):
        words = (
            format_quantity(value, chart.unit, 3) if chart.unit else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        )
        end = (max(value, 0), bar.get_center()[1])
        axes.annotate(words, end, (3, 0), textcoords="offset points", va="center", annotation_clip=False)
    axes.set_yticks(places, [name[:28] for name, _ in chart.values])
    axes.set_ylim(max(len(places), 3) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.locator_params("x", nbins=4)
    if chart.level:
        _legend(axes, [(axes.axvline(chart.level[1], color=palette.RED, ls="--"), chart.level[0])])
    _title(axes, chart.title)


def _lanes(axes: Any, chart: Lanes, colours: ActivityColours) -> None:
    names = sorted({name for _, spans in chart.lanes for name, _, _ in spans})
    for place, (_, spans) in enumerate(chart.lanes):
        own = [colours(name) for name, _, _ in spans]
        axes.broken_barh([(start, end - start) for _, start, end in spans], (place - 0.35, 0.7), color=own, lw=0)
    axes.set_yticks(range(len(chart.lanes)), [name for name, _ in chart.lanes])
    axes.set_ylim(len(chart.lanes) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    _legend(axes, [(Patch(color=colours(name)), name) for name in names])
    _title(axes, chart.title)


def _matrix(axes: Any, chart: Matrix, colours: ActivityColours) -> None:
    """A cell has the colour of the activity that was answered, and is as strong as its share of the row."""
    counts, places = np.array(chart.counts), range(len(chart.names))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    fills = [colours(name) for name in chart.names]
    cells = [[to_rgba(fill, share) for fill, share in zip(fills, row, strict=True)] for row in shares]
    axes.imshow(cells, aspect="auto", interpolation="nearest")
    for (row, column), share in np.ndenumerate(shares):
        ink = {"color": _ink_on(fills[int(column)])} if share > 0.7 else {}
        axes.text(column, row, f"{share:.0%}" if share else "·", ha="center", va="center", **ink)
    axes.set_xticks(places, [name[:20] for name in chart.names], rotation=20, ha="right")
    axes.set_yticks(places, [name[:20] for name in chart.names])
    axes.set(xlabel="taken for", ylabel="was")
    axes.grid(visible=False)
    _title(axes, chart.title)


def _ink_on(colour: str) -> str:
    return "white" if np.dot(to_rgba(colour)[:3], (0.3, 0.59, 0.11)) < 0.38 else "black"


def _title(axes: Any, title: str) -> None:
    """At the figure's edge, so that long names beside the axes cannot push it out of the picture."""
    # matplotlib's own wrapping would read a user's dollar signs as mathematics.
    axes.figure.suptitle(textwrap.fill(title, int(13 * axes.figure.get_figwidth())), x=0.01, ha="left")


def _legend(axes: Any, keys: Sequence[tuple[Any, str]]) -> None:
    """In as many columns as fit."""
    if keys:
        column_inches = 0.6 + 0.07 * max(len(name) for _, name in keys)
        columns = max(int(axes.figure.get_figwidth() / column_inches), 1)
        spacing = {"handlelength": 1.4, "handletextpad": 0.5, "columnspacing": 1.2}
        axes.figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=columns, **spacing)
