"""A comparison's measured change, and what explains it: in words, as a table and as charts."""

import numpy as np

from ...analysis.power.comparing.presence import Stop
from ...analysis.power.comparing.rows import BETTER, BOTH, GONE, NEW, SAME, WORSE
from ...analysis.power.comparing.verdict import CLIPPING, RARE_EVENTS, ROWS, STOPS, TIME_OFF
from ...analysis.power.comparison import CUT, Comparison, Effect
from ...analysis.power.naming.verdict import OFF
from ...analysis.power.result import Profile
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Bars, Chart, Lines, Series
from ..tables import Table

UNEXPLAINED, _OTHERS = "unexplained", "other(s)"
_LEAST_SHOWN_SHARE = 0.01  # of the largest effect: smaller ones are added up in one row
_MOST_SHOWN, _MOST_TOLD = 8, 4  # rows of effects, and rare events in a sentence
_CURVE_POINTS = 1000  # about the width of a plot


def percent(relative: float | None) -> str:
    if relative is None:
        return "–"
    return f"{100 * relative:+z,.{int(abs(relative) < 1)}f} %"


def _signed(value: float, unit: str) -> str:
    return "+" * (value > 0) + show(value, unit, 3)


def headline(comparison: Comparison) -> str:
    """The verdict and the measured change, for one short line."""
    measured = comparison.measured
    if comparison.verdict == SAME:
        return f"Same within {_hidden(comparison)}" if measured else "No detectable change"
    balance = measured or comparison.decided_by
    relative = balance.relative if balance else None
    return comparison.verdict.capitalize() + f": {percent(relative)}" * (relative is not None)


def measured_change(comparison: Comparison) -> str:
    if (measured := comparison.measured) is None:
        return "unknown, for triggered frames have no mean"
    amount = f"{_signed(measured.change, measured.unit)} of {measured.metric}"
    if measured.relative is None:
        return amount
    low, high = (percent(each / measured.a) for each in (measured.low, measured.high))
    return f"{percent(measured.relative)} ({amount}); in the long run {low} to {high}"


def _hidden(comparison: Comparison) -> str:
    """The largest change that the two means allow."""
    assert comparison.measured is not None
    measured = comparison.measured
    largest = abs(measured.long_run) + max(measured.high - max(measured.change, measured.long_run), measured.margin)
    return percent(largest / measured.a).lstrip("+") if measured.a else show(largest, measured.unit, 2)


def reason(comparison: Comparison) -> str:
    """Why the verdict is as it is, whatever single rows say."""
    measured, verdict, basis = comparison.measured, comparison.verdict, comparison.basis
    said = []
    if verdict == SAME:
        said.append(
            f"the means agree, but a change of up to {_hidden(comparison)} could hide"
            if measured
            else "no row changes by more than chance"
        )
    elif basis == CLIPPING:
        said.append("B is clipped, so it spends more than its mean shows. Record it on a wider range")
    elif basis == TIME_OFF:
        said.append("the means differ by time in which one trace is off, or in its deepest sleep. Compare like times")
    elif basis == RARE_EVENTS:
        said.append(_rare(comparison))
    elif basis == ROWS:
        chance = "the means alone could differ so by chance, but " * bool(measured)
        said.append(f"{chance}some rows are {verdict} by more than chance")
    elif basis != STOPS and measured:
        whole = (
            f"over whole periods ({percent(measured.long_run / measured.a)}) "
            if measured.low <= 0 <= measured.high and measured.a
            else ""
        )
        said.append(f"{whole}the means differ by more than chance")
    said += map(_stop, comparison.stops)
    return "; ".join(said)


def _rare(comparison: Comparison) -> str:
    if not comparison.rare_events:
        more = "B" if comparison.measured and comparison.measured.long_run > 0 else "A"
        return f"{more} spends more, in events too few or too irregular to be sure of. Record for longer"
    listed = ", ".join(
        f"{each.kind} of {show(each.duration_s, 's', 3)} at {show(each.start_s, 's')}"
        for each in comparison.rare_events[:_MOST_TOLD]
    ) + " and more" * (len(comparison.rare_events) > _MOST_TOLD)
    remedy = ". Record for longer" * (comparison.verdict not in (BETTER, WORSE))
    return f"a few events of {comparison.rare_events[0].trace} make the difference: {listed}{remedy}"


def _stop(stop: Stop) -> str:
    if stop.seconds is None:
        return f"{stop.kind} is gone from B"
    what = "B is switched off" if stop.kind == OFF else f"{stop.kind} stops in B"
    return f"{what} for {show(stop.seconds, 's', 3)} from {show(stop.start_s, 's')}"


