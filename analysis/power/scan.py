"""One pass over a trace, a chunk at a time, that gives every sample to exactly one event or one resting stretch."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ...daq.channel import Floats, Indices
from .detect import find_events, sharpen_edges
from .levels import SMALLEST_RISE_A, Levels, find_levels
from .ragged import gather
from .trace import CurrentTrace, Points

CHUNK_POINTS = 1 << 20
CELL_S = 100e-6
_MARGIN_S = 0.15
_LEAST_CELLS = 64

# A regulator's recharge pulses are part of sleep: tiny, and either low or very narrow.
RIPPLE_C = 50e-9
_RIPPLE_A = 20e-6
_RIPPLE_S = 150e-6

# `first` and `stop` index the channel's samples. `charge_c` is all that flowed; `extra_c` leaves out the level
# beneath, `base_a`, as `rise_a` does for the peak.
EVENT = np.dtype(
    [
        ("first", "i8"),
        ("stop", "i8"),
        ("run", "i4"),
        ("stretch", "i4"),
        ("given", "i4"),
        ("seconds", "f8"),
        ("duration_s", "f8"),
        ("charge_c", "f8"),
        ("extra_c", "f8"),
        ("square", "f8"),
        ("base_a", "f8"),
        ("rise_a", "f4"),
        ("noise_a", "f4"),
        ("clipped", "?"),
        ("cut", "?"),
    ]
)
# `seconds` and `charge_c` are those of the stretch without its events.
STRETCH = np.dtype(
    [
        ("first", "i8"),
        ("stop", "i8"),
        ("run", "i4"),
        ("seconds", "f8"),
        ("charge_c", "f8"),
        ("noise_a", "f8"),
        ("doubt_a", "f8"),
        ("clipped", "i8"),
    ]
)


@dataclass(frozen=True)
class Scan:
    events: np.ndarray
    stretches: np.ndarray
    ripples: int


def scan(trace: CurrentTrace, threshold_a: float | None, given: Indices, progress: Callable[[float], None]) -> Scan:
    """`given` has rows of (first, stop, number) for events that the user has declared."""
    cell = max(min(round(CELL_S * trace.rate_hz), int(np.diff(trace.runs).max()) // trace.stride // _LEAST_CELLS), 1)
    margin = max(round(_MARGIN_S * trace.rate_hz), 64) * trace.stride
    events, stretches, ripples, stretch_count, first = [], [], 0, 0, 0
    parts = list(_parts(trace, margin))
    # The other core is better spent on reading ahead than on NumPy's small products of matrices.
    with threadpool_limits(1), ThreadPoolExecutor(1, "read ahead") as reader:
        coming = reader.submit(trace.read, *parts[0][2:])
        for number, (run, core_stop, read_first, read_stop) in enumerate(parts, 1):
            points, (run_first, run_stop) = coming.result(), trace.runs[run].tolist()
            if number < len(parts):
                coming = reader.submit(trace.read, *parts[number][2:])
            first = max(first, run_first)
            if max(first - margin, run_first) < read_first:  # the last chunk left a long event to this one
                points = trace.read(read_first := max(first - margin, run_first), read_stop)
            chunk = _Chunk(trace, points, read_first, read_stop, cell, threshold_a, given)
            stop = run_stop if read_stop == run_stop else chunk.quiet_place(first, core_stop)
            own_events, own_stretches = chunk.account(first, stop)
            own_events["run"], own_stretches["run"] = run, run
            own_events["stretch"] += stretch_count
            own_events["cut"] = (own_events["first"] == run_first) | (own_events["stop"] == run_stop)
            events.append(own_events)
            stretches.append(own_stretches)
            stretch_count += len(own_stretches)
            ripples += chunk.ripples
            first = stop
            progress((stop - trace.first) / (trace.stop - trace.first))
    return Scan(np.concatenate(events), np.concatenate(stretches), ripples)


def _parts(trace: CurrentTrace, margin: int) -> Iterator[tuple[int, int, int, int]]:
    """Each chunk's run, about where it hands over, and the samples that it reads."""
    step = CHUNK_POINTS * trace.stride
    for run, (run_first, run_stop) in enumerate(trace.runs.tolist()):
        for first in range(run_first, run_stop, step):
            last = first + step + 2 * margin >= run_stop
            yield run, first + step, max(first - 2 * margin, run_first), run_stop if last else first + step + margin
            if last:
                break


