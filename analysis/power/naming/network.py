"""A small convolutional network that says what an event's shape looks like. It learnt from made-up events only."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ....daq.channel import Floats

ADVERTISES, CONNECTS, OTHER_RADIO, NO_RADIO = CLASSES = range(4)
WEIGHTS = Path(__file__).parent / "data" / "shapes.npz"
WIDTHS = (24, 32, 48, 48, 48)  # filters in each layer: more are slower to train and to run; the weights fix them
KERNEL_TAPS = 5  # with five layers that each halve the grid, these span half of it; the weights fix them
POOLED = (2, 4)  # the layers that the verdict is drawn from: one sees a packet, and one the whole event
_BATCH_SKETCHES = 128  # bounds the memory


def scores(weights: Mapping[str, Any], sketches: Any, xp: Any = np) -> Any:
    """One row of logits for each sketch. Training passes JAX's NumPy as `xp`."""
    values, pooled = sketches, []
    for layer in range(len(WIDTHS)):
        length = values.shape[1]
        padded = xp.pad(values, ((0, 0), (KERNEL_TAPS // 2, KERNEL_TAPS // 2), (0, 0)))
        windows = xp.concatenate([padded[:, tap : tap + length : 2] for tap in range(KERNEL_TAPS)], axis=2)
        mixed = windows.reshape(-1, windows.shape[2]) @ weights[f"kernel{layer}"] + weights[f"bias{layer}"]
        values = xp.maximum(mixed, 0).reshape(len(windows), length // 2, -1)
        if layer in POOLED:
            pooled += [values.max(axis=1), values.mean(axis=1)]
    hidden = xp.maximum(xp.concatenate(pooled, axis=1) @ weights["hidden"] + weights["hidden_bias"], 0)
    return hidden @ weights["verdict"] + weights["verdict_bias"]


def likelihoods(sketches: Sequence[np.ndarray]) -> Floats:
    """For each sketch, the probability of each of `CLASSES`, were they all equally common."""
    batches = (
        np.array(sketches[first : first + _BATCH_SKETCHES]) for first in range(0, len(sketches), _BATCH_SKETCHES)
    )
    return softmax(np.concatenate([np.empty((0, len(CLASSES))), *(scores(_weights(), each) for each in batches)]))


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


@cache
def _weights() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
