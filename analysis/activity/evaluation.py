"""How well a method does on windows that it has not been trained on."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ...daq.channel import Floats, Indices
from ...daq.errors import InputError, Notice
from ..recognition_names import SCHEMES
from ..signals import Progress
from .classifiers import trained
from .dataset import DataSet
from .recipe import Recipe
from .takes import Input

_FEW_SUBJECTS = 5
_GAIN_BINS = 16
_RANKED = 36


@dataclass(frozen=True)
class Score:
    """For a class, `accuracy` is its recall and `macro_f1` its own F1."""

    name: str
    windows: int
    accuracy: float
    macro_f1: float


@dataclass(frozen=True)
class Evaluation:
    """`confusion` has a row for each true class, summed over repeats. `ranking` has information gains in bits."""

    recipe: Recipe
    inputs: tuple[Input, ...]
    scheme: str
    folds: int
    simulated: bool
    windows: int
    accuracy: float
    macro_f1: float
    majority_accuracy: float
    classes: tuple[Score, ...]
    subjects: tuple[Score, ...]
    confusion: list[list[int]]
    ranking: dict[str, float]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def evaluate(
    data: DataSet,
    scheme: str = "subjects",
    *,
    folds: int = 10,
    repeats: int | None = None,
    progress: Progress = lambda _: None,
) -> Evaluation:
    """With one subject, whole takes are held out. `repeats` is 10 for `within-subject`, and otherwise 1."""
    if scheme not in SCHEMES:
        raise InputError(f"There is no scheme {scheme!r}.", f"Choose from: {', '.join(SCHEMES)}.")
    if folds < 2 or (repeats is not None and repeats < 1):
        raise InputError("There must be two folds or more, and one repeat or more.", "Check the values.")
    people = np.unique(data.subjects).tolist()
    scheme = "takes" if scheme == "subjects" and len(people) == 1 else scheme
    repeats = 1 if scheme == "subjects" else repeats or (10 if scheme == "within-subject" else 1)
    warnings = (*data.warnings, *_doubts(data, scheme, people))
    random = np.random.default_rng(data.recipe.seed)
    splits = [split for _ in range(repeats) for split in _splits(data, scheme, folds, random)]
    return _scored(data, scheme, splits, repeats, warnings, progress)


def evaluate_on(data: DataSet, test: DataSet) -> Evaluation:
    """Trains on all of `data`, and scores on all of `test`, which was loaded with the same recipe."""
    if (test.recipe, [each.unit for each in test.inputs]) != (data.recipe, [each.unit for each in data.inputs]):
        raise InputError("The two data sets differ in their signal or its rate.", "Give --channel or --sample-rate.")
    if unknown := [name for name in test.classes if name not in data.classes]:
        raise InputError(f"Only the test set has {unknown[0]!r}.", "Pick the common ones with --activities.")
    warnings = [*data.warnings, *test.warnings]
    if known := sorted(set(data.subjects.tolist()) & set(test.subjects.tolist())):
        warnings.append(Notice("optimistic", f"{len(known)} subject(s), such as {known[0]!r}, are in both sets."))
    test = replace(test, targets=np.array([data.classes.index(name) for name in test.classes])[test.targets])
    columns = {
        key: np.concatenate([getattr(data, key), getattr(test, key)])
        for key in ("features", "targets", "subjects", "takes")
    }
    both = replace(data, **columns, simulated=data.simulated or test.simulated)
    train, held_out = np.split(np.arange(len(both.targets)), [len(data.targets)])
    return _scored(both, "separate", [(train, held_out)], 1, tuple(warnings), lambda _: None)


def _scored(
    data: DataSet,
    scheme: str,
    splits: list[tuple[Indices, Indices]],
    repeats: int,
    warnings: tuple[Notice, ...],
    progress: Progress,
) -> Evaluation:
    people = np.unique(data.subjects).tolist()

    def predicted(train: Indices, test: Indices) -> Indices:
        predict = trained(data.recipe.classifier or "", data.features[train], data.targets[train], data.recipe.seed)
        return predict(data.features[test])

    count = len(data.classes)
    confusions = np.zeros((len(people), count, count), int)
    with threadpool_limits(1):  # the folds fill the cores already
        results = Parallel(-1, prefer="threads", return_as="generator")(delayed(predicted)(*each) for each in splits)
        for done, ((_, test), answers) in enumerate(zip(splits, results, strict=True), 1):
            np.add.at(
                confusions, (np.searchsorted(people, data.subjects[test]), data.targets[test], np.asarray(answers)), 1
            )
            progress(done / len(splits))
    confusion = confusions.sum(axis=0)
    whole, totals = _score("", confusion, repeats), confusion.sum(axis=1)
    gains = {
        name: _information_gain(data.features[:, index], data.targets) for index, name in enumerate(data.feature_names)
    }
    return Evaluation(
        data.recipe,
        data.inputs,
        scheme,
        len(splits),
        data.simulated,
        whole.windows,
        whole.accuracy,
        whole.macro_f1,
        float(totals.max() / totals.sum()),
        tuple(
            Score(name, int(totals[n]) // repeats, float(confusion[n, n] / max(totals[n], 1)), float(_f1(confusion)[n]))
            for n, name in enumerate(data.classes)
        ),
        tuple(_score(name, each, repeats) for name, each in zip(people, confusions, strict=True) if each.any()),
        confusion.tolist(),
        dict(sorted(gains.items(), key=lambda each: -each[1])[:_RANKED]),
        warnings,
    )


def _splits(data: DataSet, scheme: str, folds: int, random: np.random.Generator) -> Iterator[tuple[Indices, Indices]]:
    """(train, test) rows."""
    everything, people = np.arange(len(data.targets)), np.unique(data.subjects, return_inverse=True)[1]
    for rows in (
        [everything[people == each] for each in np.unique(people)] if scheme == "within-subject" else [everything]
    ):
        fold_of = people
        if scheme != "subjects":  # dealt out class by class, so that every fold has its share of each
            _, firsts, unit_of = np.unique(
                data.takes if scheme == "takes" else rows, return_index=True, return_inverse=True
            )
            order = np.lexsort((random.random(len(firsts)), data.targets[rows][firsts]))
            fold_of = (np.argsort(order) % folds)[unit_of]
        yield from ((rows[fold_of != fold], rows[fold_of == fold]) for fold in np.unique(fold_of) if len(rows) > 1)


def _doubts(data: DataSet, scheme: str, people: list[str]) -> Iterator[Notice]:
    if scheme in ("random", "within-subject"):
        yield Notice(
            "optimistic", "Test windows come from the same takes as training windows, which flatters a method."
        )
        return
    groups, what = (data.subjects, "subject") if scheme == "subjects" else (data.takes, "take")
    lone = [name for index, name in enumerate(data.classes) if len(np.unique(groups[data.targets == index])) == 1]
    if len(data.classes) - len(lone) < 2:
        raise InputError(
            f"There is only one {what} of {', '.join(map(repr, lone))}, so none can be held out.",
            f"Record more {what}s, or use --scheme random, which flatters a method.",
        )
    for name in lone:
        yield Notice("lone_class", f"Only one {what} has {name!r}, so it cannot be recognised when that is held out.")
    if len(people) == 1:
        yield Notice("few_subjects", "There is one subject, so this says nothing of how it does on other people.")
    elif len(people) < _FEW_SUBJECTS:
        yield Notice("few_subjects", f"With {len(people)} subjects, the result for other people may differ widely.")


def _f1(confusion: Indices) -> Floats:
    return 2 * np.diag(confusion) / np.maximum(confusion.sum(axis=0) + confusion.sum(axis=1), 1)


def _score(name: str, confusion: Indices, repeats: int) -> Score:
    total, performed = int(confusion.sum()), confusion.sum(axis=1) > 0
    return Score(name, total // repeats, float(np.trace(confusion) / total), float(_f1(confusion)[performed].mean()))


def _information_gain(values: Floats, targets: Indices) -> float:
    """Over bins that hold equally many windows. It only describes the data: no classifier sees it."""
    count = int(np.clip(len(values) ** 0.5 / 2, 2, _GAIN_BINS))
    bins = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)

    def entropy(codes: Indices) -> float:
        shares = np.unique(codes, return_counts=True)[1] / len(codes)
        return float(-shares @ np.log2(shares))

    return entropy(targets) + entropy(bins) - entropy(targets * count + bins)
