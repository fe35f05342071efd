"""The samples in which the bench shows the supply to have been cut, as spans for the scan to set aside."""

import numpy as np

from ....daq.channel import Indices
from ....daq.store.recording import Recording
from ..reading.ragged import merge
from ..reading.supply import times_cut, times_marked_cut
from ..reading.trace import CurrentTrace
from .rows import NO_SUPPLY


def with_unpowered(given: Indices, recording: Recording, trace: CurrentTrace) -> Indices:
    """`given` has rows of (first, stop, number). Those in such a span go, since a pin floats then."""
    spans_s, supply = times_marked_cut(recording), trace.wiring.seen_supply
    if supply is not None:
        start_s, last_s = trace.channel.timebase.time_at(np.array([trace.first, trace.stop - 1])).tolist()
        spans_s = np.concatenate([spans_s, times_cut(supply, start_s, last_s + 1 / trace.channel.rate_hz)])
    spans = np.clip([trace.channel.span(*span) for span in spans_s.tolist()], trace.first, trace.stop).reshape(-1, 2)
    spans = spans[[_draws_less(trace, first, stop) for first, stop in spans.tolist()]]
    if not len(spans):
        return given
    firsts, stops = merge(spans[:, 0], spans[:, 1], 0)
    clear = np.searchsorted(stops, given[:, 0], side="right") == np.searchsorted(firsts, given[:, 1])
    rows = np.concatenate([given[clear], np.column_stack([firsts, stops, np.full(len(firsts), NO_SUPPLY)])])
    return rows[np.argsort(rows[:, 0])]


def _draws_less(trace: CurrentTrace, first: int, stop: int) -> bool:
    """The cut may be that of another rail. The current itself then goes on as before."""
    part, whole = trace.channel.statistics(first, stop), trace.channel.statistics(trace.first, trace.stop)
    if part is None or whole is None:
        return False
    return (
        stop - first == trace.stop - trace.first
        or part.max - part.min < (whole.max - whole.min) / 2
        or (abs(part.mean) < abs(whole.mean) / 2)
    )
