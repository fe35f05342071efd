"""Limits on a profile, for CI. A limit passes only if the measurement shows that it holds."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ...analysis.power.budget_check import Check, Outcome
from ...analysis.power.matching import matched
from ...analysis.power.result import Profile
from ...daq.errors import InputError
from ...daq.settings import Name, Number, Settings, load_settings, quantity, validate
from ...daq.units import format_quantity
from .metrics import Metric, Reading, is_built_in, suggest

GUIDE = "docs/budgets.md"


class Limit(Settings):
    """`max_increase` and `max_decrease` are shares of the baseline's value, such as "3 %"."""

    metric: Name
    min: str | float | None = None
    max: str | float | None = None
    max_increase: Annotated[Number, Field(ge=0)] | None = None
    max_decrease: Annotated[Number, Field(ge=0)] | None = None

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        unit = Metric.parse(self.metric).unit
        low, high = (None if given is None else quantity(given, unit) for given in (self.min, self.max))
        return low, high

    @property
    def is_relative(self) -> bool:
        return self.max_increase is not None or self.max_decrease is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.bounds
        if low is None and high is None and not self.is_relative:
            raise ValueError(f"{self.metric} has no min, max, max_increase or max_decrease, so it could never fail.")
        if low is not None and high is not None and low > high:
            raise ValueError(f"{self.metric}: min is above max.")
        return self


class Budget(Settings):
    limit: Annotated[tuple[Limit, ...], Field(min_length=1)]

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return load_settings(Path(path), cls, GUIDE)

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        """The same keys as in a file."""
        return validate(document, cls, "The budget", GUIDE)

    def check(self, profile: Profile, baseline: Profile | None = None, *, own_kinds: Collection[str] = ()) -> Check:
        """`own_kinds` are the user's names that may be absent from the profile without being misspelt."""
        present = {kind.kind for each in (profile, baseline) if each for kind in each.kinds} | {"sleep", *own_kinds}
        for limit in self.limit:
            kind = Metric.parse(limit.metric).kind
            if kind and kind not in present and not is_built_in(kind):
                raise InputError(f"The budget's metric {limit.metric!r} names no kind of event.", suggest(kind))
            if limit.is_relative and baseline is None:
                raise InputError(
                    f"The limit on {limit.metric} is relative to a baseline.", "Name its trace with `baseline`."
                )
        outcomes = tuple(_judge(limit, profile, baseline) for limit in self.limit)
        return Check(profile.name, profile.simulated, outcomes, profile.warnings)


def _pair(metric: Metric, profile: Profile, baseline: Profile | None) -> tuple[Any, Any]:
    """The metric's kind or wake-up in the baseline and in the profile. The name is the baseline's, if it has it."""
    new = metric.group_in(profile)
    if baseline is None:
        return None, new
    old = metric.group_in(baseline)
    before, now = baseline.nominal or baseline, profile.nominal or profile
    for in_old, in_new in [*matched(before.kinds, now.kinds), *matched(before.wakeups, now.wakeups)]:
        if (in_old and old and in_old.name == old.name) or (in_new and new and not old and in_new.name == new.name):
            old = in_old and replace(metric, kind=in_old.name).group_in(baseline)
            return old, in_new and replace(metric, kind=in_new.name).group_in(profile)
    return old, new


def _judge(limit: Limit, profile: Profile, baseline: Profile | None) -> Outcome:
    metric = Metric.parse(limit.metric)
    old, new = _pair(metric, profile, baseline)
    reading, (low, high) = metric.read(profile, new), limit.bounds
    before = metric.read(baseline, old) if baseline else Reading(None)
    if old and not new and reading.value is None:
        reading = Reading(None, doubt=f"the baseline's {old.name} is gone")
    faults = []
    if limit.is_relative and new and not old and before.value is None:
        faults.append(f"{new.name} is new: the baseline has nothing like it")
    elif limit.is_relative and (before.value is None or before.low != before.high):
        faults.append(f"the baseline is no measure: {before.doubt}")
    elif before.value is not None:
        if limit.max_increase is not None:
            high = min(before.value * (1 + limit.max_increase), float("inf") if high is None else high)
        if limit.max_decrease is not None:
            low = max(before.value * (1 - limit.max_decrease), float("-inf") if low is None else low)

    def show(value: float | None) -> str:
        return format_quantity(value, metric.unit)

    if reading.value is None:
        faults.append(f"not measured: {reading.doubt}")
    else:
        if high is not None and reading.high > high:
            sure = reading.low > high
            faults.append(
                f"{show(reading.value)} is above {show(high)}"
                if sure
                else f"may be above {show(high)}: {reading.doubt}"
            )
        if low is not None and reading.low < low:
            sure = reading.high < low
            faults.append(
                f"{show(reading.value)} is below {show(low)}" if sure else f"may be below {show(low)}: {reading.doubt}"
            )
    if not faults and metric.kind is None and metric.figure.startswith("mean"):
        faults += _in_the_long_run(limit, metric, profile, baseline)
    message = "; ".join(faults) or (f"settled by its bound, although {reading.doubt}" if reading.doubt else "within")
    if old and new and old.name != new.name:
        message += f" (the baseline's {old.name} is {new.name} here)"
    return Outcome(
        limit.metric, metric.unit, not faults, reading.value, reading.uncertainty, low, high, before.value, message
    )


def _in_the_long_run(limit: Limit, metric: Metric, profile: Profile, baseline: Profile | None) -> list[str]:
    """A trace that is cut luckily, or in which the device is off for a while, must not pass by that."""

    def long_run(each: Profile) -> float:
        plain = each.nominal or each
        ratio = 1 + plain.long_run.shift_a / plain.mean_current_a if plain.mean_current_a else 1.0
        return (metric.read(each, None).value or 0.0) * ratio

    value, (low, high) = long_run(profile), limit.bounds
    lows, highs = [low], [high]
    if baseline is not None:
        highs.append(None if limit.max_increase is None else long_run(baseline) * (1 + limit.max_increase))
        lows.append(None if limit.max_decrease is None else long_run(baseline) * (1 - limit.max_decrease))
    broken = [("above", bound) for bound in highs if bound is not None and value > bound]
    broken += [("below", bound) for bound in lows if bound is not None and value < bound]
    found = f"over whole periods with the device on it is {format_quantity(value, metric.unit)}"
    return [f"{found}, which is {side} {format_quantity(bound, metric.unit)}" for side, bound in broken[:1]]
