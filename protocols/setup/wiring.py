"""Connects a simulated instrument to its signals, through the shunts, amplifiers, dividers and probes of the bench."""

from collections.abc import Callable, Sequence
from typing import Any

from ...daq.channel import Floats, Role
from ...instruments.config import ChannelConfig, InstrumentConfig, LoggerConfig, NiConfig, Ppk2Config
from ...instruments.sim.catalogue import make_simulator
from ...instruments.sim.logger import SimulatedLogger, Sketch
from ...instruments.sim.rig import Rig, Signal
from ...instruments.sim.server import Simulator

_TEXT_LOGGER_RATE_HZ = 100.0
_ANY_SCOPE = "rigol-ds1000z"


def wired_inputs(config: InstrumentConfig, signals: Sequence[Signal]) -> dict[int, Signal]:
    """`signals` are in each channel's own unit. Returns what arrives at each of the instrument's connectors."""
    shift = 1 if isinstance(config, Ppk2Config) else 0
    return {
        number + shift: _through_front_end(channel, signal)
        for channel, number, signal in zip(config.channel, config.inputs, signals, strict=True)
    }


def simulator_for(config: InstrumentConfig, rig: Rig, model: str | None = None) -> Simulator:
    if not isinstance(config, LoggerConfig):
        return make_simulator(model or (_ANY_SCOPE if config.model == "scope" else config.model), rig)
    channels = dict(zip(config.inputs, config.channel, strict=True))
    each = [channels.get(number, config.channel[0]) for number in range(1, max(channels) + 1)]
    sketch = Sketch(
        rate_hz=config.rate or _TEXT_LOGGER_RATE_HZ,
        inputs=len(each),
        adc_bits=[channel.adc_bits or config.adc_bits for channel in each],
        reference_v=[channel.adc_reference or config.adc_reference for channel in each],
        baud=config.baud,
        binary=config.format == "binary",
        device_time={"auto": "us", "none": None}.get(config.device_time, config.device_time),  # pyright: ignore
    )
    return SimulatedLogger(rig, sketch)


def pointed_at(config: InstrumentConfig, simulator: Simulator) -> InstrumentConfig:
    """The same settings with the simulator's address, which is all that the driver learns of it."""
    address: dict[str, Any] = {"resource": simulator.resource}
    if isinstance(config, NiConfig):
        address = {"resource": "Dev1", "server": simulator.resource}
    return config.model_copy(update={"simulate": None, **address})


def across_shunt(channel: ChannelConfig, current: Signal) -> Signal:
    return current if channel.role is not Role.SHUNT else lambda times: current(times) * (channel.shunt or 1)


def _through_front_end(channel: ChannelConfig, signal: Signal) -> Callable[[Floats], Floats]:
    ohms = (channel.gain or channel.shunt or 1) if channel.role is Role.CURRENT else 1
    attenuation, bias = channel.divider * channel.scale / ohms, channel.zero
    return lambda times: (signal(times) / attenuation + bias) / channel.probe
