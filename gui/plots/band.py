"""An envelope, painted as one solid stroke for each column of pixels."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from ...daq.channel import Floats


def columns(lefts: Floats, low: Floats, high: Floats, after_gap: np.ndarray, width: int) -> tuple[Floats, ...]:
    """The columns that bins fill, with the least and the greatest value in each. `lefts` are in pixels.

    A bin lasts until the next, and reaches up or down to it, so that no column is missed and no edge is broken.
    """
    joined = ~after_gap[1:]
    steps = np.diff(lefts)
    usual = float(within[len(within) // 2]) if len(within := steps[joined]) else 0.0
    rights = lefts + np.append(np.where(joined, steps, np.minimum(steps, usual)), usual)
    firsts = np.floor(np.clip(lefts, -1, width)).astype(np.int64)
    counts = np.maximum(np.ceil(np.clip(rights, -1, width)).astype(np.int64) - firsts, 1)
    begins = np.cumsum(counts) - counts
    places = np.repeat(firsts - begins, counts) + np.arange(counts.sum())
    lows, highs = np.repeat(low, counts), np.repeat(high, counts)
    lows[begins[1:]] = np.where(joined, np.minimum(low[1:], high[:-1]), low[1:])
    highs[begins[1:]] = np.where(joined, np.maximum(high[1:], low[:-1]), high[1:])
    heads = np.flatnonzero(np.diff(places, prepend=-2))
    return places[heads], np.minimum.reduceat(lows, heads), np.maximum.reduceat(highs, heads)


class Band(pg.GraphicsObject):
    """A line that zigzags between the minima and the maxima would leave slanting holes between its strokes."""

    def __init__(self) -> None:
        super().__init__()
        self.colour = QColor()
        self.bins: tuple[Floats, Floats, Floats, np.ndarray] | None = None

    def show_bins(self, bins: tuple[Floats, Floats, Floats, np.ndarray] | None) -> None:
        """Their times, minima, maxima, and whether a gap lies before each."""
        self.bins = bins
        self.update()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewRangeChanged(self, *_: Any) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        if self.bins is None:
            return
        time_s, low, high, after_gap = self.bins
        ratio, to_screen = painter.device().devicePixelRatioF(), painter.transform()
        view, area = self.boundingRect(), to_screen.mapRect(self.boundingRect())
        lefts = ((time_s - view.left()) * to_screen.m11() + area.left()) * ratio
        places, *ends = columns(lefts, low, high, after_gap, int(area.right() * ratio) + 1)
        bottoms, tops = (
            (np.clip(each * to_screen.m22() + to_screen.dy(), area.top() - 2, area.bottom() + 2) * ratio).astype(
                np.int16
            )
            for each in ends
        )
        # As a picture, because Qt fills a tall thin rectangle one pixel at a time.
        spans = np.zeros((2, places[-1] - places[0] + 1), np.int16)
        spans[:, places - places[0]] = tops, bottoms + 1
        rows = np.arange(tops.min(), bottoms.max() + 1, dtype=np.int16)[:, None]
        pixels = np.multiply((rows >= spans[0]) & (rows < spans[1]), np.uint32(self.colour.rgb()))
        picture = QImage(pixels.data, pixels.shape[1], len(rows), QImage.Format.Format_ARGB32_Premultiplied)
        painter.setTransform(QTransform.fromScale(1 / ratio, 1 / ratio))
        painter.drawImage(int(places[0]), int(rows[0, 0]), picture)
