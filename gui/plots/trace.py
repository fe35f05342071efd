"""Channels over time, drawn from their envelopes, so that no spike is lost at any zoom."""

import html
import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QGraphicsTextItem, QWidget

from ...daq.channel import ChannelSpec, Floats
from ...daq.store.stored_channel import Channel, Envelope
from ...reports import palette
from ..theme import theme
from ..widgets import column
from .band import Band
from .base import Plot
from .grouping import grouped, is_logic, title_of
from .spans import Spans

_DECADES = 6
_DOTS_BELOW = 120
_SHORTEST_SPAN_S = 1e-9
_AXIS_COLOURS = (palette.PINK, palette.SKY, palette.YELLOW)
_TIME_AXIS_PIXELS = 18
_PIN_PIXELS, _PIN_HEIGHT = 17, 0.65  # the second is of its row


class Trace:
    """One channel's line in a plot. With a `row`, it is a logic pin's, in that row from the top."""

    def __init__(self, plot: "TracePlot", spec: ChannelSpec, row: int | None = None) -> None:
        self.plot, self.box, self.spec, self._row = plot, plot.box, spec, row
        self.logarithmic = False
        self.extent: tuple[float, float] | None = None
        self._floor = 0.0
        self.band, self.curve, self.dots = Band(), pg.PlotCurveItem(), pg.ScatterPlotItem(size=5, pen=None)
        for part in (self.band, self.curve, self.dots):
            plot.item.addItem(part, ignoreBounds=True)

    def set_colour(self, colour: str) -> None:
        self.band.colour = QColor(colour)
        self.curve.setPen(pg.mkPen(colour, width=1))
        self.dots.setBrush(colour)

    def heights(self, values: Floats) -> Floats:
        """Where values are drawn. Zero and below have no logarithm, so they lie along the bottom."""
        if self._row is not None:
            top = max(float(values.max(initial=1)), 1)
            return (1 + _PIN_HEIGHT * (2 * values / top - 1)) / 2 - self._row - 1
        return np.log10(np.maximum(values, self._floor or 1e-9)) if self.logarithmic else values

    def show_envelope(self, view: Envelope) -> None:
        count, both = len(view.time_s), np.concatenate([view.min, view.max])
        if self.logarithmic and len(above := both[both > 0]):
            self._floor = max(np.partition(above, len(above) // 50)[len(above) // 50] / 2, above.max() / 10**_DECADES)
        low, high = np.split(self.heights(both), 2)
        as_line = bool((view.min == view.max).all()) and count < self.box.width() and self._row is None
        self.band.show_bins((view.time_s, low, high, view.after_gap) if count and not as_line else None)
        self.curve.setVisible(as_line)
        self.dots.setVisible(as_line and count < _DOTS_BELOW)
        if as_line:
            self.curve.setData(view.time_s, high, connect=np.append(~view.after_gap[1:], False)[:count])
            if count < _DOTS_BELOW:
                self.dots.setData(view.time_s, high)
        self.extent = (float(low.min()), float(high.max())) if count else None
        self.plot.fit()

    def show_stored(self, channel: Channel) -> None:
        """What is in view, with a sample more on each side so that the line reaches the edges."""
        first, stop = channel.span(*self.box.viewRange()[0])
        pixels = max(round(self.box.width() * self.plot.devicePixelRatioF()), 300)
        self.show_envelope(channel.envelope(max(first - 1, 0), stop + 1, pixels))


class TracePlot(Plot):
    """One channel, the axes of one sensor, or logic pins."""

    def __init__(self, specs: Sequence[ChannelSpec], *, titled: bool = True) -> None:
        super().__init__("s", specs[0].unit)
        self._title, self.is_logic = title_of(specs) * titled, is_logic(specs[0])
        self.shades, self.gaps = Spans(0.22, banded=True), Spans(0.7, hatched=True)
        for part in (self.shades, self.gaps):
            self.item.addItem(part, ignoreBounds=True)
        self.traces = [Trace(self, spec, row if self.is_logic else None) for row, spec in enumerate(specs)]
        self.box.disableAutoRange()
        self.box.setLimits(minXRange=_SHORTEST_SPAN_S)
        self._remark = ""
        self.caption = QGraphicsTextItem(self.box)
        self.caption.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.caption.setPos(0, 1)
        self.caption.document().setDocumentMargin(2)
        if self.is_logic:
            self.y_axis.setTicks([[(-row - 0.5, spec.name[:12]) for row, spec in enumerate(specs)]])
            self.y_axis.setStyle(tickLength=0, hideOverlappingLabels=False)
            self.item.showGrid(False, False)
            self.box.setYRange(-len(specs), 0, padding=0)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        words = [(self._title, theme.colours.text)] * bool(self._title)
        for place, trace in enumerate(self.traces):
            own = theme.colours.faint if self.is_logic else theme.trace_colour(trace.spec.role)
            is_axis = len(self.traces) > 1 and not self.is_logic
            trace.set_colour(_AXIS_COLOURS[place] if is_axis else own)
            words += [(f"■ {trace.spec.name}", _AXIS_COLOURS[place])] * is_axis
        words += [(self._remark, theme.colours.faint)] * bool(self._remark)
        ground = QColor(theme.colours.card)
        ground.setAlpha(200)  # a spike under it still shows
        parts = " ".join(f'<span style="color: {colour}">{html.escape(each[:60])}</span>' for each, colour in words)
        self.caption.setHtml(f'<span style="background: {ground.name(QColor.NameFormat.HexArgb)}">{parts}</span>')
        self.caption.setZValue(100)

    def show_remark(self, words: str) -> None:
        """After the title. The two then move down, clear of the names of what is shaded."""
        if words != self._remark:
            self._remark = words
            self.caption.setPos(0, 18 if words else 1)
            self.restyle()

    def show_gaps(self, channel: Channel) -> None:
        starts, ends = [gap.start_s for gap in channel.gaps], [gap.end_s for gap in channel.gaps]
        self.gaps.show_spans([(starts, ends, palette.GREY, "gap")])

    def fit(self) -> None:
        """Holds the scale still while the traces fit it fairly: a scale that twitches cannot be read."""
        if self.y_axis.logMode != self.traces[0].logarithmic:  # it redraws the axis
            self.y_axis.setLogMode(self.traces[0].logarithmic)  # pyright: ignore[reportArgumentType]
        if self.is_logic or not (extents := [trace.extent for trace in self.traces if trace.extent]):
            return
        low, high = min(low for low, _ in extents), max(high for _, high in extents)
        margin = 0.08 * (high - low) or 0.05 * abs(high) or 1.0
        bottom, top = self.box.viewRange()[1]
        fits = bottom <= low and high <= top and top - bottom < 2 * (high - low + 2 * margin)
        if not fits and math.isfinite(margin):
            self.box.setYRange(low - margin, high + margin, padding=0)


class TracePlots(QWidget):
    """Plots one above the other, on one time axis. `plots` has each channel's trace, and `panes` the plots."""

    span_changed = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.plots: dict[str, Trace] = {}
        self.panes: list[TracePlot] = []
        self.span = (0.0, 1.0)
        self._column = column()
        self._column.setSpacing(0)
        self.setLayout(self._column)

    def set_channels(self, specs: Sequence[ChannelSpec]) -> None:
        for pane in self.panes:
            self._column.removeWidget(pane)
            pane.hide()
            pane.deleteLater()
        # The pins come first, for the last plot carries the time axis.
        groups = sorted(grouped(specs), key=lambda group: not is_logic(group[0]))
        self.panes = [TracePlot(group) for group in groups]
        traces = {trace.spec.name: trace for pane in self.panes for trace in pane.traces}
        self.plots = {spec.name: traces[spec.name] for spec in specs}
        for pane in self.panes:
            if pane is not self.panes[-1]:
                pane.item.hideAxis("bottom")
                pane.item.layout.setContentsMargins(1, 1, 1, 1 if pane.is_logic else 6)  # pyright: ignore
                if pane.is_logic:
                    pane.setFixedHeight(_PIN_PIXELS * len(pane.traces) + 4)
            pane.box.setXRange(*self.span, padding=0)
            pane.box.sigRangeChangedManually.connect(lambda _, pane=pane: self.show_span(*pane.box.viewRange()[0]))
            self._column.addWidget(pane)
        self._share_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_height()

    def _share_height(self) -> None:
        """The last plot also holds the time axis."""
        each = max((self.height() - _TIME_AXIS_PIXELS) // max(len(self.panes), 1), 1)
        for pane in self.panes:
            self._column.setStretchFactor(pane, each + _TIME_AXIS_PIXELS * (pane is self.panes[-1]))

    def show_span(self, start_s: float, end_s: float) -> None:
        self.span = (start_s, max(end_s, start_s + _SHORTEST_SPAN_S))
        for pane in self.panes:
            pane.show_span(*self.span)
        self.span_changed.emit(*self.span)
