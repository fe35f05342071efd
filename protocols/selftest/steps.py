"""What the user connects at each step, and how the instrument is set up for it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...daq.channel import Floats, Role
from ...daq.units import format_quantity
from ...instruments.config import ChannelConfig, InstrumentConfig, StreamConfig
from ...instruments.models.ppk2 import Ppk2Config
from ...instruments.models.scope import ScopeConfig
from .references import Reference, Stated, screen_for

_PERIODS, _POINTS = 20, 2000
_USUAL_HZ = 1e3


@dataclass(frozen=True)
class Step:
    """`judged` names the channels that the reference can be connected to."""

    applies: Literal["reference", "zero"]
    instruction: str
    config: InstrumentConfig
    judged: tuple[str, ...]


def steps_for(config: InstrumentConfig, reference: Reference, stated: Stated) -> list[Step]:
    if isinstance(config, ScopeConfig):
        return [_probe_step(config, *each, stated) for each in zip(config.channel, config.inputs, strict=True)]
    steps = _resistor_steps(config, reference) if isinstance(config, Ppk2Config) else _battery_steps(config, reference)
    return [step for step in steps if step.applies == "zero" or reference.level]


def applied(step: Step, reference: Reference, times: Floats) -> Floats:
    """What a simulator is given in place of the user's wiring."""
    level = (reference.level or 0.0) * (step.applies == "reference")
    return np.where(times * (reference.frequency_hz or 0.0) % 1 < 0.5, level, 0.0)


def _probe_step(config: ScopeConfig, channel: ChannelConfig, number: int, stated: Stated) -> Step:
    bare = ChannelConfig(name=channel.name, input=number, probe=channel.probe, range=screen_for(stated))
    frame = {"frame": _PERIODS / (stated.square_hz or _USUAL_HZ), "points": _POINTS, "frames": 1, "trigger": None}
    instruction = (
        f"Take the probe of input {number} off your circuit. Hook its tip to the scope's probe-compensation terminal, "
        f"and its clip to the ground beside that. The bench says that the probe is ×{channel.probe:g}."
    )
    return Step("reference", instruction, _with(config, [bare], **frame), (channel.name,))


def _resistor_steps(config: Ppk2Config, reference: Reference) -> list[Step]:
    name = next((each.name for each in config.channel if each.input is None), "current")
    bare = _with(config, [ChannelConfig(name=name, role=Role.CURRENT)], mode="source", keep_raw=False)
    first = (
        f"The PPK2 will supply {format_quantity(config.voltage, 'V')} itself, "
        "so first disconnect your board, and any supply on VIN."
    )
    if not reference.level:
        return [Step("zero", f"{first} Leave VOUT open.", bare, (name,))]
    resistor = format_quantity(config.voltage / reference.level, "ohm")
    connect = f"The resistor replaces your board. {first} Then connect {resistor} from VOUT to GND."
    return [
        Step("reference", connect, bare, (name,)),
        Step("zero", "Take the resistor off, and leave VOUT open. It may stay powered after the test.", bare, (name,)),
    ]


def _battery_steps(config: InstrumentConfig, reference: Reference) -> list[Step]:
    kept = ("name", "input", "terminal", "adc_bits", "adc_reference")
    bare = _with(config, [ChannelConfig(**{key: getattr(each, key) for key in kept}) for each in config.channel])
    judged = tuple(each.name for each in config.channel if _reads_volts(config, each))
    if not judged:
        return [Step("zero", "Leave it as it is: none of its channels reads volts.", bare, ())]
    inputs = f"the input{'s' * (len(judged) > 1)} of {', '.join(map(repr, judged))}"
    clear = f"Disconnect everything from {inputs}, shunts and dividers too."
    paired = any(each.terminal not in (None, "rse") for each in config.channel)
    minus = "the − input or sense terminal, and to ground" if paired else "ground"
    if not reference.level:
        return [Step("zero", f"{clear} Put a wire from there to {minus}.", bare, judged)]
    battery = format_quantity(reference.level, "V")
    connect = f"{clear} Connect the + of the {battery} battery there, and its − to {minus}."
    return [
        Step("reference", connect, bare, judged),
        Step("zero", "Take the battery away, and only then put a wire in its place.", bare, judged),
    ]


def _reads_volts(config: InstrumentConfig, channel: ChannelConfig) -> bool:
    """A logger may print what a digital sensor told it, such as a heart rate, and then there is no pin to test."""
    if not hasattr(config, "adc_bits"):
        return True
    counts = channel.adc_bits or getattr(config, "adc_bits", None)
    return bool(counts or channel.shunt or channel.gain or channel.value_unit == "V")


def _with(config: InstrumentConfig, channels: list[ChannelConfig], **changes: Any) -> InstrumentConfig:
    if isinstance(config, StreamConfig):
        changes["clock"] = "instrument"  # times that follow the host would agree with it whatever the instrument did
    return config.model_copy(update={"channel": tuple(channels), **changes})
