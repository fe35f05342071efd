"""A result as headline figures, tables and charts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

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
    """An axis with a unit gets SI prefixes. `spans` are (name, start, end), shaded.

    The spans are activities unless there are `span_colours`. With `by_activity`, the series are named after activities.
    Levels are (name, value), drawn right across.
    """

    title: str
    x_unit: str
    y_unit: str | None
    series: Sequence[Series]
    log_x: bool = False
    spans: Sequence[tuple[str, float, float]] = ()
    span_colours: Mapping[str, str] = field(default_factory=dict)
    by_activity: bool = False
    x_levels: Sequence[tuple[str, float]] = ()
    y_levels: Sequence[tuple[str, float]] = ()


@dataclass(frozen=True)
class Bars:
    """`activities` says whose colour each bar takes. One that is of no single activity has "", and is grey."""

    title: str
    unit: str | None
    values: Sequence[tuple[str, float]]
    level: tuple[str, float] | None = None
    colours: Sequence[str] = ()
    activities: Sequence[str] = ()

    @classmethod
    def by_activity(cls, title: str, unit: str | None, values: Sequence[tuple[str, float]]) -> Self:
        return cls(title, unit, values, activities=[name for name, _ in values])


@dataclass(frozen=True)
class Matrix:
    """A row for each activity, which counts what it was taken for."""

    title: str
    names: Sequence[str]
    counts: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Lanes:
    """Rows of (activity, start_s, end_s). It takes the width of two charts."""

    title: str
    lanes: Sequence[tuple[str, Sequence[tuple[str, float, float]]]]


@dataclass(frozen=True)
class Envelope:
    """A long trace on a logarithmic scale from `floor` up, with NaN in its gaps. It takes the width of two charts.

    Each of the `marks` is a name, a colour, and the starts and the durations of its events.
    """

    title: str
    unit: str
    time_s: Any
    low: Any
    mean: Any
    high: Any
    floor: float
    marks: Sequence[tuple[str, str, Any, Any]]
    gaps: Sequence[tuple[float, float]]


Chart = Lines | Bars | Matrix | Lanes | Envelope


def is_wide(chart: Chart) -> bool:
    return isinstance(chart, Lanes | Envelope)


def least_height(chart: Chart) -> float:
    """The inches in which its rows do not run into each other."""
    if isinstance(chart, Bars):
        return 0.6 + 0.17 * len(chart.values)
    return 1.1 + 0.25 * len(chart.names) if isinstance(chart, Matrix) else 0.0


def activities_in(chart: Chart) -> list[str]:
    match chart:
        case Lines():
            spans = [] if chart.span_colours else [name for name, _, _ in chart.spans]
            return [*spans, *(each.name for each in chart.series if chart.by_activity)]
        case Bars():
            return list(filter(None, chart.activities))
        case Matrix():
            return list(chart.names)
        case Lanes():
            return [name for _, spans in chart.lanes for name, _, _ in spans]
    return []


@dataclass(frozen=True)
class Detail:
    """A chart that a report shows with its table beside it."""

    chart: Chart
    table: Table | None = None


@dataclass(frozen=True)
class Sheet:
    """`document` is the result as JSON. `about` says where the data is from.

    `verdict` is its last word, and its first too if `verdict_leads`.
    """

    title: str
    document: dict[str, Any]
    simulated: bool
    summary: Sequence[tuple[str, str]]
    warnings: Sequence[Notice] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    note: str = ""
    details: Sequence[Detail] = ()
    verdict: str = ""
    about: Sequence[tuple[str, str]] = ()
    verdict_leads: bool = False

    @property
    def all_tables(self) -> list[Table]:
        return [*self.tables, *(each.table for each in self.details if each.table)]

    @property
    def all_charts(self) -> list[Chart]:
        return [*self.charts, *(each.chart for each in self.details)]

    @property
    def activities(self) -> list[str]:
        """Those that its charts show in their own colours."""
        return list(dict.fromkeys(name for chart in self.all_charts for name in activities_in(chart)))

    def worded(self, say: Callable[[str], str]) -> Self:
        """With a front end's own words for the settings that its warnings name."""
        return replace(self, warnings=[Notice(each.code, say(each.message)) for each in self.warnings])
