"""Drivers and their simulators. Programs reach both through a bench: see `harvestbench.protocols.Session`."""

from .models import MODELS

__all__ = ["MODELS"]
