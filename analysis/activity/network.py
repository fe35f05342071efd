"""Training a network, adapting it, and asking it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...daq.channel import Floats, Indices
from .dataset import DataSet
from .keras_loader import require_keras
from .recipe import Recipe

if TYPE_CHECKING:
    from .architecture import Architecture

_BATCH, _BATCHES_AT_ONCE = 32, 10
_MOST_EPOCHS, _PATIENCE = 200, 15
_CHECKED_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Network:
    """`scale` is the mean and the deviation of the samples that it first learnt from."""

    architecture: "Architecture"
    scale: tuple[float, float]
    weights: list[np.ndarray]

    @classmethod
    def train(cls, data: DataSet, pulse: Callable[[], None]) -> Self:
        shape = require_keras()(data.recipe.method, data.recipe.length, len(data.classes), data.recipe.width)
        scale = np.array([data.features.mean(), data.features.std() or 1], np.float32).tolist()
        return cls(shape, tuple(scale), shape.fresh_weights(data.recipe.seed))._taught(data, pulse, frozen=False)

    @classmethod
    def from_parts(cls, recipe: Recipe, classes: int, read: Callable[[str], bytes]) -> Self:
        numbers = np.frombuffer(read("weights.float32"), "<f4")
        shape = require_keras()(recipe.method, recipe.length, classes, recipe.width)
        sizes = [2, *map(math.prod, shape.shapes)]
        if len(numbers) != sum(sizes) or not np.isfinite(numbers).all() or numbers[1] <= 0:
            raise ValueError("its weights do not fit its network")
        scale, *weights = np.split(numbers, np.cumsum(sizes)[:-1])
        made = cls(shape, tuple(scale.tolist()), list(map(np.reshape, weights, shape.shapes)))
        made.predict(np.zeros((1, recipe.length * recipe.width)))  # compiles now, and not during a live session
        return made

    def parts(self) -> Mapping[str, bytes]:
        return {"weights.float32": np.concatenate([self.scale, *map(np.ravel, self.weights)]).astype("<f4").tobytes()}

    def adapted(self, data: DataSet, pulse: Callable[[], None]) -> Self:
        """The convolutions stay as they are, and the rest goes on learning."""
        return self._taught(data, pulse, frozen=True)

    def predict(self, features: Floats) -> Indices:
        return self._logits(self.weights, features).argmax(axis=1)

    def _scaled(self, windows: np.ndarray) -> np.ndarray:
        return ((windows - self.scale[0]) / self.scale[1]).astype(np.float32)

    def _logits(self, weights: Any, features: Floats) -> Floats:
        padded = np.pad(self._scaled(features), ((0, -len(features) % _BATCH), (0, 0)))  # one shape, compiled once
        batches = padded.reshape(-1, _BATCH, features.shape[1])
        return np.concatenate([self.architecture.logits(weights, each) for each in batches])[: len(features)]

    def _taught(self, data: DataSet, pulse: Callable[[], None], *, frozen: bool) -> Self:
        """An epoch has as many windows as were recorded. The weights of the best epoch are kept."""
        random = np.random.default_rng(data.recipe.seed)
        aside = _set_aside(data, random)
        learning, checking = data.part(~aside), data.part(aside if aside.any() else ~aside, copies=False)
        features, targets = learning.with_copies()
        draws, rounds = _draws(len(targets), random), math.ceil(len(learning.targets) / (_BATCH * _BATCHES_AT_ONCE))
        state, best, least_loss, best_epoch = (self.weights, self.architecture.fresh_optimiser), [], math.inf, 0
        for epoch in range(_MOST_EPOCHS):
            pulse()
            for rows in (next(draws) for _ in range(rounds)):
                state = self.architecture.learn(state, self._scaled(features[rows]), targets[rows], frozen=frozen)
            logits = self._logits(state[0], checking.features)
            loss = np.mean(np.logaddexp.reduce(logits, axis=1) - logits[np.arange(len(logits)), checking.targets])
            if loss < least_loss - 1e-4 or not best:
                best, least_loss, best_epoch = state[0], loss, epoch
            elif epoch - best_epoch >= _PATIENCE:
                break
        return replace(self, weights=list(map(np.asarray, best)))


def _set_aside(data: DataSet, random: np.random.Generator) -> np.ndarray:
    """Of each class, the windows of some takes, which only tell when to stop."""
    order = np.argsort(random.random(data.takes.max() + 1)[data.takes], kind="stable")
    aside = np.zeros(len(order), bool)
    for target in np.unique(data.targets):
        rows = order[data.targets[order] == target]
        aside[rows[len(rows) - round(_CHECKED_SHARE * len(rows)) :]] = True
    return aside


def _draws(count: int, random: np.random.Generator) -> Iterator[Indices]:
    """Batches of rows, in which none comes twice before all have come once."""
    waiting, size = np.empty(0, np.int64), _BATCH * _BATCHES_AT_ONCE
    while True:
        while len(waiting) < size:
            waiting = np.append(waiting, random.permutation(count))
        drawn, waiting = np.split(waiting, [size])
        yield drawn.reshape(_BATCHES_AT_ONCE, _BATCH)
