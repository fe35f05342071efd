"""Holds a profile against the baseline and the budget."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QObject, Signal

from ...analysis.power import Comparison, Profile, compare_profiles
from ...analysis.power.budget_check import Check
from ...analysis.power.known_kinds import with_kind_named
from ...analysis.power.matching import matched
from ...analysis.power.naming.verdict import OFF
from ...daq.errors import InputError
from ...protocols.budgets.budget import Budget
from ..wording import in_own_words


class Judge(QObject):
    """Both outlast the trace and the bench. Where one is set but gives no result, its `…_fault` says why."""

    changed = Signal()
    pinned = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.baseline: Profile | None = None
        self.budget: Budget | None = None
        self.budget_name = self.comparison_fault = self.check_fault = ""
        self.comparison: Comparison | None = None
        self.check: Check | None = None
        self._gone: set[str] = set()

    @property
    def stopped(self) -> list[str]:
        """The baseline's regular kinds that have stopped, and that the user has not said should be gone."""
        return [stop.kind for stop in self.comparison.stops if stop.kind != OFF] if self.comparison else []

    def accept_stops(self) -> None:
        self._gone |= set(self.stopped)
        self.changed.emit()

    def pin(self, profile: Profile | None, *, live: bool = False) -> None:
        self._gone = set()
        self.baseline = (
            replace(profile, name=f"the baseline of {datetime.now():%H:%M:%S}") if profile and live else profile
        )
        self.changed.emit()
        if profile:
            self.pinned.emit()

    def use_budget(self, budget: Budget | None, name: str = "") -> None:
        self.budget, self.budget_name = budget, name
        self.changed.emit()

    def follow_name(self, profile: Profile, old: str, new: str) -> None:
        """Or the baseline's kind would count as gone, and the renamed one as new."""
        for in_baseline, now in matched(self.baseline.kinds, profile.kinds) if self.baseline else ():
            if self.baseline and in_baseline and now and now.kind == old:
                self.baseline = with_kind_named(self.baseline, in_baseline.kind, new)
                self._gone &= {kind.kind for kind in self.baseline.kinds}

    def weigh(self, profile: Profile | None, own_kinds: Collection[str]) -> None:
        self.comparison = self.check = None
        self.comparison_fault = self.check_fault = ""
        try:
            self.comparison = profile and self.baseline and compare_profiles(self.baseline, profile, gone=self._gone)
        except InputError as error:
            self.comparison_fault = in_own_words(str(error))
        try:
            check = profile and self.budget and self.budget.check(profile, self.baseline, own_kinds=own_kinds)
            self.check = check and check.worded(in_own_words)
        except InputError as error:
            self.check_fault = in_own_words(str(error))
