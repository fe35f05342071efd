"""Bench procedures: bench files, sessions, replay, power capture, budgets and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .bench import Bench
    from .budget import Budget, Check
    from .guided import Protocol
    from .measuring import MeasureOptions, measure
    from .replaying import replay
    from .reports.html import write_comparison_report, write_profile_report
    from .session import Session

__all__ = [
    "Bench",
    "Budget",
    "Check",
    "MeasureOptions",
    "Protocol",
    "Session",
    "measure",
    "replay",
    "write_comparison_report",
    "write_profile_report",
]

# Loaded on first use: between them they need most of the heavy libraries, and a command needs one or two.
_HOMES = {
    "Bench": "bench",
    "Budget": "budget",
    "Check": "budget",
    "MeasureOptions": "measuring",
    "Protocol": "guided",
    "Session": "session",
    "measure": "measuring",
    "replay": "replaying",
    "write_comparison_report": "reports.html",
    "write_profile_report": "reports.html",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
