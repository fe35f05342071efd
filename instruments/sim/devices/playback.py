"""A recording played as signals."""

from collections.abc import Sequence

import numpy as np

from ....analysis.signals.channels import joined, values_of
from ....daq.channel import Floats
from ....daq.store.stored_channel import Channel

NUDGE = 1e-3  # of a sample period, so that rounding cannot pick the sample before


class Playback:
    """Plays the stretches in which any channel was measured, back to back, from time 0; and again if `loop`.

    `stretches` has (start_s, end_s) for each on the recording's own axis, and `offsets_s` where each begins here.
    """

    def __init__(self, channels: Sequence[Channel], *, loop: bool = False) -> None:
        self.stretches = np.array(joined(span for channel in channels for span in channel.measured())).reshape(-1, 2)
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
        return values_of(channel, indices)
