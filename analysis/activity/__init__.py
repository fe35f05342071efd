"""Recognising activities from a harvester's signal, and what that costs."""

from typing import TYPE_CHECKING

from ...daq.lazy import on_first_use

if TYPE_CHECKING:
    from .adapting import Adaptation, adapt, adapt_model
    from .augmentation_check import Likeness, check_augmentation
    from .dataset import DataSet
    from .evaluation import Evaluation, evaluate, evaluate_on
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

__getattr__ = on_first_use(
    __name__,
    {
        ".adapting": "Adaptation adapt adapt_model",
        ".augmentation_check": "Likeness check_augmentation",
        ".dataset": "DataSet",
        ".evaluation": "Evaluation evaluate evaluate_on",
        ".model": "Model Prediction",
        ".recipe": "Recipe",
        ".sweeping": "Sweep sweep",
        ".vard.controller": "Controller Tables",
        ".vard.schedule": "Costs",
        ".vard.trial": "VardTrial try_vard",
    },
)
