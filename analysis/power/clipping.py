"""Finds clipping in a file that does not state its instrument's range."""

import numpy as np

from ...daq.store.stored_channel import Channel, Envelope

_LONGEST_WINDOW = 1 << 19


def flat_top(channel: Channel, first: int, stop: int, view: Envelope, scale: float) -> float | None:
    """The highest value times `scale`, if samples pile up there as a noisy signal does only when it is clipped."""
    tops = np.maximum(view.min * scale, view.max * scale)
    top = float(tops.max())
    width = min(2 * (stop - first) // len(tops) + 64, _LONGEST_WINDOW)
    starts = [channel.span(time_s)[0] for time_s in view.time_s[tops == top][:8]]
    values = np.concatenate([channel.values(max(at - 32, first), min(at + width, stop)) for at in starts]) * scale
    at_top = values == top
    if (at_top[1:] & at_top[:-1]).sum() < 3 or len(below := values[~at_top]) < 3:
        return None
    noise = float(np.quantile(np.abs(np.diff(below)), 0.6))
    nearly = int((below > top - 1.5 * noise).sum())
    stands_out = top - float(np.median(below)) > 6 * noise
    return top - abs(top) * 1e-9 if noise > 0 and at_top.sum() > 2 * nearly and stands_out else None
