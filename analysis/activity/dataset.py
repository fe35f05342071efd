"""A folder of labelled recordings, cut into windows that cross no label's edge and no gap."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from ...daq.channel import Floats, Indices
from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ..activity_names import select
from ..labelled import NO_SUBJECT, subject_of
from ..signals import Progress, Span, files_in, grid, is_clipped, measured_by_all, overlaps, values_at
from .recipe import Recipe, common_unit

SAME_RATE = 0.02
_FASTEST_HZ = 1000.0
_FEW_WINDOWS = 10
_LEAST_WINDOWS = 3


@dataclass(frozen=True)
class Input:
    name: str
    unit: str
    role: str


@dataclass(frozen=True, eq=False)
class DataSet:
    """A row of `features` for each window, with its class as an index into `classes`, its subject and its take."""

    recipe: Recipe
    inputs: tuple[Input, ...]
    classes: tuple[str, ...]
    feature_names: tuple[str, ...]
    features: Floats
    targets: Indices
    subjects: np.ndarray
    takes: Indices
    simulated: bool
    warnings: tuple[Notice, ...]

    @classmethod
    def load(cls, folder: str | Path, recipe: Recipe | None = None, progress: Progress = lambda _: None) -> Self:
        """The rate is that of the slowest file, or 1 kHz, unless the recipe has one."""
        recipe, paths = recipe or Recipe(), files_in([folder])
        survey = _Survey(paths, recipe)
        recipe = recipe.settled(survey.rate_hz)
        classes = select(sorted(survey.classes), recipe.activities)
        names, rows, about, longest_s = [], [], [], 0.0
        for done, path in enumerate(survey.labelled):
            progress(done / len(paths))
            with Recording(path) as recording:
                channels = recipe.inputs(recording.channels, path.name)
                for name, take, span in labelled_stretches(recording, channels, recipe):
                    if name not in classes:
                        continue
                    longest_s = max(longest_s, span[1] - span[0])
                    found, features = recipe.describe(*signal_of(channels, span, recipe))
                    features = features[np.isfinite(features).all(axis=1)]
                    names, rows = found or names, [*rows, features] if len(features) else rows
                    about += [(name, subject_of(recording), f"{done} {take}")] * len(features)
        if not about:
            raise InputError(
                f"No window of {recipe.window_s:g} s fits: no label lasts over {longest_s:.3g} s without a gap.",
                "Shorten --window.",
            )
        labels, subjects, takes = (np.array(each) for each in zip(*about, strict=True))
        counts = Counter(labels.tolist())
        warnings = (*survey.warnings, *_scarcities(classes, counts))
        classes = [name for name in classes if counts[name] >= _LEAST_WINDOWS]
        if len(classes) < 2:
            found = ", ".join(f"{name}: {count}" for name, count in counts.items())
            raise InputError(
                f"Fewer than two activities have {_LEAST_WINDOWS} windows of {recipe.window_s:g} s ({found}).",
                "Record more, or shorten --window.",
            )
        kept = np.isin(labels, classes)
        return cls(
            recipe,
            survey.inputs,
            tuple(classes),
            tuple(names),
            np.concatenate(rows)[kept],
            np.array([classes.index(name) for name in labels[kept]]),
            subjects[kept],
            np.unique(takes[kept], return_inverse=True)[1],
            survey.simulated,
            warnings,
        )


def signal_of(channels: Sequence[Channel], span: Span, recipe: Recipe) -> tuple[Floats, str]:
    """At the recipe's rate, by taking samples as a slower processor would: with no filter."""
    first, stop = channels[0].span(*span)
    last_s = float(channels[0].timebase.time_at(stop - 1)) if stop > first else -math.inf
    times = (
        grid((float(channels[0].timebase.time_at(first)), span[1]), recipe.rate_hz or 0)
        if stop > first
        else np.empty(0)
    )
    times = np.minimum(times, last_s)  # the nearest sample must not be one beyond the edge
    rows = [values_at(each, times) * common_unit(each.unit)[1] for each in channels]
    return np.array(rows), common_unit(channels[0].unit)[0]


