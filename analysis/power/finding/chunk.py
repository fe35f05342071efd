"""One chunk of a trace: its events found, and each of its points given to one event, settling or rest."""

from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.ragged import distinct, gather, rows_from
from ..reading.trace import CurrentTrace, Points
from ..reading.unfilter import tail_points
from .detect import JOIN_S, find_events, sharpen_edges
from .levels import Levels
from .recharges import are_recharges, parted_at_rest
from .rows import EVENT, FAINT_SHARE, SETTLING, STRETCH
from .settling import TAIL_TAUS, unsettled

_ENDS_WITHIN_S = 1.5e-3  # a level that is left so soon after an event is left with it
_LAST_LEVEL_SHARE = 0.2  # of an event's mean height: what is lower at its end is left of the tail
_RINGS_WITHIN_S = 25e-3  # of the end of what caused it: longer bills unrelated dips to an event

_RINGS_WITHIN_CELLS = 4  # takes the place of that time in a slow trace, where it is under a few cells
_UNFILLED_SIGMAS = 5  # an end point lower than its neighbour by less may be noise, not an edge


@dataclass(frozen=True)
class Looking:
    """`given` has rows of (first, stop, number) for events that the user has declared. `filter_s` is the bench's.

    `settling` is how long the trace takes to come to rest after a plateau, or after an event of at least some charge.
    """

    threshold_a: float | None
    given: Indices
    join_s: float = JOIN_S
    filter_s: float = 0.0
    settling: tuple[float, float] = (0.0, np.inf)


