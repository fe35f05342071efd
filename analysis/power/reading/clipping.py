"""Finds clipping, at either end, in a file that does not state its instrument's range."""

import numpy as np

from ....daq.channel import Indices, true_runs
from ....daq.store.stored_channel import Channel, Envelope
from .ragged import merge

_LONGEST_WINDOW = 1 << 19
_READ_AT_ONCE = 1 << 22
_RAIL_DEPTH = 0.1  # of the trace's height: no instrument's offset puts sleep so far below zero
_LEAST_RAIL_S = 1e-3  # a converter's ringing can touch the rail too, but for microseconds
_LEAST_RAIL_SAMPLES = 4
_RECOVERY_SAMPLES = 256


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
    return top - abs(top) * 1e-6 if noise > 0 and at_top.sum() > 2 * nearly and stands_out else None


def on_lower_rail(channel: Channel, first: int, stop: int, view: Envelope) -> Indices:
    """Rows of (first, stop) in which the instrument stuck at one value far below zero, with its ways there and back."""
    rail, usual = float(view.min.min()), float(np.median(view.mean))
    none = np.empty((0, 2), np.int64)
    if -rail <= max(_RAIL_DEPTH * abs(float(view.max.max())), -2 * usual) or usual <= rail:
        return none
    least = max(_LEAST_RAIL_S * channel.rate_hz, _LEAST_RAIL_SAMPLES)
    found, starts = [none], [*(channel.span(time_s)[0] for time_s in view.time_s.tolist()), stop]
    for low, high in true_runs(view.min == rail).tolist():
        for at in range(starts[low], starts[high], _READ_AT_ONCE):
            held = at + true_runs(channel.values(at, min(at + _READ_AT_ONCE, starts[high])) <= rail * (1 - 1e-6))
            found.append(held[np.diff(held)[:, 0] >= least])
    rails = np.concatenate(found)
    if not len(rails):
        return none
    for row in rails:
        before = channel.values(max(row[0] - _RECOVERY_SAMPLES, first), row[0])[::-1]
        after = channel.values(row[1], min(row[1] + _RECOVERY_SAMPLES, stop))
        row += [-_until_back(before, min(usual, 0)), _until_back(after, min(usual, 0))]
    rails = np.column_stack(merge(*rails.T, within=0))
    return rails if np.diff(rails).sum() < (stop - first) / 2 else none


def _until_back(values: np.ndarray, level: float) -> int:
    return int(np.argmax(np.append(values >= level, True)))
