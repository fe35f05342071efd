"""Labelled recordings, cut into windows and described by features."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...daq.channel import Floats, Indices
from ...daq.errors import InputError, Notice
from ...daq.recordings import each_recording
from ..labels.activity_sets import select
from ..signals.channels import Progress
from .augmenting import augmented
from .fitting import losses, shortening
from .inputs import Input, folded
from .keras_loader import require_keras
from .methods import METHODS
from .recipe import Recipe
from .takes import Takes

Mask = NDArray[np.bool_]
_FEW_WINDOWS = 10
_LEAST_WINDOWS = 3
_COLUMNS = ("features", "targets", "subjects", "positions", "takes")


@dataclass(frozen=True, eq=False)
class DataSet:
    """A row of `features` for each window, with its class as an index into `classes`, its subject and its take.

    `copies` has the features of augmented windows, and `copied` the row that each was made from. `takes_left_out`
    counts the takes of the chosen activities that gave no window.
    """

    recipe: Recipe
    inputs: tuple[Input, ...]
    classes: tuple[str, ...]
    feature_names: tuple[str, ...]
    features: Floats
    targets: Indices
    subjects: np.ndarray
    positions: np.ndarray
    takes: Indices
    copies: NDArray[np.float32]
    copied: Indices
    simulated: bool
    warnings: tuple[Notice, ...]
    takes_left_out: int = 0

    @classmethod
    def load(cls, folder: str | Path, recipe: Recipe | None = None, progress: Progress = lambda _: None) -> Self:
        recipe = recipe or Recipe()
        if recipe.is_network:
            require_keras()  # before the wait for the files
        takes = Takes(each_recording([folder], None, lambda share: progress(share / 2)), recipe)
        return cls.cut(takes, recipe, lambda share: progress((1 + share) / 2))

    @classmethod
    def cut(cls, source: Takes, recipe: Recipe, progress: Progress = lambda _: None) -> Self:
        wished, recipe, classes = recipe, source.settle(recipe), select(source.classes, recipe.activities)
        stretches, unit = [each for each in source.stretches if each.activity in classes], source.inputs[0].unit
        random, rows, about, copies, copied = np.random.default_rng(recipe.seed), [], [], [], []
        for done, stretch in enumerate(stretches):
            progress(done / len(stretches))
            features = recipe.describe(windows := recipe.windows(stretch.at(recipe.rate_hz or 0)), unit)
            rows.append(features[usable := np.isfinite(features).all(axis=1)])
            for altered in _copies(recipe, windows[usable], random) if usable.any() else ():
                found = recipe.describe(altered, unit)
                copies.append(found[sound := np.isfinite(found).all(axis=1)].astype(np.float32))
                copied.append(len(about) + np.flatnonzero(sound))
            about += [(stretch.activity, stretch.subject, stretch.position, stretch.take)] * len(rows[-1])
        if not about:
            longest_s = max((each.seconds for each in stretches), default=0)
            raise InputError(
                f"No window of {recipe.window_s:g} s fits: no label lasts over {longest_s:.3g} s without a gap.",
                "Shorten `window_s`.",
            )
        labels, subjects, positions, takes = (np.array(each) for each in zip(*about, strict=True))
        counts = Counter(labels.tolist())
        lost = losses(recipe, stretches, [len(each) for each in rows])
        warnings = (*source.warnings, *shortening(wished, recipe), *lost, *_scarcities(classes, counts))
        classes = [name for name in classes if counts[name] >= _LEAST_WINDOWS]
        if len(classes) < 2:
            found = ", ".join(f"{name}: {count}" for name, count in counts.items())
            raise InputError(
                f"Fewer than two activities have {_LEAST_WINDOWS} windows of {recipe.window_s:g} s ({found}).",
                "Record more, or shorten `window_s`.",
            )
        whole = cls(
            recipe,
            source.inputs,
            tuple(classes),
            recipe.feature_names,
            np.concatenate(rows),
            np.array([classes.index(name) if name in classes else -1 for name in labels]),
            subjects,
            positions,
            np.unique(takes, return_inverse=True)[1],
            np.concatenate([np.empty((0, len(recipe.feature_names)), np.float32), *copies]),
            np.concatenate([np.empty(0, np.int64), *copied]),
            source.simulated,
            warnings,
        )
        kept = whole.part(whole.targets >= 0)
        left_out = len({each.take for each in stretches}) - len(np.unique(kept.takes))
        return replace(kept, warnings=(*warnings, *_idle_augmentation(whole)), takes_left_out=left_out)

    def where(self, *, subject: str | None = None, position: str | None = None) -> Mask:
        """Marks the windows of a subject, a position, or both."""
        chosen = np.ones(len(self.targets), bool)
        for what, wanted, column in (("subject", subject, self.subjects), ("position", position, self.positions)):
            if wanted is not None:
                there = ", ".join(filter(None, np.unique(column[chosen]))) or "none"
                if not (chosen := chosen & (np.char.lower(column) == wanted.strip().lower())).any():
                    raise InputError(f"No window is of the {what} {wanted!r}.", f"There are: {there}.")
        return chosen

    def part(self, rows: Mask, *, copies: bool | Mask = True) -> Self:
        """The marked windows, with their copies, with none, or with those of the windows that `copies` marks."""
        kept = (rows & copies)[self.copied]
        columns = {key: getattr(self, key)[rows] for key in _COLUMNS}
        return replace(self, **columns, copies=self.copies[kept], copied=(np.cumsum(rows) - 1)[self.copied[kept]])

    def joined(self, other: "DataSet") -> Self:
        """These windows, and after them the other's, which was loaded with the same recipe."""
        other = other.as_for(self.recipe, self.inputs, self.classes)
        other = replace(other, takes=other.takes + self.takes.max() + 1, copied=other.copied + len(self.targets))
        keys = (*_COLUMNS, "copies", "copied")
        columns = {key: np.concatenate([getattr(self, key), getattr(other, key)]) for key in keys}
        warnings = tuple(dict.fromkeys((*self.warnings, *other.warnings)))
        simulated, left_out = self.simulated or other.simulated, self.takes_left_out + other.takes_left_out
        return replace(self, **columns, simulated=simulated, warnings=warnings, takes_left_out=left_out)

    def as_for(self, recipe: Recipe, inputs: Sequence[Input], classes: Sequence[str]) -> Self:
        """With its classes numbered as in another set or a model, whose windows must be of the same kind."""
        own, other = ((each.method, each.features, each.length, each.rate_hz) for each in (self.recipe, recipe))
        if own != other or [each.unit for each in self.inputs] != [each.unit for each in inputs]:
            raise InputError("The two differ in their signal or its rate.", "Set `channel` or `Recipe.rate_hz`.")
        mine, theirs = folded(self.recipe.channels), folded(recipe.channels)
        if mine != theirs and (not self.recipe.channel or set(mine) == set(theirs)):
            raise InputError(
                f"One reads {', '.join(recipe.channels)}, and the other {', '.join(self.recipe.channels)}.",
                "Name the channels in the same order with `channel`.",
            )
        if unknown := [name for name in self.classes if name not in classes]:
            raise InputError(f"Only the new recordings have {unknown[0]!r}.", "Pick the common ones with `activities`.")
        numbers = np.array([classes.index(name) for name in self.classes])
        return replace(self, classes=tuple(classes), targets=numbers[self.targets])

    def with_copies(self) -> tuple[np.ndarray, Indices]:
        """The features and classes to learn from."""
        if not len(self.copied):
            return self.features, self.targets
        features = np.concatenate([self.features, self.copies], dtype=np.float32)
        return features, np.append(self.targets, self.targets[self.copied])

    def subject_groups(self, folds: int | None) -> list[Mask]:
        """Each subject alone, or dealt out into `folds` groups."""
        if folds is not None and folds < 2:
            raise InputError("There must be two folds or more.", "Check `folds`.")
        people, number_of = np.unique(self.subjects, return_inverse=True)
        count = min(folds or len(people), len(people))
        return [number_of % count == group for group in range(count)]


