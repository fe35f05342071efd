"""What the firmware spends."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QSplitter, QTabWidget, QWidget

from ...analysis.power import Comparison, Kind, compare_profiles, profile_recording
from ...analysis.power.options import RADIOS
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...daq.units import format_quantity
from ...protocols.setup.bench import Bench
from ...reports import tables
from ...reports.power import power_tables, states
from ...reports.power.comparison_sheet import comparison_sheet
from ...reports.power.profile_sheet import drawn_channel, profile_sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..plots.trace import TracePlots
from ..review.traces import shading_of
from ..widgets import (
    TableView,
    Warnings,
    button,
    card,
    column,
    field,
    panel,
    quantity_in,
    row,
    shrinking,
    simulated_badge,
    text,
)
from ..wording import in_own_words
from .capture import Capture
from .charts import EnergyBar, MeanEventPlot
from .what_if import WhatIf

_OPTIONS = {
    "supply_v": ("Supply", "V", "3 V"),
    "shunt_ohm": ("Shunt", "ohm", "none"),
    "gain_v_a": ("Gain", "V/A", "none"),
    "threshold_a": ("Threshold", "A", "automatic"),
}
_RADIOS = {"unknown": None, "BLE": "ble", "none": "none"}
_BY_KIND, _BY_WAKEUP = "By kind", "By wake-up"


class PowerPage(QWidget):
    def __init__(
        self, document: Document, live: Live, jobs: Jobs, messages: Messages, bench: Callable[[], Bench]
    ) -> None:
        super().__init__()
        self._document, self._live, self._jobs, self._messages, self._bench = document, live, jobs, messages, bench
        self._capture = Capture(self, live, jobs, messages)
        self.comparison: Comparison | None = None
        self._jumped: tuple[str, int] = ("", -1)
        self.live_figures = shrinking(text(style="figure"))
        self.events, self.sleep_shunt = QSpinBox(minimum=1, maximum=10_000, value=20), field("same", 80)
        self.title, self._badge, self.channel = shrinking(text(style="heading")), simulated_badge(), QComboBox()
        self.options = {key: field(hint, 76) for key, (_, _, hint) in _OPTIONS.items()}
        self.figures = [(text(style="faint"), text(style="figure")) for _ in range(3)]
        self.warnings, self.energy, self.trace = Warnings(2), EnergyBar(), TracePlots()
        self.kinds, self.phases, self.changes = TableView(), TableView(), TableView()
        self.mean_event, self.what_if, self.verdict = MeanEventPlot(), WhatIf(), text(style="heading", wrap=True)
        self.new_name = field("New name, then Enter", 170)
        self.radio, self.view, self.small_rows = QComboBox(), QComboBox(), QCheckBox("Rows under 1 %")
        self.radio.addItems(list(_RADIOS))
        self.view.addItems([_BY_KIND, _BY_WAKEUP])
        self.evidence = text(style="faint", wrap=True)
        self._rows: list[states.State] = []
        actions = {
            "Measure": self._measure,
            "Compare with…": self._compare,
            "Save report…": self._save_report,
            "Show all": self._show_all,
        }
        self.buttons = {name: button(name, messages.guarded(action)) for name, action in actions.items()}
        self.buttons["Measure"].setObjectName("primary")
        self._lay_out()

        document.opened.connect(self._show_recording)
        document.profiled.connect(self._show_profile)
        live.ticked.connect(self._show_live)
        for choice in (self.channel, self.radio):
            choice.activated.connect(messages.guarded(lambda _: self._apply_options()))
        self.view.activated.connect(lambda _: self._show_states())
        self.small_rows.toggled.connect(lambda _: self._show_states())
        for edit in self.options.values():
            edit.editingFinished.connect(messages.guarded(self._apply_options))
        self.new_name.returnPressed.connect(messages.guarded(self._rename))
        self.kinds.itemSelectionChanged.connect(self._show_kind)
        self.kinds.cellClicked.connect(lambda *_: self._jump())
        self.kinds.cellActivated.connect(lambda *_: self._jump())
        self.trace.span_changed.connect(self._draw_trace)
        self._show_profile()
        self._show_live()

    def _lay_out(self) -> None:
        measuring = (text("Events", "faint"), self.events, text("Shunt for sleep", "faint"), self.sleep_shunt)
        bench = card(row((self.live_figures, 1), *measuring, self.buttons["Measure"]), margin=6)
        options = [part for key, edit in self.options.items() for part in (text(_OPTIONS[key][0], "faint"), edit)]
        files = (self.buttons["Compare with…"], self.buttons["Save report…"])
        header = row(self._badge, (self.title, 1), self.channel, *options, text("Radio", "faint"), self.radio)
        tiles = [column(name, value) for name, value in self.figures]
        for tile in tiles:
            tile.setSpacing(0)
        summary = card(
            row(*((tile, 1) for tile in tiles), self.buttons["Show all"], *files),
            self.energy,
            (self.trace, 1),
            margin=8,
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(self.mean_event, "Mean event")
        self.tabs.addTab(self.phases, "Phases")
        self.tabs.addTab(panel(column(self.verdict, self.changes)), "Comparison")
        self.tabs.addTab(self.what_if, "What if")
        hint = shrinking(text("Each click on a row shows its next event.", "faint"))
        choices = row(self.view, self.small_rows, (hint, 1), self.new_name)
        self.details = QSplitter(childrenCollapsible=False)
        self.details.addWidget(card((self.kinds, 1), self.evidence, choices, margin=6))
        self.details.addWidget(card(self.tabs, margin=6))
        self.details.setSizes([680, 540])
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(summary)
        self.splitter.addWidget(self.details)
        self.splitter.setSizes([280, 290])
        self.setLayout(column(bench, header, self.warnings, (self.splitter, 1)))

    @property
    def state(self) -> states.State | None:
        number = self.kinds.currentRow()
        return self._rows[number] if 0 <= number < len(self._rows) else None

    @property
    def kind(self) -> Kind | None:
        group = self.state and self.state.group
        return group if isinstance(group, Kind) else None

    def _show_live(self) -> None:
        meter, session = self._live.meter, self._live.session
        if meter is None or session is None:
            self.live_figures.setText("No live current")
        else:
            words = f"Live: {format_quantity(meter.mean_a, 'A')}  ·  {meter.events:,} events"
            self.live_figures.setText(tables.titled(words, session.acquisition.simulated))

    def _show_recording(self) -> None:
        if recording := self._document.recording:
            self.comparison = None
            self.title.setText(recording.name)
            self._badge.setVisible(recording.simulated)
            self.channel.clear()
            self.channel.addItems(
                ["automatic", *(each.name for each in recording.channels if each.unit in ("A", "V", "W"))]
            )
            self.trace.set_channels([])

    def _apply_options(self) -> None:
        given = {key: quantity_in(self.options[key], unit, name) for key, (name, unit, _) in _OPTIONS.items()}
        channel = self.channel.currentText() if self.channel.currentIndex() > 0 else None
        options = replace(self._document.options, channel=channel, radio=_RADIOS[self.radio.currentText()], **given)
        if options != self._document.options:
            options = replace(options, supply_channel=None) if options.supply_v else options
            self._document.reprofile(replace(options, rename={}))

    def _rename(self) -> None:
        kind, name, options = self.kind, self.new_name.text().strip(), self._document.options
        if kind and name:
            origins = [old for old, new in options.rename.items() if new == kind.kind] or [kind.kind]
            self.new_name.clear()
            self._document.reprofile(replace(options, rename={**options.rename, **dict.fromkeys(origins, name)}))

    def _show_profile(self) -> None:
        profile, recording, options = self._document.profile, self._document.recording, self._document.options
        for key, edit in self.options.items():
            value, found = getattr(options, key), getattr(profile, key, None)
            edit.setText(format_quantity(value, _OPTIONS[key][1], 6) if value else "")
            edit.setPlaceholderText(
                format_quantity(found, _OPTIONS[key][1])
                if found
                else "unknown"
                if key == "supply_v"
                else _OPTIONS[key][2]
            )
        self.channel.setCurrentIndex(max(self.channel.findText(options.channel or "automatic"), 0))
        self.radio.setCurrentIndex(list(_RADIOS.values()).index(options.radio if options.radio in RADIOS else None))
        for name in ("Compare with…", "Save report…", "Show all"):
            self.buttons[name].setEnabled(profile is not None)
        empty = self._document.profile_fault or ("" if recording else "Open a trace, or press Measure.")
        sheet = profile_sheet(profile, recording, plain=True) if profile and recording else None
        rows = sheet.summary if sheet else [(empty, ""), ("", ""), ("", "")]
        for (name, value), (words, figure) in zip(self.figures, rows, strict=False):
            name.setText(words)
            value.setText(figure)
        self.warnings.show_notices(sheet.warnings if sheet else [])
        self.what_if.show_profile(profile)
        self.comparison = None
        self.view.setCurrentText(_BY_WAKEUP if profile and profile.wakeups_lead else _BY_KIND)
        self._show_states()

    def _show_states(self) -> None:
        profile, by_wakeup = self._document.profile, self.view.currentText() == _BY_WAKEUP
        self._rows = []
        self.kinds.setRowCount(0)
        self.trace.set_channels([])
        self.energy.show_states(profile, self._coloured_rows())
        if profile and self._document.recording:
            self._rows = (states.by_wakeup if by_wakeup else states.by_kind)(
                profile, fold=not self.small_rows.isChecked()
            )
            table = (power_tables.wakeups_table if by_wakeup else power_tables.kinds_table)(
                profile, self._rows, plain=True
            )
            self.kinds.show_table(table, ["" if each.parts else each.colour for each in self._rows])
            self.kinds.selectRow(
                next((n for n, each in enumerate(self._rows) if each.group and each.group.mean_event), 0)
            )
            self._show_all()
        self._show_kind()

    def _coloured_rows(self) -> list[states.State]:
        if not (profile := self._document.profile):
            return []
        rows = states.by_wakeup(profile) if self.view.currentText() == _BY_WAKEUP else states.by_kind(profile)
        return [each for each in rows if not each.parts]

    def _show_all(self) -> None:
        profile, recording = self._document.profile, self._document.recording
        if profile and recording:
            channel = drawn_channel(profile, recording)
            self._show_trace(
                channel.name,
                max(profile.start_s, channel.measured()[0][0]),
                min(profile.end_s, channel.measured()[-1][1]),
            )

    def _jump(self) -> None:
        profile, recording, state = self._document.profile, self._document.recording, self.state
        if profile and recording and state and state.groups:
            starts_s, lengths_s = states.spans_of(profile, state)
            self._jumped = state.name, (self._jumped[1] + 1) % len(starts_s) if self._jumped[0] == state.name else 0
            start_s, length_s = float(starts_s[self._jumped[1]]), float(lengths_s[self._jumped[1]])
            holders = [
                each.name for each in recording.channels if each.statistics(*each.span(start_s, start_s + length_s))
            ]
            self._show_trace(
                profile.channel if profile.channel in holders else holders[0],
                start_s - length_s,
                start_s + 2 * length_s,
            )

    def _show_trace(self, name: str, start_s: float, end_s: float) -> None:
        if (recording := self._document.recording) and name not in self.trace.plots:
            self.trace.set_channels([recording.channel(name).spec])
            self.trace.plots[name].logarithmic = True
            self.trace.plots[name].plot.show_gaps(recording.channel(name))
            if profile := self._document.profile:
                self.trace.plots[name].plot.shades.show_spans(shading_of(profile, self._coloured_rows()))
        self.trace.show_span(start_s, end_s)

    def _draw_trace(self) -> None:
        for name, plot in self.trace.plots.items():
            if recording := self._document.recording:
                plot.show_stored(recording.channel(name))

    def _show_kind(self) -> None:
        profile, kind, comparison = self._document.profile, self.kind, self.comparison
        group = self.state and self.state.group
        other = comparison.partner(group) if comparison and group else None
        self.mean_event.show_kind(group, other, profile.plotted_unit if profile else "A")
        self.phases.show_table(power_tables.phases_table(kind)) if kind else self.phases.setRowCount(0)
        self.evidence.setText(f"Confidence {power_tables.sureness(kind)}. Evidence: {kind.evidence}." if kind else "")
        self.evidence.setVisible(kind is not None)
        self.new_name.setEnabled(kind is not None)
        if comparison:
            self.verdict.setText(
                f"{tables.titled(comparison.b.name, comparison.b.simulated)} (B, dashed): {comparison.verdict}"
            )
            self.changes.show_table(comparison_sheet(comparison).tables[0])
        else:
            self.verdict.setText("Press “Compare with…” to set a second firmware against this one.")
            self.changes.setRowCount(0)

    def _measure(self) -> None:
        shunt_ohm = quantity_in(self.sleep_shunt, "ohm", "Shunt for sleep")
        self._capture.start(self._bench(), self.events.value(), shunt_ohm, self._document.open)

    def _compare(self) -> None:
        profile, options = self._document.profile, replace(self._document.options, channel=None, supply_channel=None)
        if not profile or not (
            path := dialogs.choose_file(self, "The second firmware's trace", self._document.path.parent)
        ):
            return

        def profiled(recording: Recording, job: Job) -> Comparison:
            with recording:
                return compare_profiles(profile, profile_recording(recording, options, job))

        def show(comparison: Comparison) -> None:
            if self._document.profile is profile:
                self.comparison = comparison
                self.warnings.show_notices(comparison.warnings)
                self._show_kind()
                self._messages.note(self.verdict.text())

        def compare(recording: Recording) -> None:
            self._jobs.run("Comparing", lambda job: profiled(recording, job), show)

        self._document.read(path, None, compare)

    def _save_report(self) -> None:
        profile, recording, comparison = self._document.profile, self._document.recording, self.comparison
        if not profile or not recording:
            raise InputError("There is no profile to report.", "Open a trace first.")
        if not (
            path := dialogs.choose_output(
                self, "Save report", self._document.path.with_suffix(".html"), "HTML (*.html)"
            )
        ):
            return

        def write(_: Job) -> None:
            from ...reports.html import write_sheet

            sheet = comparison_sheet(comparison) if comparison else profile_sheet(profile, recording)
            write_sheet(sheet.worded(in_own_words), path, force=True)

        self._jobs.run("Writing the report", write, lambda _: self._messages.note(f"Wrote {path}."))
