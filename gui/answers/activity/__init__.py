"""Evaluating, training and using models. Only the jobs import scikit-learn, so that the window opens sooner."""

from .page import ActivityPage

__all__ = ["ActivityPage"]
