"""Whether a capacitor holds its charge, and whether it charges linearly."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from ...daq.units import format_duration, format_quantity
from ..labels.labelled_time import given_labels, label_spans, overlap_warnings
from ..signals.channels import is_clipped
from .capacitor import capacitor_of, noise_of, runs_of, stretches_of
from .falls import Run
from .flats import LONGEST_STRIDE_S, Flat, between, flat_ends

LINEAR_SHARE = 0.393  # of its final voltage, which a capacitor has reached at t = RC/2
LEAST_SLOPE_RATIO = math.exp(-0.5)  # its slope by then, against that at the start
_END_ERROR = 0.005  # of the fall
_LEAST_READINGS = 8
_LEAST_RISE = 0.05  # of the voltage
_LEAST_FLAT = 0.02  # of a fall's time
_LEAST_PAUSE = 0.1  # of a rise's time, which has short flats between footfalls


@dataclass(frozen=True)
class Leakage:
    name: str
    simulated: bool
    start_s: float
    seconds: float
    start_v: float
    end_v: float
    power_w: float
    current_a: float
    resistance_ohm: float
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Charge:
    """`slope_ratio` is the slope at its end over that at its start; `deviation`, its bend as a share of its rise."""

    label: str
    start_s: float
    seconds: float
    start_v: float
    end_v: float
    slope_ratio: float
    deviation: float


@dataclass(frozen=True, kw_only=True)
class Linearity:
    """Of a design, or else of a recording's `charges`."""

    linear: bool
    slope_ratio: float
    simulated: bool = False
    threshold_v: float | None = None
    needed_v: float | None = None
    available_v: float | None = None
    charges: tuple[Charge, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def measure_leakage(
    recording: Recording,
    capacitance_f: float,
    *,
    channel: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Leakage:
    """For a capacitor left alone. A gap does no harm: it leaks meanwhile too. A floor or ceiling is left out."""
    if not capacitance_f > 0:
        raise InputError("The capacitance is not above zero.", "Set `capacitance_f`, such as 470uF.")
    runs = runs_of(capacitor_of(recording, channel), start_s, end_s)
    remedy = "Choose a stretch in which nothing charges or draws on it, with `start_s` and `end_s`."
    if not runs or any(each.kind == "dump" and each.certain for run in runs for each in run.events):
        raise InputError(f"{recording.name} has {'a dump' if runs else 'no readings'} in that range.", remedy)
    times, volts = (np.concatenate(each) for each in zip(*map(_while_probed, runs), strict=True))
    if len(times) < 2:
        raise InputError(f"{recording.name} has a dump in that range.", remedy)
    blur_v = max(noise_of(volts), float(np.diff(np.unique(volts)).min(initial=math.inf)) / 2)
    risen_v = (volts - np.minimum.accumulate(volts)).max()
    ceiling, floor = flat_ends(times, volts, _LEAST_FLAT)
    seconds, warnings = float(np.ptp(times)), list(recording.warnings)
    times, volts = times[between(ceiling, floor)], volts[between(ceiling, floor)]
    # An empty capacitor leaks nothing, and the logarithm of its last readings is all noise.
    if np.median(volts[-_LEAST_READINGS:]) < 4 * blur_v and (empty := int(np.argmax(volts < 20 * blur_v))) > 2:
        message = (
            f"From {format_quantity(times[empty], 's')} on the capacitor is all but empty. That time was left out."
        )
        warnings.append(Notice("empty", message))
        times, volts, floor = times[:empty], volts[:empty], None
    warnings += _flat_warnings(ceiling, floor, seconds)
    # The fall is steepest at its start, so an end is averaged over no more readings than its noise calls for.
    needed = (noise_of(volts) / max(_END_ERROR * float(np.ptp(volts)), 1e-12)) ** 2
    count = int(np.clip(4 * needed, 1, max(len(times) // 10, 1)))
    first_v, last_v = (
        float(Polynomial.fit(times[part], volts[part], 1)(times[at]) if count >= _LEAST_READINGS else volts[at])
        for part, at in ((slice(count), 0), (slice(-count, None), -1))
    )
    if not first_v - last_v > 4 * blur_v or last_v <= 0:
        raise InputError(f"The voltage in {recording.name} does not fall clearly.", f"Record for longer. {remedy}")
    if risen_v > 12 * blur_v + 0.05 * (first_v - last_v):
        raise InputError(f"The voltage in {recording.name} also rises, so the capacitor was being charged.", remedy)
    seconds = float(times[-1] - times[0])
    draws_s = [run.times[each.first] for run in runs for each in run.events if each.kind == "draw"]
    if late_s := [at_s for at_s in draws_s if times[0] + 0.1 * seconds < at_s < times[-1]]:
        message = (
            f"The fall steepens at {format_quantity(late_s[0], 's')}, as under a load, which is counted as leakage."
        )
        warnings.append(Notice("draw", f"{message} {remedy}"))
    if first_v - last_v < 40 * blur_v:
        warnings.append(Notice("short", "The fall is small beside the noise, so this is rough. Record for longer."))
    return Leakage(
        recording.name,
        recording.simulated,
        float(times[0]),
        seconds,
        first_v,
        last_v,
        capacitance_f / 2 * (first_v**2 - last_v**2) / seconds,
        capacitance_f * (first_v - last_v) / seconds,
        seconds / (capacitance_f * math.log(first_v / last_v)),
        tuple(warnings),
    )


def _while_probed(run: Run) -> tuple[Floats, Floats]:
    """A sudden fall in the very first or last readings is the probe being put on or taken off."""
    first, stop = 0, len(run.times)
    for each in (each for each in run.events if each.kind == "dump"):
        first, stop = (each.last, stop) if each.first < len(run.times) - 1 - each.last else (first, each.first + 1)
    return run.times[first:stop], run.volts[first:stop]


def _flat_warnings(ceiling: Flat | None, floor: Flat | None, seconds: float) -> Iterator[Notice]:
    if ceiling and ceiling.abrupt:
        yield _left_out("ceiling", "first", ceiling, "a charger that was still on")
    if floor and floor.abrupt:
        yield _left_out("floor", "last", floor, "a load that has stopped")
    elif floor and floor.seconds > seconds / 2:
        yield Notice(
            "settled",
            f"The voltage has all but stopped falling for the last {format_duration(floor.seconds)}, which lowers the "
            "means. Set `end_s` to leave that out.",
        )


def _left_out(limit: str, which: str, flat: Flat, other_cause: str) -> Notice:
    return Notice(
        limit,
        f"For the {which} {format_duration(flat.seconds)} the voltage lies flat at "
        f"{format_quantity(flat.level_v, 'V', 3)}: the meter's {limit}, or {other_cause}. That time was left out.",
    )


def check_design(threshold_v: float, source_v: float, rating_v: float = math.inf) -> Linearity:
    """CapSense's rule: the capacitor must reach the converter's threshold within half of its time constant."""
    if not min(threshold_v, source_v, rating_v) > 0:
        raise InputError("A voltage is not above zero.", "Check the threshold, the source and the rating.")
    needed_v, available_v = threshold_v / LINEAR_SHARE, min(source_v, rating_v)
    return Linearity(
        linear=available_v >= needed_v,
        slope_ratio=max(1 - threshold_v / available_v, 0),
        threshold_v=threshold_v,
        needed_v=needed_v,
        available_v=available_v,
    )


def check_linearity(recording: Recording, *, channel: str | None = None) -> Linearity:
    """Judges each rise within one label, since a change of activity bends the curve too. The median decides."""
    capacitor = capacitor_of(recording, channel)
    spans = label_spans(given_labels(recording)) or {"": [(-math.inf, math.inf)]}
    charges, ceilings = [], []
    for stretch in stretches_of(capacitor):
        for name, parts in spans.items():
            for span in parts:
                inside = slice(*np.searchsorted(stretch.times, span))
                if len(times := stretch.times[inside]) < _LEAST_READINGS:
                    continue
                idle, ceiling = flat_ends(times, volts := stretch.volts[inside], _LEAST_PAUSE)
                if charge := _charge(name, times[between(idle, ceiling)], volts[between(idle, ceiling)]):
                    charges.append(charge)
                    ceilings += [ceiling] if ceiling and ceiling.abrupt and ceiling.seconds > LONGEST_STRIDE_S else []
    if not charges:
        raise InputError(
            f"The capacitor in {recording.name} never rises by {_LEAST_RISE:.0%} within one activity.",
            "Record a steady activity for a whole charge cycle.",
        )
    ratio = float(np.median([each.slope_ratio for each in charges]))
    clipped = [Notice("clipped", "The voltage is clipped, which bends its curve.")] * is_clipped(capacitor)
    flat = [_left_out("ceiling", "last", each, "a harvest that has stopped") for each in ceilings[:1]]
    return Linearity(
        linear=ratio >= LEAST_SLOPE_RATIO,
        slope_ratio=ratio,
        simulated=recording.simulated,
        charges=tuple(sorted(charges, key=lambda each: each.start_s)),
        warnings=(*recording.warnings, *overlap_warnings(recording), *clipped, *flat),
    )


def _charge(label: str, times: Floats, volts: Floats) -> Charge | None:
    if len(times) < _LEAST_READINGS:
        return None
    curve, ends = Polynomial.fit(times, volts, 2), times[[0, -1]]
    (start_v, end_v), (first_slope, last_slope) = curve(ends).tolist(), curve.deriv()(ends).tolist()
    if end_v - start_v < max(_LEAST_RISE * end_v, 10 * noise_of(volts)) or first_slope <= 0:
        return None
    bend = abs(float(curve(ends.mean())) - (start_v + end_v) / 2) / (end_v - start_v)
    return Charge(label, float(ends[0]), float(np.ptp(ends)), start_v, end_v, max(last_slope / first_slope, 0), bend)
