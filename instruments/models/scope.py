"""What all oscilloscopes share: their keys, and how one is fitted to a recording."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...daq.clock import Clock
from ...daq.settings import Name, Seconds, Settings, Word
from ...daq.source import Source
from ..config import ChannelConfig, InstrumentConfig, Level, for_key
from .entry import VOLTAGE_KEYS, FormField, Model, loaded
from .front_end import Document, Recorded

_OVERSAMPLING = 4  # a scope's samples cannot line up with the source's, so it takes several of each
_DIVISION_S = (5e-9, 50.0)  # the shortest and the longest that all the families have
_FORM = (
    FormField("frame", "Frame", "1 s"),
    FormField("points", "Points", "100000, or max"),
    FormField("trigger.level", "Trigger at", "no trigger"),
)


class TriggerConfig(Settings):
    level: Level
    channel: Name | None = None
    slope: Annotated[Literal["rising", "falling"], Word] = "rising"
    position: Annotated[float, Field(ge=0, le=1)] = 0.2
    timeout: Seconds = 30.0


class ScopeConfig(InstrumentConfig):
    """`frame` is the least length of one capture, `points` the least memory depth, `frames` how many to take."""

    frame: Seconds = 1.0
    points: Annotated[int, Field(gt=0)] | Literal["max"] = 100_000
    frames: Annotated[int, Field(gt=0)] | None = None
    trigger: TriggerConfig | None = None
    baud: Annotated[int, Field(gt=0)] = 9600

    @property
    def trigger_channel(self) -> ChannelConfig:
        wanted = self.trigger.channel if self.trigger else None
        return next(channel for channel in self.channel if wanted in (None, channel.name))

    @model_validator(mode="after")
    def _check_scope(self) -> Self:
        if missing := [place for place, channel in enumerate(self.channel, 1) if channel.range is None]:
            raise ValueError(f'channel[{missing[0]}]: the key range is missing, such as range = "5 mA" or "20 V".')
        if trigger := self.trigger:
            if trigger.channel not in (None, *(channel.name for channel in self.channel)):
                raise ValueError(f"trigger.channel: this instrument has no channel {trigger.channel!r}.")
            level = for_key("trigger.level", lambda: self.trigger_channel.reading(trigger.level))
            low, high = self.trigger_channel.reading_range or (level, level)
            if not low <= level <= high:
                raise ValueError("trigger.level lies outside the channel's range.")
        return self


@dataclass(frozen=True)
class Memory:
    """The screen's `divisions`, the `depths` to choose from, and the time base's `steps` within a decade.

    With `shared`, two inputs get half the memory each.
    """

    divisions: int
    depths: tuple[int, ...]
    steps: tuple[float, ...] = (1, 2, 5)
    shared: bool = False

    def frame_for(self, inputs: int, rate_hz: float, duration_s: float) -> tuple[float, int]:
        """One frame if that holds it all at the source's rate; otherwise the longest frames that keep that rate."""
        depths = [depth // inputs if self.shared else depth for depth in self.depths]
        divisions = [step * 10.0**power for power in range(-9, 2) for step in self.steps]
        frames = [self.divisions * each for each in divisions if _DIVISION_S[0] <= each <= _DIVISION_S[1]]
        whole = next((frame for frame in frames if frame >= duration_s * (1 - 1e-9)), frames[-1])
        frame_s = max((frame for frame in frames if frame <= min(whole, depths[-1] / rate_hz)), default=frames[0])
        return frame_s, next((depth for depth in depths if depth >= _OVERSAMPLING * rate_hz * frame_s), depths[-1])


@dataclass(frozen=True, kw_only=True)
class ScopeModel(Model):
    """`driver` is its dialect, a `Scope`. `identity` is matched against "VENDOR,MODEL" from *IDN?, in upper case.

    `also_named` are other models' names by which a bench file may ask for it.
    """

    replay_noise: ClassVar[float | None] = None  # a coarse converter needs its own noise to keep a mean true

    memory: Memory
    also_named: Collection[str] = ()
    first_reply_s: float = 0.0
    settings: type[InstrumentConfig] = ScopeConfig
    channel_keys: Collection[str] = (*VOLTAGE_KEYS, "range", "probe", "coupling")
    form: Sequence[FormField] = _FORM
    address_hint: str = "TCPIP::192.168.1.5::INSTR"
    input_span: tuple[float, float] = (-0.399, 0.399)
    most_channels: int = 2

    def source(self, config: InstrumentConfig, clock: Clock, transcript: Any = None) -> Source:
        return loaded("harvestbench.instruments.drivers.scopes.source:ScopeSource")(config, clock, transcript)

    def fitted(self, channels: Sequence[Recorded], duration_s: float) -> Document:
        frame_s, points = self.memory.frame_for(len(channels), max(each.rate_hz for each in channels), duration_s)
        return super().fitted(channels, duration_s) | {"frame": frame_s, "points": points}
