"""The samples in which the device plainly had no supply, as spans for the scan to set aside."""

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ....daq.store.recording import Recording
from ..reading.ragged import merge
from ..reading.supply import times_cut, times_marked_cut
from ..reading.trace import CurrentTrace
from .baseline import HABIT, OFF_A
from .levels import SMALLEST_RISE_A
from .recharges import LONGEST_FED_S
from .rows import NO_SUPPLY

_OVERVIEW_BINS = 2000  # more place a cut better, but each is noisier
_MOST_OFF_RATIO = 4  # times the rest of the trace: a level that is held for longer is more likely sleep


def with_unpowered(given: Indices, recording: Recording, trace: CurrentTrace) -> Indices:
    """`given` has rows of (first, stop, number). Those in such a span go, since a pin floats then."""
    spans_s, supply = times_marked_cut(recording), trace.wiring.seen_supply
    if supply is not None:
        start_s, last_s = trace.channel.timebase.time_at(np.array([trace.first, trace.stop - 1])).tolist()
        spans_s = np.concatenate([spans_s, times_cut(supply, start_s, last_s + 1 / trace.channel.rate_hz)])
    spans_s = np.concatenate([spans_s, _times_without_current(trace)])
    spans = np.clip([trace.channel.span(*span) for span in spans_s.tolist()], trace.first, trace.stop).reshape(-1, 2)
    spans = spans[[_draws_less(trace, first, stop) for first, stop in spans.tolist()]]
    if not len(spans):
        return given
    firsts, stops = merge(spans[:, 0], spans[:, 1], 0)
    clear = np.searchsorted(stops, given[:, 0], side="right") == np.searchsorted(firsts, given[:, 1])
    rows = np.concatenate([given[clear], np.column_stack([firsts, stops, np.full(len(firsts), NO_SUPPLY)])])
    return rows[np.argsort(rows[:, 0])]


def _times_without_current(trace: CurrentTrace) -> Floats:
    """Rows of (start_s, end_s) in which a sleep too faint to make a step between levels gives way to no current."""
    view = trace.channel.envelope(trace.first, trace.stop, _OVERVIEW_BINS)
    means_a, edges_s = (
        view.mean * trace.scale,
        np.append(view.time_s, trace.channel.timebase.end_of(np.array([trace.stop - 1]))),
    )
    drawn_a = means_a[means_a > 2 * OFF_A]
    if (
        trace.step_a > OFF_A
        or not len(drawn_a)
        or (sleep_a := float(np.quantile(drawn_a, 1 / 3))) > 2 * SMALLEST_RISE_A
    ):
        return np.empty((0, 2))
    runs = true_runs(np.abs(means_a) < max(sleep_a / 2, 2 * OFF_A))
    # A regulator draws little between its recharges, and a true sleep so low would come back again and again.
    runs = runs[np.diff(edges_s[runs])[:, 0] > 2 * LONGEST_FED_S]
    if len(runs) > HABIT or np.diff(runs).sum() > _MOST_OFF_RATIO * len(drawn_a):
        return np.empty((0, 2))
    return edges_s[runs[[abs(means_a[first:stop].mean()) < OFF_A for first, stop in runs.tolist()]]]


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
