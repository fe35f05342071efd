"""When the bench itself shows that the device had no supply: by the supply's channel, or by the instrument's marks."""

import numpy as np

from ....daq.channel import Floats, true_runs
from ....daq.labels import SUPPLY_CUT, SUPPLY_ON
from ....daq.store.recording import Recording
from ....daq.store.stored_channel import Channel

LEAST_SUPPLY_V = 0.8  # lower is a shunt's drop or a reference, and runs no microcontroller
_OVERVIEW_BINS = 20_000  # more find a briefer cut in a long trace, and take longer to read


def times_cut(supply: Channel, start_s: float | None, end_s: float | None) -> Floats:
    """Rows of (start_s, end_s) in which the voltage was too low to run a device."""
    first, stop = supply.span(start_s, end_s)
    if stop - first < 2:
        return np.empty((0, 2))
    view = supply.envelope(first, stop, _OVERVIEW_BINS)
    edges_s = np.append(view.time_s, supply.timebase.end_of(np.array([stop - 1])))
    return edges_s[true_runs(view.max < min(LEAST_SUPPLY_V, float(view.mean.max()) / 2))]


def times_marked_cut(recording: Recording) -> Floats:
    """Rows of (start_s, end_s) from each time that an instrument cut its supply until it gave it again."""
    spans, since_s = [], None
    for mark in sorted(recording.marks, key=lambda mark: mark.time_s):
        if mark.origin != "instrument":
            continue
        if mark.text == SUPPLY_CUT and since_s is None:
            since_s = mark.time_s
        elif mark.text.startswith(SUPPLY_ON) and since_s is not None:
            spans.append((since_s, mark.time_s))
            since_s = None
    if since_s is not None:
        spans.append((since_s, recording.end_s))
    return np.array(spans).reshape(-1, 2)
