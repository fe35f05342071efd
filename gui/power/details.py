"""The tabs beside the table."""

from PySide6.QtWidgets import QPushButton, QTabWidget

from ...analysis.power import Kind, Profile, Wakeup
from ...reports import tables
from ...reports.power import explanation, power_tables
from ...reports.power.budget_sheet import check_table
from ...reports.power.comparison_sheet import comparison_table
from ..widgets import TableView, button, column, row, scrolling, shrinking, text
from .charts import ChangeBars, MeanEventPlot
from .judge import Judge
from .log import LogView
from .what_if import WhatIf

_NO_BASELINE = (
    "Pin the present figures as the baseline, or take those of another trace. Each row then shows its change."
)
_NO_BUDGET = "Load a budget file to see at once whether the firmware keeps it."


class _WholeTable(TableView):
    """As high as its rows, for its tab scrolls as one."""

    def show_whole(self, table: tables.Table | None) -> None:
        self.show_table(table) if table else self.setRowCount(0)
        self.setVisible(table is not None)
        self.setFixedHeight((self.rowCount() + 2) * self.verticalHeader().defaultSectionSize())


def _only(table: tables.Table, *headings: str) -> tables.Table:
    """What a narrow tab has room for. A report has the rest."""
    kept = [table.headings.index(each) for each in headings]
    text_columns = sum(index < table.text_columns for index in kept)
    return tables.Table(
        table.title, headings, [tuple(cells[index] for index in kept) for cells in table.rows], text_columns
    )


class Details(QTabWidget):
    """Only the tab in sight is kept up to date."""

    def __init__(self, judge: Judge, what_if: WhatIf, compare: QPushButton) -> None:
        super().__init__()
        self._judge, self.what_if = judge, what_if
        self._profile: Profile | None = None
        self._group: Kind | Wakeup | None = None
        self.mean_event, self.log = MeanEventPlot(), LogView()
        self.phases, self.changes, self.limits = (_WholeTable() for _ in range(3))
        self.evidence, self.verdict, self.result = (shrinking(text(wrap=True)) for _ in range(3))
        self.effects = ChangeBars()
        self.gone = button("It should be gone", judge.accept_stops, tip="What has stopped was meant to stop")
        self.phases_tab = scrolling(column(self.evidence, self.phases, None))
        self.baseline_tab = scrolling(
            column(self.verdict, self.effects, row(compare, self.gone, None), self.changes, None)
        )
        self.budget_tab = scrolling(column(self.result, self.limits, None))
        self.what_if_tab = scrolling(column(what_if, None))
        for tab, name in (
            (self.mean_event, "Mean"),
            (self.phases_tab, "Phases"),
            (self.log, "Log"),
            (self.baseline_tab, "Baseline"),
            (self.budget_tab, "Budget"),
            (self.what_if_tab, "What if"),
        ):
            self.addTab(tab, name)
        self.setStyleSheet("QTabBar::tab { padding: 4px 6px; }")
        self.currentChanged.connect(lambda _: self._show())

    def show_group(self, profile: Profile | None, group: Kind | Wakeup | None) -> None:
        self._profile, self._group = profile, group
        self._show()

    def _show(self) -> None:
        tab = self.currentWidget()
        if tab is self.mean_event:
            comparison, group = self._judge.comparison, self._group
            earlier = comparison.origin(group) if comparison and group else None
            self.mean_event.show_kind(group, earlier, self._profile.plotted_unit if self._profile else "A")
        elif tab is self.phases_tab:
            kind = self._group if isinstance(self._group, Kind) else None
            self.phases.show_whole(kind and power_tables.phases_table(kind))
            self.evidence.setText(f"Confidence {power_tables.sureness(kind)}: {kind.evidence}." if kind else "")
        elif tab is self.baseline_tab:
            self._show_comparison()
        elif tab is self.budget_tab:
            self._show_check()
        elif tab is self.what_if_tab:
            self.what_if.show_profile(self._profile)

    def _show_comparison(self) -> None:
        judge = self._judge
        self.effects.show_comparison(judge.comparison)
        self.gone.setVisible(bool(judge.stopped))
        if comparison := judge.comparison:
            baseline = tables.titled(comparison.a.name, comparison.a.simulated)
            change, reason = explanation.measured_change(comparison), explanation.reason(comparison)
            self.verdict.setText(
                f"Measured: {change}.\n{comparison.verdict.capitalize()} against {baseline}: {reason}."
            )
            self.changes.show_whole(_only(comparison_table(comparison), "Figure", "Change", "Verdict"))
        else:
            self.verdict.setText(judge.comparison_fault if judge.baseline else _NO_BASELINE)
            self.changes.show_whole(None)

    def _show_check(self) -> None:
        judge = self._judge
        lines = [judge.check_fault or judge.budget_name, *(judge.check.failures if judge.check else ())]
        self.result.setText("\n".join(lines) if judge.budget else _NO_BUDGET)
        self.limits.show_whole(judge.check and _only(check_table(judge.check), "Result", "Metric", "Measured"))
