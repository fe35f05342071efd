"""The labelled stretches of a folder of recordings. None crosses a label's edge or a gap."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...daq.channel import Floats, Role
from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ..harvest import capacitor
from ..labels.activity_sets import select
from ..labels.labelled_time import NO_SUBJECT, given_labels, overlap_warnings, subject_of
from ..labels.overlap import counted_once
from ..signals.channels import Span, grid, is_clipped, measured_by_all, overlaps, values_at
from . import pooling
from .fitting import fitted
from .inputs import Input, is_flat, some_of
from .methods import METHODS
from .recipe import Recipe, common_unit
from .stretch import Stretch

SAME_RATE = 0.02
_FASTEST_HZ = 1000.0
_FAR_FASTER = 1.5
_FAULTS = {
    "unlabelled": "have no label, and were left out",
    "no_subject": "name no subject, and count as one person",
    "clipped": "are clipped",
}


class Takes:
    """Holds the channels that the recipe's method reads, at their own rate or 1 kHz, for any window and lower rate."""

    def __init__(self, recordings: Iterable[Recording], recipe: Recipe) -> None:
        self._reads: list[pooling.Read] = []
        self._passed_over: list[str] = []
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
        if not self._reads:
            raise InputError(
                "None of the recordings has a label.", "Label them in the window, or set `label` when you import them."
            )
        for part in (part for parts in recipe.merge.values() for part in parts):
            if part.casefold() not in map(str.casefold, labels):
                raise InputError(f"Nothing is labelled {part!r}.", f"There are: {', '.join(sorted(labels))}.")
        self.classes, self.simulated = sorted(set(map(recipe.class_of, labels))), True in marks
        self.warnings = [
            Notice(code, f"{len(files)} file(s) {_FAULTS[code]}: {some_of(files)}")
            for code, files in self._faults.items()
            if files
        ]
        read, of_channels = self._pooled(recipe)
        self.stretches, of_copies = _with_copies_joined(read.stretches)
        self.inputs = read.inputs
        self.warnings += [*of_channels, *of_copies, *overlapping, *left_out_of(recordings)]
        if len(marks) > 1:
            self.warnings.append(Notice("mixed", "Some recordings are simulated, and some are measured."))

    def settle(self, recipe: Recipe, *, may_be_whole: bool = True) -> Recipe:
        """The rate is that of the slowest file and the window fits the takes, unless the recipe has its own."""
        slowest = min(self.stretches, key=lambda each: each.rate_hz)
        if (recipe.rate_hz or 0) > slowest.rate_hz * (1 + SAME_RATE):
            raise InputError(
                f"{slowest.file} has {slowest.rate_hz:.4g} Hz, which cannot give {recipe.rate_hz:g} Hz.",
                "Choose a lower rate.",
            )
        recipe = replace(recipe, channels=[each.name for each in self.inputs] * (len(self.inputs) > 1))
        classes = select(self.classes, recipe.activities)
        recipe = fitted(recipe, [x for x in self.stretches if x.activity in classes], may_be_whole=may_be_whole)
        return recipe.settled(float(f"{slowest.rate_hz:.4g}"))

    def _pooled(self, recipe: Recipe) -> tuple[pooling.Read, list[Notice]]:
        if not METHODS[recipe.method].reads_all:
            return pooling.in_given_order(self._reads), []
        read, warnings = pooling.by_name(self._reads)
        if not (recipe.channel or recipe.channels):
            read, idle = pooling.without_idle(read)
            warnings += idle
            if self._passed_over:
                names = some_of(map(repr, self._passed_over))
                message = f"Not read, being far slower or not marked as a piezo: {names}. `channel` can name more."
                warnings.append(Notice("unused_channel", message))
            if read.inputs[0].unit == "A":
                message = (
                    "Only currents were found to read. If the device draws them, this is not the harvester's score."
                )
                warnings.append(Notice("current", message))
        slowest, fastest = (pick(read.stretches, key=lambda each: each.rate_hz) for pick in (min, max))
        if not recipe.rate_hz and fastest.rate_hz > _FAR_FASTER * slowest.rate_hz:
            message = (
                f"All are read at the {slowest.rate_hz:.4g} Hz of {slowest.file}, though {fastest.file} is faster."
            )
            warnings.append(Notice("rates", message))
        return read, [*warnings, *pooling.dead_at_times(read)]

    def _add(self, recording: Recording, recipe: Recipe) -> None:
        name, subject = recording.name, subject_of(recording)
        channels = recipe.inputs(recording.filled_channels, name)
        inputs = tuple(Input(each.name, common_unit(each.unit)[0], each.role.value) for each in channels)
        if self._reads and inputs[0].unit != (unit := self._reads[0].inputs[0].unit):
            raise InputError(
                f"{name} gives {inputs[0].unit or 'no unit'}, but the files before it give {unit or 'no unit'}.",
                "Name one channel for all with `channel`.",
            )
        if METHODS[recipe.method].two_readings:
            capacitor.checked(channels[0], name)
        alike = (
            x for x in recording.filled_channels if x.unit == channels[0].unit and x.role in (Role.OTHER, Role.PIEZO)
        )
        self._passed_over += [each.name for each in alike if each.name not in (own.name for own in inputs)]
        self._faults["no_subject"] += [name] * (subject == NO_SUBJECT)
        self._faults["clipped"] += [name] * any(map(is_clipped, channels))
        rate_hz = min(max(_FASTEST_HZ, recipe.rate_hz or 0), *(each.rate_hz for each in channels))
        position = (recording.about.position or "").strip()
        stretches = [
            Stretch(
                activity,
                subject,
                position,
                recording.path,
                name,
                f"{recording.path} {label}",
                rate_hz,
                signal_of(channels, span, rate_hz),
            )
            for activity, label, span in labelled_spans(recording, channels, recipe)
        ]
        self._reads += [pooling.Read(name, inputs, stretches)] * bool(stretches)


def _with_copies_joined(stretches: Sequence[Stretch]) -> tuple[list[Stretch], list[Notice]]:
    """A take that repeats another becomes part of it, or one would be learnt from while the other is held out."""
    firsts, originals, files = {}, {}, []
    for each in (each for each in stretches if each.signal.shape[1] >= 20 and not is_flat(each.signal).all()):
        first = firsts.setdefault((each.activity, hashlib.sha256(each.signal.tobytes()).digest()), each)
        if first.take != each.take:
            originals[each.take] = first.take
            files.append(f"{each.file} = {first.file}")
    if not originals:
        return list(stretches), []
    said = f"{len(originals)} take(s) repeat another sample for sample"
    if 2 * len(originals) >= len({each.take for each in stretches}):  # too few would be left to hold any out
        return list(stretches), [Notice("duplicates", f"{said}, which flatters any score: {some_of(files)}")]
    joined = [replace(each, take=originals.get(each.take, each.take)) for each in stretches]
    outcome = "Each counts as one take with its original, but flatters the score if it has another subject"
    return joined, [Notice("duplicates", f"{said}. {outcome}: {some_of(files)}")]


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
