"""The simulator for each model."""

from importlib import import_module

from ...daq.errors import InputError
from .rig import Rig
from .server import Simulator

_CLASSES = {
    "rigol-ds1000z": "scopes.rigol.SimulatedRigol",
    "keysight-infiniivision": "scopes.keysight.SimulatedKeysight",
    "tektronix": "scopes.tektronix.SimulatedTektronix",
    "tektronix-tds2000": "scopes.tektronix.SimulatedOlderTektronix",
    "siglent-sds1000x": "scopes.siglent.SimulatedSiglent",
    "agilent-dso3000": "scopes.dso3000.SimulatedDso3000",
    "ni-daq": "ni.SimulatedNiDaq",
    "serial-logger": "logger.SimulatedLogger",
    "ppk2": "ppk2.SimulatedPpk2",
}
SIMULATED_MODELS = tuple(_CLASSES)


def check_model(model: str) -> str:
    if (name := model.strip().lower()) not in _CLASSES:
        raise InputError(f"There is no model {model!r}.", f"Choose one of: {', '.join(SIMULATED_MODELS)}.")
    return name


def make_simulator(model: str, rig: Rig) -> Simulator:
    """Not yet started."""
    module, _, name = _CLASSES[check_model(model)].rpartition(".")
    return getattr(import_module(f".{module}", __package__), name)(rig)
