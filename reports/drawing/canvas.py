"""A figure in the reports' style, which becomes an image when its block ends."""

import base64
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

_STYLE = {
    "text.parse_math": False,  # users' names may hold dollar signs
    "font.size": 9,
    "figure.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "svg.hashsalt": "harvestbench",
}
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's style is global


@dataclass(frozen=True)
class Look:
    """`inches` are the width and the height of the room that a chart must fill, in place of its own size."""

    format: str = "svg"
    text: str = "#1b1f24"
    grid: str = "#e6e8ec"
    dots_per_inch: float = 100
    inches: tuple[float, float] | None = None


class Image:
    data = b""

    @property
    def uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.data).decode()


@contextmanager
def figure(
    width: float, height: float, x_unit: str | None, y_unit: str | None, look: Look | None = None
) -> Iterator[tuple[Any, Image]]:
    look = look or Look()
    inks = dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), look.text)
    style: Any = _STYLE | inks | {"grid.color": look.grid}
    with _ONE_AT_A_TIME, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        made, image = Figure(look.inches or (width, height), look.dots_per_inch, layout="constrained"), Image()
        axes = made.add_subplot()
        yield axes, image
        for axis, unit in ((axes.xaxis, x_unit), (axes.yaxis, y_unit)):
            if unit is not None:
                axis.set_major_formatter(EngFormatter(unit))
        data = io.BytesIO()
        made.savefig(data, format=look.format, transparent=True, metadata={"Date": None, "Creator": None})
        image.data = data.getvalue()
