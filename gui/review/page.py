"""Looking through a recording."""

from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QListWidget, QListWidgetItem, QSplitter, QTabWidget, QWidget

from ...analysis.signals.spectrum import spectrum
from ...daq.errors import InputError, StorageError
from ...daq.files import check_output, whole_file
from ...daq.formats.exporting import export
from ...daq.formats.label_tables import not_yet_in, read_labels, write_labels
from ...daq.units import format_quantity
from ...reports import tables
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..messages import Messages
from ..plots.base import Plot
from ..theme import theme
from ..widgets import TableView, Warnings, button, card, column, panel, row, shrinking, simulated_badge, text
from .label_editor import LabelEditor
from .selection import statistics_table
from .traces import Traces

_SHOWN_AT_FIRST = 4
_LOOK_BACK_EVERY_MS = 1000


class ReviewPage(QWidget):
    def __init__(self, document: Document, jobs: Jobs, messages: Messages) -> None:
        super().__init__()
        self._document, self._jobs, self._messages = document, jobs, messages
        self._spectrum_job: Job | None = None
        self.traces = traces = Traces(document)
        self.editor = LabelEditor(document, traces, messages)
        self.title, self._badge, self.warnings = shrinking(text(style="figure")), simulated_badge(), Warnings(2)
        self.logarithmic, self.channels = QCheckBox("Log current"), QListWidget()
        self.statistics, self._about, self._span = TableView(), TableView(), text(style="faint")
        self.spectrum, self.spectrum_channel, self.spectrum_curve = Plot("Hz", ""), QComboBox(), pg.PlotCurveItem()
        self.spectrum.item.addItem(self.spectrum_curve)
        actions = {
            "Save as recording…": self._save,
            "Export selection…": self._export,
            "Save picture…": self._save_picture,
            "Zoom in": lambda: traces.zoom(0.4),
            "Zoom out": lambda: traces.zoom(2.5),
            "Show all": traces.show_all,
            "Zoom to cursors": lambda: traces.show_around(*traces.cursors),
            "Bring cursors here": traces.bring_cursors,
        }
        self.buttons = {name: button(name, messages.guarded(action)) for name, action in actions.items()}
        files, views = list(self.buttons.values())[:3], list(self.buttons.values())[3:]

        self.tabs = QTabWidget()
        self.tabs.addTab(self.statistics, "Between the cursors")
        self.tabs.addTab(panel(row((self.spectrum, 1), column(self.spectrum_channel, None))), "Spectrum")
        self.tabs.addTab(self._about, "About")
        self.tabs.setCornerWidget(self._span)
        self._picture = card(row(*views, None, self.logarithmic), (traces, 1), margin=6)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self._picture)
        self.splitter.addWidget(card(self.tabs, margin=6))
        self.splitter.setSizes([500, 160])
        self.channels.setMaximumHeight(96)
        side = card(text("Channels", "heading"), self.channels, (self.editor, 1))
        side.setFixedWidth(290)
        self.setLayout(
            column(row(self._badge, (self.title, 1), *files), self.warnings, (row((self.splitter, 1), side), 1))
        )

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

    def import_labels(self) -> None:
        if (recording := self._document.recording) is None:
            raise InputError("No recording is open.", "Open the one that the labels belong to.")
        if path := dialogs.choose_file(self, "Import labels", self._document.path.parent, "Tables (*.csv *.tsv *.txt)"):
            new = not_yet_in(recording, read_labels(path))
            with self._document.edit_labels() as log:
                log.extend(new, within=(recording.start_s, recording.end_s))
            self._messages.note(f"Added {len(new):,} label(s) and mark(s).")

    def export_labels(self) -> None:
        if self._document.recording is None:
            raise InputError("No recording is open.", "Open one first.")
        if path := self._output("Export labels", "-labels.csv", "CSV (*.csv)"):
            check_output(path, force=True, source=self._document.path)
            rows = write_labels(path, [*self._document.labels, *self._document.marks], force=True)
            self._messages.note(f"Wrote {rows:,} rows to {path}.")

    def _show_recording(self) -> None:
        if (recording := self._document.recording) is None:
            return
        self.title.setText(recording.name)
        self._badge.setVisible(recording.simulated)
        self.buttons["Save as recording…"].setVisible(recording.temporary)
        self._about.show_table(tables.Table("", ("", ""), [*tables.provenance_rows(recording)], 2))
        self._about.horizontalHeader().hide()
        self.channels.clear()
        worth_a_plot = [channel for channel in recording.channels if channel.spec.dtype != "uint32"][:_SHOWN_AT_FIRST]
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
            self.warnings.show_notices(dict.fromkeys([*recording.warnings, *spoiling]))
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

    def _output(self, title: str, suffix: str, kinds: str) -> Path | None:
        source = self._document.path
        return dialogs.choose_output(self, title, source.with_name(source.stem + suffix), kinds)

    def _save(self) -> None:
        if path := self._output("Save as recording", ".h5", "Recordings (*.h5)"):
            self._document.save_as(path)

    def _export(self) -> None:
        recording, (start_s, end_s), names = self._document.recording, self.traces.cursors, self._shown()
        kinds = "CSV (*.csv);;NumPy (*.npz);;MATLAB (*.mat)"
        if recording and (path := self._output("Export selection", "-selection.csv", kinds)):
            exporting = self._jobs.run(
                f"Exporting {path.name}",
                lambda job: export(
                    recording, path, start_s=start_s, end_s=end_s, channels=names, force=True, progress=job
                ),
                lambda rows: self._messages.note(f"Wrote {rows:,} rows to {path}."),
            )
            self._document.hold(exporting)

    def _save_picture(self) -> None:
        if path := self._output("Save picture", ".png", "PNG (*.png)"):
            with whole_file(path, force=True) as scratch:
                if not self.grab().save(str(scratch), "PNG"):  # the whole page, so that the simulated mark is on it
                    raise StorageError(f"{path} cannot be written.", "Choose another folder.")
            self._messages.note(f"Wrote {path}.")
