"""Labelled recordings, cut into windows and described by features."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ...daq.channel import Floats, Indices
from ...daq.errors import InputError, Notice
from ..activity_names import select
from ..signals import Progress
from .recipe import Recipe
from .takes import Input, Takes

SAME_RATE = 0.02
_FEW_WINDOWS = 10
_LEAST_WINDOWS = 3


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
        recipe = recipe or Recipe()
        takes = Takes(folder, recipe, lambda share: progress(share / 2))
        return cls.cut(takes, recipe, lambda share: progress((1 + share) / 2))

    @classmethod
    def cut(cls, source: Takes, recipe: Recipe, progress: Progress = lambda _: None) -> Self:
        """The rate is that of the slowest file, unless the recipe has one."""
        slowest = min(source.stretches, key=lambda each: each.rate_hz)
        if (recipe.rate_hz or 0) > slowest.rate_hz * (1 + SAME_RATE):
            raise InputError(
                f"{slowest.file} has {slowest.rate_hz:.4g} Hz, which cannot give {recipe.rate_hz:g} Hz.",
                "Choose a lower rate.",
            )
        recipe, classes = recipe.settled(float(f"{slowest.rate_hz:.4g}")), select(source.classes, recipe.activities)
        stretches, names, rows, about = [each for each in source.stretches if each.activity in classes], [], [], []
        for done, stretch in enumerate(stretches):
            progress(done / len(stretches))
            found, features = recipe.describe(stretch.at(recipe.rate_hz or 0), source.inputs[0].unit)
            if found:
                names = found
                rows.append(features[np.isfinite(features).all(axis=1)])
                about += [(stretch.activity, stretch.subject, stretch.take)] * len(rows[-1])
        if not about:
            longest_s = max((each.seconds for each in stretches), default=0)
            raise InputError(
                f"No window of {recipe.window_s:g} s fits: no label lasts over {longest_s:.3g} s without a gap.",
                "Shorten --window.",
            )
        labels, subjects, takes = (np.array(each) for each in zip(*about, strict=True))
        counts = Counter(labels.tolist())
        warnings = (*source.warnings, *_scarcities(classes, counts))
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
            source.inputs,
            tuple(classes),
            tuple(names),
            np.concatenate(rows)[kept],
            np.array([classes.index(name) for name in labels[kept]]),
            subjects[kept],
            np.unique(takes[kept], return_inverse=True)[1],
            source.simulated,
            warnings,
        )


def _scarcities(classes: Sequence[str], counts: Counter[str]) -> Iterator[Notice]:
    for name in classes:
        if counts[name] < _FEW_WINDOWS:
            outcome = "and was left out" if counts[name] < _LEAST_WINDOWS else "so its figures mean little"
            yield Notice("few_windows", f"{name!r} has only {counts[name]} window(s), {outcome}.")
