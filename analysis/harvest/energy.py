"""Harvested energy and mean power, by label, subject and session."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from ..labels.labelled_time import given_labels, label_spans, overlap_warnings, subject_of
from ..signals.channels import Span, is_clipped, overlaps, pick
from .capacitor import capacitor_of
from .capacitor_meter import CapacitorMeter
from .fall_account import Fall, Trace, trace_of
from .load_meter import LoadMeter, ac_channel_of
from .meters import Charger, Gain, Meter, charger_meter, power_meter

WORKING_CYCLE_J = 47.9e-6  # the wrist logger's, in the dissertation
_MOST_TRACES = 4


@dataclass(frozen=True, kw_only=True)
class HarvestOptions:
    """One of `capacitance_f`, `load_ohm` and `charger` says what the voltage is. A channel in watts needs none.

    Across a load, the instrument's offset is removed unless `keep_offset` is set.
    """

    capacitance_f: float | None = None
    load_ohm: float | None = None
    charger: Charger | None = None
    leak_ohm: float | None = None
    channel: str | None = None
    cycle_j: float = WORKING_CYCLE_J
    start_s: float | None = None
    end_s: float | None = None
    keep_offset: bool = False

    def __post_init__(self) -> None:
        if sum(each is not None for each in (self.capacitance_f, self.load_ohm, self.charger)) > 1:
            raise InputError("`capacitance_f`, `load_ohm` and `charger` are different circuits.", "Give one of them.")
        if any(
            each is not None and not each > 0
            for each in (self.capacitance_f, self.load_ohm, self.leak_ohm, self.cycle_j)
        ):
            raise InputError("A capacitance, resistance or cycle's energy is not above zero.", "Check the values.")
        if self.leak_ohm and not self.capacitance_f:
            raise InputError("A leak belongs to a capacitor.", "Set `capacitance_f`.")

    @property
    def span(self) -> Span:
        return -math.inf if self.start_s is None else self.start_s, math.inf if self.end_s is None else self.end_s


@dataclass(frozen=True)
class Share:
    """`uncertainty_j` is the 95 % half-width from a capacitor's noise. `charge_cycles` counts its dumps.

    Where a load's voltage has nothing above the noise, the energy is 0, and any harvest is less than `below_j`.
    """

    name: str
    seconds: float
    energy_j: float
    mean_power_w: float
    uncertainty_j: float | None
    charge_cycles: int | None
    working_cycles: float
    below_j: float | None = None


@dataclass(frozen=True)
class Harvest:
    """Subjects and sessions take in their unlabelled time too."""

    method: str
    simulated: bool
    cycle_j: float
    charge_cycle_s: float | None
    total: Share
    labels: tuple[Share, ...]
    subjects: tuple[Share, ...]
    sessions: tuple[Share, ...]
    subject_labels: dict[str, tuple[Share, ...]]
    warnings: tuple[Notice, ...]
    falls: tuple[Fall, ...] = ()
    traces: tuple[Trace, ...] = field(default=(), compare=False, repr=False)

    @property
    def power_by_activity(self) -> dict[str, float]:
        """With no labels, the whole counts as one activity."""
        return {each.name: each.mean_power_w for each in self.labels or [self.total]}

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "traces"}


def measure_harvest(recordings: Iterable[Recording], options: HarvestOptions | None = None) -> Harvest:
    options = options or HarvestOptions()
    within = [options.span]
    labels, subjects, sessions = (defaultdict[str, Gain](Gain) for _ in range(3))
    by_subject: dict[str, dict[str, Gain]] = defaultdict(lambda: defaultdict(Gain))
    warnings, cycles_s, simulated, method = [], [], False, ""
    falls, traces = [], []
    for recording in recordings:
        method, channel, meter = meter_of(recording, options)
        subject, whole = subject_of(recording), meter(*within[0])
        sessions[str(recording.source) if recording.name in sessions else recording.name] += whole
        subjects[subject] += whole
        labelled = {name: overlaps(spans, within) for name, spans in label_spans(given_labels(recording)).items()}
        for name, spans in labelled.items():
            gain = sum((meter(*span) for span in spans), Gain())
            labels[name] += gain
            by_subject[subject][name] += gain
        cycles_s += (
            meter.cycles_s if isinstance(meter, CapacitorMeter) and options.start_s is options.end_s is None else []
        )
        if isinstance(meter, CapacitorMeter):
            session = next(reversed(sessions))
            falls += (own := [replace(each, session=session) for each in meter.falls(*within[0])])
            warnings += meter.notices(*within[0])
            # The plots go to the sessions that have more than dumps to show.
            plain = all(each.kind == "dump" for each in own)
            traces.append((plain, trace_of(session, channel, options.start_s, options.end_s)))
            traces = sorted(traces, key=lambda each: each[0])[:_MOST_TRACES]
        simulated |= recording.simulated
        warnings += doubts_about(recording, channel)
        if isinstance(meter, LoadMeter):
            warnings += meter.doubts(recording.name, options.span, labelled.items())
        if whole.energy_j < 0:
            message = f"{recording.name}: the capacitor lost more than it gained, to leakage or a load."
            warnings.append(Notice("falling", message))

    def shares(gains: dict[str, Gain]) -> tuple[Share, ...]:
        return tuple(_share(name, gain, options) for name, gain in gains.items() if gain.seconds > 0)

    if not (total := shares({"all": sum(sessions.values(), Gain())})):
        raise InputError(
            "Nothing was measured in that range.", "Check `start_s` and `end_s` against the recording's times."
        )
    return Harvest(
        method,
        simulated,
        options.cycle_j,
        sum(cycles_s) / len(cycles_s) if cycles_s else None,
        total[0],
        shares(labels),
        shares(subjects),
        shares(sessions),
        {subject: shares(gains) for subject, gains in by_subject.items()},
        (*dict.fromkeys(warnings), *left_out_of(recordings)),
        falls=tuple(falls),
        traces=tuple(trace for _, trace in traces),
    )


def meter_of(recording: Recording, options: HarvestOptions) -> tuple[str, Channel, Meter]:
    channels = recording.filled_channels
    if options.capacitance_f:
        channel = capacitor_of(recording, options.channel)
        return "capacitor", channel, CapacitorMeter(channel, options.capacitance_f, options.leak_ohm, recording.name)
    if options.charger:
        channel = capacitor_of(recording, options.channel)
        return "charger", channel, charger_meter(channel, options.charger)
    if options.load_ohm:
        channel = ac_channel_of(recording, options.channel)
        return "load", channel, LoadMeter(channel, options.load_ohm, options.keep_offset)
    if not any(each.unit == "W" for each in channels):
        raise InputError(
            f"A voltage alone does not say how much energy {recording.name} holds.",
            "Set `capacitance_f` (such as 470uF) for a capacitor, `load_ohm` (such as 10kohm) for AC, or `charger`.",
        )
    channel = pick(channels, [("W", None)], options.channel, recording.name, "power")
    return "power", channel, power_meter(channel)


def _share(name: str, gain: Gain, options: HarvestOptions) -> Share:
    if gain.is_only_noise:
        return Share(name, gain.seconds, 0.0, 0.0, None, None, 0.0, gain.energy_j)
    stored = options.capacitance_f is not None
    return Share(
        name,
        gain.seconds,
        gain.energy_j,
        gain.energy_j / gain.seconds,
        1.96 * math.sqrt(gain.variance) if stored else None,
        gain.dumps if stored else None,
        max(gain.energy_j, 0) / options.cycle_j,
    )


def doubts_about(recording: Recording, channel: Channel) -> Iterator[Notice]:
    name = recording.name
    yield from (Notice(notice.code, f"{name}: {notice.message}") for notice in recording.warnings)
    yield from overlap_warnings(recording)
    if is_clipped(channel):
        yield Notice("clipped", f"{name}: {channel.name!r} is clipped, so its energy is too low. Widen its range.")
    if lost_s := sum(gap.end_s - gap.start_s for gap in channel.gaps):
        yield Notice("gap", f"{name}: gaps hide {format_quantity(lost_s, 's', 3)}, whose energy is not counted.")
