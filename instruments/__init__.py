"""Drivers and their simulators. Programs reach both through a bench: see `harvestbench.protocols.Session`.

The classes here are for packages that add a model, as docs/adding-a-driver.md describes.
"""

from typing import TYPE_CHECKING

from ..daq.lazy import on_first_use

if TYPE_CHECKING:
    from ..daq.source import Connection
    from .config import InstrumentConfig
    from .models.entry import FormField, Model
    from .models.names import MODELS

__all__ = ["MODELS", "Connection", "FormField", "InstrumentConfig", "Model"]

__getattr__ = on_first_use(
    __name__,
    {
        "..daq.source": "Connection",
        ".config": "InstrumentConfig",
        ".models.entry": "FormField Model",
        ".models.names": "MODELS",
    },
)
