"""The classifiers by name. Each scales and discretises by itself, so only what it is trained on shapes that."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.naive_bayes import CategoricalNB, GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ...daq.channel import Floats, Indices

_MOST_BINS = 12
_MOST_TABLE_FEATURES = 6
_DENSITY_POINTS = 512
_VOTING_TREES = 150
_ONLINE_TREES, _KEPT_SHARE = 24, 11 / 15


class KernelBayes(BaseEstimator):
    """Naive Bayes with a Gaussian kernel density for each class and feature, of Silverman's width."""

    def fit(self, features: Floats, classes: Indices) -> Self:
        self.classes_, counts = np.unique(classes, return_counts=True)
        self.priors_ = np.log(counts)
        self.densities_ = [[self._density(column) for column in features[classes == each].T] for each in self.classes_]
        return self

    def predict(self, features: Floats) -> Indices:
        scores = [
            prior
            + sum(self._log_density(column, *density) for column, density in zip(features.T, densities, strict=True))
            for prior, densities in zip(self.priors_, self.densities_, strict=True)
        ]
        return self.classes_[np.argmax(scores, axis=0)]

    @staticmethod
    def _density(values: Floats) -> tuple[Floats, Floats, float]:
        spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34) or values.std()
        width = max(0.9 * spread * len(values) ** -0.2, np.ptp(values) / _DENSITY_POINTS, 0.01)
        counts, edges = np.histogram(
            values, _DENSITY_POINTS, (values.min() - 3 * width, values.max() + 3 * width), density=True
        )
        smooth = gaussian_filter1d(counts, width / (edges[1] - edges[0]), mode="constant")
        return (edges[1:] + edges[:-1]) / 2, np.log(smooth + 1e-9), width

    @staticmethod
    def _log_density(values: Floats, grid: Floats, logs: Floats, width: float) -> Floats:
        beyond = np.abs(values - np.clip(values, grid[0], grid[-1])) / width
        return np.interp(values, grid, logs) - beyond * (3 + beyond / 2)  # the outermost kernel's tail


class Discretiser(BaseEstimator):
    """Cuts each feature where that tells most about the class."""

    def fit(self, features: Floats, classes: Indices) -> Self:
        tree = DecisionTreeClassifier(
            criterion="entropy", max_leaf_nodes=_MOST_BINS, min_impurity_decrease=0.005, random_state=0
        )
        grown: Any = (tree.fit(column[:, None], classes).tree_ for column in features.T)
        self.cuts_ = [np.sort(each.threshold[each.feature >= 0]) for each in grown]
        return self

    def transform(self, features: Floats) -> Indices:
        return np.column_stack(
            [np.searchsorted(cuts, column) for cuts, column in zip(self.cuts_, features.T, strict=True)]
        )


class DecisionTable(BaseEstimator):
    """The majority class of each cell of bins. Features join while they raise its leave-one-out accuracy."""

    def fit(self, bins: Indices, classes: Indices) -> Self:
        self.classes_, classes = np.unique(classes, return_inverse=True)
        self.usual_, self.columns_, best = int(np.bincount(classes).argmax()), [], 0.0
        for _ in range(_MOST_TABLE_FEATURES):
            scores = [self._left_out(bins[:, [*self.columns_, column]], classes) for column in range(bins.shape[1])]
            if self.columns_ and max(scores) <= best:
                break
            best = max(scores)
            self.columns_.append(int(np.argmax(scores)))
        cells, _, votes = self._votes(bins[:, self.columns_], classes)
        self.table_ = dict(zip(cells.tolist(), votes.argmax(axis=1).tolist(), strict=True))
        return self

    def predict(self, bins: Indices) -> Indices:
        return self.classes_[[self.table_.get(cell, self.usual_) for cell in _cells(bins[:, self.columns_]).tolist()]]

    def _votes(self, bins: Indices, classes: Indices) -> tuple[Indices, Indices, Floats]:
        cells, rows = np.unique(_cells(bins), return_inverse=True)
        votes = np.zeros((len(cells), len(self.classes_)))
        votes[:, self.usual_] = 0.5  # it settles ties, and empty cells
        np.add.at(votes, (rows, classes), 1)
        return cells, rows, votes

    def _left_out(self, bins: Indices, classes: Indices) -> float:
        _, rows, votes = self._votes(bins, classes)
        return float(np.mean((votes[rows] - np.eye(len(self.classes_))[classes]).argmax(axis=1) == classes))


class Vote(BaseEstimator):
    """The mean of a ridge classifier's and extra trees' estimates of each class's chance. They err differently."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def fit(self, features: Floats, classes: Indices) -> Self:
        self.trees_ = ExtraTreesClassifier(_VOTING_TREES, random_state=self.seed).fit(features, classes)
        self.classes_ = np.unique(classes)
        self.ridge_ = Ridge(features.shape[1] / 3).fit(features, (classes[:, None] == self.classes_).astype(float))
        return self

    def predict(self, features: Floats) -> Indices:
        return self.classes_[np.argmax(self.ridge_.predict(features) + self.trees_.predict_proba(features), axis=1)]


def _cells(bins: Indices) -> Indices:
    return bins @ _MOST_BINS ** np.arange(bins.shape[1])


def _pruned_forest(seed: int, shape: tuple[int, ...]) -> list[Any]:
    """One forest ranks the features, and a second learns from the most important."""
    ranking, final = (RandomForestClassifier(_ONLINE_TREES, random_state=seed) for _ in range(2))
    return [SelectFromModel(ranking, threshold=-np.inf, max_features=round(_KEPT_SHARE * shape[1])), final]


# Each from a seed, and the shape of its training features.
_MAKERS: dict[str, Callable[[int, tuple[int, ...]], list[Any]]] = {
    "kernel-bayes": lambda *_: [KernelBayes()],
    "gaussian-bayes": lambda *_: [GaussianNB()],
    "bayes-net": lambda *_: [Discretiser(), CategoricalNB(min_categories=_MOST_BINS)],
    "decision-table": lambda *_: [Discretiser(), DecisionTable()],
    "tree": lambda seed, _: [DecisionTreeClassifier(criterion="entropy", min_samples_leaf=2, random_state=seed)],
    "knn": lambda _, shape: [KNeighborsClassifier(min(5, shape[0]))],
    "forest": lambda seed, _: [RandomForestClassifier(60, random_state=seed)],
    "pruned-forest": _pruned_forest,
    "svm": lambda *_: [SVC()],
    "ridge": lambda _, shape: [RidgeClassifier(shape[1] / 3)],
    "vote": lambda seed, _: [Vote(seed)],
}


def trained(name: str, features: Floats, classes: Indices, seed: int) -> Any:
    if len(np.unique(classes)) == 1:
        return DummyClassifier().fit(features, classes)
    return make_pipeline(StandardScaler(), *_MAKERS[name](seed, features.shape)).fit(features, classes)
