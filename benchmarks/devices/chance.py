"""Draws that the generator makes again and again."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Random = np.random.Generator
T = TypeVar("T")


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def one_of(random: Random, choices: Sequence[T]) -> T:
    return choices[int(random.integers(len(choices)))]
