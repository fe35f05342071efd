"""Many rectangles in one call: one each would cost more than all the rest of a frame."""

from numpy.typing import ArrayLike
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QPainter

from ...daq.channel import Floats


class Rectangles:
    def __init__(self) -> None:
        self._all = PrimitiveArray(QRectF, 4)

    def place(self, lefts: Floats, tops: ArrayLike, widths: ArrayLike, heights: ArrayLike) -> "Rectangles":
        self._all.resize(len(lefts))
        for column, values in zip(self._all.ndarray().T, (lefts, tops, widths, heights), strict=True):
            column[:] = values
        return self

    def fill(self, painter: QPainter, brush: QBrush) -> None:
        if len(self._all):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(brush)
            painter.drawRects(*self._all.drawargs())  # pyright: ignore
