"""Weighs each group's shape, height and timing. BLE's trains are found first, and what is left is then named."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from ..grouping import alike_groups, size_groups
from ..levels import LONGEST_EVENT_S
from ..schedule import Schedule
from ..trace import CurrentTrace
from .network import ADVERTISES, CONNECTS, NO_RADIO, OTHER_RADIO, softmax
from .shapes import Shapes
from .timing import DELAYED, Timing, on_a_steady_grid
from .trains import connecting, grown
from .verdict import ADVERTISING, BURST, CONNECTION, PARTIAL, RADIO, SAMPLE, SURE, Verdict

_FAMILIES = {ADVERTISES: ADVERTISING, CONNECTS: CONNECTION}
# How common each class is among the groups of a trace, by what the user has said of its radio.
_PRIORS = {None: (0.22, 0.2, 0.2, 0.38), "ble": (0.3, 0.3, 1e-4, 0.1), "none": (0.0, 0.0, 0.0, 1.0)}
_BESIDE_BLE = (1.0, 1.0, 0.1, 1.0)  # a device that speaks BLE seldom has a second radio
_LIKELY = 0.8  # enough for the name of BLE or of a sample, though with a warning below SURE
_WORTH_NAMING = 0.04  # as what an unsure kind could be
_ONE_TASK = 0.75  # of a group's intervals must keep its rhythm, or it may hold the events of two
_HEIGHT_GAP = 1.6
_LEAST_SHARE = 0.03  # bounds the penalty for being a few among many, any of which could look like BLE by chance
_TALLEST_SAMPLE_A = 0.04
_ALONE = 0.2  # of a group: with fewer wake-ups of their own, its events are pieces of longer ones
_MOST_KINDS = 4  # of one family; the last takes all that remain


@dataclass(frozen=True)
class _Weighed:
    members: Indices
    chances: Floats
    timing: Timing


class Namer:
    def __init__(self, trace: CurrentTrace, schedule: Schedule, alone: np.ndarray, radio: str | None) -> None:
        """`alone` marks the events that are a wake-up by themselves."""
        self._rate_hz, self._schedule, self._alone, self._radio = trace.rate_hz, schedule, alone, radio
        self._events = schedule.events
        self.shapes = Shapes(trace, self._events)

    def ble(self, members: Indices) -> list[Verdict]:
        members = members[~self._events["cut"][members] & self.shapes.could_be_radio[members]]
        found: dict[int, list[_Weighed]] = {}
        free = members if self._radio != "none" else members[:0]
        while len(free) and (best := self._clearest_ble(free, bool(found))):
            kind = int(best.chances.argmax())
            known = np.concatenate([best.members, *(each.members for each in found.get(kind, []))])
            taken, hosts = grown(self._schedule, self.shapes, kind, np.sort(known), np.setdiff1d(free, best.members))
            found.setdefault(kind, []).append(_Weighed(np.intersect1d(taken, free), best.chances, best.timing))
            # What a train has cast out may be of the other kind, unless that is all of it.
            free = np.setdiff1d(free, np.append(taken, hosts) if len(found[kind][-1].members) else best.members)
        trains = {kind: np.sort(np.concatenate([each.members for each in groups])) for kind, groups in found.items()}
        if len(trains) == len(_FAMILIES):
            opening = connecting(self._schedule, trains[ADVERTISES], trains[CONNECTS], members)
            trains = {
                ADVERTISES: np.union1d(trains[ADVERTISES], opening),
                CONNECTS: np.setdiff1d(trains[CONNECTS], opening),
            }
        verdicts = []
        for kind, groups in found.items():
            if len(together := trains[kind]):
                timing = self._schedule.timing(together)
                chances = np.average(
                    [each.chances for each in groups], 0, [len(each.members) + 1e-9 for each in groups]
                )
                words = timing.in_words() + timing.grid_in_words() * (kind == CONNECTS)
                verdicts.append(_verdict(_FAMILIES[kind], _Weighed(together, chances, timing), kind, words))
        return verdicts

    def others(self, members: Indices, beside_ble: bool) -> list[Verdict]:
        """In the order in which each family is numbered."""
        cut = self._events["cut"][members]
        groups = size_groups(self._events, members[~cut], self._rate_hz)
        verdicts = [self._named(each) for group in groups for each in self._by_task(group, beside_ble)]
        # The most frequent sample comes first, since it is the one that a sampling rate sets.
        verdicts.sort(
            key=lambda each: -len(each.members) if each.family == SAMPLE else -self._extra_c(each.members),
        )
        kept = []
        for family in (RADIO, SAMPLE, BURST):
            for sure in (True, False):
                own = [each for each in verdicts if each.family == family and sure != bool(each.could_be)]
                kept += own if len(own) <= _MOST_KINDS else [*own[: _MOST_KINDS - 1], _lumped(own[_MOST_KINDS - 1 :])]
        kept.sort(key=lambda each: -len(each.members) if each.family == SAMPLE else -self._extra_c(each.members))
        return [*kept, Verdict(PARTIAL, members[cut], 1.0, "cut by a gap, or by an end of the trace")]

    def _extra_c(self, members: Indices) -> float:
        return float(self._events["extra_c"][members].sum())

    def _clearest_ble(self, free: Indices, beside_ble: bool) -> _Weighed | None:
        """Events may be one train if they are of one size; or of one height, with one shape or one manner of time."""
        groups = size_groups(self._events, free, self._rate_hz)
        weighed = [self._weigh(group, len(free), beside_ble) for group in groups]
        mixed = np.sort(
            np.concatenate([free[:0], *(each.members for each in weighed if each.timing.share < _ONE_TASK)])
        )
        looks = softmax(self.shapes.each(mixed))
        parts = [mixed[looks[:, kind] > 0.5] for kind in _FAMILIES] + [mixed[looks[:, NO_RADIO] < 0.5]]
        bands = [band for part in parts for band in alike_groups([(self._events["rise_a"], _HEIGHT_GAP)], part)]
        tried = {group.tobytes() for group in groups}
        for group in [*bands, *(half for each in [*groups, *bands] for half in self._by_manner(each))]:
            if group.tobytes() not in tried:
                tried.add(group.tobytes())
                weighed.append(self._weigh(group, len(free), beside_ble))
        likely = [each for each in weighed if each.chances[list(_FAMILIES)].max() >= _LIKELY and self._is_seen(each)]
        return max(
            likely, key=lambda each: len(each.members) * (each.timing.share + 0.2) * each.chances.max(), default=None
        )

    def _by_manner(self, group: Indices) -> list[Indices]:
        """A device that advertises and then connects may spend the same on both."""
        steady = on_a_steady_grid(self._schedule.starts_s[group], self._schedule.blur_s)
        return [group[steady], group[~steady]] if min(steady.sum(), (~steady).sum()) >= 4 else []

    def _is_seen(self, weighed: _Weighed) -> bool:
        """Where samples are longer than the events, many are missed, and no count of them can be trusted."""
        return self._radio == "ble" or self.shapes.visible[weighed.members].mean() > 0.5

    def _weigh(self, members: Indices, among: int, beside_ble: bool) -> _Weighed:
        timing = self._schedule.timing(members)
        with np.errstate(divide="ignore"):
            logs = np.log(np.array(_PRIORS[self._radio]) * (_BESIDE_BLE if beside_ble else 1))
        if not timing.is_regular or len(members) < 5:
            logs[list(_FAMILIES)] += math.log(max(len(members) / max(among, 1), _LEAST_SHARE))
        return _Weighed(members, softmax(logs + self.shapes.pooled(members) + timing.odds), timing)

    def _by_task(self, group: Indices, beside_ble: bool) -> list[_Weighed]:
        """A radio and a sensor can cost the same. They are told apart where each has a rhythm that the two lack."""
        among = int(self.shapes.could_be_radio.sum())
        whole = self._weigh(group, among, beside_ble)
        if whole.timing.share < _ONE_TASK and len(group) >= 6 and self._radio != "none":
            quiet = softmax(self.shapes.each(group))[:, NO_RADIO] > 0.5
            if min(quiet.sum(), (~quiet).sum()) >= 3:
                halves = [self._weigh(group[side], among, beside_ble) for side in (quiet, ~quiet)]
                if max(each.timing.share for each in halves) >= max(_ONE_TASK, whole.timing.share + 0.15):
                    return halves
        return [whole]

    def _named(self, weighed: _Weighed) -> Verdict:
        events, timing, chances = self._events[weighed.members], weighed.timing, weighed.chances
        words = timing.in_words() if len(events) > 2 else "too few for a rhythm"
        # Where no shape shows, only advertising's random delay speaks for a radio.
        if chances[NO_RADIO] < 0.5 and (self.shapes.visible[weighed.members].mean() > 0.5 or timing.manner == DELAYED):
            return _verdict(RADIO, weighed, OTHER_RADIO, words + timing.grid_in_words())
        is_sample = (
            chances[NO_RADIO] >= _LIKELY
            and timing.is_regular
            and self._schedule.rhythm(weighed.members) is not None
            and np.median(events["seconds"]) <= LONGEST_EVENT_S
            and np.median(events["rise_a"]) <= _TALLEST_SAMPLE_A
            and self._alone[weighed.members].mean() >= _ALONE
        )
        return _verdict(SAMPLE if is_sample else BURST, weighed, NO_RADIO, words)


def _verdict(family: str, weighed: _Weighed, kind: int, words: str) -> Verdict:
    chances = weighed.chances
    families = (ADVERTISING, CONNECTION, RADIO, SAMPLE if weighed.timing.is_regular else BURST)
    others = [families[other] for other in np.argsort(-chances) if chances[other] >= _WORTH_NAMING]
    could_be = tuple(other for other in others if other != family) if chances[kind] < SURE else ()
    if chances[kind] < SURE and not could_be:
        could_be = (next(families[other] for other in np.argsort(-chances) if other != kind),)
    # `radio` claims no protocol, so any radio bears it out.
    confidence = 1 - chances[NO_RADIO] if family == RADIO else chances[kind]
    return Verdict(family, weighed.members, float(min(confidence, 0.999)), words, could_be)


def _lumped(verdicts: list[Verdict]) -> Verdict:
    members = np.sort(np.concatenate([each.members for each in verdicts]))
    confidence = np.average([each.confidence for each in verdicts], weights=[len(each.members) for each in verdicts])
    could_be = tuple(dict.fromkeys(other for each in verdicts for other in each.could_be))
    return Verdict(verdicts[0].family, members, float(confidence), f"{len(verdicts)} sizes together", could_be)
