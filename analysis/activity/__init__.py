"""Recognising activities from a harvester's signal, and what that costs."""

from .adapting import Adaptation, adapt, adapt_model
from .dataset import DataSet
from .evaluation import Evaluation, evaluate, evaluate_on
from .likeness import Likeness, check_augmentation
from .model import Model, Prediction
from .recipe import Recipe
from .sweeping import Sweep, sweep
from .vard.controller import Controller, Tables
from .vard.schedule import Costs
from .vard.trial import VardTrial, try_vard

__all__ = [
    "Adaptation",
    "Controller",
    "Costs",
    "DataSet",
    "Evaluation",
    "Likeness",
    "Model",
    "Prediction",
    "Recipe",
    "Sweep",
    "Tables",
    "VardTrial",
    "adapt",
    "adapt_model",
    "check_augmentation",
    "evaluate",
    "evaluate_on",
    "sweep",
    "try_vard",
]
