"""How a harvester charges a capacitor: the curve, the time to a voltage, and the power at each voltage."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.units import format_quantity as show
from ..labels.labelled_time import given_labels, label_spans, overlap_warnings
from ..signals.channels import Span, is_clipped, overlaps
from .capacitor import Stretch, capacitor_of, noise_of, stretches_of
from .flats import LONGEST_STRIDE_S
from .pace_fits import Peak, peak_of, seconds_beyond, source_of
from .rises import Paces, Rise, paces_of, rise_in
from .swings import LEAST_FALL, SIGMAS

_CURVE_POINTS = 200
_MOST_NAMED = 3
_SHORT_GAP = 0.1  # of the readings beside it: a longer one could hide a dump


@dataclass(frozen=True)
class Arrival:
    """`status` is measured, extrapolated, not_reached or began_above. `seconds` count from `from_v`.

    `at_s` is on the recording's own axis. `doubt_s` is that of an extrapolation.
    """

    status: str
    from_v: float
    seconds: float | None = None
    at_s: float | None = None
    doubt_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One activity in one recording. The curve is its tallest rise, and the powers are from all of its `rises`.

    `peak` says where the power peaks: inside the voltages measured, above or below them, or unclear. Only a peak
    inside them gives a `best_voltage_v`. Powers are None without a capacitance.
    """

    session: str
    label: str
    capacitance_f: float | None
    rises: int
    start_s: float
    seconds: float
    start_v: float
    end_v: float
    energy_j: float | None
    mean_power_w: float | None
    to_voltage: Arrival | None
    peak: Peak
    best_voltage_v: float | None
    highest_power_w: float | None
    open_circuit_v: float | None
    source_ohm: float | None
    time_s: list[float]
    voltage_v: list[float]
    band_voltage_v: list[float]
    band_rate_v_s: list[float]
    band_power_w: list[float] | None


