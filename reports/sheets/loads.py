"""A harvester against its load."""

from collections.abc import Callable

import numpy as np

from ...analysis.harvest.load_names import load_name
from ...analysis.harvest.loads import Load, LoadSweep
from ...analysis.harvest.source_fit import Source
from ...daq.channel import Floats
from ...daq.units import format_quantity as show
from ..sheet import Lines, Series, Sheet
from ..tables import Table

_KINDS = {
    "resistive": "a resistance: a coil, or a piezo that is driven at many frequencies",
    "capacitive": "a capacitance, such as a piezo",
    "mixed": "neither a plain resistance nor a plain capacitance",
    "undecided": "the data cannot tell a resistance from a capacitance",
}
_LOGARITHMIC_FROM = 20  # a narrower logarithmic axis may have only one number on it
_DOUBTS = {"clipped": " (clipped)", "noise": " (only noise)", None: ""}


def loads_headline(sweep: LoadSweep) -> str:
    if (best := sweep.best) is None:
        return "No load shows anything above the noise."
    if len(sweep.loads) == 1:
        return f"Only {load_name(best.load_ohm)} was tried, and it took {_worth(sweep, best)}."
    measured = f"Of those tried, {load_name(best.load_ohm)} took the most: {_worth(sweep, best)}."
    if sweep.fitted is None:
        return f"{measured} The data do not settle which load is best."
    return f"The best load is about {_best_load(sweep.fitted)}. {measured}"


def loads_sheet(sweep: LoadSweep) -> Sheet:
    by_energy, best, fitted = sweep.compared_by == "energy", sweep.best, sweep.fitted
    summary = [
        ("Best load measured", f"{load_name(best.load_ohm)}, with {_worth(sweep, best)}" if best else "none"),
        ("Best load fitted", _best_load(fitted) if fitted else "no fit"),
    ]
    if fitted:
        volts = " to ".join(show(each, "V", 3) for each in fitted.voltage_interval_v)
        most = show(fitted.best_power_w * sweep.take_s, "J", 3) if by_energy else show(fitted.best_power_w, "W", 3)
        summary += [
            (f"{sweep.compared_by.capitalize()} at that load", most),
            ("Source", f"{show(fitted.voltage_v, 'V', 3)} RMS ({volts}) behind {load_name(fitted.best_load_ohm, 3)}"),
            ("It behaves as", _KINDS[fitted.kind]),
        ]
    if sweep.open_circuit_rms_v is not None:
        summary.append(("Open circuit", f"{show(sweep.open_circuit_rms_v, 'V', 3)} RMS"))
    summary.append(("Compared by", "energy, as for single impacts" if by_energy else "power, as for steady motion"))
    note = "Ranges are 95 % intervals. " * bool(fitted)
    note += f"RMS values are over {show(sweep.take_s, 's', 3)}, the usual length of a take. " * by_energy
    if sweep.probe_ohm:
        note += (
            f"The figures, the charts and the fit count the probe's {load_name(sweep.probe_ohm)} as part of the load."
        )
    else:
        note += "The instrument's own input is not counted as a load."
    title = f"Loads in {sweep.name}"
    return Sheet(
        title, sweep.to_json(), sweep.simulated, summary, sweep.warnings, [_table(sweep)], _charts(sweep), note
    )


def _worth(sweep: LoadSweep, load: Load) -> str:
    return show(load.energy_j, "J", 3) if sweep.compared_by == "energy" else show(load.mean_power_w, "W", 3)


def _best_load(source: Source) -> str:
    low, high = (load_name(each, 3) for each in source.best_load_interval_ohm)
    return f"{load_name(source.best_load_ohm, 3)} ({low} to {high})"


def _table(sweep: LoadSweep) -> Table:
    probed, repeated = bool(sweep.probe_ohm), any(each.takes > 1 for each in sweep.loads)
    rows = [
        (
            load_name(each.load_ohm) + _DOUBTS[each.doubt],
            *[load_name(each.effective_load_ohm, 3)] * probed,
            show(each.rms_v, "V", 3),
            show(each.peak_to_peak_v, "V", 3),
            show(each.rms_a, "A", 3),
            show(each.energy_j, "J", 3),
            show(each.mean_power_w, "W", 3),
            *[str(each.takes), "–" if each.scatter is None else f"{100 * each.scatter:.1f} %"] * repeated,
        )
        for each in sweep.loads
    ]
    figures = ("RMS", "Peak to peak", "Current", "Energy", "Mean power")
    return Table("By load", ("Load", *["With probe"] * probed, *figures, *["Takes", "Scatter"] * repeated), rows)


def _charts(sweep: LoadSweep) -> list[Lines]:
    fitted, ohms = sweep.fitted, np.array([each.effective_load_ohm for each in sweep.loads])
    volts, doubtful = np.array([x.rms_v for x in sweep.loads]), np.array([bool(x.doubt) for x in sweep.loads])

    log_x = bool(ohms[-1] > _LOGARITHMIC_FROM * ohms[0])

    def chart(title: str, unit: str, of: Callable[[Floats, Floats], Floats]) -> Lines:
        values = of(volts, ohms)
        series = [Series("measured", ohms[~doubtful], values[~doubtful], "points")]
        series += [Series("clipped, or only noise", ohms[doubtful], values[doubtful], "points", 2)] * bool(
            any(doubtful)
        )
        if not fitted:
            return Lines(title, "Ω", unit, series, log_x)
        low, high = fitted.best_load_interval_ohm
        curve = np.geomspace(min(ohms[0], low) / 1.3, max(ohms[-1], high) * 1.3, 120)
        series.append(Series("fitted", curve, of(fitted.volts_across(curve), curve), "dashed"))
        return Lines(title, "Ω", unit, series, log_x, [("best load", low, high)], {"best load": ""})

    if sweep.compared_by == "energy":
        first = chart("Energy against load", "J", lambda v, ohm: v**2 / ohm * sweep.take_s)
    else:
        first = chart("Mean power against load", "W", lambda v, ohm: v**2 / ohm)
    return [first, chart("RMS voltage", "V", lambda v, _: v), chart("RMS current", "A", lambda v, ohm: v / ohm)]