class _Chunk:
    """Positions inside are in points; those passed in and out are the channel's sample indices."""

    def __init__(
        self,
        trace: CurrentTrace,
        points: Points,
        first: int,
        stop: int,
        cell: int,
        threshold_a: float | None,
        given: Indices,
    ) -> None:
        self._first, self._stop, self._stride, self._cell = first, stop, trace.stride, cell
        self._points = points
        self._rate_hz, self._keeps_ripple = trace.rate_hz, threshold_a is not None
        amperes = self._points.amperes
        cell = self._cell = min(cell, len(amperes))
        count = len(amperes) // cell
        self._cells = amperes if cell == 1 else amperes[: count * cell].reshape(count, cell) @ np.full(cell, 1 / cell)
        cell_s, step_a = cell / trace.rate_hz, trace.step_a / (cell * trace.stride) ** 0.5
        levels = find_levels(self._cells, cell_s, step_a)
        # On a range made for sleep, a clipped event may show as less than any event's usual height.
        headroom_a = trace.clip_level_a - float(levels.level.min()) if len(self._points.clipped) else np.inf
        least_a = min(SMALLEST_RISE_A, max(headroom_a / 4, trace.step_a))
        found = find_events(self._cells, levels, cell_s, step_a, least_a, threshold_a)
        self._levels: Levels = found.levels
        self._noise = found.noise * cell**0.5
        firsts, stops = found.firsts * cell, np.where(found.stops == count, len(amperes), found.stops * cell)
        if len(firsts) and cell > 1 and threshold_a is None:
            sides = np.array([self._levels.of(found.firsts - 1), self._levels.of(found.stops)])
            noise = self._noise[sides].max(axis=0)
            firsts, stops = sharpen_edges(amperes, firsts, stops, self._levels.level[sides], noise, cell)
        self._firsts, self._stops, self._given = self._with_given(firsts, stops, given)
        self.ripples = 0

    def _with_given(self, firsts: Indices, stops: Indices, given: Indices) -> tuple[Indices, Indices, Indices]:
        given = given[(given[:, 1] > self._first) & (given[:, 0] < self._stop)]
        starts, ends = np.clip(-((self._first - given[:, :2].T) // self._stride), 0, len(self._points.amperes))
        numbers = given[ends > starts, 2]
        starts, ends = starts[ends > starts], ends[ends > starts]
        free = np.searchsorted(ends, firsts, side="right") == np.searchsorted(starts, stops)
        order = np.argsort(np.append(firsts[free], starts))
        numbers = np.append(np.full(free.sum(), -1), numbers)
        return np.append(firsts[free], starts)[order], np.append(stops[free], ends)[order], numbers[order]

    def quiet_place(self, first: int, near: int) -> int:
        """Where to hand over to the next chunk: half-way between two events, so that both chunks agree."""
        position, length = (near - self._first) // self._stride, len(self._points.amperes)
        index = int(np.searchsorted(self._firsts, position))
        last_stop = int(self._stops[index - 1]) if index else 0
        next_first = int(self._firsts[index]) if index < len(self._firsts) else length
        if last_stop == length:  # an event runs on past the margin
            position = int(self._firsts[index - 1])
        else:
            position = (max(last_stop, position - (length - position)) + next_first) // 2
        place = self._first + position * self._stride
        return place if place > first else near

    def account(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        low, high = (first - self._first) // self._stride, -((self._first - stop) // self._stride)
        own = (self._stops > low) & (self._firsts < high)
        firsts, stops = np.maximum(self._firsts[own], low), np.minimum(self._stops[own], high)
        events = self._measure(firsts, stops, self._given[own])
        real = ~self._is_ripple(events)
        self.ripples = int((~real).sum())
        events, firsts, stops = events[real], firsts[real], stops[real]

        edges = np.unique(np.clip([*(self._levels.edges[:-1] * self._cell), high], low, high))
        levels = self._levels.of(edges[:-1] // self._cell)
        stretches = np.zeros(len(levels), STRETCH)
        stretches["first"], stretches["stop"] = self._sample(edges[:-1]), self._sample(edges[1:])
        stretches["noise_a"], stretches["doubt_a"] = self._noise[levels], self._levels.doubt[levels]
        # Cut at every edge of a stretch or an event, then add up the pieces that lie in no event.
        cuts = np.unique(np.concatenate([edges, firsts, stops]))
        seconds, charge = self._sums(slice(low, high), cuts[:-1] - low)
        resting = np.searchsorted(firsts, cuts[:-1], side="right") == np.searchsorted(stops, cuts[:-1], side="right")
        owner = np.searchsorted(edges, cuts[:-1], side="right") - 1
        clipped = np.diff(np.searchsorted(self._points.clipped, cuts))
        for name, values in (("seconds", seconds), ("charge_c", charge), ("clipped", clipped)):
            stretches[name] = np.bincount(owner, values * resting, len(stretches))
        events["stretch"] = np.clip(np.searchsorted(levels, events["stretch"]), 0, len(levels) - 1)
        return events, stretches

    def _measure(self, firsts: Indices, stops: Indices, given: Indices) -> np.ndarray:
        events = np.zeros(len(firsts), EVENT)
        if not len(events):
            return events
        levels, cell = self._levels, self._cell
        indices, offsets = gather(firsts, stops)
        events["first"], events["stop"], events["given"] = self._sample(firsts), self._sample(stops), given
        events["seconds"], events["charge_c"] = self._sums(indices, offsets)
        events["square"] = self._sums(indices, offsets, power=2)[1]
        # An event between two levels is not on the higher one: it is what began or ended it.
        before, after = levels.of((firsts - 1) // cell - 1), levels.of(stops // cell + 1)
        events["stretch"] = np.where(levels.level[before] <= levels.level[after], before, after)
        events["base_a"], events["noise_a"] = levels.level[events["stretch"]], self._noise[events["stretch"]]
        events["extra_c"] = events["charge_c"] - events["base_a"] * events["seconds"]
        cells, cell_offsets = gather(firsts // cell, -(-stops // cell))
        peak = np.maximum.reduceat(self._cells[np.minimum(cells, len(self._cells) - 1)], cell_offsets)
        events["rise_a"] = peak - events["base_a"]
        clipped = self._points.clipped
        events["clipped"] = np.searchsorted(clipped, stops) > np.searchsorted(clipped, firsts)
        partial = self._unfilled(firsts, 1, events) + self._unfilled(stops - 1, -1, events)
        exact = (stops - firsts > 2) & (given < 0)
        events["duration_s"] = events["seconds"] * (1 - exact * partial / (stops - firsts))
        return events

    def _unfilled(self, ends: Indices, inward: int, events: np.ndarray) -> Floats:
        """An instrument that averages shows an edge inside a sample as a lower value. Returns the share it lacks."""
        amperes = self._points.amperes
        outer = amperes[ends] - events["base_a"]
        inner = amperes[np.clip(ends + inward, 0, len(amperes) - 1)] - events["base_a"]
        clear = inner - outer > np.maximum(5 * events["noise_a"], 1e-12)
        return np.where(clear, 1 - np.clip(outer / np.where(inner > 0, inner, 1), 0, 1), 0)

    def _is_ripple(self, events: np.ndarray) -> np.ndarray:
        extra = events["extra_c"]
        low_or_narrow = (extra < _RIPPLE_A * events["seconds"]) | (extra < _RIPPLE_S * events["rise_a"])
        return (
            (extra < RIPPLE_C) & low_or_narrow & (events["given"] < 0) & ~events["clipped"] & (not self._keeps_ripple)
        )

    def _sums(self, where: slice | Indices, offsets: Indices, power: int = 1) -> tuple[Floats, Floats]:
        amperes, seconds = self._points.amperes[where], self._points.seconds
        amperes = amperes if power == 1 else amperes**power
        if not isinstance(seconds, np.ndarray):
            return np.diff(offsets, append=len(amperes)) * seconds, np.add.reduceat(amperes, offsets) * seconds
        return np.add.reduceat(seconds[where], offsets), np.add.reduceat(amperes * seconds[where], offsets)

    def _sample(self, positions: Indices) -> Indices:
        return np.minimum(self._first + positions * self._stride, self._stop)