def _copies(recipe: Recipe, windows: Floats, random: np.random.Generator) -> Iterator[Floats]:
    for name in islice(cycle(recipe.augment), recipe.copies or 0):
        if METHODS[recipe.method].two_readings:  # what the wearer does sets the voltage's slope, not its level
            slopes = np.broadcast_to((windows[:, :, -1:] - windows[:, :, :1]) / (recipe.length - 1), windows.shape)
            slope = augmented(name, slopes, recipe.rate_hz or 0, random).mean(axis=2, keepdims=True)
            yield windows[:, :, :1] + slope * np.arange(recipe.length)
        else:
            yield augmented(name, windows, recipe.rate_hz or 0, random)


def _idle_augmentation(data: DataSet) -> Iterator[Notice]:
    some = slice(None, None, len(data.copied) // 1000 + 1)
    if len(data.copied) and np.allclose(data.copies[some], data.features[data.copied[some]], rtol=1e-4, atol=1e-12):
        yield Notice("idle_augmentation", "This augmentation does not change these features, and only repeats them.")


def _scarcities(classes: Sequence[str], counts: Counter[str]) -> Iterator[Notice]:
    for name in classes:
        if counts[name] < _FEW_WINDOWS:
            outcome = "and was left out" if counts[name] < _LEAST_WINDOWS else "so its figures mean little"
            yield Notice("few_windows", f"{name!r} has only {counts[name]} window(s), {outcome}.")
