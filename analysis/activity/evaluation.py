"""How well a method does on windows that it has not been trained on."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ...daq.channel import Floats, Indices
from ...daq.errors import InputError, Notice
from ..labels.labelled_time import NO_SUBJECT
from ..signals.channels import Progress
from .choices import SCHEMES
from .dataset import DataSet, Mask
from .inputs import Input
from .learning import Pulse, in_parallel, learn
from .recipe import Recipe
from .scoring import Score, f1_by_class, score

_FOLDS = 10
_FEW_SUBJECTS = 5
_GAIN_BINS = 16
_RANKED = 36


@dataclass(frozen=True)
class Evaluation:
    """`confusion` has a row for each true class, summed over repeats. `ranking` has information gains in bits.

    `accuracy` counts windows. `take_accuracy` counts the `takes`: one is right if more of its windows were given its
    own class than any other.
    """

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
    takes: int = 0
    take_accuracy: float | None = None
    takes_left_out: int = 0

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def evaluate(
    data: DataSet,
    scheme: str = "subjects",
    *,
    folds: int | None = None,
    repeats: int | None = None,
    progress: Progress = lambda _: None,
) -> Evaluation:
    """With one subject, whole takes are held out.

    `folds` is one for each subject, and in other schemes 10. `repeats` is 10 for `within-subject`, and otherwise 1.
    """
    if scheme not in SCHEMES:
        raise InputError(f"There is no scheme {scheme!r}.", f"Choose from: {', '.join(SCHEMES)}.")
    if (folds is not None and folds < 2) or (repeats is not None and repeats < 1):
        raise InputError("There must be two folds or more, and one repeat or more.", "Check the values.")
    people = np.unique(data.subjects).tolist()
    scheme = "takes" if scheme == "subjects" and len(people) == 1 else scheme
    repeats = 1 if scheme == "subjects" else repeats or (10 if scheme == "within-subject" else 1)
    warnings = (*data.warnings, *_doubts(data, scheme, people))
    random = np.random.default_rng(data.recipe.seed)
    splits = [split for _ in range(repeats) for split in _splits(data, scheme, folds, random)]
    return _scored(data, scheme, splits, repeats, warnings, progress)


def evaluate_on(data: DataSet, test: DataSet, progress: Progress = lambda _: None) -> Evaluation:
    """Trains on all of `data`, and scores on all of `test`, which was loaded with the same recipe."""
    both = data.joined(test)
    warnings, train = list(both.warnings), np.arange(len(both.targets)) < len(data.targets)
    if known := sorted(set(data.subjects.tolist()) & set(test.subjects.tolist())):
        warnings.append(Notice("optimistic", f"{len(known)} subject(s), such as {known[0]!r}, are in both sets."))
    return _scored(both, "separate", [(train, ~train)], 1, tuple(warnings), progress)


def _scored(
    data: DataSet,
    scheme: str,
    splits: list[tuple[Mask, Mask]],
    repeats: int,
    warnings: tuple[Notice, ...],
    progress: Progress,
) -> Evaluation:
    people = np.unique(data.subjects).tolist()

    def predicted(train: Mask, test: Mask, pulse: Pulse) -> Indices:
        return learn(data.part(train), pulse).predict(data.features[test])

    count = len(data.classes)
    confusions = np.zeros((len(people), count, count), int)
    results = in_parallel([partial(predicted, *each) for each in splits], progress)
    for (_, test), answers in zip(splits, results, strict=True):
        np.add.at(confusions, (np.searchsorted(people, data.subjects[test]), data.targets[test], answers), 1)
    confusion, verdicts = confusions.sum(axis=0), _takes_right(data, [test for _, test in splits], results, repeats)
    whole, totals = score("", confusion, repeats), confusion.sum(axis=1)
    ranked = () if data.recipe.is_network else data.feature_names
    gains = {name: _information_gain(data.features[:, index], data.targets) for index, name in enumerate(ranked)}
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
            Score(
                name,
                int(totals[n]) // repeats,
                float(confusion[n, n] / max(totals[n], 1)),
                float(f1_by_class(confusion)[n]),
            )
            for n, name in enumerate(data.classes)
        ),
        tuple(score(name, each, repeats) for name, each in zip(people, confusions, strict=True) if each.any()),
        confusion.tolist(),
        dict(sorted(gains.items(), key=lambda each: -each[1])[:_RANKED]),
        warnings,
        len(verdicts) // repeats,
        float(verdicts.mean()),
        data.takes_left_out,
    )


def _takes_right(data: DataSet, tests: list[Mask], answers: list[Indices], repeats: int) -> Mask:
    """For each take that was tested, in each repeat."""
    votes = np.zeros((repeats, data.takes.max() + 1, len(data.classes)), int)
    for number, (test, own) in enumerate(zip(tests, answers, strict=True)):
        np.add.at(votes[number * repeats // len(tests)], (data.takes[test], own), 1)
    is_true = np.zeros(votes.shape[1:], bool)
    is_true[data.takes, data.targets] = True
    return ((votes * is_true).max(axis=2) > (votes * ~is_true).max(axis=2))[votes.any(axis=2)]


def _splits(data: DataSet, scheme: str, folds: int | None, random: np.random.Generator) -> Iterator[tuple[Mask, Mask]]:
    """(train, test) windows."""
    if scheme == "subjects":
        yield from ((~group, group) for group in data.subject_groups(folds))
        return
    for among in data.subject_groups(None) if scheme == "within-subject" else [data.where()]:
        rows, fold_of = np.flatnonzero(among), np.full(len(among), -1)
        _, firsts, unit_of = np.unique(
            data.takes if scheme == "takes" else rows, return_index=True, return_inverse=True
        )
        order = np.lexsort((random.random(len(firsts)), data.targets[rows][firsts]))
        fold_of[rows] = (np.argsort(order) % (folds or _FOLDS))[unit_of]  # class by class: each fold gets its share
        yield from ((among & (fold_of != n), fold_of == n) for n in np.unique(fold_of[rows]) if len(rows) > 1)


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
            f"Record more {what}s, or set `scheme` to random, which flatters a method.",
        )
    for name in lone:
        yield Notice("lone_class", f"Only one {what} has {name!r}, so it cannot be recognised when that is held out.")
    if people == [NO_SUBJECT]:
        message = "No subjects are given, so takes were held out. That does not show how it does on a new person."
        yield Notice("few_subjects", message)
    elif len(people) == 1:
        yield Notice("few_subjects", "There is one subject, so this says nothing of how it does on other people.")
    elif len(people) < _FEW_SUBJECTS:
        yield Notice("few_subjects", f"With {len(people)} subjects, the result for other people may differ widely.")


def _information_gain(values: Floats, targets: Indices) -> float:
    """Over bins that hold equally many windows. It only describes the data: no classifier sees it."""
    count = int(np.clip(len(values) ** 0.5 / 2, 2, _GAIN_BINS))
    bins = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)

    def entropy(codes: Indices) -> float:
        shares = np.unique(codes, return_counts=True)[1] / len(codes)
        return float(-shares @ np.log2(shares))

    return entropy(targets) + entropy(bins) - entropy(targets * count + bins)
