"""A recording played as signals."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....daq.channel import Floats
from ....daq.store.stored_channel import Channel

NUDGE = 1e-3  # of a sample period, so that rounding cannot pick the sample before
_READ_AT_ONCE = 1 << 20


class Playback:
    """Plays the stretches in which any channel was measured, back to back, from time 0; and again if `loop`.

    `stretches` has (start_s, end_s) for each on the recording's own axis, and `offsets_s` where each begins here.
    """

    def __init__(self, channels: Sequence[Channel], *, loop: bool = False) -> None:
        measured = sorted(span for channel in channels for span in channel.measured())
        merged: list[list[float]] = []
        for start_s, end_s in measured:
            if merged and start_s <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end_s)
            else:
                merged.append([start_s, end_s])
        self.stretches = np.array(merged).reshape(-1, 2)
        lengths = self.stretches[:, 1] - self.stretches[:, 0]
        self.offsets_s: Floats = np.cumsum(lengths) - lengths
        self.duration_s = float(lengths.sum())
        self._loop = loop

    def values(self, channel: Channel, times: Floats) -> Floats:
        """Each sample is held until the next, which keeps every charge as it was."""
        times = np.maximum(times, 0) % self.duration_s if self._loop else np.maximum(times, 0)
        nudge_s = NUDGE / channel.rate_hz
        stretch = np.searchsorted(self.offsets_s, times + nudge_s, side="right") - 1
        indices = channel.timebase.sample_at(times - self.offsets_s[stretch] + self.stretches[stretch, 0] + nudge_s)
        values = np.empty(len(indices))
        pages = indices // _READ_AT_ONCE
        edges = [0, *(np.flatnonzero(np.diff(pages)) + 1).tolist(), len(indices)] if len(indices) else []
        for first, stop in pairwise(edges):
            wanted = indices[first:stop]
            lowest = int(wanted.min())
            values[first:stop] = channel.values(lowest, int(wanted.max()) + 1)[wanted - lowest]
        return values
