"""The faint ends of long tasks and wake-ups."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.rows import FAINT_SHARE
from ..reading.ragged import gather
from ..reading.trace import CurrentTrace

# Of a task's length, and at most: a longer faint end is the device's own doing.
_LONGEST_END_SHARE, _LONGEST_END_S = 0.35, 0.5
_NEAR_POINTS, _BLOCK_POINTS = 1 << 14, 1 << 20  # ranges so near are read at once, in blocks of about this length


def leave_out_faint_ends(tasks: np.ndarray, trace: CurrentTrace) -> None:
    """`first` and `duration_s` leave out brief, faint ends, which are mostly the supply's settling. The sums do not."""
    points = (tasks["stop"] - tasks["first"]) // trace.stride
    reach = np.minimum(_LONGEST_END_SHARE * points, _LONGEST_END_S * trace.rate_hz).astype(np.int64) * trace.stride
    own = np.flatnonzero(reach > 0)
    firsts, stops, reach = tasks["first"][own], tasks["stop"][own], reach[own]
    faint_a = (tasks["base_a"] + FAINT_SHARE * tasks["extra_c"] / tasks["seconds"])[own]
    before, after = _faint_points(
        trace, np.append(firsts, stops - reach), np.append(firsts + reach, stops), np.tile(faint_a, 2)
    )
    heads, tails = before[: len(own)] * ~tasks["cut"][own], after[len(own) :]
    tasks["first"][own] += heads * trace.stride
    tasks["duration_s"][own] *= 1 - (heads + tails) / points[own]


def _faint_points(trace: CurrentTrace, firsts: Indices, stops: Indices, faint_a: Floats) -> tuple[Indices, Indices]:
    """How many points of each range lie before its first above its level, and after its last. 0 if it has none."""
    before, after = np.zeros((2, len(firsts)), np.int64)
    order, stride = np.argsort(firsts), trace.stride
    apart = firsts[order][1:] - stops[order][:-1] > _NEAR_POINTS * stride
    apart |= np.diff(firsts[order] // stride // _BLOCK_POINTS) > 0
    for block in np.split(order, np.flatnonzero(apart) + 1) if len(order) else ():
        first = int(firsts[block[0]])
        amperes = trace.read(first, int(stops[block].max())).amperes
        lows, highs = (firsts[block] - first) // stride, (stops[block] - first) // stride
        places, offsets = gather(lows, highs)
        is_work = amperes[places] > np.repeat(faint_a[block], highs - lows)
        last = np.maximum.reduceat(np.where(is_work, places, -1), offsets)
        before[block] = (np.minimum.reduceat(np.where(is_work, places, len(amperes)), offsets) - lows) * (last >= 0)
        after[block] = (highs - 1 - last) * (last >= 0)
    return before, after
