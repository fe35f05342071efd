"""Which events belong to a train of BLE events: by their shape, their size, and whether they come when one is due."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.ragged import either, without
from .network import CONNECTS, OTHER_RADIO
from .schedule import Schedule
from .shapes import Shapes
from .timing import (
    ADVERTISING_DELAY_S,
    BLUR_SIGMAS,
    LEAST_ADVERTISING_S,
    MOST_INTERVAL_BEATS,
    PACE_INTERVALS,
    PACE_RANK,
    due_times,
    on_a_steady_grid,
)

_GROWING_ROUNDS = 6  # each reaches a few beats further; more take time, and let a train creep into other tasks
_RIVAL_WEIGHTS = np.array([1.0, 1.0, 0.1, 1.0])  # of each class: beside a BLE train, a second radio is unlikely
_LIKE_ANOTHER_RADIO_SHARE = 0.1  # of a train's events: much data makes them look like another radio's
_MOST_LOG_ODDS = 3.5  # of a shape, or of a beat: one bound for both, so that either can outweigh the other
_OFF_THE_BEAT_LOG_ODDS = -2.5  # amid a strict train: only a clear shape and the right size outweigh it
_ALREADY_IN_LOG_ODDS = 0.5  # a stray was grouped with the train, which speaks a little for it
_STRANGER_LOG_ODDS = -1.0  # any other event needs some evidence to join
_SAME_SIZE_LOG_ODDS = 1.0  # the usual charge just makes up for being a stranger
# Of the train's usual event: one that ends early costs far less, but its radio is about as tall.
_LEAST_HEIGHT_SHARE, _LEAST_CHARGE_SHARE = 0.45, 0.1
_FILLED_SHARE = 0.4  # of the train's height: the mean of an event in which the radio is mostly on
_LEAST_SKIPPED_SHARE = 0.05  # of the beats: bounds what an event gains by standing in a gap
_FEW_BEATS = 4.5  # a gap of up to four is skipped beats, and a longer one a pause in the train
_ODD_SIZE_RATIO = 1.8  # times the usual charge: only much data makes an event so large
_CONNECTING_CHARGE_RATIO = 1.5  # times that of a connection event, for advertising's packets are longer
# Beyond the usual event's length, an event may be another task that has one of the train in it.
_LONGEST_EXCESS_S = 5e-3

LOW_HEIGHT_QUANTILE = 0.2  # a train's height: low, because spikes and other tasks only add to it
_LEAST_PACE_EVENTS = 3  # fewer have no two intervals to show a pace
_SAME_SIZE_LOG_RATIO = 0.4  # about 1.5 times either way, which allows for a scan request or some data
_UNFILLED_PENALTY_RATIO = 4  # times the most log-odds: more than shape, size and beat can make up together
_LEAST_STRAY_INTERVALS = 4  # among fewer, a stray cannot be told from the train
_START_SLACK_S = 1e-3  # an event's start moves with its waking and its faint set-up: wider keeps strays in
# Of an advertiser's events: with fewer on a grid, those are a connection's; with more, it has no delay.
_ALL_STEADY_SHARE = 0.8
_TOO_SOON_SIGMAS = 4  # of the blur: wide, since every interval is tested against BLE's least
_LEAST_ON_BEAT_LOG_ODDS = 0.5  # being on time counts a little even where the window is wide
_SKIP_RATIO = 1.5  # times the pace: half-way between one beat and two
_PACE_QUANTILE = 0.2  # of the intervals: one beat even where many are skipped, yet above the strays
_STRICT_SKIPPED_SHARE = 0.3  # of the intervals: where more have a skip, a gap says little
_NOT_DUE_LOG_ODDS = -0.5  # outside a train, or in a lax one: mild, for the pace may have changed
_SAME_BEAT_SHARE = 0.4  # of the quickest pace: two events under half a beat apart claim the same one
_QUICKEST_QUANTILE = 0.1  # of the intervals: that pace, but for strays


def grown(
    schedule: Schedule, shapes: Shapes, kind: int, members: Indices, others: Indices, keeps_time_of: Indices
) -> tuple[Indices, Indices]:
    """The train without its strays, and with those of `others` that belong to it; and longer events on its beat.

    `keeps_time_of` has, for each event that has been found in a rhythm of some class, that class; or else -1.
    """
    events = schedule.events
    height_a, extra_c = (float(np.median(events[key][members])) for key in ("rise_a", "extra_c"))
    height_a = min(height_a, float(np.quantile(events["rise_a"][members], LOW_HEIGHT_QUANTILE)))
    strays = _strays(schedule, members, kind)
    doubtful = either(others, strays)
    doubtful = doubtful[
        (events["rise_a"][doubtful] >= _LEAST_HEIGHT_SHARE * height_a)
        & (events["extra_c"][doubtful] >= _LEAST_CHARGE_SHARE * extra_c)
    ]
    members = without(members, strays)
    if len(members) < _LEAST_PACE_EVENTS:
        return either(members, strays), members[:0]
    ratios = events["extra_c"][doubtful] / extra_c
    odds = np.where(np.isin(doubtful, strays), _ALREADY_IN_LOG_ODDS, _STRANGER_LOG_ODDS) + _SAME_SIZE_LOG_ODDS * (
        np.abs(np.log(ratios)) < _SAME_SIZE_LOG_RATIO
    )
    logs = shapes.each(doubtful)
    # Beside a BLE train a second radio is unlikely, and much data makes a connection look like one.
    weights = np.log(np.delete(_RIVAL_WEIGHTS, kind) / np.delete(_RIVAL_WEIGHTS, kind).sum())
    mine = np.logaddexp(logs[:, kind], logs[:, OTHER_RADIO] + np.log(_LIKE_ANOTHER_RADIO_SHARE))
    own = mine - np.logaddexp.reduce(np.delete(logs, kind, axis=1) + weights, axis=1)
    odds += np.clip(own, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
    odds -= _MOST_LOG_ODDS * ~np.isin(keeps_time_of[doubtful], (-1, kind))
    # A long event on the beat is one with much data only if the radio fills it.
    long = events["seconds"][doubtful] > np.median(events["seconds"][members]) + _LONGEST_EXCESS_S
    fills = events["extra_c"][doubtful] / events["seconds"][doubtful] > _FILLED_SHARE * height_a
    odds -= (long & ~fills) * _UNFILLED_PENALTY_RATIO * _MOST_LOG_ODDS
    hosts = doubtful[long]
    for _ in range(_GROWING_ROUNDS):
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
    if len(advertising) < 2 or len(connection) < _LEAST_PACE_EVENTS:
        return advertising[:0]
    found, usual_c = [], float(np.median(events["extra_c"][connection]))
    large = without(candidates[events["extra_c"][candidates] > _CONNECTING_CHARGE_RATIO * usual_c], advertising)
    latest = np.searchsorted(starts_s[advertising], starts_s[connection]) - 1
    for last, opens in zip(*np.unique(latest, return_index=True), strict=True):
        if last >= 1:
            before_s, last_s = starts_s[advertising[last - 1 : last + 1]]
            misses_s = np.abs(starts_s[large] - (2 * last_s - before_s))
            due = (misses_s <= ADVERTISING_DELAY_S + BLUR_SIGMAS * schedule.blur_s) & (large <= connection[opens])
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
    if len(intervals) < _LEAST_STRAY_INTERVALS:
        return members[:0]
    odd = np.abs(np.log(np.maximum(extra_c, 1e-30) / np.median(extra_c))) > np.log(_ODD_SIZE_RATIO)
    pace = np.sort(
        np.lib.stride_tricks.sliding_window_view(np.pad(intervals, PACE_INTERVALS // 2, "reflect"), PACE_INTERVALS),
        axis=1,
    )[:, PACE_RANK]
    beats = np.clip(np.rint(intervals / pace), 1, MOST_INTERVAL_BEATS)
    slack = BLUR_SIGMAS * schedule.blur_s + (_START_SLACK_S if kind == CONNECTS else beats * ADVERTISING_DELAY_S)
    kept = np.abs(intervals - beats * pace) <= slack
    lone = ~(np.append(kept, False) | np.append(False, kept))
    steady = on_a_steady_grid(schedule.starts_s[members], schedule.blur_s)
    out_of_manner = (
        ~steady & (steady.mean() >= 0.5) if kind == CONNECTS else steady & (steady.mean() < _ALL_STEADY_SHARE)
    )
    if kind != CONNECTS:
        odd |= np.append(False, intervals < LEAST_ADVERTISING_S - _TOO_SOON_SIGMAS * schedule.blur_s - _START_SLACK_S)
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
    gain = np.clip(
        np.log(pace[beat] / (latest[beat] - earliest[beat] + spare_s)), _LEAST_ON_BEAT_LOG_ODDS, _MOST_LOG_ODDS
    )
    within = amid(times_s, starts_s)
    # In a train that hardly ever skips a beat, what stands in a gap is the missing event, and what does not is not.
    intervals = np.diff(times_s)
    skipped = max(
        float((intervals > _SKIP_RATIO * np.quantile(intervals, _PACE_QUANTILE)).mean()),
        1 / len(intervals),
        _LEAST_SKIPPED_SHARE,
    )
    strict = skipped < _STRICT_SKIPPED_SHARE
    return np.where(
        on_time,
        gain - within * strict * np.log(skipped),
        np.where(within & strict, _OFF_THE_BEAT_LOG_ODDS, _NOT_DUE_LOG_ODDS),
    )


def _one_a_beat(starts_s: Floats, odds: Floats, times_s: Floats) -> np.ndarray:
    """Those with the odds in their favour, but of two that lie too close to be both of the train, the likelier."""
    joining = odds > 0
    chosen = np.flatnonzero(joining)
    close = np.flatnonzero(
        np.diff(starts_s[chosen]) < _SAME_BEAT_SHARE * np.quantile(np.diff(times_s), _QUICKEST_QUANTILE)
    )
    joining[np.where(odds[chosen[close]] < odds[chosen[close + 1]], chosen[close], chosen[close + 1])] = False
    return joining
