"""The keys that every `[[instrument]]` table of a bench file has. Each model adds its own, in `models/`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from ..daq.channel import Calibration, ChannelSpec, Role
from ..daq.errors import Notice
from ..daq.settings import (
    Farads,
    Moment,
    Name,
    Number,
    Ohms,
    Positive,
    Seconds,
    Settings,
    Volts,
    VoltsPerAmpere,
    Word,
    quantity,
)

Level = str | float
_UNITS = {Role.CURRENT: "A", Role.ACCELEROMETER: "g", Role.HEART_RATE: "bpm"}
_BOARD_KEYS = ("capacitance", "dc_dc", "scan_requests", "connection_interval", "connect_at", "latency")


class ChannelConfig(Settings):
    """The channel's value is (reading − bias) × divider × scale, and for a `current` also ÷ gain, or else ÷ shunt."""

    name: Name
    role: Annotated[Role, Word] = Role.OTHER
    input: int | str | None = None
    unit: str | None = None
    range: tuple[Level, Level] | Level | None = None
    shunt: Ohms | None = None
    gain: VoltsPerAmpere | None = None
    divider: Positive = 1.0
    scale: Number = 1.0
    bias: Level = 0.0
    probe: Positive = 1.0
    coupling: Annotated[Literal["dc", "ac"], Word] = "dc"
    terminal: Annotated[Literal["diff", "rse", "nrse", "pseudo_diff"], Word] | None = None
    adc_bits: Annotated[int, Field(ge=1, le=32)] | None = None
    adc_reference: Volts | None = None

    @property
    def value_unit(self) -> str:
        return _UNITS.get(self.role, "V") if self.unit is None else self.unit

    @property
    def factor(self) -> float:
        """The channel's value for each unit of the reading."""
        volts_per_ampere = (self.gain or self.shunt) if self.role is Role.CURRENT else None
        return self.divider * self.scale / (volts_per_ampere or 1)

    @property
    def zero(self) -> float:
        """`bias` as a number: volts at the input, or amperes on a PPK2."""
        return quantity(self.bias, "A" if str(self.bias).rstrip().endswith("A") else "V")

    def reading(self, level: Level) -> float:
        """What the instrument sees at a level given in the channel's unit; for a shunt, amperes will do too."""
        if self.role is Role.SHUNT and self.shunt and str(level).rstrip().upper().endswith("A"):
            return quantity(level, "A") * self.shunt / self.factor + self.zero
        return quantity(level, self.value_unit) / self.factor + self.zero

    @property
    def reading_range(self) -> tuple[float, float] | None:
        """One figure means ± that; a current is taken not to run backwards."""
        if self.range is None:
            return None
        if isinstance(self.range, tuple):
            ends = [self.reading(level) for level in self.range]
        else:
            top = self.reading(self.range)
            below = 0.05 if self.role in (Role.CURRENT, Role.SHUNT, Role.CAPACITOR) else 1
            ends = [self.zero - below * (top - self.zero), top]
        return min(ends), max(ends)

    def calibrated(self, to_reading: Calibration) -> Calibration:
        return to_reading.then(self.factor, -self.zero * self.factor)

    def spec(self, rate_hz: float, dtype: str, *, timed: bool = False) -> ChannelSpec:
        return ChannelSpec(self.name, self.value_unit, rate_hz, dtype, self.role, timed, shunt_ohm=self.shunt)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0:
            raise ValueError("scale is 0, which would wipe out the signal.")
        if self.gain and (self.role is not Role.CURRENT or self.value_unit != "A"):
            raise ValueError(
                'gain turns a sense amplifier\'s volts into amperes, so it needs role = "current" and no other unit. '
                "For any other amplifier, use scale."
            )
        if self.role is Role.SHUNT and self.shunt is None:
            raise ValueError('role "shunt" needs the key shunt, such as shunt = "10 ohm".')
        for_key("bias", lambda: self.zero)
        span = for_key("range", lambda: self.reading_range)
        if span and span[0] == span[1]:
            raise ValueError("range: its two ends are the same.")
        return self


def for_key(key: str, read: Any) -> Any:
    try:
        return read()
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


class FaultConfig(Settings):
    kind: Annotated[
        Literal["unplug", "silence", "late_reply", "short_block", "garbled_block", "no_trigger", "overrun", "restart"],
        Word,
    ]
    at: Moment = 0.0
    lasts: Seconds = 1.0


