"""A microcontroller that sends its readings over a serial port."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...daq.channel import Role
from ...daq.clock import Clock
from ...daq.settings import Hertz, Volts, Word
from ...daq.source import Source
from ..config import ChannelConfig, InstrumentConfig, StreamConfig
from .entry import VOLTAGE_KEYS, FormField, Model, loaded
from .front_end import Document, Recorded

USUAL_BAUD = 115_200
_FASTEST_HZ, _FASTEST_BAUD = 20e3, 2_000_000
_FASTEST_TEXT_HZ, _USUAL_TEXT_HZ = 400.0, 100.0
_SKETCH = "harvestbench.instruments.sim.logger:Sketch"
_LOG = "harvestbench.instruments.drivers.logger.firmware_log:FirmwareLog"
_SIMULATED_LOG = "harvestbench.instruments.sim.firmware_log:SimulatedLog"


class LoggerConfig(StreamConfig):
    """With no channel it is a firmware's log."""

    channel: tuple[ChannelConfig, ...] = ()
    baud: Annotated[int, Field(gt=0)] = USUAL_BAUD
    format: Annotated[Literal["text", "binary"], Word] = "text"
    rate: Hertz | None = None
    device_time: Annotated[Literal["auto", "none", "s", "ms", "us"], Word] = "auto"
    adc_bits: Annotated[int, Field(ge=1, le=32)] | None = None
    adc_reference: Volts = 5.0
    decimal: Literal[".", ","] | None = None

    @property
    def inputs(self) -> list[int]:
        """A channel whose input is a name on the wire has its place in the list."""
        given = [str(each.input) for each in self.channel]
        return [int(each) if each.isdecimal() else place for place, each in enumerate(given, 1)]

    @property
    def may_state_amperes(self) -> bool:
        return self.format == "text" and self.simulate is None

    def _checked_inputs(self) -> list[Any]:
        names = [str(each.input) for each in self.channel if not str(each.input or 1).isdecimal()]
        if 0 in self.inputs or (names and self.format == "binary"):
            raise ValueError("inputs are numbered 1, 2, 3…" + ", or named as on the wire." * (self.format == "text"))
        return [
            str(each.input).casefold() if str(each.input) in names else n
            for each, n in zip(self.channel, self.inputs, strict=True)
        ]

    @model_validator(mode="after")
    def _check_logger(self) -> Self:
        if not self.channel and (self.format == "binary" or self.rate or self.adc_bits):
            raise ValueError(
                "it has no channel. Add one, or leave out format, rate and adc_bits to read it as a firmware's log."
            )
        if not self.channel and self.simulate and self.simulate.source.lower() != "sensortag":
            raise ValueError('it has no channel. Add one, or use simulate = "sensortag", which prints a log.')
        if self.format == "binary" and self.rate is None:
            raise ValueError('format "binary" needs the key rate, such as rate = "1 kHz".')
        if self.format == "binary" and not all(
            1 <= (each.adc_bits or self.adc_bits or 0) <= 16 for each in self.channel
        ):
            raise ValueError('format "binary" needs the key adc_bits, 16 at most.')
        return self


class LoggerModel(Model):
    unipolar = True

    def source(self, config: InstrumentConfig, clock: Clock, transcript: Any = None) -> Source:
        return loaded(self.driver if config.channel else _LOG)(config, clock, transcript)

    def simulated(self, rig: Any, config: InstrumentConfig | None = None) -> Any:
        """The board runs the sketch that the bench describes."""
        if not isinstance(config, LoggerConfig):
            return super().simulated(rig)
        if not config.channel:
            return loaded(_SIMULATED_LOG)(rig, config.baud)
        channels = dict(zip(config.inputs, config.channel, strict=True))
        each = [channels.get(number, config.channel[0]) for number in range(1, max(channels) + 1)]
        sketch = loaded(_SKETCH)(
            rate_hz=config.rate or _USUAL_TEXT_HZ,
            inputs=len(each),
            adc_bits=[channel.adc_bits or config.adc_bits for channel in each],
            reference_v=[channel.adc_reference or config.adc_reference for channel in each],
            baud=config.baud,
            binary=config.format == "binary",
            device_time={"auto": "us", "none": None}.get(config.device_time, config.device_time),
        )
        return loaded(self.simulator)(rig, sketch)

    def served(self, rig: Any, played_hz: float | None) -> Any:
        """A recording is printed in volts, and a modelled device in counts."""
        rate_hz, bits = (min(played_hz, _FASTEST_TEXT_HZ), None) if played_hz else (_USUAL_TEXT_HZ, 10)
        return loaded(self.simulator)(rig, loaded(_SKETCH)(rate_hz=rate_hz, inputs=len(rig.inputs), adc_bits=[bits]))

    def fitted(self, channels: Sequence[Recorded], duration_s: float) -> Document:
        frame_bits = 10 * (5 + 2 * len(channels))
        rate_hz = min(max(each.rate_hz for each in channels), _FASTEST_HZ, _FASTEST_BAUD / frame_bits)
        keys = {"format": "binary", "rate": rate_hz, "baud": _FASTEST_BAUD, "adc_bits": 12, "adc_reference": 3.3}
        return super().fitted(channels, duration_s) | keys

    def new_channel(self, name: str, role: str = Role.OTHER.value) -> Document:
        """AC is lifted into the middle of the ADC's range."""
        return super().new_channel(name, role) | ({"bias": "2.5 V"} if role == Role.PIEZO else {})


SERIAL_LOGGER = LoggerModel(
    name="serial-logger",
    title="An Arduino or another board that sends its readings",
    identity="",
    driver="harvestbench.instruments.drivers.logger.source:SerialLogger",
    simulator="harvestbench.instruments.sim.logger:SimulatedLogger",
    settings=LoggerConfig,
    channel_keys=(*VOLTAGE_KEYS, "adc_bits", "adc_reference"),
    form=[
        FormField("rate", "Rate", "measured"),
        FormField("baud", "Baud", "115200"),
        FormField("format", "Format", "text", ("text", "binary")),
        FormField("adc_bits", "ADC bits", "none: volts"),
        FormField("adc_reference", "ADC reference", "5 V"),
        FormField("decimal", "Decimal mark", "found out", (".", ",")),
    ],
    address_hint="COM3 or /dev/ttyACM0",
    start={"adc_bits": 10},
    input_span=(0.05, 3.25),
    most_channels=6,
)
