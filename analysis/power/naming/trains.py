"""Which events belong to a train of BLE events: by their shape, their size, and whether they come when one is due."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.ragged import either, without
from .network import CONNECTS, OTHER_RADIO
from .schedule import Schedule
from .shapes import Shapes
from .timing import ADVERTISING_DELAY_S, LEAST_ADVERTISING_S, MOST_SKIPPED, due_times, on_a_steady_grid

_ROUNDS = 6
_RIVALS = np.array([1.0, 1.0, 0.1, 1.0])
_LIKE_ANOTHER_RADIO = 0.1
_MOST_ODDS = 3.5  # of a shape, or of a beat, as a logarithm: either can outweigh the other
_OFF_THE_BEAT = -2.5
_ALREADY_IN = 0.5
_STRANGER = -1.0
_SAME_SIZE = 1.0
_LEAST_HEIGHT, _LEAST_CHARGE = 0.45, 0.1  # of the train's usual event
_FILLED = 0.4  # of the train's height: the mean of an event in which the radio is mostly on
_LEAST_SKIPPED = 0.05
_FEW_BEATS = 4.5
_ODD_SIZE = 1.8  # times the usual charge: only much data makes an event so large
_CONNECTING_CHARGE = 1.5  # times that of a connection event
_LONGEST = 5e-3  # beyond the usual event's length, an event may be another task that has one of the train in it


def grown(
    schedule: Schedule, shapes: Shapes, kind: int, members: Indices, others: Indices, keeps_time_of: Indices
) -> tuple[Indices, Indices]:
    """The train without its strays, and with those of `others` that belong to it; and longer events on its beat.

    `keeps_time_of` has, for each event that has been found in a rhythm of some class, that class; or else -1.
    """
    events = schedule.events
    height_a, extra_c = (float(np.median(events[key][members])) for key in ("rise_a", "extra_c"))
    height_a = min(height_a, float(np.quantile(events["rise_a"][members], 0.2)))
    strays = _strays(schedule, members, kind)
    doubtful = either(others, strays)
    doubtful = doubtful[
        (events["rise_a"][doubtful] >= _LEAST_HEIGHT * height_a)
        & (events["extra_c"][doubtful] >= _LEAST_CHARGE * extra_c)
    ]
    members = without(members, strays)
    if len(members) < 3:
        return either(members, strays), members[:0]
    ratios = events["extra_c"][doubtful] / extra_c
    odds = np.where(np.isin(doubtful, strays), _ALREADY_IN, _STRANGER) + _SAME_SIZE * (np.abs(np.log(ratios)) < 0.4)
    logs = shapes.each(doubtful)
    # Beside a BLE train a second radio is unlikely, and much data makes a connection look like one.
    weights = np.log(np.delete(_RIVALS, kind) / np.delete(_RIVALS, kind).sum())
    mine = np.logaddexp(logs[:, kind], logs[:, OTHER_RADIO] + np.log(_LIKE_ANOTHER_RADIO))
    own = mine - np.logaddexp.reduce(np.delete(logs, kind, axis=1) + weights, axis=1)
    odds += np.clip(own, -_MOST_ODDS, _MOST_ODDS)
    odds -= _MOST_ODDS * ~np.isin(keeps_time_of[doubtful], (-1, kind))
    # A long event on the beat is one with much data only if the radio fills it.
    long = events["seconds"][doubtful] > np.median(events["seconds"][members]) + _LONGEST
    fills = events["extra_c"][doubtful] / events["seconds"][doubtful] > _FILLED * height_a
    odds -= (long & ~fills) * 4 * _MOST_ODDS
    hosts = doubtful[long]
    for _ in range(_ROUNDS):
        beat = _beat_odds(schedule, members, doubtful, kind)
        joining = _one_a_beat(schedule.starts_s[doubtful], odds + beat, schedule.starts_s[members])
        if not joining.any():
            break
        members, doubtful, odds = either(members, doubtful[joining]), doubtful[~joining], odds[~joining]
    hosts = without(hosts, members)
    return members, hosts[(_beat_odds(schedule, members, hosts, kind) > 0) & (kind == CONNECTS)]


def connecting(schedule: Schedule, advertising: Indices, connection: Indices, candidates: Indices) -> Indices:
    """The advertising events that a central answered with a connection. They end early, and look like neither kind."""
    events, starts_s = schedule.events, schedule.starts_s
    if len(advertising) < 2 or len(connection) < 3:
        return advertising[:0]
    found, usual_c = [], float(np.median(events["extra_c"][connection]))
    large = without(candidates[events["extra_c"][candidates] > _CONNECTING_CHARGE * usual_c], advertising)
    latest = np.searchsorted(starts_s[advertising], starts_s[connection]) - 1
    for last, opens in zip(*np.unique(latest, return_index=True), strict=True):
        if last >= 1:
            before_s, last_s = starts_s[advertising[last - 1 : last + 1]]
            misses_s = np.abs(starts_s[large] - (2 * last_s - before_s))
            due = (misses_s <= ADVERTISING_DELAY_S + 2 * schedule.blur_s) & (large <= connection[opens])
            found += large[due & (large > advertising[last])][:1].tolist()
    return np.array(found, np.int64)


def amid(times_s: Floats, starts_s: Floats) -> np.ndarray:
    """Which of the starts lie between two events of a train that are at most a few beats apart."""
    if len(times_s) < 2:
        return np.zeros(len(starts_s), bool)
    intervals = np.diff(times_s)
    gaps = np.concatenate([[np.inf], intervals, [np.inf]])[np.searchsorted(times_s, starts_s)]
    return gaps < _FEW_BEATS * np.median(intervals)


def _strays(schedule: Schedule, members: Indices, kind: int) -> Indices:
    """Those of an odd size, those with no neighbour at the train's pace, and those that keep the other kind's time."""
    intervals, extra_c = np.diff(schedule.starts_s[members]), schedule.events["extra_c"][members]
    if len(intervals) < 4:
        return members[:0]
    odd = np.abs(np.log(np.maximum(extra_c, 1e-30) / np.median(extra_c))) > np.log(_ODD_SIZE)
    pace = np.sort(np.lib.stride_tricks.sliding_window_view(np.pad(intervals, 3, "reflect"), 7), axis=1)[:, 2]
    beats = np.clip(np.rint(intervals / pace), 1, MOST_SKIPPED)
    slack = 2 * schedule.blur_s + (1e-3 if kind == CONNECTS else beats * ADVERTISING_DELAY_S)
    kept = np.abs(intervals - beats * pace) <= slack
    lone = ~(np.append(kept, False) | np.append(False, kept))
    steady = on_a_steady_grid(schedule.starts_s[members], schedule.blur_s)
    out_of_manner = ~steady & (steady.mean() >= 0.5) if kind == CONNECTS else steady & (steady.mean() < 0.8)
    if kind != CONNECTS:
        odd |= np.append(False, intervals < LEAST_ADVERTISING_S - 4 * schedule.blur_s - 1e-3)
    return members[odd | (lone & (kept.mean() >= 0.5)) | out_of_manner]


def _beat_odds(schedule: Schedule, members: Indices, doubtful: Indices, kind: int) -> Floats:
    times_s, starts_s = schedule.starts_s[members], schedule.starts_s[doubtful]
    earliest, latest, pace = due_times(times_s, kind, schedule.blur_s)
    if not len(earliest):
        return np.zeros(len(doubtful))
    # Another task can run into an event from either side.
    spare_s = np.maximum(schedule.events["seconds"][doubtful] - np.median(schedule.events["seconds"][members]), 0)
    beat = np.maximum(np.searchsorted(earliest, starts_s + spare_s, side="right") - 1, 0)
    on_time = (starts_s <= np.maximum.accumulate(latest)[beat]) & (starts_s + spare_s >= earliest[beat])
    gain = np.clip(np.log(pace[beat] / (latest[beat] - earliest[beat] + spare_s)), 0.5, _MOST_ODDS)
    within = amid(times_s, starts_s)
    # In a train that hardly ever skips a beat, what stands in a gap is the missing event, and what does not is not.
    intervals = np.diff(times_s)
    skipped = max(float((intervals > 1.5 * np.quantile(intervals, 0.2)).mean()), 1 / len(intervals), _LEAST_SKIPPED)
    strict = skipped < 0.3
    return np.where(on_time, gain - within * strict * np.log(skipped), np.where(within & strict, _OFF_THE_BEAT, -0.5))


def _one_a_beat(starts_s: Floats, odds: Floats, times_s: Floats) -> np.ndarray:
    """Those with the odds in their favour, but of two that lie too close to be both of the train, the likelier."""
    joining = odds > 0
    chosen = np.flatnonzero(joining)
    close = np.flatnonzero(np.diff(starts_s[chosen]) < 0.4 * np.quantile(np.diff(times_s), 0.1))
    joining[np.where(odds[chosen[close]] < odds[chosen[close + 1]], chosen[close], chosen[close + 1])] = False
    return joining
