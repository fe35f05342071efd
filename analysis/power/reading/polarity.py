"""Tells whether the leads were swapped, in a way that gives the opposite answer for the same trace turned over."""

from dataclasses import replace

import numpy as np

from ....daq.channel import true_runs
from ....daq.store.stored_channel import Channel, Envelope
from .clipping import OFFSET_SHARE, on_lower_rail, without_spans

_FEW_RAILS = 2  # an instrument's fault comes once or twice, and clipped events again and again
_REMAINING_SHARE = 0.03  # of a rail's depth: a smaller swing beside it is noise, and the rail was the only event
_ONE_WAY_RATIO = 3  # of the swing one way to that the other way: lower takes an undershoot for an event


def is_reversed(channel: Channel, first: int, stop: int, view: Envelope) -> bool:
    """`view` is the overview of the samples from `first` to `stop`."""
    rest = view
    for sign in (1, -1):
        turned = oriented(view, sign)
        lowest = turned.min == turned.min.min()
        if len(true_runs(lowest)) > _FEW_RAILS or lowest.mean() > 0.5:
            continue
        rails = on_lower_rail(channel, first, stop, turned, sign)
        if not 0 < len(rails) <= _FEW_RAILS:
            continue
        others = without_spans(channel, rest, rails)
        at_the_ends = np.isin(rails, [first, stop]).any(axis=1).all()
        if at_the_ends or others.max.max() - others.min.min() > _REMAINING_SHARE * -turned.min.min():
            rest = others
    return _points_down(rest)


def oriented(view: Envelope, sign: int) -> Envelope:
    return view if sign > 0 else replace(view, min=-view.max, max=-view.min, mean=-view.mean)


def _points_down(view: Envelope) -> bool:
    """A device only draws current, so a trace that lies below zero is reversed, unless an offset explains it."""
    low, usual, high = float(view.min.min()), float(np.median(view.mean)), float(view.max.max())
    if -low <= abs(high):
        return False
    if usual - low > _ONE_WAY_RATIO * (high - usual):  # its events fall
        return True
    near_zero = OFFSET_SHARE * -float(view.mean.min())
    if high >= near_zero:
        return False
    # An offset puts the rest furthest from zero, with brief events that rise a fair part of the way back.
    events_rise = high - usual > max(_ONE_WAY_RATIO * (usual - low), near_zero)
    brief = float(view.mean.max()) < (usual + high) / 2
    return not (events_rise and brief)
