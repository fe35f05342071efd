"""The mean event, where the energy goes, and what explains a change."""

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...analysis.power import Comparison, Kind, Profile, Wakeup
from ...reports import palette
from ...reports.power import explanation, states
from ..plots.base import Plot
from ..plots.spans import Spans
from ..theme import Colours, theme


class MeanEventPlot(Plot):
    def __init__(self) -> None:
        super().__init__("s", "A")
        self.phases, self.curve, self.overlay = Spans(0.3), pg.PlotCurveItem(), pg.PlotCurveItem()
        self.item.addItem(self.phases, ignoreBounds=True)
        self.item.addItem(self.curve)
        self.item.addItem(self.overlay)
        self.y_axis.setWidth(64)
        self._legend = self.item.addLegend(offset=(-4, 2), verSpacing=-8)
        self._in_legend: tuple[list[str], Colours] = [], theme.colours
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.curve.setPen(pg.mkPen(theme.colours.text, width=2))
        self.overlay.setPen(pg.mkPen(palette.RED, width=2, style=Qt.PenStyle.DashLine))
        self._show_legend(self._in_legend[0])

    def show_kind(self, kind: Kind | Wakeup | None, other: Kind | Wakeup | None, unit: str) -> None:
        self.y_axis.unit = unit
        for curve, each in ((self.curve, kind), (self.overlay, other)):
            mean = each and each.mean_event
            curve.setData(*((mean.time_s, mean.current_a) if mean else ([], [])), antialias=True)
        phases = kind.phases if isinstance(kind, Kind) else ()
        self.phases.show_spans(
            [([p.start_s], [p.start_s + p.duration_s], palette.phase_colour(p.name), "") for p in phases]
        )
        self._show_legend(list(dict.fromkeys(phase.name for phase in phases)))
        self.box.autoRange(padding=0.08)

    def _show_legend(self, names: list[str]) -> None:
        """It is slow to lay out, and a live bench asks every second."""
        if (names, theme.colours) == self._in_legend:
            return
        self._in_legend = names, theme.colours
        self._legend.clear()
        self._legend.setLabelTextColor(theme.colours.text)
        for name in names:
            shade = QColor(palette.phase_colour(name))
            shade.setAlphaF(0.45)
            self._legend.addItem(pg.PlotDataItem(pen=pg.mkPen(shade, width=8)), name)


class EnergyBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shares: list[tuple[str, float, str]] = []
        self.setFixedHeight(self.fontMetrics().height() + 10)

    def show_states(self, profile: Profile | None, rows: list[states.State]) -> None:
        unresolved = "?" * bool(profile and not profile.sleep.resolved)
        self.shares = [(row.name + unresolved * (not row.groups), row.share or 0, row.colour) for row in rows]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        total, left = sum(max(share, 0) for _, share, _ in self.shares) or 1, 0.0
        with QPainter(self) as painter:
            for name, share, colour in self.shares:
                box = QRectF(left, 0, max(share, 0) / total * self.width(), self.height())
                painter.fillRect(box.adjusted(0, 0, -1, 0), QColor(colour))
                painter.setPen(
                    QColor("white" if QColor(colour).lightnessF() < 0.45 and colour != palette.YELLOW else "black")
                )
                for words in (f"{name}  {share:.0%}", f"{share:.0%}"):
                    if painter.fontMetrics().horizontalAdvance(words) < box.width() - 6:
                        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
                        break
                left = box.right()


class ChangeBars(QWidget):
    """The measured change, then what explains it: a name, a bar from zero, and its share of the baseline's mean."""

    def __init__(self) -> None:
        super().__init__()
        self.bars: list[tuple[str, float, str]] = []
        self.setAccessibleName("What explains the change")

    def show_comparison(self, comparison: Comparison | None) -> None:
        mean = comparison.measured.a if comparison and comparison.measured else 0.0
        bars = explanation.bars(comparison) if comparison and mean else []
        self.bars = [(name, change / mean, colour) for name, change, colour in bars]
        self.setFixedHeight(len(self.bars) * self.fontMetrics().height())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.bars:
            return
        metrics, changes = self.fontMetrics(), [change for _, change, _ in self.bars]
        names_px = min(max(metrics.horizontalAdvance(name) for name, _, _ in self.bars) + 6, self.width() // 2)
        figures_px, line_px = metrics.horizontalAdvance(" +999.9 %"), metrics.height()
        least, most = min(0, *changes), max(0, *changes)
        scale = (self.width() - names_px - figures_px) / (most - least or 1)
        zero_px = names_px - least * scale
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.colours.text))
            for number, (name, change, colour) in enumerate(self.bars):
                line = QRectF(0, number * line_px, self.width(), line_px)
                painter.drawText(line, metrics.elidedText(name, Qt.TextElideMode.ElideRight, names_px - 4))
                painter.drawText(line, Qt.AlignmentFlag.AlignRight, explanation.percent(change))
                painter.fillRect(
                    QRectF(zero_px, line.top() + 2, change * scale, line_px - 4).normalized(), QColor(colour)
                )
            painter.drawLine(round(zero_px), 0, round(zero_px), self.height())
