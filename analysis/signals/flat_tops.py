"""Finds clipping in a signal whose instrument did not state its range."""

import numpy as np

from ...daq.channel import Floats
from ...daq.store.stored_channel import Channel

_READ_WHOLE = 1 << 18
_INSPECTED_PEAKS = 8
_AROUND_A_PEAK = 1 << 14
_LEAST_LEVELS = 16  # with fewer, every peak is flat
_LEAST_AT_TOP = 4
_NEAR_SHARE = 0.02  # of the swing: the band under the top
_PILE_UP_RATIO = 2.5  # samples at the top to those in that band; a sine's crest gives 1.4 at most
_RESTING_SHARE = 0.5  # of the samples: a signal that is mostly at one value rests there
_RESTING_AT_ZERO_SHARE = 0.2  # a rectifier holds zero for half of each cycle, or nearly


def has_flat_tops(channel: Channel) -> bool:
    """Whether samples pile up at the highest or the lowest value, as they do against an instrument's rail."""
    if (whole := channel.statistics()) is None or whole.min == whole.max:
        return False
    if channel.samples <= _READ_WHOLE:
        values = channel.values()
        return _piles_up(values) or _piles_up(-values)
    view = channel.envelope(bins=min(channel.samples // (_AROUND_A_PEAK // 4), 1 << 18))
    for sign, tops in ((1, view.max), (-1, -view.min)):
        times = view.time_s[tops == tops.max()]
        places = [channel.span(each)[0] for each in times[:: -(-len(times) // _INSPECTED_PEAKS)].tolist()]
        values = np.concatenate([channel.values(max(at - _AROUND_A_PEAK, 0), at + _AROUND_A_PEAK) for at in places])
        if _piles_up(sign * values):
            return True
    return False


def _piles_up(values: Floats) -> bool:
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < _LEAST_LEVELS or (at_top := int(counts[-1])) < _LEAST_AT_TOP:
        return False
    top, swing = levels[-1], levels[-1] - levels[0]
    near = counts[:-1][levels[:-1] >= min(top - _NEAR_SHARE * swing, levels[-3])].sum()
    at_zero = abs(top) < _NEAR_SHARE * swing
    rests = at_top > len(values) * (_RESTING_AT_ZERO_SHARE if at_zero else _RESTING_SHARE)
    # A level that a log only begins or ends on was not run into by a peak.
    is_top = values == top
    met_and_left = min((is_top[1:] > is_top[:-1]).sum(), (is_top[1:] < is_top[:-1]).sum()) > at_zero
    between = counts[np.abs(levels - (top - swing / 2)) < 0.4 * swing].sum()
    square = counts[0] >= _LEAST_AT_TOP and between < at_top / 2
    return bool(at_top > _PILE_UP_RATIO * near and met_and_left and not rests and not square)