@dataclass(frozen=True)
class Charging:
    simulated: bool
    to_voltage_v: float | None
    curves: tuple[Curve, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def measure_charging(
    recordings: Iterable[Recording],
    capacitances_f: Sequence[float] = (),
    *,
    to_voltage_v: float | None = None,
    channel: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Charging:
    """`capacitances_f` has one value for all the recordings, or one for each. With none, it gives no powers."""
    if not all(each > 0 for each in (*capacitances_f, 1 if to_voltage_v is None else to_voltage_v)):
        raise InputError("A capacitance or the voltage to reach is not above zero.", "Check the values.")
    within = [(-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)]
    curves, warnings, flat, names, simulated = [], [], [], [], False
    for place, recording in enumerate(recordings):
        names.append(name := str(recording.source) if recording.name in names else recording.name)
        farads = capacitances_f[min(place, len(capacitances_f) - 1)] if capacitances_f else None
        capacitor, simulated = capacitor_of(recording, channel), simulated or recording.simulated
        stretches, doubts = _across_short_gaps(stretches_of(capacitor)), list(recording.warnings)
        doubts += [Notice("clipped", "the voltage is clipped, which bends its curve.")] * is_clipped(capacitor)
        doubts += [
            Notice("gap", "it has gaps. A rise goes on across a short one, unless the voltage fell in it.")
        ] * bool(capacitor.gaps)
        for label, spans in (label_spans(given_labels(recording)) or {"": within}).items():
            if not (rises := list(_rises(stretches, overlaps(spans, within)))):
                flat.append(f"“{label}”" if label else name)
                continue
            paces = paces_of(rises)
            curves.append(curve := replace(_curve(rises, paces, farads, to_voltage_v), session=name, label=label))
            doubts += [
                Notice(x.code, f"in “{label}”, " * bool(label) + x.message) for x in _doubts(curve, rises, paces)
            ]
        warnings += [*(Notice(x.code, f"{name}: {x.message}") for x in doubts), *overlap_warnings(recording)]
    if len(capacitances_f) > 1 and len(capacitances_f) != len(names):
        raise InputError(
            f"There are {len(capacitances_f)} capacitances for {len(names)} recording(s).",
            "Give `capacitance_f` one value for all, or one for each in their order.",
        )
    if not curves:
        raise InputError("The capacitor's voltage never rises clearly.", "Record while the harvester charges it.")
    if flat := list(dict.fromkeys(flat)):
        listed = ", ".join(flat[:_MOST_NAMED]) + "…" * (len(flat) > _MOST_NAMED)
        warnings.append(Notice("no_rise", f"Where the voltage does not rise clearly there is no curve: {listed}."))
    return Charging(simulated, to_voltage_v, tuple(curves), (*dict.fromkeys(warnings), *left_out_of(recordings)))


def _across_short_gaps(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The capacitor goes on charging while its logger drops a few readings."""
    groups = [[each] for each in stretches[:1]]
    for before, after in pairwise(stretches):
        beside_s = after.times[-1] - groups[-1][0].times[0]
        short = 0 < after.times[0] - before.times[-1] < _SHORT_GAP * beside_s
        least_v = max(LEAST_FALL * abs(before.volts[-1]), SIGMAS * noise_of(before.volts))
        if short and not before.dumped and before.volts[-1] - after.volts[0] <= least_v:
            groups[-1].append(after)
        else:
            groups.append([after])
    return [
        Stretch(np.concatenate([x.times for x in group]), np.concatenate([x.volts for x in group]), group[-1].dumped)
        for group in groups
    ]


def _rises(stretches: Sequence[Stretch], spans: Sequence[Span]) -> Iterator[Rise]:
    for stretch in stretches:
        for first, stop in np.searchsorted(stretch.times, np.reshape(spans, (-1, 2))).tolist():
            dumped = stretch.dumped and stop == len(stretch.times)
            if rise := rise_in(stretch.times[first:stop], stretch.volts[first:stop], dumped):
                yield rise


def _curve(rises: Sequence[Rise], paces: Paces, farads: float | None, to_v: float | None) -> Curve:
    reaching = [each for each in rises if to_v and each.volts[0] < to_v <= each.volts[-1]]
    rise = min(reaching, key=lambda x: x.volts[0]) if reaching else max(rises, key=lambda x: x.height_v)
    (start_s, end_s), (start_v, end_v) = rise.times[[0, -1]].tolist(), rise.volts[[0, -1]].tolist()
    (peak, best_v, best), source = peak_of(paces), source_of(paces)
    times, energy_j = np.linspace(start_s, end_s, _CURVE_POINTS), farads and farads / 2 * (end_v**2 - start_v**2)
    return Curve(
        session="",
        label="",
        capacitance_f=farads,
        rises=len(rises),
        start_s=start_s,
        seconds=end_s - start_s,
        start_v=start_v,
        end_v=end_v,
        energy_j=energy_j,
        mean_power_w=energy_j and energy_j / (end_s - start_s),
        to_voltage=None if to_v is None else _arrival(rise, paces, to_v),
        peak=peak,
        best_voltage_v=best_v if peak == "inside" else None,
        highest_power_w=farads and best and farads * best,
        open_circuit_v=source.open_circuit_v if source else None,
        source_ohm=source.time_constant_s / farads if source and farads else None,
        time_s=(times - start_s).tolist(),
        voltage_v=np.interp(times, rise.times, rise.volts).tolist(),
        band_voltage_v=paces.volts.tolist(),
        band_rate_v_s=paces.paces.tolist(),
        band_power_w=(farads * paces.volts * paces.paces).tolist() if farads else None,
    )


def _arrival(rise: Rise, paces: Paces, to_v: float) -> Arrival:
    (start_s, end_s), (start_v, end_v) = rise.times[[0, -1]].tolist(), rise.volts[[0, -1]].tolist()
    if to_v <= start_v:
        return Arrival("began_above", start_v)
    if to_v <= end_v:
        at_s = float(np.interp(to_v, rise.volts, rise.times))
        return Arrival("measured", start_v, at_s - start_s, at_s)
    # A converter or a clamp that stopped this rise would stop it again.
    stopped = (rise.dumped or rise.ceiling) and to_v > 1.02 * end_v
    if stopped or not (beyond := seconds_beyond(paces, end_v, to_v)):
        return Arrival("not_reached", start_v)
    return Arrival("extrapolated", start_v, end_s - start_s + beyond[0], None, beyond[1])


def _doubts(curve: Curve, rises: Sequence[Rise], paces: Paces) -> Iterator[Notice]:
    # A flat between footfalls is no ceiling.
    tread_s = max(4 * max(float(np.diff(x.times).max()) for x in rises), LONGEST_STRIDE_S * (len(rises) > 1))
    if ceiling := next((x.ceiling for x in rises if x.ceiling and x.ceiling.seconds > tread_s), None):
        yield Notice(
            "ceiling",
            f"the voltage stops dead at {show(ceiling.level_v, 'V', 3)}: the meter's ceiling, a clamp, or a harvest "
            "that has stopped. That time was left out.",
        )
    if len(paces.paused_v):
        near = ", ".join(show(each, "V", 2) for each in paces.paused_v[:_MOST_NAMED].tolist())
        yield Notice("paused", f"the charging pauses near {near}. The times include that, and the powers do not.")
    status = curve.to_voltage.status if curve.to_voltage else ""
    if status in ("extrapolated", "not_reached"):
        how = "the time to it is from a fit" if status == "extrapolated" else "no fit can tell when it would be"
        yield Notice(
            status, f"the rise ends at {show(curve.end_v, 'V', 3)}, short of the voltage asked for, and {how}."
        )
