"""Nordic's Power Profiler Kit II, which measures amperes itself."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from ...daq.channel import Role
from ...daq.settings import Volts, Word
from ..config import ChannelConfig, InstrumentConfig, StreamConfig
from .entry import ANY_CHANNELS_KEYS, FormField, Model, UsbId
from .front_end import Document, Recorded

USB = UsbId(0x1915, 0xC00A)
LEAST_V, MOST_V = 0.8, 5.0
_MEASURES_A = (1e-5, 0.9)  # a recording whose peak lies between these is played into it as it is


class Ppk2Config(StreamConfig):
    reads_volts: ClassVar[bool] = False

    mode: Annotated[Literal["source", "ampere"], Word]
    voltage: Annotated[Volts, Field(ge=LEAST_V, le=MOST_V)]
    spike_filter: bool = True
    keep_raw: bool = True
    channel: Annotated[tuple[ChannelConfig, ...], Field(min_length=1)] = (
        ChannelConfig(name="current", role=Role.CURRENT),
    )

    @property
    def inputs(self) -> list[int]:
        """−1 for the current, otherwise the logic pin."""
        return [-1 if each.input is None else int(str(each.input).upper().removeprefix("D")) for each in self.channel]

    def _checked_inputs(self) -> list[Any]:
        if any(str(each.input).upper() not in ("NONE", *(f"D{pin}" for pin in range(8))) for each in self.channel):
            raise ValueError('leave it out for the current, or name a logic pin, "D0" to "D7".')
        return list(self.inputs)


class Ppk2Model(Model):
    first_connector = 0

    def connectors(self, config: InstrumentConfig) -> list[int]:
        return [number + 1 for number in config.inputs]

    def fitted(self, channels: Sequence[Recorded], duration_s: float) -> Document:
        (played,) = channels
        direct = played.spec.unit == "A" and played.low >= 0 and _MEASURES_A[0] < played.high < _MEASURES_A[1]
        played = replace(played, spec=replace(played.spec, shunt_ohm=None))
        channel = self.own_keys(played.as_it_is() if direct else played.spread_over(*self.input_span))
        return {**self.start, "spike_filter": False, "keep_raw": False, "channel": [channel]}

    def taking_over(self, instrument: Document, former: Model) -> Document:
        """It has one current, whatever the other model measured."""
        if former is self:
            return instrument
        currents = [each for each in instrument["channel"] if each.get("role") in (Role.CURRENT, Role.SHUNT)]
        name = currents[0].get("name", "current") if currents else "current"
        return super().taking_over(instrument | {"channel": [{"name": name, "role": "current"}]}, former)

    def without_unused(self, instrument: Document, others: Collection[str]) -> tuple[Document, list[str]]:
        """It has no volts across a shunt to store, so that role is a current."""
        kept, unused = super().without_unused(instrument, others)
        for place, channel in enumerate(kept["channel"] if isinstance(kept.get("channel"), list) else (), 1):
            if isinstance(channel, dict) and str(channel.get("role")).strip().lower() == Role.SHUNT:
                channel["role"] = Role.CURRENT.value
                unused.append(f'channel[{place}].role = "shunt"')
        return kept, unused


PPK2 = Ppk2Model(
    name="ppk2",
    title="Nordic Power Profiler Kit II",
    identity="Nordic PPK2",
    driver="harvestbench.instruments.drivers.ppk2.source:Ppk2",
    simulator="harvestbench.instruments.sim.ppk2:SimulatedPpk2",
    settings=Ppk2Config,
    channel_keys=ANY_CHANNELS_KEYS,
    form=[FormField("mode", "Mode", "source", ("source", "ampere")), FormField("voltage", "Voltage", "3 V")],
    address_hint="usb",
    usb=[USB],
    start={"mode": "source", "voltage": "3 V"},
    input_span=(0.1e-3, 4.9e-3),  # amperes, within one of its ranges
)
