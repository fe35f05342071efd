"""What a little of a new subject's or position's own data is worth. Half of it teaches, and the other half tests."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ...daq.channel import Indices
from ...daq.errors import InputError, Notice
from ..signals.channels import Progress
from .dataset import DataSet, Mask
from .inputs import Input
from .learning import Learnt, Pulse, in_parallel, learn
from .model import Model
from .recipe import Recipe
from .scoring import Score, confusion_of, score

_Key = tuple[bool, bool, str]
_Found = list[tuple[_Key, str, Indices]]


@dataclass(frozen=True)
class Case:
    """`transfer` retrains all but the convolutions; without it, source and target are learnt from together.

    `augmented` is none, source, or both; for a stored model it is none or target.
    """

    transfer: bool
    augmented: str
    accuracy: float
    macro_f1: float
    targets: tuple[Score, ...]


@dataclass(frozen=True)
class Adaptation:
    """`unadapted` has learnt from the source alone. All are scored on the same `windows`."""

    recipe: Recipe
    inputs: tuple[Input, ...]
    simulated: bool
    windows: int
    unadapted: tuple[Case, ...]
    cases: tuple[Case, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def adapt(
    data: DataSet, target: Mask | None = None, *, folds: int | None = None, progress: Progress = lambda _: None
) -> Adaptation:
    """`target` marks the windows of the new subject or position, and the rest is the source.

    Without one, each subject is the target in turn; with `folds`, that many groups of them leave the source together.
    """
    if target is None:
        names = [np.unique(data.subjects[group]).tolist() for group in data.subject_groups(folds)]
        rounds = [{name: data.subjects == name for name in group} for group in names]
    else:
        rounds = [{_name_of(data, target): target}]
    tasks, warnings = [], list(data.warnings)
    for targets in rounds:
        source = ~np.any(list(targets.values()), axis=0)
        if len(np.unique(data.targets[source])) < 2:
            raise InputError(
                "Without the target, under two activities are left to learn from.", "Record more subjects."
            )
        halves = {name: _halves(data, rows, name) for name, rows in targets.items()}
        warnings += [each for name, rows in targets.items() for each in _lacking(data, rows, name)]
        ways = ["both", "source", "none"] if data.recipe.augment else ["none"]
        tasks += [partial(_together, data, source, halves, way) for way in ways]
        tasks += [partial(_transferred, data, source, halves, way) for way in ways if way != "both"]
    found = [each for results in in_parallel(tasks, progress) for each in results]
    return _gathered(data, found, data.simulated, warnings)


def adapt_model(model: Model, data: DataSet, progress: Progress = lambda _: None) -> Adaptation:
    """All of `data` is the target. `Model.adapted` then makes a model from both of its halves."""
    data = data.as_for(model.recipe, model.inputs, model.classes)
    name = _name_of(data, everything := np.ones(len(data.targets), bool))
    teaching, testing = _halves(data, everything, name)
    found = [((False, False, "none"), name, _tested(model.learnt, data, testing))]
    for way in ("none", "target")[: 1 + bool(data.recipe.augment)]:
        learnt = model.learnt.adapted(data.part(teaching, copies=way == "target"), lambda: progress(len(found) / 3))
        found.append(((True, model.recipe.is_network, way), name, _tested(learnt, data, testing)))
    return _gathered(
        data, found, data.simulated or model.simulated, [*data.warnings, *_lacking(data, everything, name)]
    )


def _name_of(data: DataSet, target: Mask) -> str:
    for column in (data.subjects, data.positions):
        if len(names := np.unique(column[target])) == 1 and names[0] and names[0] not in column[~target]:
            return str(names[0])
    return "the target"


def _halves(data: DataSet, target: Mask, name: str) -> tuple[Mask, Mask]:
    """Of each subject's each activity, the earlier windows and the later. No sample is in both."""
    teaching, testing = np.zeros((2, len(target)), bool)
    for subject, activity in set(zip(data.subjects[target].tolist(), data.targets[target].tolist(), strict=True)):
        rows = np.flatnonzero(target & (data.subjects == subject) & (data.targets == activity))
        middle = (len(rows) + 1) // 2
        shared = -(-data.recipe.length // data.recipe.hop) - 1
        later = rows[middle:]
        overlapping = (np.arange(len(later)) < shared) & (data.takes[later] == data.takes[rows[middle - 1]])
        teaching[rows[:middle]], testing[later[~overlapping]] = True, True
    if not testing.any():
        raise InputError(f"{name} has too few windows to halve.", "Record more, or shorten `window_s`.")
    return teaching, testing


def _lacking(data: DataSet, target: Mask, name: str) -> Iterator[Notice]:
    if missing := [each for index, each in enumerate(data.classes) if index not in data.targets[target]]:
        message = f"{name} has no {', '.join(map(repr, missing))}, which adapting may unlearn, and no score shows."
        yield Notice("lacking_class", message)


def _tested(learnt: Learnt, data: DataSet, rows: Mask) -> Indices:
    return confusion_of(data.targets[rows], learnt.predict(data.features[rows]), len(data.classes))


def _together(data: DataSet, source: Mask, halves: dict[str, tuple[Mask, Mask]], way: str, pulse: Pulse) -> _Found:
    rows = source | np.any([teaching for teaching, _ in halves.values()], axis=0)
    learnt = learn(data.part(rows, copies={"none": False, "source": source, "both": True}[way]), pulse)
    return [((True, False, way), name, _tested(learnt, data, testing)) for name, (_, testing) in halves.items()]


def _transferred(data: DataSet, source: Mask, halves: dict[str, tuple[Mask, Mask]], way: str, pulse: Pulse) -> _Found:
    learnt, found = learn(data.part(source, copies=way == "source"), pulse), []
    for name, (teaching, testing) in halves.items():
        found.append(((False, False, way), name, _tested(learnt, data, testing)))
        for own in ([way] + ["both"] * (way == "source")) * data.recipe.is_network:
            adapted = learnt.adapted(data.part(teaching, copies=own == "both"), pulse)
            found.append(((True, True, own), name, _tested(adapted, data, testing)))
    return found


def _gathered(data: DataSet, found: _Found, simulated: bool, warnings: Iterable[Notice]) -> Adaptation:
    confusions: dict[_Key, dict[str, Indices]] = defaultdict(dict)
    for key, name, confusion in found:
        confusions[key][name] = confusion
    cases: dict[bool, list[Case]] = {False: [], True: []}
    order = ["none", "source", "target", "both"]
    for key in sorted(confusions, key=lambda key: (key[1], order.index(key[2]))):
        whole = score("", np.sum(list(confusions[key].values()), axis=0))
        each = tuple(score(name, confusion) for name, confusion in sorted(confusions[key].items()))
        cases[key[0]].append(Case(key[1], key[2], whole.accuracy, whole.macro_f1, each))
    windows = sum(each.windows for each in cases[False][0].targets)
    return Adaptation(
        data.recipe, data.inputs, simulated, windows, tuple(cases[False]), tuple(cases[True]), tuple(warnings)
    )
