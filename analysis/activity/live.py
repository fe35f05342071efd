"""A model that follows live channels, and how often it agrees with the person who labels them."""

from collections.abc import Sequence

import numpy as np

from ...daq.channel import ChannelSpec
from ...daq.labels import Label
from ..labels.overlap import counted_once
from ..signals.live_buffer import LiveBuffer
from .inputs import is_flat
from .model import Model
from .recipe import common_unit

_STALE_S = 2.0


class LiveRecognizer(LiveBuffer):
    def __init__(self, model: Model, channels: Sequence[ChannelSpec]) -> None:
        self.model, specs = model, model.inputs_among(channels, "the bench")
        super().__init__([spec.name for spec in specs], 2 * model.recipe.window_s)
        self.activity: str | None = None
        self.dead: list[str] = []
        """The channels that were constant in the last window, while others were not."""
        self.compared = self.agreed = 0
        self._gains = np.array([[common_unit(spec.unit)[1]] for spec in specs])
        self._names, self._judged_s = [spec.name for spec in specs], -np.inf

    def update(self, now_s: float, labels: Sequence[Label] = (), shift_s: float = 0.0) -> None:
        """Judges the latest window if a new one is due. `labels` are `shift_s` later than the blocks."""
        recipe, rate_hz, end_s = self.model.recipe, self.model.recipe.rate_hz or 1, self.end_s
        if now_s - end_s > max(recipe.window_s, _STALE_S):
            self.activity = None
        elif end_s - self._judged_s >= recipe.hop / rate_hz:
            start_s = end_s - recipe.length / rate_hz
            if (signal := self.at(start_s + np.arange(recipe.length) / rate_hz)) is None:
                self.activity = None
                return
            (self.activity,), self._judged_s = self.model.classify(signal * self._gains), end_s
            flat = is_flat(signal)
            self.dead = [] if flat.all() else [self._names[row] for row in np.flatnonzero(flat)]
            for label in counted_once((each for each in labels if each.origin != "model"), recipe.class_of):
                truth, covers = (
                    recipe.class_of(label.name),
                    label.start_s <= start_s + shift_s < end_s + shift_s <= label.end_s,
                )
                if covers and self.activity and truth in self.model.classes:
                    self.compared, self.agreed = self.compared + 1, self.agreed + (truth == self.activity)
