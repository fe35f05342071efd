"""Finds BLE's trains: the clearest group is taken, grown over the events that belong to it, and weighed again whole."""

import numpy as np

from ....daq.channel import Indices
from ..finding.grouping import alike_groups, size_groups
from ..reading.ragged import either, without
from .network import ADVERTISES, CONNECTS, NO_RADIO, softmax
from .timing import DELAYED, STEADY, on_a_steady_grid
from .trains import amid, connecting, grown
from .verdict import ADVERTISING, CONNECTION, Verdict
from .weighing import LIKELY_CHANCE, ONE_TASK_SHARE, Scales, Weighed

_FAMILIES = {ADVERTISES: ADVERTISING, CONNECTS: CONNECTION}
# Times the usual charge of a group: more than a scan request adds, so it may hold a second task.
_LARGE_CHARGE_RATIO = 1.6
_HEIGHT_GAP_RATIO = 1.6  # between the heights of two radios, or of a radio and a processor
_LEAST_RHYTHM_EVENTS = 4  # the intervals of fewer can agree by chance
_MANY_EVENTS, _RUN_EVENTS = 1000, 50  # more doubtful events are thinned, to save time, in runs that still show a rhythm
_IN_STEP_SHARE = 0.75  # of a connection's intervals: a few strays and changes of pace spoil no more than the rest
_MOST_TRIES = 12  # enough for several changes of pace, and bounds the time spent on a trace of many groups
_NO_RHYTHM_WEIGHT = 0.2  # added to a seed's share of regular intervals, so that size still ranks those with none


