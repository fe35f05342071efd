"""The takes of a sweep of loads: the files of a table, or the labels of one recording."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median, mode

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.formats.importing import is_hdf5, open_recording
from ...daq.formats.options import ImportOptions
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ..labels.labelled_time import given_labels
from ..labels.overlap import counted_once
from ..signals.channels import Progress
from ..signals.zero import find_zero
from .energy import HarvestOptions, measure_harvest
from .load_meter import ac_channel_of
from .load_names import load_in
from .load_table import read_load_table

_BINS = 48
_NAMED = 3
_LEAST_SIGNAL = 0.1  # of a take's power: less is lost in the error of the noise's own measure
_WHOLE_TAKE = 0.5  # of the usual length


@dataclass(frozen=True)
class Take:
    """`square_v2s` is ∫V² dt, and `net_v2s` is that less the instrument's noise.

    `spread` is the share of its length that holds the middle 80 % of its energy.
    """

    name: str
    load_ohm: float
    seconds: float
    square_v2s: float
    net_v2s: float
    peak_to_peak_v: float
    spread: float
    clipped: bool
    silent: bool


@dataclass
class Takes:
    """`doubts` has each warning with the name of its file."""

    takes: list[Take] = field(default_factory=list)
    doubts: list[tuple[str, Notice]] = field(default_factory=list)
    simulated: set[bool] = field(default_factory=set)

    @property
    def warnings(self) -> list[Notice]:
        """One for each code, however many files share it."""
        by_code: dict[str, dict[str, Notice]] = defaultdict(dict)
        for name, notice in self.doubts:
            by_code[notice.code].setdefault(name, notice)
        folded = []
        for notices in by_code.values():
            (_, first), *others = notices.items()
            more = f" Likewise for {len(others)} more: {named(name for name, _ in others)}" * bool(others)
            folded.append(Notice(first.code, first.message + more))
        return folded + [Notice("mixed", "Some files are simulated, and some are measured.")] * (
            len(self.simulated) > 1
        )

    def add(self, name: str, load_ohm: float, recording: Recording, options: HarvestOptions) -> None:
        ohm = load_ohm if math.isfinite(load_ohm) else 1.0  # any will do to get ∫V² dt
        harvest = measure_harvest([recording], replace(options, load_ohm=ohm))
        channel, codes = ac_channel_of(recording, options.channel), {each.code for each in harvest.warnings}
        first, stop = channel.span(options.start_s, options.end_s)
        own, whole = channel.statistics(first, stop), channel.statistics()
        assert own and whole
        clipped = "clipped" in codes and (own.max >= whole.max or own.min <= whole.min)
        square, spread = harvest.total.energy_j * ohm, _spread(channel, first, stop)
        net = square - find_zero(channel).noise_v ** 2 * harvest.total.seconds
        silent = "no_signal" in codes or not net > _LEAST_SIGNAL * square
        self.takes.append(
            Take(name, load_ohm, harvest.total.seconds, square, net, own.max - own.min, spread, clipped, silent)
        )
        self.doubts += [(recording.name, notice) for notice in harvest.warnings if notice.code != "other_load"]
        self.simulated.add(harvest.simulated)

    def leave_out(self, name: str, code: str, why: str) -> None:
        self.doubts.append((name, Notice(code, why)))


def named(names: Iterable[str]) -> str:
    listed = list(dict.fromkeys(names))
    return "; ".join(listed[:_NAMED]) + ("…" if len(listed) > _NAMED else ".")


def activities_swept(recording: Recording) -> list[str]:
    """Those whose labels name a load."""
    return list(dict.fromkeys(found[0] for each in given_labels(recording) if (found := load_in(each.name))))


def read_takes(
    path: Path, options: HarvestOptions, reading: ImportOptions | None, activity: str | None, progress: Progress
) -> Takes:
    if is_hdf5(path):
        with Recording(path) as recording:
            return _of_recording(recording, options, activity, progress)
    return _of_table(path, options, reading, progress)


def _of_table(path: Path, options: HarvestOptions, reading: ImportOptions | None, progress: Progress) -> Takes:
    found, rows, faults = Takes(), read_load_table(path), []
    for done, row in enumerate(rows):
        progress(done / len(rows))
        if not row.load_ohm:
            found.leave_out(row.name, "short_circuit", f"{row.name} was left out: a short circuit has no voltage.")
            continue
        try:
            with open_recording(row.path, reading) as recording:
                recording.name = row.name
                found.add(row.name, row.load_ohm, recording, options)
        except InputError as error:
            faults.append(error)
            found.leave_out(row.name, "unreadable", f"{row.name} was left out. {error}")
    if faults and not found.takes:
        usual = mode(each.remedy for each in faults)
        cause = next(each.cause for each in faults if each.remedy == usual)
        raise InputError(f"No file of {path.name} can be used. {cause}", usual)
    return found


def _of_recording(recording: Recording, options: HarvestOptions, activity: str | None, progress: Progress) -> Takes:
    if not (activities := activities_swept(recording)):
        raise InputError(
            f"No label of {recording.name} names a load.",
            "Record with the Loads protocol, label each take as in “walking, 10 kΩ”, or give a table of files.",
        )
    chosen = [each for each in activities if activity is None or each.casefold() == activity.casefold()]
    if len(chosen) != 1:
        cause = "has sweeps of several activities" if chosen else f"has no sweep of {activity!r}"
        raise InputError(f"{recording.name} {cause}.", f"Set `activity` to one of: {', '.join(map(repr, activities))}.")
    found, channel = Takes(), ac_channel_of(recording, options.channel)
    labels = [
        (label, load[1], measured.seconds if measured else 0.0)
        for label in counted_once(given_labels(recording))
        if (load := load_in(label.name)) and load[0] == chosen[0] and load[1]
        for measured in [channel.statistics(*channel.span(label.start_s, label.end_s))]
    ]
    planned = [seconds for label, _, seconds in labels if label.origin == "protocol"]
    for done, (label, load_ohm, seconds) in enumerate(labels):
        progress(done / len(labels))
        name = f"{label.name}, at {label.start_s:.1f} s"
        if not seconds or (label.origin == "protocol" and seconds < _WHOLE_TAKE * median(planned)):
            found.leave_out(name, "short_take", f"“{name}” was left out: only {seconds:.3g} s of it were measured.")
        else:
            found.add(name, load_ohm, recording, replace(options, start_s=label.start_s, end_s=label.end_s))
    return found


def _spread(channel: Channel, first: int, stop: int) -> float:
    """Steady motion gives 0.8, and one impact little. What is always there, such as noise, does not count."""
    edges = np.unique(np.linspace(first, stop, _BINS + 1).astype(int)).tolist()
    bins = [each for each in map(channel.statistics, edges, edges[1:]) if each and each.seconds > 0]
    mean, square = np.array([(x.integral / x.seconds, x.square_integral / x.seconds) for x in bins]).T
    square += np.median(mean) * (np.median(mean) - 2 * mean)
    excess = np.cumsum(np.maximum(square - np.quantile(square, 0.1), 0))
    if not excess[-1] > 0.2 * square.sum():
        return 0.8
    return float(np.diff(np.searchsorted(excess, excess[-1] * np.array([0.1, 0.9])))[0]) / len(bins)
