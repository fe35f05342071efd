"""Simulated instruments, and the devices under test that they measure. The real drivers talk to them."""

from .catalogue import SIMULATED_MODELS, make_simulator
from .clock import SteppedClock
from .devices.firmware import Firmware
from .devices.sensortag import SensorTag, TrueEvent
from .devices.shoe import Shoe
from .rig import Fault, Faults, Rig

__all__ = [
    "SIMULATED_MODELS",
    "Fault",
    "Faults",
    "Firmware",
    "Rig",
    "SensorTag",
    "Shoe",
    "SteppedClock",
    "TrueEvent",
    "make_simulator",
]
