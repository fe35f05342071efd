"""The lane of labels and marks above the traces."""

from collections.abc import Sequence

from ...daq.labels import Label, Mark
from ...reports import palette
from ..activity_colours import activity_colour
from .base import Plot
from .spans import Spans


class LabelLane(Plot):
    def __init__(self) -> None:
        super().__init__("s", "")
        self.labels, self._proposed, self._marks = Spans(0.45, rows=(0, 1)), Spans(0.45, rows=(-1, -0.06)), Spans(1.0)
        for spans in (self.labels, self._proposed, self._marks):
            self.item.addItem(spans, ignoreBounds=True)
        self.item.hideAxis("bottom")
        self.item.showGrid(False, False)
        self.y_axis.setTicks([[(0.5, "labels"), (-0.5, "model")]])
        self.y_axis.setStyle(tickLength=0)
        self.box.setRange(yRange=(0, 1), padding=0)
        self.box.setMouseEnabled(False, False)
        self.setFixedHeight(26)

    def show_labels(self, labels: Sequence[Label], marks: Sequence[Mark], shift_s: float = 0.0) -> None:
        for spans, by_model in ((self.labels, False), (self._proposed, True)):
            groups: dict[str, list[Label]] = {}
            for label in (label for label in labels if (label.origin == "model") == by_model):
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
        rows = 1 + bool(self._proposed.groups)  # a model's labels get a row of their own
        self.setFixedHeight(26 * rows)
        self.box.setYRange(1 - rows, 1, padding=0)
        times = [mark.time_s + shift_s for mark in marks]
        self._marks.show_spans([(times, times, palette.RED, "")])

    def show_span(self, start_s: float, end_s: float) -> None:
        self.box.setXRange(start_s, end_s, padding=0)
