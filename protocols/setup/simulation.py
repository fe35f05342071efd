"""Starts the simulators that a bench asks for."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...analysis.signals.channels import ACCELERATION_UNITS, STANDARD_GRAVITY
from ...daq.channel import Role
from ...daq.clock import Clock
from ...daq.errors import InputError
from ...daq.formats.importing import open_recording
from ...daq.store.recording import Recording
from ...instruments.config import ChannelConfig, InstrumentConfig, SimulationConfig
from ...instruments.models.catalogue import model_named
from ...instruments.sim.devices.body import Body
from ...instruments.sim.devices.firmware import Firmware
from ...instruments.sim.devices.playback import Playback
from ...instruments.sim.devices.sensortag import SensorTag
from ...instruments.sim.devices.shoe import Shoe
from ...instruments.sim.rig import Fault, Faults, Log, Rig, Signal
from ...instruments.sim.server import Simulator

_CURRENT_ROLES = (Role.CURRENT, Role.SHUNT)


class Simulation:
    """Instruments that name the same source, board and seed measure one and the same device."""

    def __init__(self, stack: ExitStack, folder: Path, firmware: Firmware | None = None) -> None:
        self._stack, self._folder, self._firmware = stack, folder, firmware
        self.shoes: dict[int, Shoe] = {}
        self.simulators: dict[str, Simulator] = {}
        self.powered = True

    def serve(self, config: InstrumentConfig, clock: Clock, signals: list[Signal] | None = None) -> InstrumentConfig:
        """A real instrument's settings pass through unchanged. `signals` take the place of the bench's source."""
        if (plan := config.simulate) is None:
            return config
        faults = Faults(Fault(fault.kind, fault.at, fault.lasts) for fault in plan.faults)
        model = model_named(config.model)
        inputs = model.wired(config, signals or self.signals(config, plan))
        rig = Rig(inputs, clock, plan.seed, plan.noise, plan.offset_error, plan.clock_error, faults, plan.hostile_panel)
        if not config.channel:
            rig.log = self._log(plan, clock)
        simulator = self.simulators[config.title] = self._stack.enter_context(model.simulated(rig, config).start())
        return model.pointed_at(config, simulator.resource)

    def signals(self, config: InstrumentConfig, plan: SimulationConfig) -> list[Signal]:
        if plan.source.lower() in ("sensortag", "shoe"):
            axes = [channel for channel in config.channel if channel.role is Role.ACCELEROMETER]
            shoe = plan.source.lower() == "shoe"
            return [self._worn(each, axes, plan.seed) if shoe else self._tag(each, plan) for each in config.channel]
        recording = self._stack.enter_context(open_recording(self._folder / plan.source))
        return [self._played(recording, channel) for channel in config.channel]

    def announce(self, activity: str | None, time_s: float) -> None:
        """The simulated wearer does what the technician calls out."""
        for shoe in self.shoes.values():
            shoe.do(activity or "still", time_s)

    def fit(self, load_ohm: float, time_s: float) -> None:
        """The simulated piezo gets the resistor that the technician says is fitted."""
        for shoe in self.shoes.values():
            shoe.fit(load_ohm, time_s)

    def _worn(self, channel: ChannelConfig, axes: list[ChannelConfig], seed: int) -> Signal:
        shoe = self.shoes.setdefault(seed, Shoe(seed=seed))
        body = Body(shoe, seed)
        if channel in axes and channel.value_unit in ACCELERATION_UNITS:
            axis, per_g = axes.index(channel) % 3, STANDARD_GRAVITY / ACCELERATION_UNITS[channel.value_unit]
            return lambda times: body.acceleration(axis, times) * per_g
        signals = {Role.PIEZO: shoe.piezo, Role.CAPACITOR: shoe.capacitor, Role.HEART_RATE: body.heart_rate}
        if channel.role not in signals:
            raise InputError(
                f"The simulated shoe has nothing for channel {channel.name!r}.",
                'Use role "piezo", "capacitor", "heart_rate", or "accelerometer" in g or m/s².',
            )
        return signals[channel.role]

    def _tag(self, channel: ChannelConfig, plan: SimulationConfig) -> Signal:
        """Each channel has a tag of its own, for the sake of its shunt. Their seed gives them all the same events."""
        tag = SensorTag(
            self._firmware_for(plan),
            plan.seed,
            capacitance_f=plan.capacitance or 0.0,
            shunt_ohm=channel.shunt or 0.0,
            dc_dc=plan.dc_dc,
        )
        if channel.role in _CURRENT_ROLES:
            return _across_shunt(channel, self._switched(tag.current))
        if str(channel.input).upper().startswith("D"):  # its firmware raises a pin while it is awake
            return tag.awake
        raise InputError(
            f"The simulated SensorTag has nothing for channel {channel.name!r}.", 'Use role "current" or "shunt".'
        )

    def _log(self, plan: SimulationConfig, clock: Clock) -> Log:
        tag = SensorTag(self._firmware_for(plan), plan.seed)

        def lines(start_s: float, end_s: float) -> list[tuple[float, str]]:
            # A meter's switch counts only in real time: on stepped clocks, each simulator is at a time of its own.
            switched_off = any(not getattr(each, "powered", True) for each in list(self.simulators.values()))
            return [] if clock.paced and (switched_off or not self.powered) else tag.log(start_s, end_s)

        return lines

    def _firmware_for(self, plan: SimulationConfig) -> Firmware:
        asked = {
            "scan_requests": plan.scan_requests,
            "connection_interval_s": plan.connection_interval,
            "connect_at_s": plan.connect_at or None,
            "latency": plan.latency or None,
        }
        return replace(self._firmware or Firmware(), **{key: each for key, each in asked.items() if each is not None})

    def _played(self, recording: Recording, wanted: ChannelConfig) -> Signal:
        roles = _CURRENT_ROLES if wanted.role in _CURRENT_ROLES else (wanted.role,)
        filled = recording.filled_channels
        matches = [each for each in filled if each.name == wanted.name] or [
            each for each in filled if each.role in roles
        ]
        channel = next((each for each in matches or filled if each.unit in (wanted.value_unit, "A")), None)
        if channel is None or (channel.unit != wanted.value_unit and wanted.role is not Role.SHUNT):
            raise InputError(
                f"{recording.name} has nothing in {wanted.value_unit} for channel {wanted.name!r}.",
                "Give the channel the name or the role of one in the file.",
            )
        signal = partial(Playback(filled, loop=True).values, channel)
        if wanted.role in _CURRENT_ROLES:
            signal = self._switched(signal)
        return _across_shunt(wanted, signal) if channel.unit == "A" else signal

    def _switched(self, current: Signal) -> Signal:
        """A device that is switched off draws nothing."""
        return lambda times: current(times) * self.powered


def _across_shunt(channel: ChannelConfig, current: Signal) -> Signal:
    return current if channel.role is not Role.SHUNT else lambda times: current(times) * (channel.shunt or 1)
