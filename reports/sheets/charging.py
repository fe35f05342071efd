"""Charging curves, the time to a voltage, and the power at each voltage."""

from collections.abc import Sequence

import numpy as np

from ...analysis.harvest.charging import Charging, Curve
from ...daq.units import format_duration
from ...daq.units import format_quantity as show
from ..sheet import Lines, Series, Sheet
from ..tables import Table

_MOST_DRAWN = 12
_MOST_ROWS = 40
_NOTE = (
    "Times count from where each rise begins. Power is C·V·dV/dt, net of leakage, over all the rises of an activity. "
    "The best voltage holds only if the motion stayed the same throughout."
)


def charging_sheet(result: Charging) -> Sheet:
    curves, to_v = list(result.curves), result.to_voltage_v
    names = _names(curves)
    headings = ("Rise", "Mean power", *[f"Time to {show(to_v, 'V')}"] * bool(to_v), "Best voltage", "Highest power")
    cells = [
        (
            f"{each.start_v:z.2f} to {each.end_v:.2f} V in {_duration(each.seconds)}",
            show(each.mean_power_w, "W", 3),
            *[_time(each)] * bool(to_v),
            _best(each),
            show(each.highest_power_w, "W", 3),
        )
        for each in curves
    ]
    summary, tables = (
        [(name, cell) for name, cell in zip(headings, cells[0], strict=True) if cell != show(None, "")],
        [],
    )
    if len(curves) > 1:
        title = "Each charge" + f" (the first {_MOST_ROWS}; the JSON has all)" * (len(curves) > _MOST_ROWS)
        rows = [(name, *row) for name, row in zip(names, cells, strict=True)]
        summary, tables = [], [Table(title, ("Charge", *headings), rows[:_MOST_ROWS])]
    elif curves[0].open_circuit_v:
        behind = f" behind {show(curves[0].source_ohm, 'ohm', 3)}" * bool(curves[0].source_ohm)
        summary.append(("Fitted source", show(curves[0].open_circuit_v, "V", 3) + behind))
    sessions = list(dict.fromkeys(each.session for each in curves))
    title = f"Charging in {sessions[0] if len(sessions) == 1 else f'{len(sessions)} sessions'}"
    note = _NOTE + f" The charts show the first {_MOST_DRAWN}." * (len(curves) > _MOST_DRAWN)
    charts = _charts(curves[:_MOST_DRAWN], names, to_v)
    return Sheet(title, result.to_json(), result.simulated, summary, result.warnings, tables, charts, note)


def charging_headline(result: Charging) -> str:
    named = list(zip(_names(result.curves), result.curves, strict=True))
    name, curve = max(named, key=lambda each: _mean_per_farad(each[1]) * (each[1].capacitance_f or 1))
    who = "The capacitor" if len(named) == 1 else f"The best charge is “{name}”. It"
    start, end, to = f"{curve.start_v:z.2f} V", f"{curve.end_v:.2f} V", show(result.to_voltage_v, "V")
    went, arrival = f"goes from {start} to {end} in {_duration(curve.seconds)}", curve.to_voltage
    if arrival and arrival.status == "measured":
        went = f"goes from {start} to {to} in {_time(curve)}"
    elif arrival and arrival.seconds:
        went += f", and by a fit would reach {to} after {_duration(arrival.seconds)}"
    elif arrival and arrival.status == "not_reached":
        went += f", and was not seen to reach {to}"
    power = f", with {show(curve.highest_power_w, 'W', 3)}" * bool(curve.highest_power_w)
    peaks = {
        "inside": f"The power peaks at {show(curve.best_voltage_v, 'V', 3)}{power}.",
        "above": "The recording ends before the power clearly peaks.",
        "below": "The power is near its peak, or past it, where the rise begins.",
        "unclear": "It shows no clear best voltage.",
    }
    return f"{who} {went}. {peaks[curve.peak]}"


def _mean_per_farad(curve: Curve) -> float:
    return (curve.end_v**2 - curve.start_v**2) / curve.seconds


def _names(curves: Sequence[Curve]) -> list[str]:
    """By whatever tells them apart."""
    sessions, farads = {each.session for each in curves}, {each.capacitance_f for each in curves}
    names = [", ".join(filter(None, (x.label, show(x.capacitance_f, "F") * (len(farads) > 1)))) for x in curves]
    if len(sessions) == 1 or (all(names) and len(set(names)) == len(names)):
        return names
    return [", ".join(filter(None, (name, each.session))) for name, each in zip(names, curves, strict=True)]


def _duration(seconds: float) -> str:
    return show(seconds, "s", 4) if seconds < 1000 else format_duration(seconds)


def _time(curve: Curve) -> str:
    if not (arrival := curve.to_voltage) or arrival.seconds is None:
        return "began above it" if arrival and arrival.status == "began_above" else "not reached"
    if arrival.doubt_s is None:
        return _duration(arrival.seconds)
    return f"{_duration(arrival.seconds)} ± {show(arrival.doubt_s, 's', 2)}, extrapolated"


def _best(curve: Curve) -> str:
    words = {"above": "ends before the peak", "below": "begins near or past the peak", "unclear": "no clear peak"}
    return words.get(curve.peak) or show(curve.best_voltage_v, "V", 3)


def _charts(curves: Sequence[Curve], names: Sequence[str], to_v: float | None) -> list[Lines]:
    by_activity = all(name and name == each.label for name, each in zip(names, curves, strict=False))
    known, rises, powers = all(each.capacitance_f for each in curves), [], []
    for place, (name, each) in enumerate(zip(names, curves, strict=False)):
        name = name if len(curves) > 1 or by_activity else ""
        rises.append(Series(name, each.time_s, each.voltage_v, "line", place))
        per_farad = np.multiply(each.band_voltage_v, each.band_rate_v_s)
        powers.append(Series(name, each.band_voltage_v, each.band_power_w or per_farad, "joined", place))
    levels = [(f"{show(to_v, 'V')}", to_v)] if to_v else []
    best = [("best voltage", each.best_voltage_v) for each in curves if each.best_voltage_v and len(curves) == 1]
    title = "Power against the capacitor's voltage" if known else "Power for each farad, against the voltage"
    return [
        Lines("Voltage against time", "s", "V", rises, by_activity=by_activity, y_levels=levels),
        Lines(title, "V", "W" if known else "W/F", powers, by_activity=by_activity, x_levels=best),
    ]
