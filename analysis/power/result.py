"""What a profile consists of. Figures are in SI units, and each kind's are for one event."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice

Uncertainty = Mapping[str, float | None]
"""The half-width of a 95 % interval, by the name of the figure."""

_NOT_IN_JSON = {"json": False}


@dataclass(frozen=True)
class Phase:
    name: str
    start_s: float
    duration_s: float
    current_a: float
    charge_c: float
    power_w: float | None
    energy_j: float | None
    uncertainty: Uncertainty
    charges_c: Floats = field(metadata=_NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True)
class MeanEvent:
    """The aligned mean of `count` events. Time 0 is their start."""

    time_s: Floats
    current_a: Floats
    count: int


@dataclass(frozen=True)
class Kind:
    """`share` is of the total charge; `clipped` counts the events that left the instrument's range.

    `sampling_error_c` is the part of the charge's uncertainty that comes of events in step with the sampling.
    """

    kind: str
    count: int
    period_s: float | None
    jitter_s: float | None
    duration_s: float
    charge_c: float
    current_a: float
    peak_current_a: float
    energy_j: float | None
    power_w: float | None
    total_charge_c: float
    share: float | None
    clipped: int
    phases: tuple[Phase, ...]
    uncertainty: Uncertainty
    sampling_error_c: float = field(metadata=_NOT_IN_JSON, repr=False)
    mean_event: MeanEvent | None = field(metadata=_NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True)
class Sleep:
    """If not `resolved`, all that is known is that the current is below `bound_a`."""

    current_a: float | None
    power_w: float | None
    resolved: bool
    bound_a: float | None
    bound_w: float | None
    duration_s: float
    charge_c: float
    share: float | None
    uncertainty: Uncertainty


@dataclass(frozen=True)
class Events:
    """All events by start time, plateaus among them, as columns. `energy_j` is NaN without a supply."""

    kind: np.ndarray
    start_s: Floats
    duration_s: Floats
    charge_c: Floats
    energy_j: Floats
    clipped: np.ndarray
    whole: np.ndarray
    charge_uncertainty_c: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def of(self, kind: str) -> "Events":
        return Events(*(getattr(self, column.name)[self.kind == kind] for column in fields(self)))

    def rows(self) -> Iterator[dict[str, Any]]:
        columns = {column.name: getattr(self, column.name).tolist() for column in fields(self)}
        columns["energy_j"] = [None if energy != energy else energy for energy in columns["energy_j"]]
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


@dataclass(frozen=True)
class Profile:
    """`duration_s` is the time measured, without gaps. The means are None where only triggered frames were seen."""

    name: str
    channel: str
    simulated: bool
    start_s: float
    end_s: float
    duration_s: float
    rate_hz: float
    resolution_a: float | None
    supply_v: float | None
    shunt_ohm: float | None
    charge_c: float
    mean_current_a: float | None
    mean_power_w: float | None
    clipped: bool
    uncertainty: Uncertainty
    sleep: Sleep
    kinds: tuple[Kind, ...]
    events: Events
    warnings: tuple[Notice, ...]
    amperes_per_unit: float = field(metadata=_NOT_IN_JSON, repr=False)

    def kind(self, name: str) -> Kind:
        for kind in self.kinds:
            if kind.kind == name:
                return kind
        found = ", ".join(kind.kind for kind in self.kinds) or "none"
        raise InputError(f"{self.name} has no events of kind {name!r}.", f"Its kinds are: {found}.")

    def to_json(self) -> dict[str, Any]:
        return _plain(self)


def _plain(value: Any) -> Any:
    if isinstance(value, Events):
        return list(value.rows())
    if isinstance(value, Notice):
        return asdict(value)
    if isinstance(value, Profile | Sleep | Kind | Phase):
        return {
            each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.metadata.get("json", True)
        }
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
