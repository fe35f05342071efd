"""What a user may say about a profile. Nothing is required."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class ProfileOptions:
    """`threshold_a` is the least rise above the surrounding level that counts as an event.

    `pin` names a logic channel that is high during events; with `marks`, the recording's marks name them.
    """

    channel: str | None = None
    shunt_ohm: float | None = None
    shunt_tolerance: float = 0.01
    supply_v: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    threshold_a: float | None = None
    pin: str | None = None
    marks: bool = False
    rename: Mapping[str, str] = field(default_factory=dict)
