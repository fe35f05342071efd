"""Bench procedures: bench files, sessions, replay, power capture and budgets."""

from typing import TYPE_CHECKING

from ..daq.lazy import on_first_use

if TYPE_CHECKING:
    from ..analysis.power.budget_check import Check
    from ..reports.html import write_comparison_report, write_profile_report
    from .budgets.budget import Budget
    from .procedures.measuring import MeasureOptions, measure
    from .procedures.plan import Protocol
    from .procedures.replaying import replay
    from .procedures.session import Session
    from .setup.bench import Bench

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

__getattr__ = on_first_use(
    __name__,
    {
        "..analysis.power.budget_check": "Check",
        "..reports.html": "write_comparison_report write_profile_report",
        ".budgets.budget": "Budget",
        ".procedures.plan": "Protocol",
        ".procedures.measuring": "MeasureOptions measure",
        ".procedures.replaying": "replay",
        ".setup.bench": "Bench",
        ".procedures.session": "Session",
    },
)
