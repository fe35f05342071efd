"""Turns what was taken into verdicts. Nothing here touches an instrument, so a transcript can be judged again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from .pace import pace_of
from .references import Reference
from .square import find_square
from .steps import Step
from .taking import Take

Name = Literal["scale", "offset", "time_base"]
Verdict = Literal["pass", "fail", "not checked"]

_CLIPPED = 0.05  # of the samples; an overshoot at each edge is less
_NO_SIGNAL = 0.05  # of the reference
_STEADY = 0.2  # the most that a battery's or a resistor's reading may wander, as a share of it
_COARSEST_PACE = 0.02
_OFFSET_STEPS = 3
_REPORT = "If that is right, please send us the transcript."
_SKIPPED = "This step was skipped. Run the test at a terminal, and press Enter once it is wired."
_UNSTATED = {
    "square": "This scope's output is not known. Set `square_v` and `square_hz` as its manual gives them.",
    "resistor": "Find a resistor of about 1 kΩ, and set `resistor_ohm` to its value.",
    "battery": "Measure a battery with a multimeter, and set `battery_v` to its voltage.",
}
_SILENT = {
    "square": "There is no square wave. Check that the tip is on the probe-compensation terminal, "
    "and that the probe is in this input.",
    "resistor": "No steady current flows. Check that the resistor joins VOUT and GND.",
    "battery": "There is no steady voltage. Check both of the battery's leads, and the channel's input.",
}
_CLIPPING = {
    "resistor": "The input is clipped. Check for a short from VOUT to GND.",
    "battery": "The input is clipped. Use a battery that lies within its range, such as one of 1.5 V.",
}
_MISREAD = {
    "square": "Check the probe's trimming, and the output's amplitude in the scope's manual: set `square_v` to that.",
    "resistor": "Check that the board is disconnected, and `resistor_ohm` with a multimeter.",
    "battery": "Check `battery_v` with a multimeter, and that no divider is left on the input.",
}
_NOT_ZERO = {
    "square": "Check the ground clip, and run the scope's self-calibration once it is warm.",
    "resistor": "Check that nothing is left on VOUT.",
    "battery": "Check that the wire joins the input to ground.",
}


@dataclass(frozen=True)
class Check:
    """`tolerance` is in `unit`, to either side of `expected`. A stream's time base belongs to no one `channel`."""

    name: Name
    channel: str | None
    verdict: Verdict
    unit: str
    measured: float | None = None
    expected: float | None = None
    tolerance: float | None = None
    message: str = ""


def judge(reference: Reference, done: Sequence[tuple[Step, Take | None]]) -> list[Check]:
    """A step that was skipped has no take."""
    if reference.kind == "square":
        return [check for step, taken in done for check in _square(reference, step, taken)]
    step, takes = done[0][0], {step.applies: taken for step, taken in done}
    checks = []
    for name in (each.name for each in step.config.channel):
        if name in step.judged:
            checks += _steady(reference, name, takes.get("reference"), takes.get("zero"))
        else:
            reason = "It does not read volts, so a battery cannot test it."
            checks += [Check(each, name, "not checked", "", message=reason) for each in ("scale", "offset")]
    return [*checks, _stream_rate(reference, next(filter(None, takes.values()), None))]


def _compared(blank: Check, measured: float, remedy: str) -> Check:
    assert blank.expected is not None and blank.tolerance is not None
    if abs(measured - blank.expected) <= blank.tolerance:
        return replace(blank, verdict="pass", measured=measured)
    return _failed(blank, measured, f"{remedy} {_REPORT}")


def _failed(blank: Check, measured: float | None, message: str) -> Check:
    return replace(blank, verdict="fail", measured=measured, message=message)


def _blanks(reference: Reference, name: str) -> tuple[Check, Check]:
    level, unit = reference.level, reference.unit
    return (
        Check("scale", name, "not checked", unit, None, level, level and level * reference.scale_tolerance),
        Check("offset", name, "not checked", unit, None, 0.0, reference.offset_tolerance),
    )


