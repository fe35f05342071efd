"""Intensity, workload and VARD."""

from .page import MotionPage

__all__ = ["MotionPage"]
