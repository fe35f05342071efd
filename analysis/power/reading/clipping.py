"""Finds clipping, at either end, in a file that does not state its instrument's range."""

import math
from dataclasses import fields

import numpy as np

from ....daq.channel import Indices, true_runs
from ....daq.store.stored_channel import Channel, Envelope
from .channels import READ_AT_ONCE_SAMPLES
from .ragged import merge

OFFSET_SHARE = 0.1  # of the trace's height: no instrument's offset puts sleep so far below zero
_LEAST_RAIL_S = 1e-3  # a converter's ringing can touch the rail too, but for microseconds
_LEAST_RAIL_SAMPLES = 4  # fewer can be equal by chance, or show no noise
_RECOVERY_SAMPLES = 256  # the most that is left out on each side of a rail: more could take real current with it

_RAIL_BELOW_USUAL_RATIO = 2  # where an offset puts the whole trace below zero, a rail lies well below that too
_INSPECTED_PEAKS = 8  # a few show a flat top, and each costs a read
_PEAK_LEAD_SAMPLES = 32  # read on each side of a peak's bin, for a top may straddle its edge
_NOISE_QUANTILE = 0.6  # of the steps between samples: above the median, which a coarse converter makes zero
_NEAR_TOP_RATIO = 1.5  # times the noise: the band under the top, wide enough to hold a converter's next code
_PILE_UP_RATIO = 2  # samples at the top to those in that band: unclipped noise thins out towards its top
_TOP_HEIGHT_RATIO = 6  # times the noise: a lower top may be only the floor's highest code


def flat_top(channel: Channel, first: int, stop: int, view: Envelope, scale: float) -> float | None:
    """The highest value times `scale`, if samples pile up there as a noisy signal does only when it is clipped.

    Where the channel states its limit on that side, the limit tells what is clipped, and a flat top is the device's.
    """
    limits = (
        each.clip_high if each.gain * scale > 0 else each.clip_low for _, _, each in channel.calibrations(first, stop)
    )
    if all(math.isfinite(limit) for limit in limits):
        return None
    tops = np.maximum(view.min * scale, view.max * scale)
    top = float(tops.max())
    width = min(2 * (stop - first) // len(tops) + 2 * _PEAK_LEAD_SAMPLES, READ_AT_ONCE_SAMPLES // _INSPECTED_PEAKS)
    starts = [channel.span(time_s)[0] for time_s in view.time_s[tops == top][:_INSPECTED_PEAKS]]
    values = (
        np.concatenate([channel.values(max(at - _PEAK_LEAD_SAMPLES, first), min(at + width, stop)) for at in starts])
        * scale
    )
    at_top = values == top
    below, repeats = values[~at_top], int((at_top[1:] & at_top[:-1]).sum())
    if min(repeats + 1, len(below)) < _LEAST_RAIL_SAMPLES:
        return None
    noise = float(np.quantile(np.abs(np.diff(below)), _NOISE_QUANTILE))
    nearly = int((below > top - _NEAR_TOP_RATIO * noise).sum())
    stands_out = top - float(np.median(below)) > _TOP_HEIGHT_RATIO * noise
    return top - abs(top) * 1e-6 if noise > 0 and at_top.sum() > _PILE_UP_RATIO * nearly and stands_out else None


def on_lower_rail(channel: Channel, first: int, stop: int, view: Envelope, sign: int) -> Indices:
    """Rows of (first, stop) in which the instrument stuck at one value far below zero, with its ways there and back.

    The samples are taken times `sign`, as `view` already is.
    """
    rail, usual = float(view.min.min()), float(np.median(view.mean))
    none = np.empty((0, 2), np.int64)
    if -rail <= max(OFFSET_SHARE * abs(float(view.max.max())), -_RAIL_BELOW_USUAL_RATIO * usual) or usual <= rail:
        return none
    least = max(_LEAST_RAIL_S * channel.rate_hz, _LEAST_RAIL_SAMPLES)
    found, starts = [none], [*(channel.span(time_s)[0] for time_s in view.time_s.tolist()), stop]
    for low, high in true_runs(view.min == rail).tolist():
        for at in range(starts[low], starts[high], READ_AT_ONCE_SAMPLES):
            values = sign * channel.values(at, min(at + READ_AT_ONCE_SAMPLES, starts[high]))
            held = at + true_runs(values <= rail * (1 - 1e-6))
            found.append(held[np.diff(held)[:, 0] >= least])
    rails = np.concatenate(found)
    if not len(rails):
        return none
    for row in rails:
        before = sign * channel.values(max(row[0] - _RECOVERY_SAMPLES, first), row[0])[::-1]
        after = sign * channel.values(row[1], min(row[1] + _RECOVERY_SAMPLES, stop))
        row += [-_until_back(before, min(usual, 0)), _until_back(after, min(usual, 0))]
    rails = np.column_stack(merge(*rails.T, within=0))
    return rails if np.diff(rails).sum() < (stop - first) / 2 else none


def without_spans(channel: Channel, view: Envelope, spans: Indices) -> Envelope:
    """The bins that touch none of these rows of (first, stop); all of them, if that leaves none."""
    starts_s, lasts_s = channel.timebase.time_at(spans[:, 0]), channel.timebase.time_at(spans[:, 1] - 1)
    touched = np.searchsorted(starts_s, np.append(view.time_s[1:], np.inf)) > np.searchsorted(lasts_s, view.time_s)
    return view if touched.all() else Envelope(*(getattr(view, column.name)[~touched] for column in fields(view)))


def _until_back(values: np.ndarray, level: float) -> int:
    return int(np.argmax(np.append(values >= level, True)))
