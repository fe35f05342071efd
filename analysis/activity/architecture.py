"""The two networks in Keras, as pure functions of their weights.

Each shape is compiled once and then serves every fold, in any thread: `Model.fit` would compile for each anew.
Stored models hold these layers' weights, so a change to them needs a new method's name.
"""

import os
import threading
from functools import cache
from typing import Any

import numpy as np

os.environ["KERAS_BACKEND"] = "jax"
os.environ.setdefault("JAX_PLATFORMS", "cpu")

import jax
import keras

if keras.backend.backend() != "jax":
    raise ImportError(f"Keras is already loaded with {keras.backend.backend()}")

CONVOLUTION_WEIGHTS = 6  # the first in every list of weights: a kernel and a bias for each of three layers
_FILTERS, _KERNEL, _UNITS = 10, 5, 48
_SUB_WINDOWS, _SHORTEST_SUB_WINDOW = 10, 10
_LEARNING_RATE = 1e-3
_building = threading.Lock()


class _Convolution(keras.layers.Conv1D):
    """With a ReLU, as one product of matrices: with so few filters, XLA's own convolution takes four times as long."""

    def call(self, inputs: Any) -> Any:
        count, length, _ = inputs.shape
        padded = jax.numpy.pad(inputs.T, ((0, 0), (_KERNEL // 2, _KERNEL // 2), (0, 0)))
        taps = jax.numpy.concatenate([padded[:, tap : tap + length] for tap in range(_KERNEL)])
        kernel, bias = (each.value for each in self.weights)
        sums = kernel.reshape(-1, _FILTERS).T @ taps.reshape(-1, length * count) + bias[:, None]
        return jax.nn.relu(sums).reshape(_FILTERS, length, count).T


class Architecture:
    def __init__(self, name: str, length: int, classes: int, channels: int) -> None:
        parts = int(np.clip(length // _SHORTEST_SUB_WINDOW, 1, _SUB_WINDOWS))
        self._cut, self._channels = (parts, length // parts), channels
        self._convolutions: Any = keras.Sequential(
            [
                keras.Input((self._cut[1], channels)),
                *(_Convolution(_FILTERS, _KERNEL, padding="same") for _ in range(3)),
                keras.layers.MaxPooling1D(2),
                keras.layers.Flatten(),
            ]
        )
        reader = [keras.layers.LSTM(_UNITS, unroll=True)]
        if name == "cnn":
            reader = [keras.layers.Flatten(), keras.layers.Dense(_UNITS, activation="relu")]
        read = keras.Input((parts, self._convolutions.output_shape[1]))
        self._head: Any = keras.Sequential([read, *reader, keras.layers.Dense(classes)])
        self._variables = [*self._convolutions.trainable_variables, *self._head.trainable_variables]
        self._unused = [each.value for each in self._head.non_trainable_variables]  # the seed of a dropout of zero
        self._optimiser: Any = keras.optimizers.Adam(_LEARNING_RATE)
        self._optimiser.build(self._variables)
        self.shapes: list[tuple[int, ...]] = [tuple(each.shape) for each in self._variables]
        self.fresh_optimiser = [each.value for each in self._optimiser.variables]
        self.logits: Any = jax.jit(self._logits)
        self.learn: Any = jax.jit(self._learn, static_argnames="frozen")

    def fresh_weights(self, seed: int) -> list[np.ndarray]:
        """Keras's own initial values, but from `seed`."""
        starts = {"kernel": keras.initializers.GlorotUniform, "recurrent_kernel": keras.initializers.Orthogonal}
        seeds = np.random.default_rng(seed).integers(2**31, size=len(self._variables)).tolist()
        return [
            np.asarray(starts[each.name](seed=own)(each.shape) if each.name in starts else each.value)
            for each, own in zip(self._variables, seeds, strict=True)
        ]

    def _logits(self, weights: list[Any], windows: Any, frozen: bool = False) -> Any:
        parts, length = self._cut
        signals = windows.reshape(len(windows), self._channels, -1)[:, :, : parts * length]
        pieces = signals.swapaxes(1, 2).reshape(-1, length, self._channels)
        found, _ = self._convolutions.stateless_call(weights[:CONVOLUTION_WEIGHTS], [], pieces)
        found = (jax.lax.stop_gradient(found) if frozen else found).reshape(len(windows), parts, -1)
        return self._head.stateless_call(weights[CONVOLUTION_WEIGHTS:], self._unused, found)[0]

    def _learn(self, state: Any, batches: Any, targets: Any, frozen: bool) -> Any:
        """One step of Adam for each batch. `state` is (weights, the optimiser's variables)."""

        def loss(weights: list[Any], windows: Any, classes: Any) -> Any:
            logits = self._logits(weights, windows, frozen)
            return keras.losses.sparse_categorical_crossentropy(classes, logits, from_logits=True).mean()  # pyright: ignore

        def step(state: Any, batch: Any) -> Any:
            weights, optimiser = state
            return self._optimiser.stateless_apply(optimiser, jax.grad(loss)(weights, *batch), weights), None

        return jax.lax.scan(step, state, (batches, targets))[0]


def architecture(name: str, length: int, classes: int, channels: int = 1) -> Architecture:
    with _building:
        return _built(name, length, classes, channels)


_built = cache(Architecture)