def labelled_stretches(
    recording: Recording, channels: Sequence[Channel], recipe: Recipe
) -> Iterator[tuple[str, int, Span]]:
    """With their class and their label's id. Time under labels of two classes at once is left out."""
    labels = [each for each in recording.labels if each.origin != "model"]
    edges, measured = sorted({at for each in labels for at in (each.start_s, each.end_s)}), measured_by_all(channels)
    for start_s, end_s in pairwise(edges):
        over = [each for each in labels if each.start_s <= start_s and end_s <= each.end_s]
        if len(classes := {recipe.class_of(each.name) for each in over}) == 1:
            name = classes.pop()
            yield from ((name, over[0].id, span) for span in overlaps([(start_s, end_s)], measured))


class _Survey:
    """A first look at every file, so that a fault in the last is not found after the work on the others."""

    def __init__(self, paths: Sequence[Path], recipe: Recipe) -> None:
        self.labelled: list[Path] = []
        self.inputs: tuple[Input, ...] = ()
        labels: set[str] = set()
        rates, marks = {}, set()
        lists: dict[str, list[str]] = {"unlabelled": [], "no_subject": [], "clipped": []}
        for path in paths:
            with Recording(path) as recording:
                if not (own := {each.name for each in recording.labels if each.origin != "model"}):
                    lists["unlabelled"].append(path.name)
                    continue
                channels = recipe.inputs(recording.channels, path.name)
                inputs = tuple(Input(each.name, common_unit(each.unit)[0], each.role.value) for each in channels)
                if self.inputs and inputs[0].unit != self.inputs[0].unit:
                    raise InputError(
                        f"{path.name} gives {inputs[0].unit}, but {self.labelled[0].name} gives {self.inputs[0].unit}.",
                        "Name one channel for all with --channel.",
                    )
                self.inputs, labels = self.inputs or inputs, labels | own
                self.labelled.append(path)
                rates[path.name] = min(each.rate_hz for each in channels)
                marks.add(recording.simulated)
                lists["no_subject"] += [path.name] * (subject_of(recording) == NO_SUBJECT)
                lists["clipped"] += [path.name] * any(map(is_clipped, channels))
        if not labels:
            raise InputError("None of the recordings has a label.", "Label them in the window, or import with --label.")
        for parts in recipe.merge.values():
            if missing := [part for part in parts if part.casefold() not in map(str.casefold, labels)]:
                raise InputError(f"Nothing is labelled {missing[0]!r}.", f"There are: {', '.join(sorted(labels))}.")
        slowest = min(rates, key=rates.__getitem__)
        if (recipe.rate_hz or 0) > rates[slowest] * (1 + SAME_RATE):
            raise InputError(
                f"{slowest} was sampled at {rates[slowest]:.4g} Hz, which cannot give {recipe.rate_hz:g} Hz.",
                "Choose a lower rate.",
            )
        self.rate_hz = min(float(f"{rates[slowest]:.4g}"), _FASTEST_HZ)
        self.classes, self.simulated = set(map(recipe.class_of, labels)), True in marks
        words = {
            "unlabelled": "have no label, and were left out",
            "no_subject": "name no subject, and count as one person",
            "clipped": "are clipped",
        }
        self.warnings = [
            Notice(code, f"{len(files)} file(s) {words[code]}: {', '.join(files[:3])}{'…' * (len(files) > 3)}")
            for code, files in lists.items()
            if files
        ]
        if len(marks) > 1:
            self.warnings.append(Notice("mixed", "Some recordings are simulated, and some are measured."))


def _scarcities(classes: Sequence[str], counts: Counter[str]) -> Iterator[Notice]:
    for name in classes:
        if counts[name] < _FEW_WINDOWS:
            outcome = "and was left out" if counts[name] < _LEAST_WINDOWS else "so its figures mean little"
            yield Notice("few_windows", f"{name!r} has only {counts[name]} window(s), {outcome}.")
