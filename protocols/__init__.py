"""Bench procedures: bench files, sessions, replay, power capture and budgets."""

from typing import TYPE_CHECKING

from ..daq.lazy import on_first_use

if TYPE_CHECKING:
    from ..analysis.power.budget_check import Check
    from ..reports.html import write_comparison_report, write_profile_report
    from .bench import Bench
    from .budget import Budget
    from .guided import Protocol
    from .measuring import MeasureOptions, measure
    from .replaying import replay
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

__getattr__ = on_first_use(
    __name__,
    {
        "..reports.html": "write_comparison_report write_profile_report",
        ".bench": "Bench",
        "..analysis.power.budget_check": "Check",
        ".budget": "Budget",
        ".guided": "Protocol",
        ".measuring": "MeasureOptions measure",
        ".replaying": "replay",
        ".session": "Session",
    },
)
