"""How faithfully an instrument recorded a channel that was played into it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """What the instrument made of one channel. `resolution` is its step, in the channel's unit."""

    channel: str
    unit: str
    source_rate_hz: float
    rate_hz: float
    resolution: float | None
    gaps: int
    lost_s: float
    source_mean: float
    mean: float
