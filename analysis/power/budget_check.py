"""What checking a profile against a budget found."""

from dataclasses import asdict, dataclass
from typing import Any

from ...daq.errors import Notice


@dataclass(frozen=True)
class Outcome:
    """`min` and `max` are the limit's, tightened by any that follow from the baseline."""

    metric: str
    unit: str
    passed: bool
    value: float | None
    uncertainty: float | None
    min: float | None
    max: float | None
    baseline: float | None
    message: str


@dataclass(frozen=True)
class Check:
    name: str
    simulated: bool
    limits: tuple[Outcome, ...]
    warnings: tuple[Notice, ...]

    @property
    def passed(self) -> bool:
        return all(outcome.passed for outcome in self.limits)

    @property
    def failures(self) -> list[str]:
        return [f"{outcome.metric}: {outcome.message}" for outcome in self.limits if not outcome.passed]

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}
