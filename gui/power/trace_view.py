"""The Power page's trace: current, pins and log lines on one axis, with an event's mean and phases over it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from ...analysis.power import Profile
from ...analysis.power.triggering import Shot
from ...daq.store.recording import Recording
from ...reports import palette
from ...reports.power import states
from ..plots.browser import Shading, Traces, Viewed, shading_of
from ..plots.grouping import is_logic
from ..plots.trace import Trace
from ..theme import theme

_MOST_PINS = 8


class PowerTraces(Traces):
    def __init__(self, viewed: Viewed) -> None:
        super().__init__(viewed)
        self.logarithmic, self.channel = True, ""
        self.shot: Shot | None = None
        self.mean_curve = pg.PlotCurveItem(antialias=True)
        self.mean_curve.setOpacity(0.45)
        self.mean_curve.setZValue(-1)
        self._events: Shading = []
        self._scrolling = False
        self._mean = (np.empty(0), np.empty(0))
        self.lane.hide()

    @property
    def current(self) -> Trace | None:
        return self.plots.plots.get(self.channel)

    def show_current(self, name: str) -> None:
        """With the recording's logic pins. No name shows nothing."""
        recording = self.viewed.recording
        if trace := self.current:
            trace.plot.item.removeItem(self.mean_curve)
        pins = [each.name for each in recording.channels if is_logic(each.spec)][:_MOST_PINS] if recording else []
        self.channel, self.shot = name, None
        self.show_channels([name, *pins] if name else [])
        if trace := self.current:
            trace.plot.item.addItem(self.mean_curve, ignoreBounds=True)

    def show_events(self, profile: Profile | None, rows: list[states.State], *, keep_earlier: bool = False) -> None:
        """With `keep_earlier`, events from before the profile's start keep the colours that they had."""
        earlier, recording = [], self.viewed.recording
        if profile and recording and keep_earlier:
            for starts_s, ends_s, colour, _ in self._events:
                kept = (starts_s < profile.start_s) & (ends_s > recording.start_s)
                earlier += [(starts_s[kept], ends_s[kept], colour, "")] * bool(kept.any())
        by_colour: dict[str, Shading] = {}
        for group in [*earlier, *(shading_of(profile, rows) if profile else [])]:
            by_colour.setdefault(group[2], []).append(group)
        self._events = sorted(
            (
                (np.concatenate([each[0] for each in groups]), np.concatenate([each[1] for each in groups]), colour, "")
                for colour, groups in by_colour.items()
            ),
            key=lambda group: -len(group[0]),
        )
        self.refresh()

    def show_shot(self, shot: Shot | None, profile: Profile | None) -> None:
        """The event in the middle of the view, over the mean of its kind."""
        self.shot, mean = shot, shot and shot.kind and shot.kind.mean_event
        self._mean = (np.empty(0), np.empty(0))
        if shot and mean and profile:
            self._mean = shot.start_s + mean.time_s, (mean.current_a - profile.offset_a) / profile.amperes_per_unit
        if trace := self.current:
            trace.plot.show_remark(
                f"over the mean of {mean.count} {shot.kind.kind}" if shot and shot.kind and mean else ""
            )
        if shot:
            self.plots.show_span(*shot.span)
            self.set_cursors(shot.start_s, shot.start_s + shot.duration_s)
        self.refresh()

    def refresh(self) -> None:
        self.lane.setVisible(bool(self.channel and (self.viewed.marks or self.viewed.labels)))
        self.mean_curve.setPen(pg.mkPen(QColor(theme.colours.faint), width=4))
        super().refresh()

    def scroll_to(self, start_s: float, end_s: float) -> None:
        """For each frame. The overview waits for the next `refresh`."""
        self._scrolling = True
        try:
            self.plots.show_span(start_s, end_s)
        finally:
            self._scrolling = False

    @property
    def has_cursors(self) -> bool:
        return any(item.scene() for item in self.cursor_items)

    def show_cursors(self, shown: bool) -> None:
        """Merely hidden, they would still be laid out in every frame."""
        if shown != self.has_cursors:
            for pane, item in zip(self.plots.panes, self.cursor_items, strict=True):
                pane.item.addItem(item, ignoreBounds=True) if shown else pane.item.removeItem(item)

    def _show_window(self) -> None:
        if not self._scrolling:
            super()._show_window()

    def _shading(self, recording: Recording, name: str) -> Shading:
        if name != self.channel:
            return []
        if not ((shot := self.shot) and shot.kind and len(shot.kind.phases) > 1):
            return self._events
        phases = [(shot.start_s + each.start_s, each) for each in shot.kind.phases]
        others = [
            (starts[starts != shot.start_s], ends[starts != shot.start_s], *rest)
            for starts, ends, *rest in self._events
        ]
        own = [
            (np.array([at]), np.array([at + each.duration_s]), palette.phase_colour(each.name), each.name)
            for at, each in phases
        ]
        return [*others, *own]  # pyright: ignore[reportReturnType]

    def _follow(self, start_s: float, end_s: float) -> None:
        super()._follow(start_s, end_s)
        self.mean_curve.setVisible(bool(self.shot and len(self._mean[0])))
        if (trace := self.current) and self.mean_curve.isVisible():
            self.mean_curve.setData(self._mean[0], trace.heights(self._mean[1]))
