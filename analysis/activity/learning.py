"""What a method learns from a data set, and doing so for several folds at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from joblib import Parallel, delayed

from ...daq.channel import Floats, Indices
from ..signals.channels import Progress
from ..signals.threads import one_blas_thread
from .classifiers import trained
from .dataset import DataSet
from .network import Network
from .recipe import Recipe

Pulse = Callable[[], None]
"""Called now and then during long work. It may raise, to end that."""
_Result = TypeVar("_Result")


class Classifier:
    """It keeps its training features, and is stored as those: fitting again outlives scikit-learn's versions."""

    def __init__(self, recipe: Recipe, features: np.ndarray, targets: np.ndarray) -> None:
        self._features, self._targets = features.astype("<f4", copy=False), targets.astype("<i4")
        self._fitted: Any = trained(recipe.classifier or "", self._features.astype(float), targets, recipe.seed)

    @classmethod
    def from_parts(cls, recipe: Recipe, classes: int, read: Callable[[str], bytes]) -> Self:
        targets = np.frombuffer(read("targets.int32"), "<i4").astype(np.int64)
        features = np.frombuffer(read("features.float32"), "<f4").reshape(len(targets), -1)
        if features.shape[1] != len(recipe.feature_names) or not 0 <= targets.min() <= targets.max() < classes:
            raise ValueError("its parts do not fit each other")
        return cls(recipe, features, targets)

    def parts(self) -> Mapping[str, bytes]:
        return {"features.float32": self._features.tobytes(), "targets.int32": self._targets.tobytes()}

    def adapted(self, data: DataSet, pulse: Pulse) -> Self:
        """It has no layers to freeze, so it learns again from the old windows and the new."""
        features, targets = data.with_copies()
        return type(self)(data.recipe, np.concatenate([self._features, features]), np.append(self._targets, targets))

    def predict(self, features: Floats) -> Indices:
        return self._fitted.predict(features)

    @property
    def kept(self) -> list[int] | None:
        """The columns that pruning left, if it prunes."""
        pruner = getattr(self._fitted, "named_steps", {}).get("selectfrommodel")
        return None if pruner is None else pruner.get_support(indices=True).tolist()


Learnt = Classifier | Network


def learn(data: DataSet, pulse: Pulse = lambda: None) -> Learnt:
    return Network.train(data, pulse) if data.recipe.is_network else Classifier(data.recipe, *data.with_copies())


def in_parallel(tasks: Sequence[Callable[[Pulse], _Result]], progress: Progress) -> list[_Result]:
    results: list[Any] = []

    def pulse() -> None:
        progress(len(results) / len(tasks))

    with one_blas_thread():  # the tasks fill the cores already
        for result in Parallel(-1, prefer="threads", return_as="generator")(delayed(each)(pulse) for each in tasks):
            results.append(result)
            pulse()
    return results
