"""A subject's recordings end to end, with what was really done at each sample."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from ....daq.errors import InputError, Notice
from ....daq.store.recording import Recording
from ...labels.labelled_time import given_labels, overlap_warnings, subject_of
from ...signals.channels import measured_by_all
from ..recipe import Recipe
from ..takes import SAME_RATE, labelled_spans, signal_of
from .controller import Setting, Tables

UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Timeline:
    """`truth` has an index into `classes` for each sample of the (3, samples) `signal`."""

    subject: str
    rate_hz: float
    signal: Floats
    truth: Indices
    classes: Sequence[str]
    pieces: int
    simulated: bool
    warnings: Sequence[Notice] = ()

    @property
    def seconds(self) -> float:
        return len(self.truth) / self.rate_hz

    def windows(self, setting: Setting, starts_s: Floats) -> Floats:
        times = starts_s[:, None] + np.arange(setting.samples) / setting.rate_hz
        nearest = np.minimum(np.rint(times * self.rate_hz).astype(int), len(self.truth) - 1)
        return self.signal[:, nearest].swapaxes(0, 1)


def check_rate(name: str, rate_hz: float, tables: Tables) -> None:
    fastest = max(tables.settings)
    if rate_hz * (1 + SAME_RATE) < fastest.rate_hz:
        slowed = tables.slowed_to(float(f"{rate_hz:.3g}"))
        dynamic, static = (",".join(map(str, table)) for table in (slowed.dynamic, slowed.static))
        raise InputError(
            f"{name} has {rate_hz:.4g} Hz, which is below the setting of {fastest.rate_hz:g} Hz.",
            f"These tables have windows as long: `dynamic` {dynamic} `static` {static}",
        )


def timelines(recordings: Iterable[Recording], recipe: Recipe, tables: Tables) -> list[Timeline]:
    """Gaps are closed up, for no window can be taken in one."""
    rate_hz, classes = max(tables.settings).rate_hz, []
    parts: dict[str, list[tuple[Floats, Indices, bool]]] = defaultdict(list)
    warnings: dict[str, list[Notice]] = defaultdict(list)
    for recording in recordings:
        if not given_labels(recording):
            continue
        channels = recipe.inputs(recording.filled_channels, recording.name)
        check_rate(recording.name, min(each.rate_hz for each in channels), tables)
        warnings[subject_of(recording)] += overlap_warnings(recording, for_classifier=True)
        labelled = list(labelled_spans(recording, channels, recipe))
        classes += sorted({name for name, _, _ in labelled} - set(classes))
        for span in measured_by_all(channels):
            signal = signal_of(channels, span, rate_hz)
            truth = np.full(signal.shape[1], UNLABELLED)
            for name, _, edges in labelled:
                first, stop = np.clip(np.rint((np.array(edges) - span[0]) * rate_hz), 0, len(truth)).astype(int)
                truth[first:stop] = classes.index(name)
            parts[subject_of(recording)].append((signal, truth, recording.simulated))
    if not parts:
        raise InputError("There is no label to compare with.", "Label the recording in the window.")
    found = []
    for subject, own in sorted(parts.items()):
        signals, truths, marks = zip(*own, strict=True)
        signal, truth = np.hstack(signals), np.hstack(truths)
        found.append(Timeline(subject, rate_hz, signal, truth, classes, len(own), any(marks), warnings[subject]))
    return found
