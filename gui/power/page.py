"""What the firmware spends: on the live bench, or in the open file."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QSplitter, QWidget

from ...analysis.power.known_kinds import corrected
from ...analysis.power.naming.verdict import SLEEP
from ...daq.errors import InputError, Notice
from ...protocols.setup.bench import Bench
from ..document import Document
from ..jobs import Jobs
from ..live import Live
from ..messages import Messages
from ..plots.navigation import add_navigation_keys
from ..shortcuts import add_shortcut
from ..widgets import Warnings, button, card, column, panel, row, simulated_badge
from .capture import Capture
from .details import Details
from .figures import Figures, Verdicts
from .files import PowerFiles
from .judge import Judge
from .kinds import KindsPanel
from .lengths import Lengths
from .names import KindNames
from .options import OptionsRow
from .supply import SupplyControl
from .trigger_bar import TriggerBar
from .viewer import Source, Viewer
from .what_if import WhatIf
from .workbench import Workbench

_SIDE_WIDTH = 208


class PowerPage(QWidget):
    def __init__(
        self, document: Document, live: Live, jobs: Jobs, messages: Messages, bench: Callable[[], Bench]
    ) -> None:
        super().__init__()
        self._document, self._live, self._names = document, live, KindNames(live.preferences)
        self._sources: list[Source] = []
        self.bench, self.judge = Workbench(self, live), Judge(self)
        self.viewer = Viewer(document, self.bench)
        files = PowerFiles(self.viewer, self.judge, document, live, jobs, messages)
        actions = {
            "Save the view": (files.save_view, "Ctrl+S", "Save what is on the screen as a recording"),
            "Report…": (files.save_report, "Ctrl+P", "Save a report"),
            "Pin baseline": (self._pin, "B", "Pin the present figures as the baseline"),
            "Budget…": (files.load_budget, "", "Load a budget file"),
            "Compare with…": (files.load_baseline, "", "Take another trace as the baseline"),
            "Clear baseline": (lambda: self.judge.pin(None), "Shift+B", "Clear the baseline"),
            "Clear budget": (lambda: self.judge.use_budget(None), "", "Stop checking the budget"),
            "Options": (self._unfold, "O", "Show or hide the options"),
            "Measure": (self._unfold, "", "Let the bench find its own ranges and triggers"),
        }
        self.buttons = {}
        for name, (action, keys, words) in actions.items():
            self.buttons[name] = button(name, messages.guarded(action), tip=f"{words} ({keys})" if keys else words)
            if keys:
                press = self.buttons[name].click if action == self._unfold else messages.guarded(action)
                add_shortcut(self, keys, words, press)
        self.source_choice, self._badge, self.warnings = QComboBox(), simulated_badge(), Warnings(1)
        self.trigger, self.lengths = TriggerBar(self.bench, messages), Lengths(self.bench)
        self.supply, self.options = SupplyControl(live, self.bench, messages), OptionsRow(self.lengths.keep)
        self.capture = Capture(live, jobs, messages, bench, document.open)
        self.figures, self.kinds = Figures(), KindsPanel()
        self.verdicts = Verdicts(self.buttons)
        self.tabs = Details(self.judge, WhatIf(self.figures.battery), self.buttons["Compare with…"])
        self._lay_out()
        self._connect(messages)
        self._show_source(document)

    @property
    def source(self) -> Source:
        return self.viewer.source

    def showEvent(self, event: QShowEvent) -> None:
        self.bench.watch(self.source is self.bench)

    def hideEvent(self, event: QHideEvent) -> None:
        self.bench.watch(False)

    def _lay_out(self) -> None:
        b = self.buttons
        for name in ("Options", "Measure"):
            b[name].setCheckable(True)
        self.source_choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.source_choice.setMinimumContentsLength(6)
        self.source_choice.setMaximumWidth(320)
        self.source_choice.setAccessibleName("What is shown")
        tools = (b["Save the view"], b["Report…"], b["Options"], b["Measure"])
        top = row((self.source_choice, 9), self._badge, self.trigger, None, *tools)
        top.setSpacing(5)
        side = card(self.lengths, self.figures, self.verdicts, None, self.supply, margin=6)
        side.setFixedWidth(_SIDE_WIDTH)
        if layout := side.layout():
            layout.setSpacing(4)
        self.details = QSplitter(childrenCollapsible=False)
        self.details.addWidget(self.kinds)
        self.details.addWidget(card(self.tabs, margin=4))
        self.details.setSizes([810, 420])
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(panel(row((self.viewer, 1), side)))
        self.splitter.addWidget(self.details)
        self.splitter.setSizes([470, 180])
        self.setLayout(layout := column(top, self.options, self.capture, (self.splitter, 1), self.warnings))
        layout.setSpacing(4)

    def _connect(self, messages: Messages) -> None:
        document, bench, traces = self._document, self.bench, self.viewer.traces
        document.known_kinds = self._names.of
        document.opened.connect(lambda: self._show_source(document))
        document.profiled.connect(lambda: self.source is document and self._show_profile())
        document.changed.connect(lambda: self.source is document and (traces.refresh(), self._show_log()))
        bench.began.connect(self._begin)
        bench.profiled.connect(lambda: self.source is bench and self._show_profile())
        self.source_choice.activated.connect(lambda index: self._show_source(self._sources[index]))
        self.judge.changed.connect(self._show_profile)
        self.judge.pinned.connect(lambda: self.tabs.setCurrentWidget(self.tabs.baseline_tab))
        self.options.edited.connect(messages.guarded(self._apply_options))
        self.kinds.rows_changed.connect(self._show_rows)
        self.kinds.chosen.connect(self._show_group)
        self.kinds.clicked.connect(self._show_next_event)
        self.kinds.renamed.connect(messages.guarded(self._rename))
        self.viewer.refreshed.connect(self._show_log)
        self.tabs.currentChanged.connect(self._show_log)
        self.tabs.log.picked.connect(self.viewer.show_moment)
        add_navigation_keys(self, traces)
        add_shortcut(self, "E", "Show another event of the chosen kind", self._show_next_event)
        add_shortcut(self, "L", "Switch the log scale on or off", self.viewer.logarithmic.toggle)

    def _begin(self) -> None:
        if recording := self.bench.recording:
            self.bench.reprofile(replace(self.bench.options, known_kinds=self._names.of(recording)))
        self._show_source(self.bench if recording else self._document)

    def _show_source(self, source: Source) -> None:
        is_live, recording = source is self.bench, source.recording
        if is_live and recording and (known := self._names.of(recording)) != tuple(source.options.known_kinds):
            source.reprofile(replace(source.options, known_kinds=known))
        self._sources = [each for each in (self.bench, self._document) if each.recording]
        self.source_choice.clear()
        self.source_choice.addItems(
            ["Live" if each is self.bench else self._document.path.name for each in self._sources]
        )
        self.source_choice.setCurrentIndex(self._sources.index(source) if recording else -1)
        self.source_choice.setVisible(bool(self._sources))
        self._badge.setVisible(bool(recording and recording.simulated))
        for part in (self.trigger, self.lengths, self.lengths.keep, self.buttons["Save the view"]):
            part.setVisible(is_live)
        self.bench.watch(is_live and self.isVisible())
        self.viewer.show_source(source)
        self.options.show_channels(recording)
        self.kinds.forget_choices()
        self._show_profile()

    def _show_profile(self) -> None:
        source, judge = self.source, self.judge
        profile = source.profile
        judge.weigh(profile, [each.name for each in source.options.known_kinds if each.name])
        self.options.show_options(source.options, profile)
        if source.profile_fault and source is self._document and not self.buttons["Options"].isChecked():
            self.buttons["Options"].click()
        for name in ("Report…", "Pin baseline"):
            self.buttons[name].setEnabled(profile is not None)
        self.figures.show_profile(profile)
        self.verdicts.show_judgement(judge)
        self.kinds.show_profile(profile, judge.comparison)
        self.warnings.show_notices(self._notices())

    def _notices(self) -> list[Notice]:
        source, comparison = self.source, self.judge.comparison
        found = [Notice("fault", source.profile_fault)] * bool(source.profile_fault and source is self.bench)
        if source is self.bench and source.profile and self._live.health:  # such as the log's cable
            found += (each for each in self._live.health.warnings() if each.code == "disconnected")
        found += source.profile.warnings if source.profile else ()
        found += (each for each in comparison.warnings if not each.message.startswith("B: ")) if comparison else ()
        return found

    def _show_rows(self) -> None:
        self.viewer.show_profile(self.kinds.coloured_rows)
        self._show_group()
        self._show_log()

    def _show_group(self) -> None:
        self.tabs.show_group(self.source.profile, self.kinds.state and self.kinds.state.group)

    def _show_log(self) -> None:
        if self.tabs.currentWidget() is self.tabs.log:
            self.tabs.log.show_marks(self.source.marks, follow=self.source is self.bench and not self.bench.paused)

    def _show_next_event(self) -> None:
        if state := self.kinds.state:
            self.viewer.show_next_event(state)

    def _unfold(self) -> None:
        self.options.setVisible(self.buttons["Options"].isChecked())
        self.capture.setVisible(self.buttons["Measure"].isChecked())

    def _apply_options(self) -> None:
        if (options := self.options.applied_to(self.source.options)) is not self.source.options:
            self.source.reprofile(options)

    def _pin(self) -> None:
        if self.source.profile is None:
            raise InputError("There are no figures to pin yet.", "Connect a bench, or open a trace.")
        self.judge.pin(self.source.profile, live=self.source is self.bench)

    def _rename(self, old: str, new: str) -> None:
        profile, recording, options = self.source.profile, self.source.recording, self.source.options
        if not (profile and recording and any(kind.kind == old for kind in profile.kinds)):
            raise InputError(f"There is no {old} in the present figures.", "Choose its row when it comes again.")
        if new == SLEEP:
            raise InputError("“sleep” is the time between events.", "Choose another name.")
        found_as = next((each.found_as for each in options.known_kinds if each.name == old), old)
        known = corrected(options.known_kinds, profile.kinds, old, new)
        self._names.keep(recording, known)
        self.judge.follow_name(profile, old, new or found_as)
        self.trigger.follow_name(old, new or found_as)
        self.source.reprofile(replace(options, known_kinds=known, rename={}))
