"""Figures from a confusion matrix, which has a row for each true class."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Indices


@dataclass(frozen=True)
class Score:
    """For a class, `accuracy` is its recall and `macro_f1` its own F1."""

    name: str
    windows: int
    accuracy: float
    macro_f1: float


def confusion_of(truths: Indices, answers: Indices, classes: int) -> Indices:
    return np.bincount(truths * classes + answers, minlength=classes**2).reshape(classes, classes)


def f1_by_class(confusion: Indices) -> Floats:
    return 2 * np.diag(confusion) / np.maximum(confusion.sum(axis=0) + confusion.sum(axis=1), 1)


def score(name: str, confusion: Indices, repeats: int = 1) -> Score:
    total, performed = int(confusion.sum()), confusion.sum(axis=1) > 0
    accuracy, macro_f1 = np.trace(confusion) / total, f1_by_class(confusion)[performed].mean()
    return Score(name, total // repeats, float(accuracy), float(macro_f1))
