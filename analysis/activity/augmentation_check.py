"""Whether augmented windows stay like their sources, by dynamic time warping (DTW)."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.recordings import each_recording
from ..labels.activity_sets import select
from ..signals.channels import Progress
from .augmenting import RECOMMENDED, augmented
from .choices import AUGMENTATIONS
from .fitting import losses, shortening
from .inputs import Input
from .recipe import Recipe
from .takes import Takes

_PAIRS = 100
_MOST_POINTS = 500


@dataclass(frozen=True)
class Distance:
    """Medians, in the signal's unit for each point: from a window to its copy, and to another subject's window."""

    augmentation: str
    activity: str
    to_copy: float
    to_others: float
    valid: bool


@dataclass(frozen=True)
class Likeness:
    """`example` has one window, and a copy of it by each augmentation."""

    recipe: Recipe
    inputs: tuple[Input, ...]
    simulated: bool
    valid: bool
    distances: tuple[Distance, ...]
    example: dict[str, list[float]]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def dtw(some: Floats, others: Floats) -> Floats:
    """For each pair of (channels, samples) windows, the least sum of distances along a path through both."""
    reached = np.full((len(some), others.shape[2] + 1), np.inf)
    reached[:, 0] = 0
    for point in np.moveaxis(some, 2, 0):
        costs = np.sqrt(np.sum((others - point[:, :, None]) ** 2, axis=1))
        # A step along the row adds that row's costs, so the cheapest way in is a running minimum.
        along = np.cumsum(costs, axis=1)
        entered = costs + np.minimum(reached[:, 1:], reached[:, :-1])
        reached[:, 0], reached[:, 1:] = np.inf, along + np.minimum.accumulate(entered - along, axis=1)
    return reached[:, -1]


def check_augmentation(
    folder: str | Path, recipe: Recipe | None = None, progress: Progress = lambda _: None
) -> Likeness:
    """Of the recipe's augmentations, or if it has none, of all."""
    recipe = replace(recipe or Recipe(), whole_takes=False)
    takes = Takes(each_recording([folder], None, lambda share: progress(share / 2)), recipe)
    wished = replace(recipe, augment=recipe.augment or (*AUGMENTATIONS, *RECOMMENDED))
    recipe = takes.settle(wished, may_be_whole=False)  # windows are compared point by point
    random, rate_hz = np.random.default_rng(recipe.seed), recipe.rate_hz or 0
    points = np.linspace(0, recipe.length - 1, min(recipe.length, _MOST_POINTS)).round().astype(int)
    classes, warnings = select(takes.classes, recipe.activities), [*takes.warnings, *shortening(wished, recipe)]
    chosen = [each for each in takes.stretches if each.activity in classes]
    warnings += losses(recipe, chosen, [len(recipe.windows(each.at(rate_hz))) for each in chosen])
    distances, example, widest = [], {}, -1.0
    for done, activity in enumerate(classes):
        stretches = [each for each in takes.stretches if each.activity == activity]
        pool = [(each.subject, window) for each in stretches for window in recipe.windows(each.at(rate_hz))]
        subjects = np.array([subject for subject, _ in pool])
        if len(set(subjects)) < 2:
            warnings.append(
                Notice("lone_class", f"Under two subjects have windows of {activity!r}: it is not checked.")
            )
            continue
        drawn = random.integers(len(pool), size=_PAIRS)
        strangers = [random.choice(np.flatnonzero(subjects != subjects[index])) for index in drawn]
        sources, others = (np.array([pool[index][1] for index in each]) for each in (drawn, strangers))
        copies = {name: augmented(name, sources, rate_hz, random) for name in recipe.augment}
        medians = []
        for each in (others, *copies.values()):
            progress((1 + done / len(classes)) / 2)
            medians.append(float(np.median(dtw(sources[:, :, points], each[:, :, points]))) / len(points))
        to_others, *to_copies = medians
        distances += [
            Distance(name, activity, own, to_others, own <= to_others)
            for name, own in zip(copies, to_copies, strict=True)
        ]
        if to_others > widest:
            widest, shown = to_others, {activity: sources, **copies}
            example = {name: windows[0, 0, points].tolist() for name, windows in shown.items()}
    if not distances:
        raise InputError("No activity has windows of two subjects.", "Record another subject, or shorten `window_s`.")
    distances.sort(key=lambda each: recipe.augment.index(each.augmentation))
    valid = all(each.valid for each in distances)
    return Likeness(recipe, takes.inputs, takes.simulated, valid, tuple(distances), example, tuple(warnings))
