"""Simulated instruments, and the devices under test that they measure. The real drivers talk to them."""

from typing import TYPE_CHECKING

from ...daq.lazy import on_first_use

if TYPE_CHECKING:
    from .by_name import SIMULATED_MODELS, make_simulator
    from .clock import SteppedClock
    from .devices.firmware import Firmware
    from .devices.sensortag import SensorTag, TrueEvent
    from .devices.shoe import Shoe
    from .rig import Fault, Faults, Rig
    from .server import WireSimulator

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
    "WireSimulator",
    "make_simulator",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".by_name": "SIMULATED_MODELS make_simulator",
        ".clock": "SteppedClock",
        ".devices.firmware": "Firmware",
        ".devices.sensortag": "SensorTag TrueEvent",
        ".devices.shoe": "Shoe",
        ".rig": "Fault Faults Rig",
        ".server": "WireSimulator",
    },
)
