"""Recognising activities from a harvester's signal, and what that costs."""

from .dataset import DataSet
from .evaluation import Evaluation, evaluate, evaluate_on
from .model import Model, Prediction
from .recipe import Recipe
from .sweeping import Sweep, sweep

__all__ = ["DataSet", "Evaluation", "Model", "Prediction", "Recipe", "Sweep", "evaluate", "evaluate_on", "sweep"]
