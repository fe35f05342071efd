"""What one entry says of a model of instrument."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, ClassVar

from ...daq.channel import Role
from ...daq.clock import Clock
from ...daq.source import Source
from ..config import ChannelConfig, InstrumentConfig
from .front_end import Document, Recorded, Signal, at_the_input

ANY_CHANNELS_KEYS = ("name", "role", "input", "unit", "scale", "bias")
VOLTAGE_KEYS = (*ANY_CHANNELS_KEYS, "divider", "shunt", "gain")
_ANY_INSTRUMENTS_KEYS = ("name", "resource", "simulate")
_STARTING_CHANNELS: dict[str, Document] = {
    Role.CURRENT: {"shunt": "10 ohm", "range": "1.5 mA"},
    Role.PIEZO: {"divider": 11, "range": "25 V"},
    Role.CAPACITOR: {"range": "5 V"},
}


@dataclass(frozen=True)
class FormField:
    """A key that the window offers. `hint` is the default or the example that its empty field shows."""

    key: str
    label: str
    hint: str = ""
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class UsbId:
    """Without a `product`, any of the vendor's. `resource` is its address, if that is not a VISA one or a port."""

    vendor: int
    product: int | None = None
    resource: str | None = None


@dataclass(frozen=True, kw_only=True)
class Model:
    """A family whose instruments are wired or fitted in another way overrides the methods.

    `driver` and `simulator` are classes, or their names as "package.module:Class", which load only when needed.
    `identity` is a pattern for what the instrument calls itself. `channel_keys` are those that mean something here.
    `start` and `channel_start` are the keys that a new set-up begins with. `input_span` is the volts that a recording
    is spread over to be replayed, and `most_channels` how many of its channels one instrument takes.
    """

    name: str
    title: str
    identity: str
    driver: Any
    simulator: Any
    settings: type[InstrumentConfig] = InstrumentConfig
    channel_keys: Collection[str] = VOLTAGE_KEYS
    form: Sequence[FormField] = ()
    address_hint: str = ""
    usb: Sequence[UsbId] = ()
    start: Mapping[str, Any] = field(default_factory=dict)
    channel_start: Mapping[str, Any] = field(default_factory=dict)
    input_span: tuple[float, float] = (-1.0, 1.0)
    most_channels: int = 1

    def source(self, config: InstrumentConfig, clock: Clock, transcript: Any = None) -> Source:
        return loaded(self.driver)(config, clock, transcript)

    # How it is wired to a simulated device.

    first_connector: ClassVar[int] = 1
    replay_noise: ClassVar[float | None] = 0.0  # in steps: a fine converter keeps a mean true without any
    unipolar: ClassVar[bool] = False  # a microcontroller's ADC, which reads a few volts above zero

    def simulated(self, rig: Any, config: InstrumentConfig | None = None) -> Any:
        """Its simulator, not yet started. With `config`, as the hardware of that bench would be."""
        return loaded(self.simulator)(rig)

    def served(self, rig: Any, played_hz: float | None) -> Any:
        """Its simulator for any client. `played_hz` is the rate of the recording that it plays, if it plays one."""
        return self.simulated(rig)

    def connectors(self, config: InstrumentConfig) -> list[int]:
        """For each channel, the number by which the simulator knows its input."""
        return config.inputs

    def wired(self, config: InstrumentConfig, signals: Sequence[Signal]) -> dict[int, Signal]:
        """`signals` are in each channel's own unit. Returns what arrives at each connector."""
        parts = zip(self.connectors(config), config.channel, signals, strict=True)
        return {number: at_the_input(channel, signal) for number, channel, signal in parts}

    def pointed_at(self, config: InstrumentConfig, resource: str) -> InstrumentConfig:
        """The same settings with a simulator's address, which is all that the driver learns of it."""
        return config.model_copy(update={"simulate": None, "resource": resource})

    # How it is fitted to a recording.

    def fitted(self, channels: Sequence[Recorded], duration_s: float) -> Document:
        """The bench keys with which it records these channels, which share a rate."""
        spread = [self.own_keys(each.spread_over(*self.input_span)) for each in channels]
        return {**self.start, "channel": [{**self.channel_start, **each} for each in spread]}

    # Its starting set-up.

    def own_keys(self, channel: Mapping[str, Any]) -> Document:
        return {key: value for key, value in channel.items() if key in self.channel_keys}

    def new_channel(self, name: str, role: str = Role.OTHER.value) -> Document:
        return self.own_keys({"name": name, "role": role, **_STARTING_CHANNELS.get(role, {}), **self.channel_start})

    def new_instrument(self, *, harvester: bool) -> Document:
        roles = (Role.PIEZO, Role.CAPACITOR) if harvester and self.settings.reads_volts else (Role.CURRENT,)
        return {"model": self.name, **self.start, "channel": [self.new_channel(str(role), str(role)) for role in roles]}

    def taking_over(self, instrument: Document, former: "Model") -> Document:
        """Another model's set-up for this one: what means something here is kept, and what is lacking is added."""
        if former.settings is self.settings and former.channel_keys == self.channel_keys:
            return instrument | {"model": self.name}
        channels = []
        for each in instrument["channel"]:
            usual = self.new_channel(each.get("name", ""), each.get("role", Role.OTHER.value))
            if former.settings.reads_volts:  # the user has said what the front end is
                usual = {key: value for key, value in usual.items() if key not in VOLTAGE_KEYS}
            channels.append(usual | {key: value for key, value in self.own_keys(each).items() if key != "input"})
        kept = {key: instrument[key] for key in _ANY_INSTRUMENTS_KEYS if key in instrument}
        return {"model": self.name, **kept, **self.start, "channel": channels}

    def without_unused(self, instrument: Document, others: Collection[str]) -> tuple[Document, list[str]]:
        """Takes out the keys that mean nothing here, and says which. `others` are the keys of all models' tables."""
        unused = [key for key in instrument if key in others and key not in self.settings.model_fields]
        kept = {key: value for key, value in instrument.items() if key not in unused}
        if isinstance(channels := instrument.get("channel"), list | tuple):
            kept["channel"] = []
            for place, channel in enumerate(channels, 1):
                if isinstance(channel, dict):
                    idle = [
                        key for key in channel if key in ChannelConfig.model_fields and key not in self.channel_keys
                    ]
                    unused += [f"channel[{place}].{key}" for key in idle if _is_set(key, channel[key])]
                    channel = {key: value for key, value in channel.items() if key not in idle}
                kept["channel"].append(channel)
        return kept, unused


def _is_set(key: str, value: Any) -> bool:
    return value != ChannelConfig.model_fields[key].default


def loaded(part: Any) -> Any:
    return resolve_name(part) if isinstance(part, str) else part
