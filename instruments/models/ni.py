"""National Instruments' DAQs."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from ...daq.settings import Hertz, Name, Seconds
from ..config import InstrumentConfig, StreamConfig
from .entry import VOLTAGE_KEYS, FormField, Model
from .front_end import Document, Recorded

_FASTEST_HZ = 2e6  # shared between the channels


class NiConfig(StreamConfig):
    """`resource` is the device's name, such as Dev1; `server` is the host:port of an NI gRPC Device Server."""

    rate: Hertz
    server: Name | None = None
    buffer: Seconds = 10.0

    @property
    def inputs(self) -> list[int]:
        named = [str(place if each.input is None else each.input) for place, each in enumerate(self.channel)]
        return [int(name.lower().removeprefix("ai")) for name in named]

    def _checked_inputs(self) -> list[Any]:
        if any(not str(channel.input or 0).lower().removeprefix("ai").isdecimal() for channel in self.channel):
            raise ValueError('inputs are named "ai0", "ai1"…')
        return list(self.inputs)

    @model_validator(mode="after")
    def _check_terminals(self) -> Self:
        if missing := [place for place, channel in enumerate(self.channel, 1) if channel.terminal is None]:
            raise ValueError(f'channel[{missing[0]}]: the key terminal is missing: "diff", "rse" or "nrse", as wired.')
        return self


class NiModel(Model):
    first_connector = 0

    def pointed_at(self, config: InstrumentConfig, resource: str) -> InstrumentConfig:
        return config.model_copy(update={"simulate": None, "resource": "Dev1", "server": resource})

    def fitted(self, channels: Sequence[Recorded], duration_s: float) -> Document:
        spread = [each.spread_over(*self.input_span) | {"range": None, "terminal": "rse"} for each in channels]
        return {"rate": min(max(each.rate_hz for each in channels), _FASTEST_HZ / len(channels)), "channel": spread}


NI_DAQ = NiModel(
    name="ni-daq",
    title="NI DAQ, through NI-DAQmx or NI's gRPC server",
    identity="NI ",
    driver="harvestbench.instruments.drivers.ni.source:NiDaq",
    simulator="harvestbench.instruments.sim.ni:SimulatedNiDaq",
    settings=NiConfig,
    channel_keys=(*VOLTAGE_KEYS, "range", "terminal"),
    form=[FormField("rate", "Rate", "10 kHz"), FormField("server", "NI gRPC server", "this computer")],
    address_hint="Dev1",
    start={"rate": "100 kHz"},
    channel_start={"terminal": "diff"},
    input_span=(-9.9, 9.9),
    most_channels=8,
)
