"""Lines of text, as an Arduino prints them: which are samples, and what their numbers mean."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_FIELD = re.compile(
    r"(?:([A-Za-z_][\w.]*)\s*[:=]\s*)?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|ovf)(?:\s*[,;|]\s*|\s+|$)"
)
_TIME_NAME = re.compile(r"(?:time|t|timestamp)?[ _(\[]*(s|ms|us|µs|millis|micros)?[)\]]*", re.IGNORECASE)
TICKS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "millis": 1e-3, "micros": 1e-6}

Shape = tuple[str, ...]


@dataclass(frozen=True)
class Line:
    """`shape` has each number's label (often none) if the line is all numbers, and is empty otherwise."""

    text: str
    shape: Shape
    numbers: tuple[float, ...]
    arrival_s: float

    @property
    def is_message(self) -> bool:
        """Readable words, as against line noise or a sample that lost some characters."""
        return (
            self.text.replace("\t", " ").isprintable()
            and "\ufffd" not in self.text
            and bool(re.search(r"[^\W\d_]{2}|^#", self.text))
        )


def parse_line(data: bytes, arrival_s: float) -> Line:
    text = data.decode(errors="replace").strip()
    labels, numbers, position = [], [], 0
    while position < len(text):
        if not (field := _FIELD.match(text, position)):
            return Line(text, (), (), arrival_s)
        labels.append(field[1] or "")
        numbers.append(float("nan" if field[2] == "ovf" else field[2]))
        position = field.end()
    return Line(text, tuple(labels), tuple(numbers), arrival_s)


def usual_shape(lines: Sequence[Line]) -> tuple[Shape, list[Line]]:
    shapes = Counter(line.shape for line in lines if line.shape)
    shape = shapes.most_common(1)[0][0] if shapes else ()
    return shape, [line for line in lines if shape and line.shape == shape]


def named_tick(lines: Sequence[Line], shape: Shape) -> float | None:
    """The unit of the first number, if a label or a heading such as `time_us,piezo,capacitor` gives it."""
    headings = (re.split(r"\s*[,;\t|]\s*", line.text.lstrip("# ")) for line in lines if not line.shape)
    for name in (shape[0], *(cells[0] for cells in headings if len(cells) == len(shape))):
        if (found := _TIME_NAME.fullmatch(name)) and found[1]:
            return TICKS_S[found[1].lower()]
    return None


def always_rises(samples: Sequence[Line]) -> bool:
    steps = np.diff([line.numbers[0] for line in samples])
    return len(steps) > 1 and bool((steps > 0).sum() >= max(0.4 * len(steps), 2) and (steps < 0).sum() <= 1)
