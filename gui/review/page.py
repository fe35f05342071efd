"""Looking through a recording."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QListWidget,
    QListWidgetItem,
    QSplitter,
    QTabWidget,
    QWidget,
)

from ...analysis.labels.overlap import overlap_notices
from ...analysis.signals.spectrum import spectrum
from ...daq.channel import Role
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from ...reports import tables
from ..document import Document
from ..jobs import Job, Jobs
from ..messages import Messages
from ..plots.base import Plot
from ..plots.browser import Traces
from ..plots.navigation import add_navigation_keys
from ..shortcuts import add_shortcut
from ..theme import theme
from ..widgets import TableView, Warnings, button, card, column, panel, row, scrolling, shrinking, simulated_badge, text
from .details_dialog import DetailsDialog
from .files import ReviewFiles
from .label_editor import LabelEditor
from .selection import statistics_table

_SHOWN_AT_FIRST = 4
_LOOK_BACK_EVERY_MS = 1000
_SIDE_WIDTH, _FIGURES_HEIGHT = 290, 110
_DETAIL_SHARE = 0.45  # of the page's height, for the spectrum and the details


def _shown_at_first(recording: Recording) -> list[Channel]:
    """An accelerometer's three axes count as one, and are never parted."""
    analogue = [channel for channel in recording.channels if not channel.spec.is_raw_words]
    further_axes = [channel for channel in analogue if channel.role is Role.ACCELEROMETER][1:3]
    first = [channel for channel in analogue if channel not in further_axes][:_SHOWN_AT_FIRST]
    return first + further_axes * any(channel.role is Role.ACCELEROMETER for channel in first)