def effects(comparison: Comparison) -> list[tuple[str, float, str]]:
    """Rows of a name, its change of the mean and what happened, largest first. They add up to the measured change."""
    largest = max((abs(each.change) for each in comparison.explained), default=0.0)
    shown = [each for each in comparison.explained if abs(each.change) >= _LEAST_SHOWN_SHARE * largest][:_MOST_SHOWN]
    rows = [(_name(each), each.change, _cause(each, comparison)) for each in shown]
    if small := comparison.explained[len(shown) :]:
        rows.append((f"{len(small)} {_OTHERS}", sum(each.change for each in small), ""))
    if comparison.measured is None or comparison.unexplained is None:
        return []
    is_rounding = abs(comparison.unexplained) < 1e-6 * max(comparison.measured.a, comparison.measured.b)
    return [*rows, (UNEXPLAINED, 0.0 if is_rounding else comparison.unexplained, "")]


def _name(effect: Effect) -> str:
    if effect.presence == NEW:
        return f"B's {effect.kind}"
    return effect.kind + f" (B's {effect.kind_in_b})" * (effect.presence == BOTH and effect.kind_in_b != effect.kind)


def _cause(effect: Effect, comparison: Comparison) -> str:
    if effect.kind in (CUT, OFF):
        return "where the traces begin and end" if effect.kind == CUT else "time switched off"
    if effect.presence != BOTH:
        kind = (comparison.b if effect.presence == NEW else comparison.a).kind(effect.kind)
        return f"{NEW if effect.presence == NEW else GONE}: {kind.count:,} of {show(kind.duration_s, 's', 3)}"
    if stop := next((each for each in comparison.stops if each.kind == effect.kind), None):
        return f"stops at {show(stop.start_s, 's')}"
    own = (each for each in comparison.changes if (each.kind, each.presence) == (effect.kind, BOTH) and not each.phase)
    return ", ".join(f"{each.metric} {percent(each.relative)}" for each in own if each.verdict != SAME)


def effects_table(comparison: Comparison) -> Table:
    measured, rows = comparison.measured, []
    for name, change, cause in effects(comparison):
        assert measured is not None
        rows.append((name, cause, _signed(change, measured.unit), percent(change / measured.a if measured.a else None)))
    return Table("What explains the change", ("Row", "What happened", "Change", "Of A's mean"), rows, 2)


def bars(comparison: Comparison) -> list[tuple[str, float, str]]:
    """Rows of a name, a change of the mean and a colour. The measured change comes first."""
    if comparison.measured is None:
        return []
    rows = [("measured", comparison.measured.change, palette.BLUE)]
    for name, change, _ in effects(comparison):
        is_work = name not in (CUT, OFF, UNEXPLAINED) and not name.endswith(_OTHERS)
        rows.append((name, change, (palette.RED if change > 0 else palette.GREEN) if is_work else palette.GREY))
    return rows


def charts(comparison: Comparison) -> list[Chart]:
    if (measured := comparison.measured) is None:
        return []
    rows, title = bars(comparison), f"The change of {measured.metric}, and what explains it"
    values, colours = [(name, change) for name, change, _ in rows], [colour for _, _, colour in rows]
    shown: list[Chart] = [Bars(title, measured.unit, values, colours=colours)]
    drawn = [Series("A", *_drawn_so_far(comparison.a)), Series("B", *_drawn_so_far(comparison.b), "line", 1)]
    if all(len(each.x) for each in drawn):
        unit = "C" if comparison.a.nominal is None else "J"
        shown.append(Lines("Drawn so far: the slope is the current", "s", unit, drawn))
    return shown


def _drawn_so_far(profile: Profile) -> tuple[np.ndarray, np.ndarray]:
    """From the start of the trace. It is empty for a measurement, whose events are from several captures."""
    plain = profile.nominal or profile
    events, span_s = plain.events, plain.end_s - plain.start_s
    if not np.isclose(events.charge_c.sum() + plain.sleep.charge_c, plain.charge_c, rtol=1e-6, atol=0):
        return np.empty(0), np.empty(0)
    sleep_a, starts_s = plain.sleep.current_a or 0.0, events.start_s - plain.start_s
    seconds = np.maximum(events.duration_s, span_s / _CURVE_POINTS)
    edges_s, heights_a = (
        np.append(starts_s, starts_s + seconds),
        (events.charge_c - sleep_a * events.duration_s) / seconds,
    )
    order = np.argsort(edges_s)
    edges_s, currents_a = edges_s[order], np.cumsum(np.append(heights_a, -heights_a)[order])
    so_far_c = np.append(0, np.cumsum(currents_a[:-1] * np.diff(edges_s)))
    times_s = np.linspace(0, span_s, _CURVE_POINTS)
    drawn_c = sleep_a * times_s + (np.interp(times_s, edges_s, so_far_c) if len(edges_s) else 0)
    return times_s, drawn_c * (1.0 if profile.nominal is None else plain.supply_v or 1.0)