class BleSearch:
    def __init__(self, scales: Scales, rate_hz: float) -> None:
        self._scales, self._rate_hz = scales, rate_hz
        self._schedule, self._shapes, self._events = scales.schedule, scales.shapes, scales.schedule.events
        self._keeps_time_of = np.full(len(self._events), -1)
        self._found: dict[int, list[Weighed]] = {}

    def verdicts(self, members: Indices) -> list[Verdict]:
        members = members[~self._events["cut"][members] & self._shapes.could_be_radio[members]]
        free = members if self._scales.radio != "none" else members[:0]
        for _ in range(_MOST_TRIES):
            if not (seed := self._clearest(free)):
                break
            free = without(free, self._grow(seed, free))
        trains = {kind: self._train(kind) for kind in self._found}
        if len(trains) == len(_FAMILIES):
            trains = dict(zip(_FAMILIES, self._divided(trains[ADVERTISES], trains[CONNECTS], members), strict=True))
        verdicts = []
        for kind, train in trains.items():
            if len(train):
                timing, parts = self._schedule.timing(train), self._found[kind]
                chances = np.average([each.chances for each in parts], 0, [len(each.members) for each in parts])
                words = timing.in_words() + timing.grid_in_words() * (kind == CONNECTS)
                if kind == CONNECTS and len(train) >= 2 * _LEAST_RHYTHM_EVENTS and timing.in_step < _IN_STEP_SHARE:
                    # Those that are out of step could as well be of the other kind.
                    chances = chances * _IN_STEP_SHARE + (1 - _IN_STEP_SHARE) * np.eye(len(chances))[ADVERTISES]
                    words += f"; {1 - timing.in_step:.0%} of its intervals are out of step"
                verdicts.append(Weighed(train, chances, timing).verdict(_FAMILIES[kind], kind, words))
        return verdicts

    def _train(self, kind: int) -> Indices:
        return np.sort(np.concatenate([np.empty(0, np.int64), *(each.members for each in self._found.get(kind, []))]))

    def _grow(self, seed: Weighed, free: Indices) -> Indices:
        """Returns the events that need not be looked at again. What the train casts out may be of the other kind."""
        kind, others = int(seed.chances.argmax()), without(free, seed.members)
        known = either(seed.members, self._train(kind))
        train, hosts = grown(self._schedule, self._shapes, kind, known, others, self._keeps_time_of)
        if not len(taken := without(train, self._train(kind))):
            return seed.members
        # A few events picked for their looks, or every second one of a timer, can seem what the whole is not.
        whole = seed if np.array_equal(taken, seed.members) else self._weigh(taken, len(free))
        if whole.chances[kind] < LIKELY_CHANCE:
            return either(taken, seed.members)
        self._found.setdefault(kind, []).append(whole)
        return np.append(taken, hosts)

    def _divided(self, advertising: Indices, connection: Indices, candidates: Indices) -> tuple[Indices, Indices]:
        """A connection opens with an advertising event. Any others that come during it need a rhythm of their own."""
        during = amid(self._schedule.starts_s[connection], self._schedule.starts_s[advertising])
        if not self._schedule.timing(advertising[during]).is_regular:
            advertising = advertising[~during]
        opening = connecting(self._schedule, advertising, connection, candidates)
        return either(advertising, opening), without(connection, opening)

    def _clearest(self, free: Indices) -> Weighed | None:
        """Events may be one train if they are of one size; or of one height, with one shape or one manner of time."""
        groups = size_groups(self._events, free, self._rate_hz)
        weighed = [self._weigh(group, len(free)) for group in groups]
        mixed = np.sort(np.concatenate([free[:0], *map(self._in_doubt, weighed)]))
        for each in weighed:
            if (
                each.timing.share >= ONE_TASK_SHARE
                and len(each.members) > _LEAST_RHYTHM_EVENTS
                and each.chances[NO_RADIO] > 0.5
            ):
                self._keeps_time_of[each.members] = NO_RADIO
        looks = softmax(self._shapes.each(mixed))
        parts = [mixed[looks[:, kind] > 0.5] for kind in _FAMILIES] + [mixed[looks[:, NO_RADIO] < 0.5]]
        bands = [band for part in parts for band in alike_groups([(self._events["rise_a"], _HEIGHT_GAP_RATIO)], part)]
        tried = {group.tobytes() for group in groups}
        for whole in [*groups, *bands]:
            halves = self._by_manner(whole)
            weighed = [each for each in weighed if not (halves and each.members is whole)]
            for group in halves or [whole]:
                if group.tobytes() not in tried:
                    tried.add(group.tobytes())
                    weighed.append(self._weigh(group, len(free)))
        likely = [
            each for each in weighed if each.chances[list(_FAMILIES)].max() >= LIKELY_CHANCE and self._is_seen(each)
        ]
        return max(likely, key=lambda each: len(each.members) * (each.timing.share + _NO_RHYTHM_WEIGHT), default=None)

    def _weigh(self, members: Indices, among: int) -> Weighed:
        return self._scales.weigh(members, among, beside_ble=bool(self._found))

    def _in_doubt(self, weighed: Weighed) -> Indices:
        """Those of a group that are out of its rhythm, or so large that they may hold a second task."""
        members, timing = weighed.members, weighed.timing
        extra_c = self._events["extra_c"][members]
        astray = np.full(len(members), timing.share < ONE_TASK_SHARE)
        if len(members) > _MANY_EVENTS and timing.is_regular and timing.manner == STEADY:
            astray &= ~on_a_steady_grid(self._schedule.starts_s[members], self._schedule.blur_s)
        doubtful = members[astray | (extra_c > _LARGE_CHARGE_RATIO * np.median(extra_c))]
        # A train's seed needs only some of its events, but ones that follow each other.
        return doubtful[np.arange(len(doubtful)) // _RUN_EVENTS % (len(doubtful) // _MANY_EVENTS + 1) == 0]

    def _by_manner(self, group: Indices) -> list[Indices]:
        """A device that advertises and then connects may spend the same on both. Each then keeps its own time."""
        steady = on_a_steady_grid(self._schedule.starts_s[group], self._schedule.blur_s)
        if min(steady.sum(), (~steady).sum()) < _LEAST_RHYTHM_EVENTS:
            return []
        timing = self._schedule.timing(group[~steady])
        if timing.manner != DELAYED or timing.share < 0.5:
            return []
        self._keeps_time_of[group[steady]], self._keeps_time_of[group[~steady]] = CONNECTS, ADVERTISES
        return [group[steady], group[~steady]]

    def _is_seen(self, weighed: Weighed) -> bool:
        """Where samples are longer than the events, many are missed, and no count of them can be trusted."""
        return self._scales.radio == "ble" or self._shapes.visible[weighed.members].mean() > 0.5
