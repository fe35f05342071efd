"""Digs BLE events out of longer ones: the radio keeps its beat through a boot, or a sensor's slow reading."""

import numpy as np

from ....daq.channel import Floats, Indices
from ...signals.filters import without_peaks
from ..reading.ragged import Selection
from ..reading.trace import CurrentTrace
from ..reading.waveform import mean_waveform, read_event, smoothed
from .network import ADVERTISES, CONNECTS, likelihoods
from .schedule import Schedule
from .sketch import despiked, sketch
from .timing import due_times
from .trains import LOW_HEIGHT_QUANTILE
from .verdict import ADVERTISING, Verdict

_MOST_HOSTS = 400  # bounds the time, for each is read back and searched
_AVERAGED_EVENTS = 32  # make a clean enough template, and each one more costs a read
_LONGEST_HOST_S = 0.2  # longer ones cost more to search, and offer more false matches
_LEAST_CORRELATION = 0.8  # with the train's mean event: lower digs events out of any busy stretch
_ROUGH_CORRELATION = 0.4  # is enough if the network, too, sees that kind: a scan request shifts the later packets
_HEIGHT_RATIOS = (0.5, 1.7)  # against that event's; a processor that is awake already adds less
_SMOOTHING_S = 100e-6  # about the shortest packet: more would blur the packets that are matched

_LEAST_HOST_RATIO = 1.2  # times the train's usual length: a shorter event has no room for a second task
# A beat due within this part of the pace after a find is the same one, foreseen from the other side.
_PACE_TO_GAP_RATIO = 4
_JUDGED_EIGHTHS = 9  # of the template's length: a little more, for an event that runs longer
_TALL_SHARE = 0.3  # of the template's peak: above the set-up, so that it spans the packets
_FEW_POINTS = 4  # so few have no shape to judge
_BASE_QUANTILE = 0.1  # the host's level beneath the event, clear of the deepest noise
_LOOKS_LIKE_CHANCE = 0.7  # well over even, because the correlation was only rough
_MOST_TAKEN_SHARE = 0.9  # of a host's charge, so that its own task keeps some


def dig_out(trace: CurrentTrace, schedule: Schedule, train: Verdict, hosts: Indices) -> tuple[np.ndarray, Indices]:
    """Rows of the events found, which count as not whole; and the hosts, from whose rows their charge is taken."""
    events, found, emptied = schedule.events, [], []
    usual = Selection(events, train.members)
    length_s, height_a = float(np.median(usual["seconds"])), float(np.quantile(usual["rise_a"], LOW_HEIGHT_QUANTILE))
    kind = ADVERTISES if train.family == ADVERTISING else CONNECTS
    earliest, latest, pace = due_times(schedule.starts_s[train.members], kind, schedule.blur_s)
    seconds = events["seconds"][hosts]
    hosts = hosts[
        (seconds > _LEAST_HOST_RATIO * length_s)
        & (seconds < _LONGEST_HOST_S)
        & (events["rise_a"][hosts] > _HEIGHT_RATIOS[0] * height_a)
    ]
    starts_s, ends_s = schedule.starts_s[hosts], schedule.starts_s[hosts] + events["seconds"][hosts]
    first_due = np.searchsorted(np.maximum.accumulate(latest), starts_s)
    stop_due = np.searchsorted(earliest, ends_s - length_s / 2)
    chosen = np.flatnonzero(stop_due > first_due)[:_MOST_HOSTS]
    middling = events[train.members[np.argsort(usual["extra_c"])[len(usual) // 2 :][:_AVERAGED_EVENTS]]]
    if not len(chosen) or not (mean := mean_waveform(trace, middling)):
        return events[:0], hosts[:0]
    width = max(round(_SMOOTHING_S * trace.rate_hz), 1)
    template = smoothed(despiked(mean[0].rise_a, trace.rate_hz), width)[int(mean[0].start) : int(mean[0].end) + 1]
    typical = {name: float(np.median(usual[name])) for name in ("rise_a", "centre_s", "extra_c")}
    for place in chosen.tolist():
        host, last_s = events[int(hosts[place])], -np.inf
        raw_a = read_event(trace, host).rise_a
        rise_a = smoothed(despiked(raw_a, trace.rate_hz), width)
        for due in range(first_due[place], stop_due[place]):
            window = (np.array([earliest[due], latest[due]]) - starts_s[place]) * trace.rate_hz
            at, likeness = (
                _match(rise_a, template, *window)
                if earliest[due] > last_s + pace[due] / _PACE_TO_GAP_RATIO
                else (0, 0.0)
            )
            part = raw_a[max(at, 0) : at + len(template) * _JUDGED_EIGHTHS // 8]
            if likeness >= _LEAST_CORRELATION or (
                likeness >= _ROUGH_CORRELATION and _looks_like(kind, part, trace.rate_hz)
            ):
                found.append(_taken_from(host, typical, at, len(template), trace))
                emptied.append(hosts[place])
                left_a = np.delete(rise_a, np.s_[max(at, 0) : at + len(template)])
                host["rise_a"] = host["held_a"] = left_a.max(initial=0)
                last_s = starts_s[place] + at / trace.rate_hz
    return np.array(found, events.dtype), np.array(emptied, np.int64)


def _match(rise_a: Floats, template: Floats, earliest: float, latest: float) -> tuple[int, float]:
    """Where, between two positions, the template best stands on whatever else goes on; and how like it that is."""
    pad = len(template)
    padded = np.pad(rise_a, pad)
    tall = np.flatnonzero(template > _TALL_SHARE * template.max())
    above, wanted = (each - without_peaks(each, 2 * int(tall[-1] - tall[0]) + 3) for each in (padded, template))
    first, last = max(int(earliest) + pad - 1, pad // 2), min(int(latest) + pad + 1, len(rise_a) + pad // 2)
    if last < first or not wanted.any():
        return 0, 0.0
    windows = np.lib.stride_tricks.sliding_window_view(above[first : last + pad], pad)
    best = int((windows @ (wanted - wanted.mean())).argmax())
    one, other = windows[best] - windows[best].mean(), wanted - wanted.mean()
    likeness = one @ other / max(float(np.linalg.norm(one) * np.linalg.norm(other)), 1e-30)
    height = windows[best].max() / wanted.max()
    return first + best - pad, float(likeness) * (_HEIGHT_RATIOS[0] <= height <= _HEIGHT_RATIOS[1])


def _looks_like(kind: int, part_a: Floats, rate_hz: float) -> bool:
    return (
        len(part_a) > _FEW_POINTS
        and likelihoods([sketch(part_a - np.quantile(part_a, _BASE_QUANTILE), rate_hz)])[0, kind] > _LOOKS_LIKE_CHANCE
    )


def _taken_from(host: np.void, usual: dict[str, float], at: int, points: int, trace: CurrentTrace) -> np.void:
    """What the two draw together cannot be divided by measurement, so it is billed what its kind usually costs."""
    row = host.copy()
    row["first"] = max(host["first"] + at * trace.stride, host["first"])
    row["stop"] = min(row["first"] + points * trace.stride, host["stop"])
    row["seconds"] = row["duration_s"] = (row["stop"] - row["first"]) / trace.channel.rate_hz
    row["rise_a"], row["centre_s"], row["cut"] = usual["rise_a"], usual["centre_s"], True
    share = min(usual["extra_c"] / max(host["charge_c"], 1e-30), _MOST_TAKEN_SHARE)
    for name in ("charge_c", "extra_c", "lost_j"):
        row[name] = host[name] * share
        host[name] -= row[name]
    return row
