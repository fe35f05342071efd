"""Powers that change in steps and repeat, and a harvest and a spend cut into the steps that they share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Self

import numpy as np

from ....daq.channel import Floats, Indices

_AT_ONCE = 1 << 15  # steps, which bounds the memory
NO_REPORT = -1


@dataclass(frozen=True)
class Course:
    """`watts[i]` holds from `edges_s[i]` to the next edge. It starts at 0, and after its last edge starts again.

    `reports` numbers the report that each step is part of, from 0 up.
    """

    edges_s: Floats
    watts: Floats
    reports: Indices | None = None

    @classmethod
    def steady(cls, watts: float) -> Self:
        return cls(np.array([0.0, 1.0]), np.array([float(watts)]))

    @classmethod
    def of_steps(cls, seconds: Floats, energies_j: Floats) -> Self:
        return cls(np.append(0.0, np.cumsum(seconds)), energies_j / seconds)

    @property
    def period_s(self) -> float:
        return float(self.edges_s[-1])

    @property
    def mean_w(self) -> float:
        return float(self.watts @ np.diff(self.edges_s)) / self.period_s

    @property
    def steps_hz(self) -> float:
        return len(self.watts) / self.period_s if len(self.watts) > 1 else 0.0

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Indices, Indices]:
        """When each step in the range starts, its place in the course, and how often the course has come round."""
        if len(self.watts) == 1:
            return np.array([start_s]), np.zeros(1, np.int64), np.zeros(1, np.int64)
        steps = np.arange(self._step_at(start_s), self._step_at(end_s) + 1)
        places = steps - (rounds := steps // len(self.watts)) * len(self.watts)  # quicker than divmod
        return rounds * self.period_s + self.edges_s[places], places, rounds

    def reports_before(self, time_s: float) -> int:
        """Those that have begun."""
        if self.reports is None:
            return 0
        rounds, within_s = divmod(time_s, self.period_s)
        begun = self.reports[: np.searchsorted(self.edges_s, within_s)]
        return int(rounds) * (int(self.reports.max()) + 1) + int(begun.max(initial=NO_REPORT)) + 1

    def _step_at(self, time_s: float) -> int:
        rounds, within_s = divmod(time_s, self.period_s)
        return int(rounds) * len(self.watts) + int(np.searchsorted(self.edges_s, within_s, "right")) - 1


@dataclass(frozen=True)
class Spell:
    """A harvest that is played from its beginning for `seconds`. `name` is its activity, if it has one."""

    course: Course
    seconds: float = math.inf
    name: str = ""


@dataclass(frozen=True)
class Steps:
    """Both powers are steady from each edge to the next. `reports` are numbered from the start of the simulation."""

    edges_s: Floats
    harvest_w: Floats
    spend_w: Floats
    reports: Indices


@dataclass(frozen=True)
class Timeline:
    """The `spells` follow each other, and come round again. Steps also end at `cuts_s`."""

    spells: Sequence[Spell]
    spend: Course
    duration_s: float
    cuts_s: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def step_count(self) -> float:
        """About as many as it has, and what the changes of spell cost in steps."""
        lengths_s = [min(each.seconds, self.duration_s) for each in self.spells]
        in_round = sum(s * each.course.steps_hz + 500 for s, each in zip(lengths_s, self.spells, strict=True))
        return self.duration_s * (self.spend.steps_hz + in_round / sum(lengths_s))

    def placed(self) -> Iterator[tuple[Spell, float, float]]:
        """Each spell with its start and its end."""
        start_s = 0.0
        for spell in cycle(self.spells):
            if start_s >= self.duration_s:
                return
            yield spell, start_s, min(start_s + spell.seconds, self.duration_s)
            start_s += spell.seconds

    def pieces(self, from_s: float = 0.0) -> Iterator[Steps]:
        for spell, began_s, ends_s in self.placed():
            steps_hz, start_s = spell.course.steps_hz + self.spend.steps_hz, max(began_s, from_s)
            while start_s < ends_s:
                end_s = min(start_s + _AT_ONCE / steps_hz, ends_s) if steps_hz else ends_s
                yield self._piece(spell.course, began_s, start_s, end_s)
                start_s = end_s

    def _piece(self, harvest: Course, began_s: float, start_s: float, end_s: float) -> Steps:
        earns_s, earning, _ = harvest.between(start_s - began_s, end_s - began_s)
        spends_s, spending, rounds = self.spend.between(start_s, end_s)
        cuts_s = self.cuts_s[slice(*np.searchsorted(self.cuts_s, [start_s, end_s]))]
        times = np.concatenate([[start_s], earns_s[1:] + began_s, spends_s[1:], cuts_s]).clip(start_s, end_s)
        order = np.argsort(times, kind="stable")  # which only has to merge, as each part is in order
        edges_s = np.append(times[order], end_s)
        kept = np.flatnonzero(np.diff(edges_s) > 0)
        of_spend = (order >= len(earns_s)) & (order < len(earns_s) + len(spends_s) - 1)
        earned, spent = np.cumsum((order > 0) & (order < len(earns_s)))[kept], np.cumsum(of_spend)[kept]
        reports = np.full(len(spending), NO_REPORT)
        if (own := self.spend.reports) is not None:
            reports = np.where(own[spending] == NO_REPORT, NO_REPORT, own[spending] + rounds * (own.max() + 1))
        return Steps(
            np.append(edges_s[kept], end_s),
            harvest.watts[earning][earned],
            self.spend.watts[spending][spent],
            reports[spent],
        )
