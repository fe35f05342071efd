"""Recognising activities from a harvester's signal, and what that costs."""

from .adapting import Adaptation, adapt, adapt_model
from .dataset import DataSet
from .evaluation import Evaluation, evaluate, evaluate_on
from .likeness import Likeness, check_augmentation
from .model import Model, Prediction
from .recipe import Recipe
from .sweeping import Sweep, sweep

__all__ = [
    "Adaptation",
    "DataSet",
    "Evaluation",
    "Likeness",
    "Model",
    "Prediction",
    "Recipe",
    "Sweep",
    "adapt",
    "adapt_model",
    "check_augmentation",
    "evaluate",
    "evaluate_on",
    "sweep",
]
