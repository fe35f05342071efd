"""Channels over time, drawn from their envelopes, so that no spike is lost at any zoom."""

import html
import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...analysis.power import Profile
from ...daq.channel import ChannelSpec
from ...daq.store.stored_channel import Channel, Envelope
from ...reports import palette
from ...reports.power import states
from ..theme import theme
from ..widgets import column
from .base import Plot
from .spans import Spans

_DECADES = 6
_DOTS_BELOW = 120
_SHORTEST_SPAN_S = 1e-9


class TracePlot(Plot):
    def __init__(self, spec: ChannelSpec, title: str = "") -> None:
        super().__init__("s", spec.unit)
        self.spec, self.logarithmic, self._title = spec, False, title or spec.name
        self.curve, self._dots = pg.PlotCurveItem(), pg.ScatterPlotItem(size=5, pen=None)
        self.shades, self.gaps = Spans(0.22, banded=True), Spans(0.7, hatched=True)
        for part in (self.curve, self._dots, self.shades, self.gaps):
            self.item.addItem(part, ignoreBounds=True)
        self.box.disableAutoRange()
        self.box.setLimits(minXRange=_SHORTEST_SPAN_S)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.y_axis.setLabel(html.escape(self._title[:24]), color=theme.colours.text)
        self.curve.setPen(pg.mkPen(theme.trace_colour(self.spec.role), width=1))
        self._dots.setBrush(theme.trace_colour(self.spec.role))

    def show_envelope(self, view: Envelope) -> None:
        single = bool((view.min == view.max).all())
        x = view.time_s if single else np.repeat(view.time_s, 2)
        y = view.max if single else np.column_stack([view.min, view.max]).ravel()
        joined = np.ones(len(x), bool)
        joined[np.flatnonzero(view.after_gap[1:]) * (2 - single) + (not single)] = False
        if self.logarithmic and len(y):
            # Zero and below have no logarithm, so they are drawn along the bottom.
            floor = np.quantile(y[y > 0], 0.02) / 2 if (y > 0).any() else 1e-9
            y = np.log10(np.maximum(y, max(floor, y.max() / 10**_DECADES)))
        if self.y_axis.logMode != self.logarithmic:  # it redraws the axis
            self.y_axis.setLogMode(self.logarithmic)  # pyright: ignore[reportArgumentType]
        self.curve.setData(x, y, connect=joined, skipFiniteCheck=True)
        self._dots.setVisible(single and len(x) < _DOTS_BELOW)
        if self._dots.isVisible():
            self._dots.setData(x, y)
        if len(y):
            self._fit(float(y.min()), float(y.max()))

    def show_stored(self, channel: Channel) -> None:
        """What is in view, with a sample more on each side so that the line reaches the edges."""
        first, stop = channel.span(*self.box.viewRange()[0])
        pixels = max(round(self.box.width() * self.devicePixelRatioF()), 300)
        self.show_envelope(channel.envelope(max(first - 1, 0), stop + 1, pixels))

    def show_gaps(self, channel: Channel) -> None:
        starts, ends = [gap.start_s for gap in channel.gaps], [gap.end_s for gap in channel.gaps]
        self.gaps.show_spans([(starts, ends, palette.GREY, "gap")])

    def show_events(self, profile: Profile | None, rows: Sequence[states.State] = ()) -> None:
        """Coloured by `rows`, which by default are the profile's leading ones."""
        groups = (
            [(*states.spans_of(profile, row), row.colour) for row in rows or states.leading(profile)] if profile else []
        )
        groups.sort(key=lambda group: -len(group[0]))  # the rare on top
        self.shades.show_spans([(starts_s, starts_s + lengths_s, colour, "") for starts_s, lengths_s, colour in groups])

    def _fit(self, low: float, high: float) -> None:
        """Holds the scale still while the trace fits it fairly: a scale that twitches cannot be read."""
        margin = 0.08 * (high - low) or 0.05 * abs(high) or 1.0
        bottom, top = self.box.viewRange()[1]
        if not (bottom <= low and high <= top and top - bottom < 2 * (high - low + 2 * margin)) and math.isfinite(
            margin
        ):
            self.box.setYRange(low - margin, high + margin, padding=0)


class TracePlots(QWidget):
    """A plot for each channel, one above the other, on one time axis."""

    span_changed = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.plots: dict[str, TracePlot] = {}
        self.span = (0.0, 1.0)
        self._column = column()
        self._column.setSpacing(0)
        self.setLayout(self._column)

    def set_channels(self, specs: Sequence[ChannelSpec]) -> None:
        for plot in self.plots.values():
            self._column.removeWidget(plot)
            plot.hide()
            plot.deleteLater()
        self.plots = {spec.name: TracePlot(spec) for spec in specs}
        for index, plot in enumerate(self.plots.values(), 1):
            if index < len(specs):
                plot.item.hideAxis("bottom")
                plot.item.layout.setContentsMargins(1, 1, 1, 6)  # pyright: ignore[reportAttributeAccessIssue]
            plot.box.setXRange(*self.span, padding=0)
            plot.box.sigRangeChangedManually.connect(lambda _, plot=plot: self.show_span(*plot.box.viewRange()[0]))
            self._column.addWidget(plot, 1)

    def show_span(self, start_s: float, end_s: float) -> None:
        self.span = (start_s, max(end_s, start_s + _SHORTEST_SPAN_S))
        for plot in self.plots.values():
            plot.box.setXRange(*self.span, padding=0)
        self.span_changed.emit(*self.span)