def _square(reference: Reference, step: Step, taken: Take | None) -> list[Check]:
    (channel,) = step.config.channel
    name, hertz = channel.name, reference.frequency_hz
    scale, offset = _blanks(reference, name)
    time = Check("time_base", name, "not checked", "Hz", None, hertz, hertz and hertz * reference.time_tolerance)
    if taken is None:
        return [replace(each, message=_SKIPPED) for each in (scale, offset, time)]
    if (square := find_square(taken.times(name), taken.values(name))) is None:
        unseen = (replace(each, message="It needs the square wave.") for each in (offset, time))
        return [_failed(scale, None, _SILENT["square"]), *unseen]
    if hertz:
        remedy = "Check the output's frequency in the scope's manual, and set `square_hz` to that."
        time = _compared(time, square.frequency_hz, remedy)
    else:
        time = replace(time, measured=square.frequency_hz, message=_UNSTATED["square"])
    swing, unsound = square.high - square.low, replace(offset, message="It needs a square wave that is read whole.")
    if square.low < 0 and abs(square.high) < swing / 4:
        remedy = "The square wave is inverted. Switch off the input's Invert, and check that the clip is on ground."
        return [_failed(scale, -swing, remedy), unsound, time]
    if taken.clipped_share(name) > _CLIPPED:
        remedy = (
            f"The input is clipped, as when a probe's switch is at ×1 and the bench says ×10. "
            f"Make the switch and the bench's probe = {channel.probe:g} agree, or set `square_v` if it is larger."
        )
        return [_failed(scale, None, remedy), unsound, time]
    offset = _compared(offset, square.low, _NOT_ZERO["square"])
    if not reference.level:
        return [replace(scale, measured=swing, message=_UNSTATED["square"]), offset, time]
    for factor, word in ((10, "small"), (0.1, "large")):
        if math.isclose(swing * factor, reference.level, rel_tol=0.3):
            remedy = (
                f"It reads ten times too {word}. Move the probe's switch, or set probe = {channel.probe * factor:g}."
            )
            return [_failed(scale, swing, remedy), offset, time]
    return [_compared(scale, swing, _MISREAD["square"]), offset, time]


def _settled(taken: Take, name: str) -> tuple[float, float]:
    """The mean and the standard deviation, once a supply that was just switched on has risen."""
    values = taken.values(name)
    values = values[len(values) // 4 :]
    return float(values.mean()), float(values.std())


def _steady(reference: Reference, name: str, signal: Take | None, zero: Take | None) -> list[Check]:
    scale, offset = _blanks(reference, name)
    if zero is None:
        offset = replace(offset, message=_SKIPPED)
    else:
        if reference.floor and (step := zero.blocks[name][0].calibration.gain) != 1:  # a coarse ADC's counts
            offset = replace(offset, tolerance=max(reference.offset_tolerance, _OFFSET_STEPS * step))
        offset = _compared(offset, _settled(zero, name)[0], _NOT_ZERO[reference.kind])
    if signal is None:
        scale = replace(scale, message=_SKIPPED if reference.level else _UNSTATED[reference.kind])
    else:
        scale = _steady_scale(reference, scale, signal, offset.measured or 0.0)
    if reference.floor and zero and offset.verdict == "pass" and (zero.values(name) == 0).mean() > 0.5:
        # At the converter's floor a negative offset is hidden, and only makes the battery read low.
        reads_low = scale.verdict != "pass" and (scale.measured or 0) <= (reference.level or 0)
        note = "It cannot read below zero, so a negative offset would show only as a battery that reads low."
        offset = replace(offset, verdict="not checked" if reads_low else "pass", message=note)
    return [scale, offset]


def _steady_scale(reference: Reference, blank: Check, signal: Take, zero: float) -> Check:
    name, level, kind = blank.channel or "", reference.level or 0.0, reference.kind
    mean, wander = _settled(signal, name)
    if abs(zero) > level / 2:  # that was no zero: the reference was left on
        zero = 0.0
    if signal.clipped_share(name) > _CLIPPED and abs(mean) > _NO_SIGNAL * level:
        return _failed(blank, None, _CLIPPING[kind])
    if abs(mean - zero) < _NO_SIGNAL * level or wander > _STEADY * max(level, abs(mean)):
        return _failed(blank, mean - zero, _SILENT[kind] + " A reversed battery reads as 0 V here." * reference.floor)
    if mean - zero < 0 and kind == "battery":
        return _failed(blank, mean - zero, "The reading is inverted. Swap the battery's leads.")
    rail = " Measure the board's supply too, and set adc_reference to it." * reference.floor
    return _compared(blank, mean - zero, _MISREAD[kind] + rail)


def _stream_rate(reference: Reference, taken: Take | None) -> Check:
    blank = Check("time_base", None, "not checked", "S/s", expected=taken and taken.rate_hz)
    if taken is None:
        return replace(blank, message=_SKIPPED)
    if not taken.rate_hz:
        return replace(blank, message="Its lines carry no time. Give the bench the rate that the sketch aims for.")
    if taken.gaps:
        cause = f"Its samples cannot be counted across a gap ({'; '.join(taken.gaps)})."
        return replace(blank, message=f"{cause} Close other programs, and use a USB port without a hub.")
    pace = pace_of(taken.arrivals)
    if pace is None or pace.resolution > _COARSEST_PACE:
        return replace(blank, message="Its samples came too seldom or too unevenly. Close other programs.")
    blank = replace(blank, tolerance=taken.rate_hz * (reference.time_tolerance + pace.resolution))
    remedy = "Check the bench's rate, and that the computer is not too busy to keep up."
    return _compared(blank, taken.rate_hz * pace.ratio, remedy)
