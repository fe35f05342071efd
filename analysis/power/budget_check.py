"""What checking a profile against a budget found."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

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

    def worded(self, say: Callable[[str], str]) -> Self:
        """With a front end's own words for the settings that its messages name."""
        limits, warnings = (
            (replace(each, message=say(each.message)) for each in part) for part in (self.limits, self.warnings)
        )
        return replace(self, limits=tuple(limits), warnings=tuple(warnings))

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}
