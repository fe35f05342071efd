"""A capacitor's voltage with its dumps, dips and draws marked, for the sheet of the harvested energy."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.harvest.fall_account import Fall, Trace
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Lines, Series, Sheet
from ..tables import Table

_MARKED = {"dump": palette.RED, "dip": palette.GREEN, "spike": palette.PINK}
_SHADED = {"draw": ("load's draw", palette.ORANGE), "leak": ("leakage", palette.GREY)}
_COUNTED = {
    "dump": "not subtracted",
    "draw": "not subtracted",
    "leak": "subtracted",
    "dip": "bridged",
    "spike": "bridged",
}
_MOST_ROWS = 12
_MOST_MARKS = 500


def with_falls(sheet: Sheet, falls: Sequence[Fall], traces: Sequence[Trace]) -> Sheet:
    """Dumps alone get no table, for they are what a capacitor is expected to show."""
    charts = [
        _chart(trace, [each for each in falls if each.session == trace.session]) for trace in traces if len(trace.times)
    ]
    odd = any(each.kind != "dump" or not each.certain for each in falls)
    # A lone bar says less than the voltage does.
    lone = len(sheet.charts) == 1 and len(getattr(sheet.charts[0], "values", "")) == 1
    return replace(
        sheet,
        charts=charts if lone and charts else [*sheet.charts, *charts],
        tables=[*sheet.tables, *([_table(falls)] if odd else [])],
    )


def _chart(trace: Trace, falls: Sequence[Fall]) -> Lines:
    series = [Series("", trace.times, trace.volts)]
    for kind, colour in _MARKED.items():
        own = [each for each in falls if each.kind == kind]
        if own := own[:: len(own) // _MOST_MARKS + 1]:
            volts = [each.start_v if kind == "dump" else each.extreme_v for each in own]
            series.append(Series(kind, [each.start_s for each in own], volts, "points", palette.SERIES.index(colour)))
    first_s, last_s = trace.times[[0, -1]].tolist()
    spans = [(_SHADED[x.kind][0], max(x.start_s, first_s), min(x.end_s, last_s)) for x in falls if x.kind in _SHADED]
    title = f"The capacitor's voltage in {trace.session}"
    return Lines(title, "s", "V", series, spans=spans, span_colours=dict(_SHADED.values()))


def _table(falls: Sequence[Fall]) -> Table:
    several = len({each.session for each in falls}) > 1
    chosen = sorted(range(len(falls)), key=lambda at: (falls[at].kind == "dump", -falls[at].energy_j))[:_MOST_ROWS]
    rows = [
        (
            *[each.session] * several,
            each.kind + "?" * (not each.certain),
            _COUNTED[each.kind],
            f"{each.start_s:,.2f} s",
            show(each.end_s - each.start_s, "s", 3),
            f"{each.start_v:z.3f} to {each.extreme_v:z.3f} V",
            show(each.energy_j, "J", 3),
        )
        for each in (falls[at] for at in sorted(chosen))
    ]
    title = "Falls of the voltage" + f" ({_MOST_ROWS} of {len(falls):,}; the JSON has all)" * (len(falls) > _MOST_ROWS)
    return Table(
        title, (*["Session"] * several, "Kind", "Is", "Start", "Length", "Voltage", "Energy"), rows, 2 + several
    )
