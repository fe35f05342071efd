"""The labelled stretches of a folder of recordings. None crosses a label's edge or a gap."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ..harvest import capacitor
from ..labels.labelled_time import NO_SUBJECT, given_labels, overlap_warnings, subject_of
from ..labels.overlap import counted_once
from ..signals.channels import Span, grid, is_clipped, measured_by_all, overlaps, values_at
from .methods import METHODS
from .recipe import Recipe, common_unit

SAME_RATE = 0.02
_FASTEST_HZ = 1000.0
_FAULTS = {
    "unlabelled": "have no label, and were left out",
    "no_subject": "name no subject, and count as one person",
    "clipped": "are clipped",
}


@dataclass(frozen=True)
class Input:
    name: str
    unit: str
    role: str


@dataclass(frozen=True, eq=False)
class Stretch:
    """`take` is the same for the parts of one label. `signal` is (channels, samples)."""

    activity: str
    subject: str
    position: str
    file: str
    take: str
    rate_hz: float
    signal: Floats

    @property
    def seconds(self) -> float:
        return self.signal.shape[1] / self.rate_hz

    def at(self, rate_hz: float) -> Floats:
        nearest = np.rint(grid((0, self.seconds), rate_hz) * self.rate_hz).astype(int)
        return self.signal[:, np.minimum(nearest, self.signal.shape[1] - 1)]


class Takes:
    """Holds the channels that the recipe's method reads, at their own rate or 1 kHz, for any window and lower rate."""

    def __init__(self, recordings: Iterable[Recording], recipe: Recipe) -> None:
        self.stretches: list[Stretch] = []
        self.inputs: tuple[Input, ...] = ()
        self._faults: dict[str, list[str]] = {code: [] for code in _FAULTS}
        labels, marks, overlapping = set(), set(), []
        for recording in recordings:
            if own := {each.name for each in given_labels(recording)}:
                labels |= own
                overlapping += overlap_warnings(recording, for_classifier=True)
                marks.add(recording.simulated)
                self._add(recording, recipe)
            else:
                self._faults["unlabelled"].append(recording.name)
        if not self.stretches:
            raise InputError(
                "None of the recordings has a label.", "Label them in the window, or set `label` when you import them."
            )
        for part in (part for parts in recipe.merge.values() for part in parts):
            if part.casefold() not in map(str.casefold, labels):
                raise InputError(f"Nothing is labelled {part!r}.", f"There are: {', '.join(sorted(labels))}.")
        self.classes, self.simulated = sorted(set(map(recipe.class_of, labels))), True in marks
        self.warnings = [
            Notice(code, f"{len(files)} file(s) {_FAULTS[code]}: {', '.join(files[:3])}{'…' * (len(files) > 3)}")
            for code, files in self._faults.items()
            if files
        ]
        self.warnings += [*overlapping, *left_out_of(recordings)]
        if len(marks) > 1:
            self.warnings.append(Notice("mixed", "Some recordings are simulated, and some are measured."))

    def settle(self, recipe: Recipe) -> Recipe:
        """The rate is that of the slowest file, unless the recipe or its method has one."""
        slowest = min(self.stretches, key=lambda each: each.rate_hz)
        if (recipe.rate_hz or 0) > slowest.rate_hz * (1 + SAME_RATE):
            raise InputError(
                f"{slowest.file} has {slowest.rate_hz:.4g} Hz, which cannot give {recipe.rate_hz:g} Hz.",
                "Choose a lower rate.",
            )
        return recipe.settled(float(f"{slowest.rate_hz:.4g}"))

    def _add(self, recording: Recording, recipe: Recipe) -> None:
        name, subject = recording.name, subject_of(recording)
        channels = recipe.inputs(recording.filled_channels, name)
        inputs = tuple(Input(each.name, common_unit(each.unit)[0], each.role.value) for each in channels)
        if self.inputs and inputs[0].unit != self.inputs[0].unit:
            raise InputError(
                f"{name} gives {inputs[0].unit}, but the files before it give {self.inputs[0].unit}.",
                "Name one channel for all with `channel`.",
            )
        if METHODS[recipe.method].two_readings:
            capacitor.checked(channels[0], name)
        self.inputs = self.inputs or inputs
        self._faults["no_subject"] += [name] * (subject == NO_SUBJECT)
        self._faults["clipped"] += [name] * any(map(is_clipped, channels))
        rate_hz = min(max(_FASTEST_HZ, recipe.rate_hz or 0), *(each.rate_hz for each in channels))
        position = (recording.about.position or "").strip()
        self.stretches += [
            Stretch(
                activity,
                subject,
                position,
                name,
                f"{recording.path} {label}",
                rate_hz,
                signal_of(channels, span, rate_hz),
            )
            for activity, label, span in labelled_spans(recording, channels, recipe)
        ]


def signal_of(channels: Sequence[Channel], span: Span, rate_hz: float) -> Floats:
    """It takes samples as a slower processor would: with no filter."""
    first, stop = channels[0].span(*span)
    if stop == first:
        return np.empty((len(channels), 0))
    first_s, last_s = channels[0].timebase.time_at(np.array([first, stop - 1])).tolist()
    times = np.minimum(grid((first_s, span[1]), rate_hz), last_s)  # the nearest sample must not be one beyond the edge
    return np.array([values_at(each, times) * common_unit(each.unit)[1] for each in channels])


def labelled_spans(
    recording: Recording, channels: Sequence[Channel], recipe: Recipe
) -> Iterator[tuple[str, int, Span]]:
    """With their class and their take's id. Time under labels of two classes at once is left out."""
    measured = measured_by_all(channels)
    for part in counted_once(given_labels(recording), recipe.class_of):
        for span in overlaps([(part.start_s, part.end_s)], measured):
            yield recipe.class_of(part.name), part.id, span
