"""One pass over a trace, a chunk at a time, that gives every sample to exactly one event, settling or rest."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..reading.trace import CurrentTrace
from .chunk import Chunk, Looking
from .rows import EVENT, SETTLING, STRETCH

CHUNK_POINTS = 1 << 22  # more take more memory, and fewer spend more of the time on margins
CELL_S = 100e-6  # events are found in means over this time, about a packet's shortest
_MARGIN_S = 0.15  # that chunks overlap by: several times the window in which a level is found
LEAST_RUN_CELLS = 64  # a short frame gets shorter cells, to have enough for a level and its noise
_QUICK_FROM_POINTS = 1 << 24  # single precision is worth its rounding only in a long trace
_WORKERS = 2  # each holds a chunk in memory, and a small computer has no more cores
_LEAST_MARGIN_POINTS = 64  # in a slow trace, the level's window is set by points rather than by time
_SMALL_CELL_POINTS = 4  # with no more in a cell, the cells take most of the memory
_SHORT_CHUNK_RATIO = 4  # a chunk of such cells, or of doubles, is so much shorter, to take about the same memory


@dataclass(frozen=True)
class Scan:
    events: np.ndarray
    stretches: np.ndarray
    settling: np.ndarray


def scan(trace: CurrentTrace, looking: Looking, progress: Callable[[float], None] = lambda _: None) -> Scan:
    cell = max(min(round(CELL_S * trace.rate_hz), int(np.diff(trace.runs).max()) // trace.stride // LEAST_RUN_CELLS), 1)
    margin = max(round(_MARGIN_S * trace.rate_hz), _LEAST_MARGIN_POINTS) * trace.stride
    quick = trace.stop - trace.first > _QUICK_FROM_POINTS * trace.stride

    def chunk_of(first: int, stop: int) -> Chunk:
        return Chunk(trace, trace.read(first, stop, quick=quick), first, stop, cell, looking)

    events, stretches, settling = (np.empty(0, dtype) for dtype in (EVENT, STRETCH, SETTLING))
    first = 0
    # A cell takes several times the memory of a point, so chunks are shorter where a cell is few points.
    parts = list(
        _parts(trace, CHUNK_POINTS // (1 if quick and cell > _SMALL_CELL_POINTS else _SHORT_CHUNK_RATIO), margin)
    )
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
            own_events["stretch"] += len(stretches)
            own_settling["stretch"] += len(stretches)
            own_events["cut"] = (own_events["first"] == run_first) | (own_events["stop"] == run_stop)
            _extend(events, own_events)
            _extend(stretches, own_stretches)
            _extend(settling, own_settling)
            first = stop
            progress((stop - trace.first) / (trace.stop - trace.first))
    return Scan(events, stretches, settling)


def _extend(table: np.ndarray, rows: np.ndarray) -> None:
    """In place, because joining the chunks' tables at the end would take twice the memory. No view of it may exist."""
    count = len(table)
    table.resize(count + len(rows), refcheck=False)
    table[count:] = rows


def _parts(trace: CurrentTrace, points: int, margin: int) -> Iterator[tuple[int, int, int, int]]:
    """Each chunk's run, about where it hands over, and the samples that it reads."""
    step = points * trace.stride
    for run, (run_first, run_stop) in enumerate(trace.runs.tolist()):
        for first in range(run_first, run_stop, step):
            last = first + step + 2 * margin >= run_stop
            yield run, first + step, max(first - 2 * margin, run_first), run_stop if last else first + step + margin
            if last:
                break