class Chunk:
    """Positions inside are in points; those passed in and out are the channel's sample indices."""

    def __init__(self, trace: CurrentTrace, points: Points, first: int, stop: int, cell: int, looking: Looking) -> None:
        threshold_a = looking.threshold_a
        self._first, self._stop, self._stride, self._cell = first, stop, trace.stride, cell
        self._points, self._drop_v = points, trace.drop_v(first, points)
        self._rate_hz = trace.rate_hz
        self._trace, self._looking = trace, looking
        amperes = self._points.amperes
        cell = self._cell = min(cell, len(amperes))
        count = len(amperes) // cell
        self._cells = (
            amperes
            if cell == 1
            else amperes[: count * cell].reshape(count, cell) @ np.full(cell, 1 / cell, amperes.dtype)
        )
        cell_s, step_a = cell / trace.rate_hz, trace.step_a / (cell * trace.stride) ** 0.5
        clip_level_a = trace.clip_level_a if len(points.clipped) else np.inf
        found = find_events(
            self._cells, cell_s, step_a, clip_level_a=clip_level_a, threshold_a=threshold_a, join_s=looking.join_s
        )
        if threshold_a is None:
            parts = parted_at_rest(self._cells, found, int(looking.join_s / cell_s + 0.5), trace.clip_level_a)
            found = replace(found, firsts=parts[0], stops=parts[1])
        self._ringing = found.ringing * cell
        self._levels: Levels = found.levels
        self._noise = found.noise * cell**0.5
        firsts, stops = found.firsts * cell, np.where(found.stops == count, len(amperes), found.stops * cell)
        if len(firsts) and cell > 1 and threshold_a is None:
            sides = np.array([self._levels.of(found.firsts - 1), self._levels.of(found.stops)])
            noise = self._noise[sides].max(axis=0)
            firsts, stops = sharpen_edges(amperes, firsts, stops, self._levels.level[sides], noise, cell)
        self._firsts, self._stops, self._given = self._with_given(firsts, stops, looking.given)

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

    def account(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows of EVENT, STRETCH and SETTLING."""
        low, high = (first - self._first) // self._stride, -((self._first - stop) // self._stride)
        own = (self._stops > low) & (self._firsts < high)
        firsts, stops = np.maximum(self._firsts[own], low), np.minimum(self._stops[own], high)
        events = self._measure(firsts, stops, self._given[own])
        if len(events) and self._looking.threshold_a is None:
            peak_a = self._trace.clip_level_a
            real = ~are_recharges(events, firsts, self._points.amperes, self._rate_hz, self._cell, peak_a)
            events, firsts, stops = events[real], firsts[real], stops[real]
        self._time(events, firsts, stops)

        edges = distinct(np.clip([*(self._levels.edges[:-1] * self._cell), high], low, high))
        levels = self._levels.of(edges[:-1] // self._cell)
        stretches = np.zeros(len(levels), STRETCH)
        stretches["first"], stretches["stop"] = self._sample(edges[:-1]), self._sample(edges[1:])
        stretches["noise_a"], stretches["doubt_a"] = self._noise[levels], self._levels.doubt[levels]
        stretches["level_a"] = self._levels.level[levels]
        zones = np.clip(self._unsettled(events, firsts, stops, edges, stretches["level_a"]), low, high)
        # Cut at every edge of a stretch, an event or its settling, then add up the pieces that lie in no event.
        cuts = distinct(np.concatenate([edges, firsts, stops, zones.ravel()]))
        sums = self._sums(slice(low, high), cuts[:-1] - low)
        resting, settled = (_outside(cuts[:-1], *ranges) for ranges in ((firsts, stops), zones.T))
        owner = np.searchsorted(edges, cuts[:-1], side="right") - 1
        settling = np.zeros(int((resting & ~settled).sum()), SETTLING)
        settling["first"], settling["stretch"] = self._sample(cuts[:-1][resting & ~settled]), owner[resting & ~settled]
        for name, values in zip(("seconds", "charge_c", "lost_j"), sums, strict=True):
            stretches[name] = np.bincount(owner, values * (resting & settled), len(stretches))
            settling[name] = values[resting & ~settled]
        clipped = np.diff(np.searchsorted(self._points.clipped, cuts))
        stretches["clipped"] = np.bincount(owner, clipped * resting, len(stretches))
        events["stretch"] = np.clip(np.searchsorted(levels, events["stretch"]), 0, len(levels) - 1)
        return events, stretches, settling

    def _unsettled(
        self, events: np.ndarray, firsts: Indices, stops: Indices, edges: Indices, levels: Floats
    ) -> Indices:
        (settling_s, large_c), tail_s = self._looking.settling, TAIL_TAUS * self._looking.filter_s
        steps, floor = np.diff(levels), levels.min(initial=np.inf)
        # Only a fall that comes most of the way down to the floor.
        falls, rises = edges[1:-1][levels[1:] - floor < -steps], edges[1:-1][levels[:-1] - floor < steps]
        after_s = np.append(
            np.maximum(tail_s, settling_s * (events["extra_c"] >= large_c)), np.full(len(falls), settling_s)
        )
        near = max(round(_RINGS_WITHIN_S * self._rate_hz), _RINGS_WITHIN_CELLS * self._cell)
        lengths = np.rint(after_s * self._rate_hz).astype(np.int64)
        return unsettled(self._ringing, np.append(stops, falls), lengths, np.sort(np.append(firsts, rises)), near)

    def _measure(self, firsts: Indices, stops: Indices, given: Indices) -> np.ndarray:
        events = np.zeros(len(firsts), EVENT)
        if not len(events):
            return events
        levels, cell = self._levels, self._cell
        indices, offsets = gather(firsts, stops)
        events["first"], events["stop"], events["given"] = self._sample(firsts), self._sample(stops), given
        events["seconds"], events["charge_c"], events["lost_j"] = self._sums(indices, offsets)
        # An event between two levels is not on the higher one: it is what began or ended it.
        near = max(round(_ENDS_WITHIN_S * self._rate_hz / cell), 1)
        before, after = levels.of((firsts - 1) // cell - near), levels.of(stops // cell + near)
        events["stretch"] = np.where(levels.level[before] <= levels.level[after], before, after)
        events["base_a"], events["noise_a"] = levels.level[events["stretch"]], self._noise[events["stretch"]]
        events["extra_c"] = events["charge_c"] - events["base_a"] * events["seconds"]
        cells, cell_offsets = gather(firsts // cell, -(-stops // cell))
        lengths = np.diff(cell_offsets, append=len(cells))
        rises = self._cells[np.minimum(cells, len(self._cells) - 1)] - np.repeat(events["base_a"], lengths)
        events["rise_a"] = np.maximum.reduceat(rises, cell_offsets)
        events["duration_s"] = events["seconds"] - self._tails_s(rises, cell_offsets, events) * (given < 0)
        pairs = np.minimum(rises, np.roll(rises, 1))
        pairs[cell_offsets] = 0
        events["held_a"] = np.maximum.reduceat(pairs, cell_offsets)
        rises *= rises
        centres = np.add.reduceat(rises * cells, cell_offsets) / (np.add.reduceat(rises, cell_offsets) + 1e-40)
        events["centre_s"] = np.maximum((centres + 0.5) * cell - firsts, 0) * events["seconds"] / (stops - firsts)
        clipped = self._points.clipped
        events["clipped"] = np.searchsorted(clipped, stops) > np.searchsorted(clipped, firsts)
        return events

    def _time(self, events: np.ndarray, firsts: Indices, stops: Indices) -> None:
        """Sets `first` and `duration_s` to the span that holds each event. Its faint ends stay in its sums."""
        found, point_s = events["given"] < 0, events["seconds"] / (stops - firsts)
        starts, ends = self._without_faint_ends(events, firsts, stops)
        if self._looking.filter_s:
            duration_s = np.maximum(events["duration_s"] - (starts - firsts) * point_s, point_s)
        else:
            partial = self._unfilled(starts, 1, events) + self._unfilled(ends - 1, -1, events)
            duration_s = (ends - starts - partial * (ends - starts > 2)) * point_s
        bridged_s = self._trace.bridged_s(self._sample(starts), self._sample(ends))
        events["duration_s"] = np.where(found, duration_s, events["seconds"]) + bridged_s
        events["centre_s"] = np.maximum(events["centre_s"] - (starts - firsts) * point_s, 0)
        events["first"] = self._sample(starts)

    def _without_faint_ends(self, events: np.ndarray, firsts: Indices, stops: Indices) -> tuple[Indices, Indices]:
        """From the first to the last point that is not faint. An event that the user's word defines stays whole."""
        amperes, starts, ends = self._points.amperes, firsts.copy(), stops.copy()
        faint_a = events["base_a"] + FAINT_SHARE * events["extra_c"] / events["seconds"]
        free = (events["given"] < 0) & (events["extra_c"] > 0) & (self._looking.threshold_a is None)
        for edges, inward, outermost in ((starts, 1, 0), (ends, -1, -1)):
            # One that begins with the chunk may have begun before it, and must still be seen to be cut.
            faint = np.flatnonzero(free & (amperes[edges + outermost] <= faint_a) & (edges > 0))
            edges[faint] += inward * _steps_to_above(amperes, edges[faint] + outermost, inward, faint_a[faint])
        return starts, np.maximum(ends, starts + 1)

    def _tails_s(self, rises: Floats, offsets: Indices, events: np.ndarray) -> Floats | float:
        """How much of each event is only the filter's tail. `rises` are their cells, one event after another."""
        if not self._looking.filter_s:
            return 0.0
        cell_s = self._cell / self._rate_hz
        least_a = _LAST_LEVEL_SHARE * events["extra_c"] / events["seconds"]
        return np.asarray(tail_points(rises, offsets, self._looking.filter_s / cell_s, least_a) * cell_s, np.float64)

    def _unfilled(self, ends: Indices, inward: int, events: np.ndarray) -> Floats:
        """An instrument that averages shows an edge inside a sample as a lower value. Returns the share it lacks."""
        amperes = self._points.amperes
        outer = amperes[ends] - events["base_a"]
        inner = amperes[np.clip(ends + inward, 0, len(amperes) - 1)] - events["base_a"]
        clear = inner - outer > np.maximum(_UNFILLED_SIGMAS * events["noise_a"], 1e-12)
        return np.where(clear, 1 - np.clip(outer / np.where(inner > 0, inner, 1), 0, 1), 0)

    def _sums(self, where: slice | Indices, offsets: Indices) -> tuple[Floats, Floats, Floats]:
        """The time, the charge, and the energy lost on the way to the device."""
        amperes, seconds = self._points.amperes[where], self._points.seconds
        if isinstance(seconds, np.ndarray):
            times, amperes, seconds = np.add.reduceat(seconds[where], offsets), amperes * seconds[where], 1.0
        else:
            times = np.diff(offsets, append=len(amperes)) * seconds
        lost = 0 * times if self._drop_v is None else np.add.reduceat(amperes * self._drop_v[where], offsets)
        return times, np.add.reduceat(amperes, offsets) * seconds, lost * seconds

    def _sample(self, positions: Indices) -> Indices:
        return np.minimum(self._first + positions * self._stride, self._stop)


def _outside(places: Indices, firsts: Indices, stops: Indices) -> np.ndarray:
    return np.searchsorted(firsts, places, side="right") == np.searchsorted(stops, places, side="right")


def _steps_to_above(values: Floats, starts: Indices, direction: int, levels: Floats) -> Indices:
    """How far from each start the first value above its level lies; 0 if there is none."""
    steps, seeking, width = np.zeros(len(starts), np.int64), np.arange(len(starts)), 4
    while len(seeking) and width < 4 * len(values):
        above = rows_from(values, starts[seeking], direction, width) > levels[seeking, None]
        steps[seeking] = above.argmax(axis=1)
        seeking, width = seeking[~above.any(axis=1)], 4 * width
    return steps
