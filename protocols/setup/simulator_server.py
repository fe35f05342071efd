"""A simulated instrument served to other programs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from ...daq.channel import Floats
from ...daq.clock import Clock
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...instruments.models.catalogue import model_named
from ...instruments.models.entry import Model
from ...instruments.sim.devices.playback import Playback
from ...instruments.sim.devices.sensortag import SensorTag
from ...instruments.sim.devices.shoe import Shoe
from ...instruments.sim.rig import Fault, Faults, Rig, Signal
from ...instruments.sim.server import Simulator, WireSimulator

SHUNT_OHM = 10.0
_DIVIDER, _BIAS_V = 11.0, 2.5


@contextmanager
def serve(
    name: str,
    source: Recording | None,
    *,
    port: int = 0,
    pty: bool = False,
    seed: int = 0,
    faults: Sequence[Fault] = (),
) -> Iterator[tuple[Simulator, list[str]]]:
    """Runs in real time and repeats its source. Also gives a line on what each input carries."""
    model = model_named(name, any_scope=False)
    signals = _played(source) if source else _modelled(model, seed)
    wired = list(_wired(model, signals))
    if not wired:
        raise InputError(f"A {model.name} has nothing to measure in {source and source.name}.", "Give it a current.")
    first = model.first_connector
    rig = Rig({first + index: signal for index, (_, signal) in enumerate(wired)}, Clock(), seed, faults=Faults(faults))
    simulator = model.served(rig, source and max(channel.rate_hz for channel in source.channels))
    if pty and not (isinstance(simulator, WireSimulator) and simulator.resource_form.startswith("socket")):
        raise InputError(f"A {model.name} is not reached through a serial port.", "Leave out `pty`.")
    with simulator.start_on_pty() if pty and isinstance(simulator, WireSimulator) else simulator.start(port):
        yield simulator, [f"input {first + index}: {text}" for index, (text, _) in enumerate(wired)]


def _played(source: Recording) -> list[tuple[str, str, Signal]]:
    channels = source.filled_channels
    playback = Playback(channels, loop=True)
    return [(channel.name, channel.unit, partial(playback.values, channel)) for channel in channels]


def _modelled(model: Model, seed: int) -> list[tuple[str, str, Signal]]:
    shoe = Shoe(seed=seed)
    if model.unipolar:
        name = f"the shoe's piezo, divided by {_DIVIDER:g} about {_BIAS_V:g} V, in counts of a 10-bit, 5 V ADC"
        return [(name, "", lambda times: shoe.piezo(times) / _DIVIDER + _BIAS_V), ("its capacitor", "", shoe.capacitor)]
    tag = ("the SensorTag's current", "A", SensorTag(seed=seed).current)
    return [tag, ("the shoe's capacitor", "V", shoe.capacitor), ("the shoe's piezo", "V", shoe.piezo)]


def _wired(model: Model, signals: list[tuple[str, str, Signal]]) -> Iterator[tuple[str, Signal]]:
    if not model.settings.reads_volts:
        yield from [(name, signal) for name, unit, signal in signals if unit == "A"][:1]
        return
    shunt_ohm = 100 * SHUNT_OHM if model.unipolar else SHUNT_OHM
    for name, unit, signal in signals:
        if unit == "A":
            yield f"{name}, across {shunt_ohm:g} ohm", partial(_times, signal, shunt_ohm)
        else:
            yield name + (f", 1 V for 1 {unit}" if unit not in ("V", "") else ""), signal


def _times(signal: Signal, factor: float, times: Floats) -> Floats:
    return np.multiply(signal(times), factor)
