"""Shaded stretches of time: events, gaps and labels. Drawing costs the same for a million as for a thousand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from ...daq.channel import Floats
from ..theme import theme
from .painting import Rectangles

_BAND = 5


class Spans(pg.GraphicsObject):
    """Each is at least a pixel wide. `banded` ones also get a solid strip along the top. `rows` limits their height."""

    def __init__(
        self, alpha: float, *, hatched: bool = False, banded: bool = False, rows: tuple[float, float] | None = None
    ) -> None:
        super().__init__()
        self._rows = rows
        self._alpha, self._banded = alpha, banded
        self._style = Qt.BrushStyle.BDiagPattern if hatched else Qt.BrushStyle.SolidPattern
        self.groups: list[tuple[Floats, Floats, str, str]] = []
        self._boxes = Rectangles()
        self.setZValue(-10)

    def show_spans(self, groups: Sequence[tuple[Any, Any, str, str]]) -> None:
        """Each group is (starts, ends, colour, caption)."""
        self.groups = [(np.asarray(starts, float), np.asarray(ends, float), *rest) for starts, ends, *rest in groups]  # pyright: ignore
        self.update()

    def boundingRect(self) -> QRectF:
        view = self.viewRect() or QRectF()
        return QRectF(view.left(), self._rows[0], view.width(), self._rows[1] - self._rows[0]) if self._rows else view

    def viewRangeChanged(self, *_: Any) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        view = self.boundingRect()
        area = painter.transform().mapRect(view)
        if not view.width():
            return
        painter.resetTransform()
        for starts, ends, colour, name in self.groups:
            seen = (ends >= view.left()) & (starts <= view.right())
            if not seen.any():
                continue
            left, right = (
                np.clip((each[seen] - view.left()) / view.width(), 0, 1) * area.width() for each in (starts, ends)
            )
            left, firsts = np.unique(np.floor(left), return_index=True)
            widths = np.maximum(np.maximum.reduceat(right, firsts) - left, 1)
            shade = QColor(colour)
            shade.setAlphaF(self._alpha)
            crowded = self._banded and len(left) > area.width() / 12  # shading so many would hide the trace
            spread = self._banded and not crowded
            left, widths = area.left() + left - spread, widths + 2 * spread
            if self._banded:
                self._boxes.place(left, area.top(), widths, _BAND).fill(painter, QBrush(QColor(colour)))
            if not crowded:
                self._boxes.place(left, area.top(), widths, area.height()).fill(painter, QBrush(shade, self._style))
            painter.setPen(QColor(theme.colours.text))
            for x, width in zip(left[widths > 24].tolist(), widths[widths > 24].tolist(), strict=True) if name else ():
                words = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, int(width) - 6)
                box = QRectF(x + 4, area.top() + 2 + 2 * self._banded, width - 4, area.height())
                painter.drawText(box, Qt.AlignmentFlag.AlignTop, words)
