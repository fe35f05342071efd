"""The lane of labels and marks above the traces."""

from collections.abc import Sequence

from ...daq.labels import Label, Mark
from ...protocols import palette
from .base import Plot
from .spans import Spans


def label_colour(name: str, known: Sequence[str]) -> str:
    return palette.SERIES[known.index(name) % len(palette.SERIES)] if name in known else palette.GREY


class LabelLane(Plot):
    def __init__(self) -> None:
        super().__init__("s", "")
        self.labels, self._marks = Spans(0.45), Spans(1.0)
        self.item.addItem(self.labels, ignoreBounds=True)
        self.item.addItem(self._marks, ignoreBounds=True)
        self.item.hideAxis("bottom")
        self.item.showGrid(False, False)
        self.y_axis.setTicks([[(0.5, "labels")]])
        self.y_axis.setStyle(tickLength=0)
        self.box.setRange(yRange=(0, 1), padding=0)
        self.box.setMouseEnabled(False, False)
        self.setFixedHeight(26)

    def show_labels(
        self, labels: Sequence[Label], marks: Sequence[Mark], known: Sequence[str], shift_s: float = 0.0
    ) -> None:
        groups: dict[tuple[str, bool], list[Label]] = {}
        for label in labels:
            groups.setdefault((label.name, label.origin == "model"), []).append(label)
        self.labels.show_spans(
            [
                (
                    [label.start_s + shift_s for label in group],
                    [label.end_s + shift_s for label in group],
                    label_colour(name, known),
                    name + " (model)" * by_model,
                )
                for (name, by_model), group in groups.items()
            ]
        )
        times = [mark.time_s + shift_s for mark in marks]
        self._marks.show_spans([(times, times, palette.RED, "")])

    def show_span(self, start_s: float, end_s: float) -> None:
        self.box.setXRange(start_s, end_s, padding=0)
