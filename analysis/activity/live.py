"""A model that follows live channels, and how often it agrees with the person who labels them."""

import threading
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...daq.channel import Block, ChannelSpec
from ...daq.labels import Label
from .model import Model
from .recipe import common_unit


class LiveRecognizer:
    """A listener, which only keeps blocks. `update` does the work, in whichever thread shows the result."""

    def __init__(self, model: Model, channels: Sequence[ChannelSpec]) -> None:
        self.model, self._specs = model, model.inputs_among(channels, "the bench")
        self.activity: str | None = None
        self.compared = self.agreed = 0
        self._recent: dict[str, deque[Block]] = {spec.name: deque() for spec in self._specs}
        self._lock = threading.Lock()
        self._judged_s = -np.inf

    def __call__(self, _: object, item: object) -> None:
        if isinstance(item, Block) and len(item) and (recent := self._recent.get(item.channel)) is not None:
            with self._lock:
                if item.gap:
                    recent.clear()
                recent.append(item)
                while recent[0].end_s < item.start_s - 2 * self.model.recipe.window_s:
                    recent.popleft()

    def update(self, now_s: float, labels: Sequence[Label] = (), shift_s: float = 0.0) -> None:
        """Judges the latest window if a new one is due. `labels` are `shift_s` later than the blocks."""
        recipe, rate_hz = self.model.recipe, self.model.recipe.rate_hz or 1
        with self._lock:
            recents = [list(each) for each in self._recent.values()]
        end_s = min(each[-1].end_s if each else -np.inf for each in recents)
        start_s = end_s - recipe.length / rate_hz
        if now_s - end_s > recipe.window_s or any(each[0].start_s > start_s for each in recents):
            self.activity = None
        elif end_s - self._judged_s >= recipe.hop / rate_hz:
            times, self._judged_s = start_s + np.arange(recipe.length) / rate_hz, end_s
            rows = [
                _nearest(each, times) * common_unit(spec.unit)[1]
                for each, spec in zip(recents, self._specs, strict=True)
            ]
            (self.activity,) = self.model.classify(np.array(rows))
            for label in labels:
                truth, covers = (
                    recipe.class_of(label.name),
                    label.start_s <= start_s + shift_s < end_s + shift_s <= label.end_s,
                )
                if covers and self.activity and label.origin != "model" and truth in self.model.classes:
                    self.compared, self.agreed = self.compared + 1, self.agreed + (truth == self.activity)


def _nearest(blocks: list[Block], times: np.ndarray) -> np.ndarray:
    own = [each.start_s + np.arange(len(each)) / each.rate_hz if each.times is None else each.times for each in blocks]
    values = np.concatenate([each.values() for each in blocks])
    return values[np.rint(np.interp(times, np.concatenate(own), np.arange(len(values)))).astype(int)]
