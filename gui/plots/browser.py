"""A recording's overview strip, labels and traces, zoomed together, with two cursors."""

from collections.abc import Sequence
from typing import Any, Protocol

import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...analysis.power import Profile
from ...daq.channel import Floats, Role
from ...daq.labels import Label, Mark
from ...daq.store.recording import Recording
from ...reports import palette
from ...reports.power import states
from ..widgets import column
from .labels import LabelLane
from .trace import TracePlot, TracePlots

_OVERVIEW_HEIGHT = 30
Shading = list[tuple[Floats, Floats, str, str]]
"""For each colour, the starts and the ends of its events, the colour, and a caption."""


class Viewed(Protocol):
    """An open file, or what a live bench has just given."""

    @property
    def recording(self) -> Recording | None: ...
    @property
    def profile(self) -> Profile | None: ...
    @property
    def labels(self) -> Sequence[Label]: ...
    @property
    def marks(self) -> Sequence[Mark]: ...


def shading_of(profile: Profile, rows: Sequence[states.State]) -> Shading:
    groups = [(*states.spans_of(profile, row), row.colour) for row in rows]
    groups.sort(key=lambda group: -len(group[0]))  # the rare on top
    return [(starts_s, starts_s + lengths_s, colour, "") for starts_s, lengths_s, colour in groups]


def region(colour: str, alpha: int, *, body_moves: bool = True) -> pg.LinearRegionItem:
    shade = QColor(colour)
    shade.setAlpha(alpha)
    pen, hover = pg.mkPen(colour, width=2), pg.mkPen(colour, width=4)
    made = pg.LinearRegionItem(brush=shade, hoverBrush=shade, movable=body_moves, pen=pen, hoverPen=hover)
    for line in made.lines:
        line.setMovable(True)
    return made


class Traces(QWidget):
    cursors_moved = Signal()

    def __init__(self, viewed: Viewed) -> None:
        super().__init__()
        self.viewed = viewed
        self.plots, self.lane = TracePlots(), LabelLane()
        self.cursors = (0.0, 1.0)
        self.logarithmic = False
        self.overview: TracePlot | None = None
        self.cursor_items: list[pg.LinearRegionItem] = []
        self._window_item = region(palette.BLUE, 45)
        self._column = column(self.lane, (self.plots, 1))
        self._column.setSpacing(2)
        self.setLayout(self._column)
        self.plots.span_changed.connect(self._follow)
        self._window_item.sigRegionChanged.connect(lambda item: self.plots.show_span(*item.getRegion()))

    def show_channels(self, names: Sequence[str]) -> None:
        recording = self.viewed.recording
        specs = [recording.channel(name).spec for name in names] if recording else []
        self.plots.set_channels(specs)
        self.cursor_items = [region(palette.GREY, 22, body_moves=False) for _ in self.plots.panes]
        for pane, cursors in zip(self.plots.panes, self.cursor_items, strict=True):
            pane.item.addItem(cursors, ignoreBounds=True)
            cursors.sigRegionChanged.connect(lambda item: self.set_cursors(*item.getRegion()))
        if self.overview:
            self.overview.item.removeItem(self._window_item)
            self._column.removeWidget(self.overview)
            self.overview.hide()
            self.overview.deleteLater()
        self.overview = TracePlot(specs[:1], titled=False) if specs else None
        if self.overview:
            self.overview.setFixedHeight(_OVERVIEW_HEIGHT)
            self.overview.item.hideAxis("bottom")
            self.overview.box.setMouseEnabled(False, False)
            self.overview.y_axis.setTicks([[]])
            self.overview.item.addItem(self._window_item, ignoreBounds=True)
            self._column.addWidget(self.overview)
        self.set_cursors(*self.cursors)
        self.refresh()

    def refresh(self) -> None:
        if (recording := self.viewed.recording) is None:
            return
        for name, trace in self.plots.plots.items():
            trace.plot.show_gaps(recording.channel(name))
            trace.plot.shades.show_spans(self._shading(recording, name))
        if overview := self.overview:
            overview.box.setXRange(recording.start_s, max(recording.end_s, recording.start_s + 1e-9), padding=0.003)
            overview.traces[0].show_envelope(recording.channel(overview.traces[0].spec.name).envelope(bins=1000))
        self.lane.show_labels(self.viewed.labels, self.viewed.marks)
        self._follow(*self.plots.span)

    def show_all(self) -> None:
        if recording := self.viewed.recording:
            self.plots.show_span(recording.start_s, recording.end_s)

    def show_around(self, start_s: float, end_s: float, margin: float = 0.1) -> None:
        self.plots.show_span(start_s - margin * (end_s - start_s), end_s + margin * (end_s - start_s))

    def zoom(self, factor: float) -> None:
        self.show_around(*self.plots.span, margin=(factor - 1) / 2)

    def set_cursors(self, start_s: float, end_s: float) -> None:
        self.cursors = (start_s, end_s)
        for item in self.cursor_items:
            _place(item, start_s, end_s)
        self.cursors_moved.emit()

    def bring_cursors(self) -> None:
        start_s, end_s = self.plots.span
        self.set_cursors(start_s + (end_s - start_s) / 4, end_s - (end_s - start_s) / 4)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._follow(*self.plots.span)

    def _show_window(self) -> None:
        _place(self._window_item, *self.plots.span)

    def _shading(self, recording: Recording, name: str) -> Shading:
        profile = self.viewed.profile
        shaded = profile and (profile.channel == name or recording.about.measurement)
        return shading_of(profile, states.leading(profile)) if profile and shaded else []

    def _follow(self, start_s: float, end_s: float) -> None:
        self.lane.show_span(start_s, end_s)
        self._show_window()
        if recording := self.viewed.recording:
            known, profile = {channel.name: channel for channel in recording.channels}, self.viewed.profile
            for name, trace in self.plots.plots.items():
                is_current = trace.spec.role in (Role.CURRENT, Role.SHUNT) or bool(profile and profile.channel == name)
                trace.logarithmic = self.logarithmic and is_current
                if name in known:
                    trace.show_stored(known[name])


def _place(item: Any, start_s: float, end_s: float) -> None:
    item.blockSignals(True)
    item.setRegion((start_s, end_s))
    item.blockSignals(False)
