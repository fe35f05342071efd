"""A result as headline figures, tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..daq.errors import Notice
from .tables import Table


@dataclass(frozen=True)
class Series:
    """`colour` is a place in the palette, so that a fit shares that of its points."""

    name: str
    x: Any
    y: Any
    style: Literal["line", "points", "joined", "dashed"] = "line"
    colour: int = 0


@dataclass(frozen=True)
class Lines:
    """An axis with a unit gets SI prefixes. `spans` are (name, start, end), shaded."""

    title: str
    x_unit: str
    y_unit: str | None
    series: Sequence[Series]
    log_x: bool = False
    spans: Sequence[tuple[str, float, float]] = ()


@dataclass(frozen=True)
class Bars:
    title: str
    unit: str | None
    values: Sequence[tuple[str, float]]
    level: tuple[str, float] | None = None


@dataclass(frozen=True)
class Matrix:
    title: str
    names: Sequence[str]
    counts: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Lanes:
    """Rows of (name, start_s, end_s), coloured by name. It takes the width of two charts."""

    title: str
    lanes: Sequence[tuple[str, Sequence[tuple[str, float, float]]]]


Chart = Lines | Bars | Matrix | Lanes


@dataclass(frozen=True)
class Sheet:
    """`document` is what `--json` prints."""

    title: str
    document: dict[str, Any]
    simulated: bool
    summary: Sequence[tuple[str, str]]
    warnings: Sequence[Notice] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    note: str = ""