class ReviewPage(QWidget):
    def __init__(self, document: Document, jobs: Jobs, messages: Messages) -> None:
        super().__init__()
        self._document, self._jobs, self._messages = document, jobs, messages
        self._spectrum_job: Job | None = None
        self._sizes_with_figures: list[int] = []
        self.traces = traces = Traces(document)
        files = ReviewFiles(self, document, jobs, messages)
        self.import_labels, self.export_labels = files.import_labels, files.export_labels
        self.editor = LabelEditor(document, traces, messages)
        self.title, self._badge, self.warnings = shrinking(text(style="heading")), simulated_badge(), Warnings(1)
        self.logarithmic, self.channels = QCheckBox("Log scale for current"), QListWidget()
        self.statistics, self._span, self.wearer = TableView(), text(style="faint"), shrinking(text(style="heading"))
        self.about, self.history = TableView(), TableView()
        self.spectrum, self.spectrum_channel, self.spectrum_curve = Plot("Hz", ""), QComboBox(), pg.PlotCurveItem()
        self.spectrum.item.addItem(self.spectrum_curve)
        actions = {
            "Zoom in": ("+", "+", lambda: traces.zoom(0.4)),
            "Zoom out": ("−", "-", lambda: traces.zoom(2.5)),
            "Show all": ("All", "A", traces.show_all),
            "Zoom to cursors": ("To cursors", "Z", lambda: traces.show_around(*traces.cursors)),
            "Bring cursors here": ("Bring cursors", "C", traces.bring_cursors),
            "Show only the traces": ("Enlarge", "F", self._fold),
            "Save as recording…": ("Save as recording…", "Ctrl+S", files.save),
            "Export selection…": ("Export…", "Ctrl+E", lambda: files.export(self._shown(), *traces.cursors)),
            "Save picture…": ("Picture…", "Ctrl+P", files.save_picture),
            "Correct the details…": ("Correct…", "D", self._correct),
            "Remove overlaps": ("Remove overlaps", "O", self.editor.untangle),
        }
        self.buttons = {
            name: button(words, messages.guarded(action), tip=f"{name.rstrip('…')} ({key})")
            for name, (words, key, action) in actions.items()
        }
        for name, made in self.buttons.items():
            made.setAccessibleName(name)
        self._lay_out()

        add_navigation_keys(self, traces)
        self.editor.add_keys(self)
        bound = {key.toString() for action in self.actions() for key in action.shortcuts()}
        for name, (_, key, _) in actions.items():
            if key not in bound:
                add_shortcut(self, key, name.rstrip("…"), self.buttons[name].click)
        self.editor.name_wanted.connect(self._show_editor)
        self.tabs.currentChanged.connect(self._make_room)
        document.opened.connect(self._show_recording)
        document.changed.connect(self._refresh)
        document.profiled.connect(self._refresh)
        self.channels.itemChanged.connect(self._show_channels)
        self.logarithmic.toggled.connect(self._rescale)
        traces.cursors_moved.connect(self._show_selection)
        self.tabs.currentChanged.connect(self._show_selection)
        self.spectrum_channel.activated.connect(self._show_selection)
        self._timer = QTimer(self, interval=_LOOK_BACK_EVERY_MS)
        self._timer.timeout.connect(messages.guarded(document.refresh))
        self._timer.start()

    def _lay_out(self) -> None:
        *tools, correct, untangle = self.buttons.values()
        self.buttons["Show only the traces"].setCheckable(True)
        self.buttons["Save as recording…"].hide()
        untangle.hide()
        self.about.horizontalHeader().hide()
        self.tabs, self.side_tabs = QTabWidget(), QTabWidget()
        self.tabs.addTab(self.statistics, "Between the cursors")
        self.tabs.addTab(panel(row((self.spectrum, 1), column(self.spectrum_channel, None))), "Spectrum")
        self.tabs.addTab(panel(row((self.about, 1), (self.history, 1))), "About")
        self.tabs.setCornerWidget(self._span)
        self.side_tabs.addTab(self.editor, "Labels and marks")
        self.side_tabs.addTab(panel(column((self.channels, 1), self.logarithmic)), "Channels")
        self._side = card(row((self.wearer, 1), correct), (self.side_tabs, 1), margin=6)
        self._side.setFixedWidth(_SIDE_WIDTH)
        self._figures = card(self.tabs, margin=4)
        traces = scrolling(column(self.traces))  # for more channels than the screen has room for
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(panel(row((card((traces, 1), margin=4), 1), self._side)))
        self.splitter.addWidget(self._figures)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([1, _FIGURES_HEIGHT])
        top = row(self._badge, (self.title, 1), *tools)
        top.setSpacing(4)
        self.setLayout(layout := column(top, row((self.warnings, 1), untangle), (self.splitter, 1)))
        layout.setSpacing(6)

    def _fold(self) -> None:
        for part in (self._side, self._figures):
            part.setHidden(self.buttons["Show only the traces"].isChecked())

    def _show_editor(self) -> None:
        self._side.show()
        self.side_tabs.setCurrentWidget(self.editor)

    def _make_room(self, tab: int) -> None:
        """The figures need a few lines. The other tabs borrow from the traces, and give it back."""
        sizes = self.splitter.sizes()
        if tab and not self._sizes_with_figures:
            self._sizes_with_figures, wanted = sizes, max(sizes[1], round(_DETAIL_SHARE * sum(sizes)))
            self.splitter.setSizes([sum(sizes) - wanted, wanted])
        elif not tab:
            self.splitter.setSizes(self._sizes_with_figures)
            self._sizes_with_figures = []

    def _correct(self) -> None:
        self._document.editable()
        dialog = DetailsDialog(self, self._document)
        self._document.opened.connect(dialog.reject)  # what was typed is not meant for another recording
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _show_details(self, recording: Recording) -> None:
        about, corrections = self._document.about, self._document.corrections
        self.wearer.setText(" · ".join(filter(None, (about.subject or "No subject", about.position))))
        self.about.show_table(tables.Table("", ("", ""), [*tables.provenance_rows(recording, about)], 2))
        self.history.show_table(tables.corrections_table(corrections))
        self.history.setVisible(bool(corrections))

    def _show_recording(self) -> None:
        if (recording := self._document.recording) is None:
            return
        self.title.setText(recording.name)
        self._badge.setVisible(recording.simulated)
        self.buttons["Save as recording…"].setVisible(recording.temporary)
        self.channels.clear()
        worth_a_plot = _shown_at_first(recording)
        for channel in recording.channels:
            item = QListWidgetItem(channel.name)
            item.setCheckState(Qt.CheckState.Checked if channel in worth_a_plot else Qt.CheckState.Unchecked)
            self.channels.addItem(item)
        self.editor.table.clearSelection()
        self._show_channels()
        self.traces.show_all()
        self.traces.bring_cursors()
        self._refresh()

    def _shown(self) -> list[str]:
        items = (self.channels.item(index) for index in range(self.channels.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _show_channels(self) -> None:
        self.spectrum_channel.clear()
        self.spectrum_channel.addItems(self._shown())
        self.traces.show_channels(self._shown())

    def _rescale(self, logarithmic: bool) -> None:
        self.traces.logarithmic = logarithmic
        self.traces.refresh()

    def _refresh(self) -> None:
        if recording := self._document.recording:
            doubts = self._document.profile.warnings if self._document.profile else ()
            spoiling = [notice for notice in doubts if notice.code in ("clipped", "reversed")]  # the figures below
            given = (each for each in self._document.labels if each.origin != "model")
            overlapping = overlap_notices(recording.name, given)
            self.warnings.show_notices(dict.fromkeys([*overlapping, *recording.warnings, *spoiling]))
            self.buttons["Remove overlaps"].setVisible(bool(overlapping))
            self._show_details(recording)
            self.traces.refresh()
            self.editor.refresh()
            self._show_selection()

    def _show_selection(self) -> None:
        start_s, end_s = self.traces.cursors
        ends = " to ".join(format_quantity(time_s, "s", 7) for time_s in (start_s, end_s))
        self._span.setText(f"{ends}   Δ {format_quantity(end_s - start_s, 's', 5)}")
        self._span.adjustSize()
        self.statistics.show_table(statistics_table(self._document, self._shown(), start_s, end_s))
        if self._spectrum_job:
            self._spectrum_job.cancel()
        recording, name = self._document.recording, self.spectrum_channel.currentText()
        if self.tabs.currentIndex() == 1 and recording and name:
            channel = recording.channel(name)
            self.spectrum.y_axis.unit = channel.unit
            self._spectrum_job = self._jobs.run(
                "Spectrum",
                lambda _: spectrum(channel, *channel.span(start_s, end_s)),
                lambda result: self._draw_spectrum(theme.trace_colour(channel.role), *result),
                lambda _: self.spectrum_curve.setData([], []),
            )

    def _draw_spectrum(self, colour: str, frequencies: np.ndarray, amplitudes: np.ndarray) -> None:
        for axis in (self.spectrum.x_axis, self.spectrum.y_axis):
            axis.setLogMode(True)  # pyright: ignore[reportArgumentType]
        floor = amplitudes.max() * 1e-6 or 1e-15
        self.spectrum_curve.setData(np.log10(frequencies), np.log10(np.maximum(amplitudes, floor)), pen=colour)
        self.spectrum.box.autoRange()
