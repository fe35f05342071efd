"""What a profile consists of. Figures are in SI units, and each kind's are for one event."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from .finding.levels import LONGEST_EVENT_S
from .long_run import Load, LongRun
from .naming.verdict import BLE, OFF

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
    `confidence` is the chance that the name is right, on the `evidence`. Where that is not sure, `could_be` has the
    other names that would fit. `family` is what it was found to be, without a number or the user's own name.
    A kind that comes only on a plateau has that one as its `parent`. The `phases` of a long task are its stages.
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
    confidence: float = 1.0
    evidence: str = ""
    could_be: tuple[str, ...] = ()
    family: str = field(default="", metadata=_NOT_IN_JSON, repr=False)
    parent: str | None = None
    load: Load = field(default=Load(), metadata=_NOT_IN_JSON, repr=False, compare=False)

    @property
    def name(self) -> str:
        return self.kind


@dataclass(frozen=True)
class Sleep:
    """If not `resolved`, all that is known is that the current is below `bound_a`.

    A level that is not `shown` to be sleep may be a board switched off, or not the only floor. Sleep may then be
    `could_be_a`. `scatter_a` is the part of the current's uncertainty that is not the bench's.
    """

    current_a: float | None
    power_w: float | None
    resolved: bool
    bound_a: float | None
    bound_w: float | None
    duration_s: float
    charge_c: float
    share: float | None
    uncertainty: Uncertainty
    shown: bool = True
    could_be_a: float | None = None
    could_be_w: float | None = None
    scatter_a: float = field(default=0.0, metadata=_NOT_IN_JSON, repr=False)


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
        for name in ("energy_j", "charge_c", "charge_uncertainty_c"):
            if np.isnan(getattr(self, name)).any():
                columns[name] = [_plain(value) for value in columns[name]]
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


@dataclass(frozen=True)
class Part:
    """What the events of one kind add to one wake-up, on average. `share` is of the whole trace's charge."""

    kind: str
    count: float
    duration_s: float
    charge_c: float
    energy_j: float | None
    share: float | None


@dataclass(frozen=True)
class Wakeup:
    """Wake-ups that are alike, each being all that lies between two sleeps. The figures are those of a `Kind`."""

    name: str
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
    parts: tuple[Part, ...]
    uncertainty: Uncertainty
    sampling_error_c: float = field(metadata=_NOT_IN_JSON, repr=False)
    mean_event: MeanEvent | None = field(metadata=_NOT_IN_JSON, repr=False, compare=False)
    events: Events = field(metadata=_NOT_IN_JSON, repr=False, compare=False)

    @property
    def is_long(self) -> bool:
        return self.duration_s > LONGEST_EVENT_S


@dataclass(frozen=True)
class Bench:
    """The error of a meter's zero, which no averaging removes, and how far that drifts between two captures.

    Two traces with equal `identity` were taken with one meter, as far as is known.
    """

    identity: str = ""
    zero_error_a: float = 0.0
    zero_drift_a: float = 0.0


@dataclass(frozen=True)
class Profile:
    """`duration_s` is the time measured, without gaps. The means are None where only triggered frames were seen.

    The means are this trace's own, and their uncertainty reaches the long-run mean.
    `filter_s` is the time constant of the bench's filter, where the trace shows one. `offset_a` has been added to
    every current, because sleep read that far below zero. `supply_channel` gave the supply's voltage.
    Of a trace in watts with no supply, currents and charges are NaN, or None where they may be; `nominal` is then the
    same profile as if at 3 V.
    """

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
    wakeups: tuple[Wakeup, ...] = ()
    filter_s: float | None = None
    offset_a: float = 0.0
    supply_channel: str | None = None
    nominal: "Profile | None" = field(default=None, metadata=_NOT_IN_JSON, repr=False, compare=False)
    long_run: LongRun = field(default=LongRun(), metadata=_NOT_IN_JSON, repr=False, compare=False)
    bench: Bench = field(default=Bench(), metadata=_NOT_IN_JSON, repr=False, compare=False)

    @property
    def long_run_range(self) -> tuple[float, float] | None:
        """The least and the most that the long-run mean can be, as multiples of this trace's own."""
        if self.nominal is not None:
            return self.nominal.long_run_range
        mean_a, error_a, run = self.mean_current_a, self.uncertainty.get("mean_current_a"), self.long_run
        if not mean_a or error_a is None:
            return None
        bench_a = math.sqrt(max(error_a**2 - run.half_width_a**2, 0))
        below_a, above_a = max(-run.shift_a, 0) + run.below_a, max(run.shift_a, 0) + run.doubt_a
        return max(1 - math.hypot(below_a, bench_a) / mean_a, 0.0), 1 + math.hypot(above_a, bench_a) / mean_a

    @property
    def is_off(self) -> np.ndarray:
        """For each of the events, whether it is a time switched off."""
        return np.isin(self.events.kind, [kind.kind for kind in self.kinds if kind.family == OFF])

    @property
    def off_s(self) -> float:
        """The time for which the device was switched off."""
        return float(self.events.duration_s[self.is_off].sum())

    @property
    def may_be_dead(self) -> bool:
        """Whether the trace shows neither an event nor a current that is surely the device's."""
        has_no_work = all(kind.family == OFF for kind in self.kinds)
        return has_no_work and not self.sleep.shown and self.sleep.could_be_a is None

    @property
    def on_share(self) -> float:
        """Of the time measured, that in which the device is not surely switched off."""
        is_sure = any(kind.family == OFF and not kind.could_be for kind in self.kinds)
        return 1 - self.off_s / self.duration_s if is_sure and self.off_s < self.duration_s else 1.0

    @property
    def wakeups_lead(self) -> bool:
        """Whether long wake-ups are what the device does, so that they say more than the kinds of their parts."""
        if any(kind.family in BLE for kind in self.kinds):
            return False
        long = sum(each.share or 0 for each in self.wakeups if each.is_long)
        return long > sum(each.share or 0 for each in self.wakeups if not each.is_long)

    @property
    def plotted_unit(self) -> str:
        """That of the mean events, and of the trace times `amperes_per_unit`."""
        return "A" if self.nominal is None else "W"

    def is_piece(self, kind: Kind) -> bool:
        """Whether most of its events lie within long wake-ups."""
        within = (
            part.count * each.count
            for each in self.wakeups
            if each.is_long
            for part in each.parts
            if part.kind == kind.kind
        )
        return sum(within) > kind.count / 2

    def events_of(self, group: Kind | Wakeup) -> Events:
        return group.events if isinstance(group, Wakeup) else self.events.of(group.kind)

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
    if isinstance(value, Profile | Sleep | Kind | Phase | Wakeup | Part):
        return {
            each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.metadata.get("json", True)
        }
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if value != value else value