class SimulationConfig(Settings):
    """Stands in for `resource`. `source` is `sensortag`, `shoe`, or a file to play."""

    source: Name
    seed: Annotated[int, Field(ge=0)] = 0
    noise: Annotated[float, Field(ge=0, le=50)] | None = None
    offset_error: Annotated[float, Field(ge=-50, le=50)] = 0.0
    clock_error: Annotated[float, Field(ge=-0.2, le=0.2)] = 0.0
    faults: tuple[FaultConfig, ...] = ()
    hostile_panel: bool = False
    capacitance: Farads | None = None
    dc_dc: bool = False
    scan_requests: Annotated[Number, Field(ge=0, le=1)] | None = None
    connection_interval: Seconds | None = None
    connect_at: Moment = 0.0
    latency: Annotated[int, Field(ge=0)] = 0

    @model_validator(mode="wrap")
    @classmethod
    def _from_name(cls, given: Any, handler: Any) -> Any:
        return handler({"source": given} if isinstance(given, str) else given)

    @model_validator(mode="after")
    def _check_board(self) -> Self:
        given = [key for key in _BOARD_KEYS if getattr(self, key) != SimulationConfig.model_fields[key].default]
        if given and self.source.lower() != "sensortag":
            raise ValueError(f'{given[0]} describes the simulated board, so leave it out or use source = "sensortag".')
        if self.connection_interval is None:
            if key := next((key for key in given if key in ("connect_at", "latency")), None):
                raise ValueError(f'{key} needs the key connection_interval, such as connection_interval = "30 ms".')
        elif self.scan_requests is not None and not self.connect_at:
            raise ValueError(
                "a board that is connected from the start never advertises, so it gets no scan_requests. "
                'Leave them out, or let it advertise first, such as with connect_at = "5 s".'
            )
        return self


class InstrumentConfig(Settings):
    reads_volts: ClassVar[bool] = True

    model: Annotated[str, Word]
    name: Name | None = None
    resource: Name | None = None
    simulate: SimulationConfig | None = None
    timeout: Seconds = 4.0
    channel: Annotated[tuple[ChannelConfig, ...], Field(min_length=1)]
    _warnings: tuple[Notice, ...] = PrivateAttr(())

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Of the keys that were given, but mean nothing for this model."""
        return self._warnings

    def warning_of(self, warnings: tuple[Notice, ...]) -> Self:
        warned = self.model_copy()
        warned._warnings = warnings
        return warned

    @property
    def may_state_amperes(self) -> bool:
        """Whether its readings can come with their unit, so that a current needs no shunt."""
        return False

    @property
    def title(self) -> str:
        return self.name or self.model

    @property
    def inputs(self) -> list[int]:
        """Each channel's input number; by default, its place in the list."""
        return [place if each.input is None else int(each.input) for place, each in enumerate(self.channel, 1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.resource is None) == (self.simulate is None):
            raise ValueError("give either the key resource (the instrument's address) or the key simulate.")
        for place, channel in enumerate(self.channel, 1):
            converts = channel.shunt or channel.gain or channel.scale != 1
            if self.reads_volts and channel.role is Role.CURRENT and not converts and not self.may_state_amperes:
                raise ValueError(
                    f'channel[{place}]: a current needs the key shunt, such as "10 ohm", '
                    'or gain, such as "100 V/A", or scale.'
                )
            filtered = self.simulate and self.simulate.capacitance and channel.role is Role.CURRENT
            if filtered and not (channel.shunt and self.reads_volts):
                remedy = 'Give it the key shunt, such as "10 ohm"' if self.reads_volts else "Use a scope or a DAQ"
                raise ValueError(
                    f"simulate.capacitance makes a filter only with a shunt, and channel[{place}] has none. "
                    f"{remedy}, or leave out capacitance."
                )
        inputs = for_key("channel.input", self._checked_inputs)
        if len(set(inputs)) < len(inputs):
            raise ValueError("channel.input: two channels use the same input.")
        return self

    def _checked_inputs(self) -> list[Any]:
        if any(not str(channel.input or 1).isdecimal() or channel.input in (0, "0") for channel in self.channel):
            raise ValueError("inputs are numbered 1, 2, 3…")
        return list(self.inputs)


class StreamConfig(InstrumentConfig):
    """With `clock = "host"` the samples' times follow the computer's clock; with "instrument", its own."""

    clock: Annotated[Literal["host", "instrument"], Word] = "host"
    timeout: Seconds = 6.0  # longer than any delay that is waited out
