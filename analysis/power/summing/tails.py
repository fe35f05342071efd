"""The faint ends of long tasks and wake-ups."""

import numpy as np

from ..reading.ragged import gather
from ..reading.trace import CurrentTrace

_FAINT_SHARE = 0.05  # of a task's mean height: higher trims real work, and lower keeps the supply's settling
# Of its length, and at most: a longer faint end is the device's own doing.
_LONGEST_TAIL_SHARE, _LONGEST_TAIL_S = 0.35, 0.5
_NEAR_POINTS, _BLOCK_POINTS = 1 << 14, 1 << 20  # tails so near are read at once, in blocks of about this length


def leave_out_tails(tasks: np.ndarray, trace: CurrentTrace) -> None:
    """A duration leaves out a brief, faint end, which is mostly the supply's settling. Its charge still counts."""
    reach = np.minimum(_LONGEST_TAIL_SHARE * tasks["seconds"], _LONGEST_TAIL_S) * trace.rate_hz
    order = np.flatnonzero(reach >= 1)[np.argsort(tasks["stop"][reach >= 1])]
    stops = tasks["stop"][order]
    firsts = np.maximum(stops - reach[order].astype(np.int64) * trace.stride, tasks["first"][order])
    faint_a = (tasks["base_a"] + _FAINT_SHARE * tasks["extra_c"] / tasks["seconds"])[order]
    apart = (firsts[1:] - stops[:-1] > _NEAR_POINTS * trace.stride) | (
        np.diff(stops // trace.stride // _BLOCK_POINTS) > 0
    )
    for block in np.split(np.arange(len(order)), np.flatnonzero(apart) + 1) if len(order) else ():
        first = int(firsts[block].min())
        amperes = trace.read(first, int(stops[block[-1]])).amperes
        ends = -((first - stops[block]) // trace.stride)
        places, offsets = gather((firsts[block] - first) // trace.stride, ends)
        is_work = amperes[places] > np.repeat(faint_a[block], np.diff(offsets, append=len(places)))
        last_work = np.maximum.reduceat(np.where(is_work, places, -1), offsets)
        tasks["duration_s"][order[block]] -= np.where(last_work < 0, 0, ends - 1 - last_work) / trace.rate_hz
