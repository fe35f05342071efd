"""Fits the shape network's weights to made-up events."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..naming.network import CLASSES, KERNEL_TAPS, POOLED, WIDTHS, scores
from ..naming.sketch import sketch
from .benches import measured
from .firmware import Dice, made_up

_BATCH_EVENTS = 128  # more give steadier steps, but fewer of them
_HIDDEN_UNITS = 64  # ample for four classes, and keeps the weights' file small
_HIGHEST_LEARNING_RATE = 3e-3  # higher learns sooner, but can diverge
# Times the rate, at each step: higher fits the made-up events' quirks less, and their shapes too.
_WEIGHT_DECAY_SHARE = 0.02
_LABEL_SMOOTHING_SHARE = 0.01  # no made-up shape proves its class: real chips will differ from them all

_WARM_UP_SHARE = 0.03  # of the steps: the rate starts low, while Adam's averages are still empty
_MEAN_KEPT_SHARE = 0.9  # Adam's β₁, at its usual value
_MEAN_NEW_SHARE = 0.1  # 1 − β₁
_SQUARE_KEPT_SHARE = 0.99  # Adam's β₂: under the usual 0.999, so that it fills sooner with no correction for its start
_SQUARE_NEW_SHARE = 0.01  # 1 − β₂


def examples(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Sketches, and the class of each."""
    random = np.random.default_rng(seed)
    classes = np.arange(count) % len(CLASSES)
    sketches = np.empty((count, *sketch(np.ones(1), 1e4).shape), np.float16)
    for number, kind in enumerate(classes.tolist()):
        sketches[number] = sketch(*measured(made_up(kind, random), Dice(random)))
    return sketches, classes


def learn(
    sketches: np.ndarray, classes: np.ndarray, epochs: int, seed: int, tell: Callable[[str], None]
) -> dict[str, np.ndarray]:
    """By Adam, with weight decay and a rate that rises briefly and then falls along a cosine."""
    import jax
    import jax.numpy as jnp

    def loss(weights: Any, batch: Any, wanted: Any) -> Any:
        targets = jax.nn.one_hot(wanted, len(CLASSES)) * (1 - _LABEL_SMOOTHING_SHARE) + _LABEL_SMOOTHING_SHARE / len(
            CLASSES
        )
        return -(targets * jax.nn.log_softmax(scores(weights, batch, jnp))).sum(axis=1).mean()

    @jax.jit
    def step(state: Any, batch: Any, wanted: Any, rate: float) -> Any:
        weights, means, squares = state
        value, slopes = jax.value_and_grad(loss)(weights, batch, wanted)
        means = jax.tree.map(lambda mean, slope: _MEAN_KEPT_SHARE * mean + _MEAN_NEW_SHARE * slope, means, slopes)
        squares = jax.tree.map(
            lambda square, slope: _SQUARE_KEPT_SHARE * square + _SQUARE_NEW_SHARE * slope**2, squares, slopes
        )
        weights = jax.tree.map(
            lambda weight, mean, square: weight - rate * (mean / (square**0.5 + 1e-7) + _WEIGHT_DECAY_SHARE * weight),
            *(weights, means, squares),
        )
        return (weights, means, squares), value

    random = np.random.default_rng(seed)
    weights = _untrained(sketches.shape[2], random)
    state = (weights, *[jax.tree.map(np.zeros_like, weights)] * 2)
    batches = max(len(classes) // _BATCH_EVENTS, 1)
    for epoch in range(epochs):
        losses = []
        for number, chosen in enumerate(
            random.permutation(len(classes))[: batches * _BATCH_EVENTS].reshape(batches, -1)
        ):
            done = (epoch * batches + number + 1) / (epochs * batches)
            rate = _HIGHEST_LEARNING_RATE * min(done / _WARM_UP_SHARE, (1 + math.cos(math.pi * done)) / 2)
            state, value = step(state, sketches[chosen].astype(np.float32), classes[chosen], rate)
            losses.append(float(value))
        tell(f"Epoch {epoch + 1} of {epochs}: loss {np.mean(losses):.3f}")
    return {name: np.asarray(values, np.float16) for name, values in state[0].items()}


def share_right(weights: dict[str, np.ndarray], sketches: np.ndarray, classes: np.ndarray) -> float:
    exact = {name: values.astype(np.float32) for name, values in weights.items()}
    parts = np.array_split(sketches.astype(np.float32), len(sketches) // _BATCH_EVENTS + 1)
    return float((np.concatenate([scores(exact, part).argmax(axis=1) for part in parts]) == classes).mean())


def _untrained(rows: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    inputs = (rows, *WIDTHS)
    layers = [(f"kernel{n}", f"bias{n}", KERNEL_TAPS * inputs[n], width) for n, width in enumerate(WIDTHS)]
    layers.append(("hidden", "hidden_bias", sum(2 * WIDTHS[layer] for layer in POOLED), _HIDDEN_UNITS))
    layers.append(("verdict", "verdict_bias", _HIDDEN_UNITS, len(CLASSES)))
    weights = {}
    for name, bias, before, after in layers:
        weights[name] = random.normal(0, math.sqrt(2 / before), (before, after)).astype(np.float32)
        weights[bias] = np.zeros(after, np.float32)
    return weights
