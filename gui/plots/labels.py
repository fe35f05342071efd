"""The lane of labels and marks above the traces."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ...analysis.labels.overlap import counted_once
from ...daq.labels import Label, Mark
from ...reports import palette
from ..activity_colours import activity_colour
from ..theme import theme
from .base import Plot
from .spans import Spans

_ROW_HEIGHT = 24
_NOTE_WIDTH, _NARROWEST_NOTE, _TICK_HEIGHT = 130, 36, 4  # in pixels
_LONGEST_NOTE = 300  # characters


class _Marks(Spans):
    """Each mark has a tick, and as many as there is room for have their note. The cost goes with the width."""

    def __init__(self) -> None:
        super().__init__(1.0)
        self._marks: Sequence[Mark] = ()
        self._times, self._order, self._shift_s = np.empty(0), np.empty(0, int), 0.0
        self.setZValue(0)

    def show_marks(self, marks: Sequence[Mark], shift_s: float) -> None:
        self._marks, self._shift_s = list(marks), shift_s
        times = np.array([mark.time_s for mark in self._marks], float)
        self._order = np.argsort(times, kind="stable")
        self._times = times[self._order]
        self.update()

    def notes(self, start_s: float, end_s: float, width: float) -> list[tuple[float, float, str]]:
        """The place and the room, in pixels, and the text of each note that is drawn."""
        first, places = self._places(start_s, end_s, width, before=2 * _NOTE_WIDTH)
        # In a crowd, one speaks for each stretch. Those are fixed in time, so scrolling does not reshuffle them.
        stretches = np.floor((places + (start_s - self._shift_s) * width / (end_s - start_s)) / _NOTE_WIDTH)
        apart = np.diff(places, prepend=-np.inf) >= _NARROWEST_NOTE
        chosen = np.flatnonzero(apart | (np.diff(stretches, prepend=-np.inf) > 0))
        chosen = chosen[apart[chosen] | (np.diff(places[chosen], prepend=-np.inf) >= _NARROWEST_NOTE)]
        rooms = np.diff(places[chosen], append=width)
        found = zip(places[chosen].tolist(), rooms.tolist(), self._order[first + chosen].tolist(), strict=True)
        return [
            (place, room, " ".join(self._marks[index].text[:_LONGEST_NOTE].split()))
            for place, room, index in found
            if place >= 0
        ]

    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        view = self.boundingRect()
        area = painter.transform().mapRect(view)
        if not (len(self._times) and view.width() > 0 and area.width() > 0):
            return
        painter.resetTransform()
        left, bottom, span = area.left(), area.bottom(), (view.left(), view.right(), area.width())
        notes, ticks = self.notes(*span), np.unique(np.floor(self._places(*span)[1])) + left
        painter.setPen(QColor(palette.RED))
        painter.drawLines([QLineF(x, bottom - _TICK_HEIGHT, x, bottom) for x in ticks.tolist()])
        painter.drawLines([QLineF(left + int(x), area.top(), left + int(x), bottom) for x, _, _ in notes])
        painter.setPen(QColor(theme.colours.text))
        for x, room, words in notes:
            box = QRectF(left + x + 4, bottom - _ROW_HEIGHT + 2, room - 6, _ROW_HEIGHT - _TICK_HEIGHT)
            words = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, max(int(box.width()), 0))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, words)

    def _places(self, start_s: float, end_s: float, width: float, before: float = 0) -> tuple[int, np.ndarray]:
        """The index of the first mark in view, or `before` pixels short of it, and the pixel of each from there on."""
        pixel_s, start_s, end_s = (end_s - start_s) / width, start_s - self._shift_s, end_s - self._shift_s
        first, stop = np.searchsorted(self._times, start_s - before * pixel_s), self._times.searchsorted(end_s, "right")
        return int(first), (self._times[first:stop] - start_s) / pixel_s


class LabelLane(Plot):
    """People's labels, a model's and the marks each have a row, while there are any. Overlaps show as they count."""

    def __init__(self) -> None:
        super().__init__("s", "")
        self.labels, self._proposed, self._marks = Spans(0.45, rows=(0, 1)), Spans(0.45, rows=(-1, -0.06)), _Marks()
        for spans in (self.labels, self._proposed, self._marks):
            self.item.addItem(spans, ignoreBounds=True)
        self.item.hideAxis("bottom")
        self.item.showGrid(False, False)
        self.y_axis.setStyle(tickLength=0)
        self.box.setMouseEnabled(False, False)
        self._rows: list[str] = []
        self._show_rows(["labels"])

    def show_labels(self, labels: Sequence[Label], marks: Sequence[Mark], shift_s: float = 0.0) -> None:
        for spans, by_model in ((self.labels, False), (self._proposed, True)):
            groups: dict[str, list[Label]] = {}
            own = [label for label in labels if (label.origin == "model") == by_model]
            tangled = any(later.start_s < earlier.end_s for earlier, later in pairwise(own))
            for label in counted_once(own) if tangled else own:
                groups.setdefault(label.name, []).append(label)
            spans.show_spans(
                [
                    (
                        [e.start_s + shift_s for e in group],
                        [e.end_s + shift_s for e in group],
                        activity_colour(name),
                        name,
                    )
                    for name, group in groups.items()
                ]
            )
        self._marks.show_marks(marks, shift_s)
        rows = ["labels"] * bool(labels or not marks) + ["model"] * bool(self._proposed.groups)
        self._show_rows(rows + ["marks"] * bool(marks))

    @property
    def notes(self) -> list[str]:
        """Of the marks in view, those that there is room for."""
        view = self.box.viewRect()
        return [words for _, _, words in self._marks.notes(view.left(), view.right(), max(self.box.width(), 1))]

    @property
    def pixel_s(self) -> float:
        return self.box.viewRect().width() / max(self.box.width(), 1)

    def row_at(self, y: float) -> str:
        """`labels`, `model` or `marks`."""
        return self._rows[int(np.clip(1 - y, 0, len(self._rows) - 1))]

    def _show_rows(self, rows: list[str]) -> None:
        if rows != self._rows:
            self._rows = rows
            self.y_axis.setTicks([[(0.5 - index, name) for index, name in enumerate(rows)]])
            self.setFixedHeight(_ROW_HEIGHT * len(rows) + 2)
            self.box.setYRange(1 - len(rows), 1, padding=0)
