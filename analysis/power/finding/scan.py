"""One pass over a trace, a chunk at a time, that gives every sample to exactly one event, settling or rest."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..reading.trace import CurrentTrace
from .chunk import Chunk, Looking

CHUNK_POINTS = 1 << 22
CELL_S = 100e-6  # events are found in means over this time, about a packet's shortest
_MARGIN_S = 0.15  # that chunks overlap by: several times the window in which a level is found
_LEAST_CELLS = 64
_QUICK_FROM = 1 << 24  # points
_WORKERS = 2


@dataclass(frozen=True)
class Scan:
    events: np.ndarray
    stretches: np.ndarray
    settling: np.ndarray


def scan(trace: CurrentTrace, looking: Looking, progress: Callable[[float], None] = lambda _: None) -> Scan:
    cell = max(min(round(CELL_S * trace.rate_hz), int(np.diff(trace.runs).max()) // trace.stride // _LEAST_CELLS), 1)
    margin = max(round(_MARGIN_S * trace.rate_hz), 64) * trace.stride
    quick = trace.stop - trace.first > _QUICK_FROM * trace.stride

    def chunk_of(first: int, stop: int) -> Chunk:
        return Chunk(trace, trace.read(first, stop, quick=quick), first, stop, cell, looking)

    events, stretches, settling, stretch_count, first = [], [], [], 0, 0
    # A cell takes several times the memory of a point, so chunks are shorter where a cell is few points.
    parts = list(_parts(trace, CHUNK_POINTS // (1 if quick and cell > 4 else 4), margin))
    with ThreadPoolExecutor(_WORKERS, "scan") as workers:
        coming = deque(workers.submit(chunk_of, *part[2:]) for part in parts[:_WORKERS])
        for number, (run, core_stop, read_first, read_stop) in enumerate(parts):
            chunk, (run_first, run_stop) = coming.popleft().result(), trace.runs[run].tolist()
            if number + _WORKERS < len(parts):
                coming.append(workers.submit(chunk_of, *parts[number + _WORKERS][2:]))
            first = max(first, run_first)
            if max(first - margin, run_first) < read_first:  # the last chunk left a long event to this one
                chunk = chunk_of(max(first - margin, run_first), read_stop)
            stop = run_stop if read_stop == run_stop else chunk.quiet_place(first, core_stop)
            own_events, own_stretches, own_settling = chunk.account(first, stop)
            own_events["run"], own_stretches["run"] = run, run
            own_events["stretch"] += stretch_count
            own_settling["stretch"] += stretch_count
            own_events["cut"] = (own_events["first"] == run_first) | (own_events["stop"] == run_stop)
            events.append(own_events)
            stretches.append(own_stretches)
            stretch_count += len(own_stretches)
            settling.append(own_settling)
            first = stop
            progress((stop - trace.first) / (trace.stop - trace.first))
    return Scan(np.concatenate(events), np.concatenate(stretches), np.concatenate(settling))


def _parts(trace: CurrentTrace, points: int, margin: int) -> Iterator[tuple[int, int, int, int]]:
    """Each chunk's run, about where it hands over, and the samples that it reads."""
    step = points * trace.stride
    for run, (run_first, run_stop) in enumerate(trace.runs.tolist()):
        for first in range(run_first, run_stop, step):
            last = first + step + 2 * margin >= run_stop
            yield run, first + step, max(first - 2 * margin, run_first), run_stop if last else first + step + margin
            if last:
                break
