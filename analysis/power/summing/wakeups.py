"""Joins all that lies between two sleeps into one wake-up, and groups those that are alike. It needs no names."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.grouping import size_groups
from ..finding.levels import LONGEST_EVENT_S
from ..finding.rows import EVENT
from ..naming.verdict import CUT_WAKEUP, WAKEUP, numbered
from ..reading.ragged import Selection
from ..reading.trace import CurrentTrace
from .faint_ends import leave_out_faint_ends

_LEAST_HABIT_WAKEUPS = 20  # among fewer, gaps between lengths come by chance
_LEAST_STEP_SHARE = 0.05  # in length: wake-ups that differ by less are alike, however exact the others are

_INNER_QUANTILES = (0.1, 0.9)  # a group's span, without the strays at its ends
_LENGTH_GAP_RATIO = 1.5  # times the span of the usual lengths: lower splits off their own tail


def join_parts(trace: CurrentTrace, table: np.ndarray, starts_s: Floats, join_s: float) -> tuple[np.ndarray, Indices]:
    """Rows of EVENT for the wake-ups, and the wake-up that each event or plateau is a part of."""
    if not len(table):
        return np.zeros(0, EVENT), np.empty(0, np.int64)
    order = np.argsort(table["first"], kind="stable")
    parts = Selection(table, order)
    reach = np.maximum.accumulate(parts["stop"])
    near = max(join_s * trace.channel.rate_hz, 0.5)
    apart = np.append(True, (parts["first"][1:] - reach[:-1] > near) | (np.diff(parts["run"]) != 0))
    firsts, owner = np.flatnonzero(apart), np.empty(len(parts), np.int64)
    owner[order] = np.cumsum(apart) - 1
    del reach
    rows = table.take(order[firsts])
    if len(rows) == len(parts):
        return rows, owner
    for name in ("charge_c", "extra_c", "lost_j"):
        rows[name] = np.add.reduceat(parts[name], firsts)
    rows["stop"], rows["clipped"] = (np.maximum.reduceat(parts[name], firsts) for name in ("stop", "clipped"))
    rows["base_a"], rows["noise_a"] = (np.minimum.reduceat(parts[name], firsts) for name in ("base_a", "noise_a"))
    rows["rise_a"] = np.maximum.reduceat(parts["base_a"] + parts["rise_a"], firsts) - rows["base_a"]
    several = np.diff(firsts, append=len(parts)) > 1
    ends = np.flatnonzero(parts["stop"] == rows["stop"][owner[order]])
    last = table[order[ends[ends.searchsorted(np.append(firsts[1:], len(parts))[several]) - 1]]]
    joined = rows[several]
    joined["seconds"] = trace.channel.timebase.end_of(joined["stop"] - 1) - starts_s[order[firsts[several]]]
    is_long = joined["seconds"] > LONGEST_EVENT_S
    tails_s = np.maximum((last["stop"] - last["first"]) / trace.channel.rate_hz - last["duration_s"], 0)
    joined["duration_s"] = joined["seconds"] - np.where(is_long, 0, tails_s)
    long = joined[is_long]
    leave_out_faint_ends(long, trace)
    joined[is_long] = long
    rows[several] = joined
    rows["held_a"] *= ~several & (rows["seconds"] <= LONGEST_EVENT_S)  # a long one is known by its mean height
    run_firsts, run_stops = trace.runs.T
    rows["cut"] = (rows["first"] == run_firsts[rows["run"]]) | (rows["stop"] == run_stops[rows["run"]])
    return rows, owner


def group_wakeups(rows: np.ndarray, rate_hz: float) -> dict[str, Indices]:
    """Numbered from the largest share of the charge down. Those that are cut are a group of their own."""
    groups = size_groups(rows, np.flatnonzero(~rows["cut"]), rate_hz)
    groups = [part for group in groups for part in _by_length(rows, group)]
    groups.sort(key=lambda group: -rows["charge_c"][group].sum())
    named = {numbered(WAKEUP, number): group for number, group in enumerate(groups, 1)}
    return named | ({CUT_WAKEUP: np.flatnonzero(rows["cut"])} if rows["cut"].any() else {})


def _by_length(rows: np.ndarray, group: Indices) -> list[Indices]:
    """Long wake-ups that nearly all last the same: one that clearly lasts longer, or shorter, does something else."""
    lengths = np.log(rows["duration_s"][group])
    if len(group) < _LEAST_HABIT_WAKEUPS or np.median(rows["duration_s"][group]) <= LONGEST_EVENT_S:
        return [group]
    ordered = np.sort(lengths)
    least = max(_LENGTH_GAP_RATIO * np.ptp(np.quantile(lengths, _INNER_QUANTILES)), _LEAST_STEP_SHARE)
    sides = np.searchsorted(ordered[:-1][np.diff(ordered) > least], lengths)
    return [group[sides == side] for side in np.unique(sides)]
