"""Whether a capacitor holds its charge, and whether it charges linearly."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from ..labels.labelled_time import given_labels, label_spans, overlap_warnings
from ..signals.channels import is_clipped
from .capacitor import capacitor_of, noise_of, stretches_of

LINEAR_SHARE = 0.393  # of its final voltage, which a capacitor has reached at t = RC/2
LEAST_SLOPE_RATIO = math.exp(-0.5)  # its slope by then, against that at the start
_END_ERROR = 0.005  # of the fall
_LEAST_READINGS = 8
_LEAST_RISE = 0.05  # of the voltage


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
    """For a capacitor left alone. A gap does no harm: it leaks meanwhile too."""
    if not capacitance_f > 0:
        raise InputError("The capacitance is not above zero.", "Set `capacitance_f`, such as 470uF.")
    stretches = stretches_of(capacitor_of(recording, channel), start_s, end_s)
    remedy = "Choose a stretch in which nothing charges or draws on it, with `start_s` and `end_s`."
    if not stretches or any(each.dumped for each in stretches):
        raise InputError(f"{recording.name} has {'a dump' if stretches else 'no readings'} in that range.", remedy)
    times, volts = (
        np.concatenate([each.times for each in stretches]),
        np.concatenate([each.volts for each in stretches]),
    )
    # The fall is steepest at its start, so an end is averaged over no more readings than its noise calls for.
    needed = (noise_of(volts) / max(_END_ERROR * float(np.ptp(volts)), 1e-12)) ** 2
    count = int(np.clip(4 * needed, 1, max(len(times) // 10, 1)))
    first_v, last_v = (
        float(Polynomial.fit(times[part], volts[part], 1)(times[at]) if count >= _LEAST_READINGS else volts[at])
        for part, at in ((slice(count), 0), (slice(-count, None), -1))
    )
    blur_v = max(noise_of(volts), float(np.diff(np.unique(volts)).min(initial=math.inf)) / 2)
    if not first_v - last_v > 4 * blur_v or last_v <= 0:
        raise InputError(f"The voltage in {recording.name} does not fall clearly.", f"Record for longer. {remedy}")
    if (volts - np.minimum.accumulate(volts)).max() > 12 * blur_v + 0.05 * (first_v - last_v):
        raise InputError(f"The voltage in {recording.name} also rises, so the capacitor was being charged.", remedy)
    seconds, warnings = float(times[-1] - times[0]), list(recording.warnings)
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
    charges = [
        charge
        for stretch in stretches_of(capacitor)
        for name, parts in spans.items()
        for start_s, end_s in parts
        if (inside := (stretch.times >= start_s) & (stretch.times < end_s)).sum() >= _LEAST_READINGS
        and (charge := _charge(name, stretch.times[inside], stretch.volts[inside]))
    ]
    if not charges:
        raise InputError(
            f"The capacitor in {recording.name} never rises by {_LEAST_RISE:.0%} within one activity.",
            "Record a steady activity for a whole charge cycle.",
        )
    ratio = float(np.median([each.slope_ratio for each in charges]))
    clipped = [Notice("clipped", "The voltage is clipped, which bends its curve.")] * is_clipped(capacitor)
    return Linearity(
        linear=ratio >= LEAST_SLOPE_RATIO,
        slope_ratio=ratio,
        simulated=recording.simulated,
        charges=tuple(sorted(charges, key=lambda each: each.start_s)),
        warnings=(*recording.warnings, *overlap_warnings(recording), *clipped),
    )


def _charge(label: str, times: Floats, volts: Floats) -> Charge | None:
    curve, ends = Polynomial.fit(times, volts, 2), times[[0, -1]]
    (start_v, end_v), (first_slope, last_slope) = curve(ends).tolist(), curve.deriv()(ends).tolist()
    if end_v - start_v < max(_LEAST_RISE * end_v, 10 * noise_of(volts)) or first_slope <= 0:
        return None
    bend = abs(float(curve(ends.mean())) - (start_v + end_v) / 2) / (end_v - start_v)
    return Charge(label, float(ends[0]), float(np.ptp(ends)), start_v, end_v, max(last_slope / first_slope, 0), bend)
