"""Which of a recording's channels is the current, how it becomes amperes, and what the supply is."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....daq.channel import Role
from ....daq.errors import InputError, Notice
from ....daq.provenance import Instrument
from ....daq.store.recording import Recording
from ....daq.store.stored_channel import Channel
from ..options import ProfileOptions
from .supply import LEAST_SUPPLY_V, times_cut

NOMINAL_V = 3.0  # puts a trace in watts on the scale of currents; no figure that depends on it is shown
_PEAK_DETECT = re.compile(r"(.+?)\s+peak detect", re.IGNORECASE)
_MOST_SUPPLY_V = 60.0  # higher is no wearable
_SUPPLY_SPREAD_SHARE = 0.25  # of its mean: a cell sags, but a signal swings more
_SUPPLY_COVER_SHARE = 0.9  # of the current's time: a voltage logged for less says too little of the energy
_MOST_CUTS = 4  # in a voltage that is taken for the supply unasked
_SAME_SUPPLY_SHARE = 0.1  # a monitor may log the voltage on both sides of its shunt
READ_AT_ONCE_SAMPLES = 1 << 22  # 32 MB as doubles: more takes memory, and fewer takes more reads


@dataclass(frozen=True)
class Wiring:
    """With a `supply_channel`, `supply_v` is its mean while on.

    `in_watts` is a trace of power whose supply is not known.
    `seen_supply` is a channel that shows the supply, whether or not its voltage is used.
    """

    channel: Channel
    amperes_per_unit: float
    shunt_ohm: float | None
    supply_v: float | None
    supply_channel: Channel | None
    instrument: Instrument | None
    in_watts: bool = False
    warnings: tuple[Notice, ...] = ()
    seen_supply: Channel | None = None

    @classmethod
    def of(cls, recording: Recording, options: ProfileOptions) -> Self:
        channel = _current_channel(recording, options)
        instrument = recording.about.instrument(channel.spec.instrument)
        supply_v = options.supply_v or recording.about.supply_for(instrument)
        seen, warnings = _supply_channel(recording, channel, options)
        if options.supply_channel or not supply_v:
            supply, supply_v = seen, _mean_v(seen, options)
        else:
            supply, warnings = None, ()
        if channel.unit == "W":
            _refuse_scaling(channel, options.shunt_ohm or options.gain_v_a)
            volts = supply_v or NOMINAL_V
            return cls(channel, 1 / volts, None, volts, None, instrument, not supply_v, warnings, seen)
        shunt_ohm = options.shunt_ohm or channel.spec.shunt_ohm
        scale = _amperes_per_unit(channel, options)
        return cls(channel, scale, shunt_ohm, supply_v, supply, instrument, False, warnings, seen)


def _current_channel(recording: Recording, options: ProfileOptions) -> Channel:
    if options.channel is not None:
        return recording.channel(options.channel)
    names = {each.name for each in recording.channels}
    twins = {name for name in names if (twin := _PEAK_DETECT.fullmatch(name)) and twin[1] in names}
    channels = [each for each in recording.channels if each.name not in {*twins, options.pin}]
    currents = [each for each in channels if each.role in (Role.CURRENT, Role.SHUNT) or each.unit == "A"]
    scaled = options.shunt_ohm or options.gain_v_a
    # A monitor logs its shunt's voltage beside the current that it has worked out from it.
    currents = [each for each in currents if each.unit == "A" or each.spec.shunt_ohm or scaled] or currents
    powers = [each for each in channels if each.unit == "W"]
    voltages = [each for each in channels if each.unit == "V" and each.role is Role.OTHER]
    voltages = [each for each in voltages if each.name != options.supply_channel]
    fitting = currents or ((voltages or powers) if scaled else (powers or voltages))
    if len(fitting) == 1:
        return fitting[0]
    listed = ", ".join(f"{each.name!r} ({each.unit or 'no unit'})" for each in fitting or recording.channels)
    if fitting:
        raise InputError(
            f"{recording.name} has several channels that could be profiled.",
            f"Set `channel` to one of these: {listed}.",
        )
    raise InputError(f"{recording.name} has no current or shunt channel, only {listed}.", "Pick one with `channel`.")


def _amperes_per_unit(channel: Channel, options: ProfileOptions) -> float:
    stored = channel.spec.shunt_ohm
    if channel.unit == "A":
        _refuse_scaling(channel, options.gain_v_a)
        return stored / options.shunt_ohm if stored and options.shunt_ohm else 1.0
    if channel.unit != "V":
        raise InputError(
            f"{channel.name!r} is in {channel.unit or 'plain numbers'}, not amperes, volts or watts.",
            "Pick another with `channel`, or give its `unit`.",
        )
    if not (volts_per_ampere := options.gain_v_a or options.shunt_ohm or stored):
        raise InputError(
            f"{channel.name!r} is in volts, and neither its shunt nor its amplifier is known.",
            'Set `shunt_ohm`, such as 10ohm, or `gain_v_a`, such as "100 V/A".',
        )
    return 1 / volts_per_ampere


def _refuse_scaling(channel: Channel, given: float | None) -> None:
    if given:
        raise InputError(
            f"{channel.name!r} is in {channel.unit} already, so there is no voltage to turn into a current.",
            "Leave out `gain_v_a` and `shunt_ohm`, or pick a channel in volts with `channel`.",
        )


def _supply_channel(
    recording: Recording, current: Channel, options: ProfileOptions
) -> tuple[Channel | None, tuple[Notice, ...]]:
    if options.supply_channel:
        chosen = recording.channel(options.supply_channel)
        if chosen.unit != "V" or chosen is current or (_mean_v(chosen, options) or 0) <= 0:
            raise InputError(
                f"{chosen.name!r} is not a voltage above zero beside the current.", "Name the supply's own channel."
            )
        return chosen, ()
    if current.unit == "V":  # a scope's other channels could be anything
        return None, ()
    found = [each for each in recording.channels if _could_be_supply(each, current, options)]
    found.sort(key=lambda each: _mean_v(each, options) or 0)
    if found and (_mean_v(found[-1], options) or 0) > (1 + _SAME_SUPPLY_SHARE) * (_mean_v(found[0], options) or 0):
        names = " and ".join(repr(each.name) for each in found)
        message = f"{names} could each be the supply, so none was taken for it. Name one with `supply_channel`."
        return None, (Notice("supply", message),)
    return next(iter(found), None), ()


def _could_be_supply(channel: Channel, current: Channel, options: ProfileOptions) -> bool:
    if channel.unit != "V" or channel.role is not Role.OTHER or channel.name == options.pin:
        return False
    volts, amperes = (each.statistics(*each.span(options.start_s, options.end_s)) for each in (channel, current))
    if not volts or not amperes or volts.seconds < _SUPPLY_COVER_SHARE * amperes.seconds:
        return False
    cuts = times_cut(channel, options.start_s, options.end_s)
    on_s = volts.seconds - float(np.diff(cuts).sum())
    # A logic line is low often, or for long.
    if len(cuts) > _MOST_CUTS or on_s < volts.seconds / 2:
        return False
    mean_v, square_v2 = volts.integral / on_s, volts.rms**2 * volts.seconds / on_s
    spread_v = math.sqrt(max(square_v2 - mean_v**2, 0))
    return LEAST_SUPPLY_V <= mean_v <= _MOST_SUPPLY_V and spread_v <= _SUPPLY_SPREAD_SHARE * mean_v


def _mean_v(channel: Channel | None, options: ProfileOptions) -> float | None:
    """Of the time in which the supply was on."""
    volts = channel and channel.statistics(*channel.span(options.start_s, options.end_s))
    if channel is None or not volts:
        return None
    spans = times_cut(channel, options.start_s, options.end_s).tolist()
    cuts = [cut for span in spans if (cut := channel.statistics(*channel.span(*span)))]
    on_s = volts.seconds - sum(cut.seconds for cut in cuts)
    return (volts.integral - sum(cut.integral for cut in cuts)) / on_s if on_s > 0 else None
