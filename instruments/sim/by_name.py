"""The simulator for each model."""

from ..models.catalogue import model_named
from ..models.names import MODELS
from .rig import Rig
from .server import Simulator

SIMULATED_MODELS = MODELS


def make_simulator(model: str, rig: Rig) -> Simulator:
    """Not yet started."""
    return model_named(model, any_scope=False).simulated(rig)
