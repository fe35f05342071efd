"""Splits a kind's mean event into phases, which are named by their order and their length."""

from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from ....daq.channel import Floats
from ..naming.verdict import ADVERTISING, BLE, CONNECTION
from ..reading.waveform import Waveform
from .humps import LEAST_ANSWER_S, Hump, Radio

_LONGEST_PACKET_S = 0.6e-3  # 376 µs and the radio's ramp, with some blur: a longer hump holds a listen too
_MOST_EXCHANGED_HUMPS = 8  # a mean event with more is too varied to name them

_LEAST_PHASE_POINTS = 0.25  # a shorter gap between humps is only the doubt of their edges
_OUTER_BLUR_POINTS = 1.5  # sampling and alignment spread an event's charge about so far past its ends
_MOST_NAMED_HUMPS = 3  # on one channel: a packet, a listen and a response
_LEAST_REACH_POINTS = 3  # beside a narrow hump, so as to get past its blurred edge
_SIDE_FROM_SHARE = 0.35  # of the reach: the level beside a hump is read from here, clear of its own edge
_SIDE_TO_SHARE = 0.65  # and up to here, clear of the next hump's
_EDGE_SHARE = 0.3  # of the reach, each way, is summed as the edge: more adds noise, and less cuts a slow edge
_LEAST_EDGE_POINTS = 2  # each way, for even a sharp edge is blurred over a point or two
# Of an edge's height: beyond 0 and 1, so that noise cancels, but not so far that a spike counts.
_LOWEST_FILL_SHARE = -0.3
_HIGHEST_FILL_SHARE = 1.3  # as far on the other side


@dataclass(frozen=True)
class Split:
    """Phase k runs from position `edges[k]` to `edges[k + 1]` of the waveform."""

    names: list[str]
    edges: Floats


def split_phases(kind: str, wave: Waveform) -> Split:
    whole = Split(["active"], np.array([wave.start, wave.end]))
    named = _named_humps(kind, wave)
    humps = [hump for hump, _ in named]
    if not humps:
        return whole
    names, edges = ["setup"], [wave.start]
    for index, (hump, name) in enumerate(named):
        before = humps[index - 1].end if index else wave.start
        after = humps[index + 1].start if index + 1 < len(humps) else wave.end
        edges += [_edge(wave, hump, hump.start, before), _edge(wave, hump, hump.end, after)]
        names += [name, "transition"]
    names[-1] = "post"
    bounds = np.maximum.accumulate(np.clip([*edges, wave.end], wave.start, wave.end))
    kept = np.diff(bounds) > _LEAST_PHASE_POINTS
    kept[1::2] = True
    return Split([name for name, keep in zip(names, kept, strict=True) if keep], np.append(bounds[0], bounds[1:][kept]))


def phase_sums(rise_a: Floats, split: Split) -> Floats:
    """The sum of the points in each phase, for one waveform or a row of them. The outer edges' blur counts in."""
    edges = np.clip(
        split.edges + np.r_[-_OUTER_BLUR_POINTS, np.zeros(len(split.edges) - 2), _OUTER_BLUR_POINTS],
        0,
        rise_a.shape[-1],
    )
    points = np.arange(rise_a.shape[-1])
    shares = np.clip(edges[1:, None] - points, 0, 1) - np.clip(edges[:-1, None] - points, 0, 1)
    return rise_a @ shares.T


def without_answers(wave: Waveform, rows: Floats) -> tuple[Waveform, Floats]:
    """An advertising event in which a channel that answers no scan request stands in for each that does."""
    if not (visits := Radio(wave).visits()):
        return wave, rows
    spans = [(round(visit[0].start), round(visit[-1].end)) for visit in visits]
    plain = min(spans, key=lambda span: span[1] - span[0])
    positions = np.arange(len(wave.rise_a))
    for first, stop in reversed(spans):
        if (stop - first) - (plain[1] - plain[0]) > LEAST_ANSWER_S * wave.rate_hz:
            positions = np.concatenate([positions[:first], np.arange(*plain), positions[stop:]])
    end = wave.end - (len(wave.rise_a) - len(positions))
    return replace(wave, rise_a=wave.rise_a[positions], end=end), rows[:, positions]


def _named_humps(kind: str, wave: Waveform) -> list[tuple[Hump, str]]:
    """An advertiser sends and then listens; a peripheral listens and then sends. What cannot be parted is `radio`."""
    if kind not in BLE or not (radio := Radio(wave)).humps:
        return []
    if kind == CONNECTION and len(radio.humps) in range(2, _MOST_EXCHANGED_HUMPS + 1, 2):
        return list(zip(radio.humps, cycle(("rx", "tx"))))
    if kind == ADVERTISING and (visits := radio.visits()):
        return [named for visit in visits for named in _of_one_channel(visit, wave.rate_hz)]
    return [(_spanning(radio.humps), "radio")]


def _of_one_channel(humps: list[Hump], rate_hz: float) -> list[tuple[Hump, str]]:
    if len(humps) > _MOST_NAMED_HUMPS or humps[0].width > _LONGEST_PACKET_S * rate_hz:
        return [(_spanning(humps), "radio")]
    return list(zip(humps, ("tx", "rx", "response"), strict=False))


def _spanning(humps: list[Hump]) -> Hump:
    return Hump(humps[0].start, humps[-1].end, max(hump.height_a for hump in humps))


def _edge(wave: Waveform, hump: Hump, rough: float, far: float) -> float:
    """Where the current crosses half-way between the hump's top and the level just beside it, towards `far`."""
    rise, outward = wave.rise_a, 1 if far >= rough else -1
    reach = min(abs(far - rough), max(hump.width, _LEAST_REACH_POINTS))

    def level(a: float, b: float) -> float:
        first = min(max(int(min(a, b)), 0), len(rise) - 1)
        return float(np.median(rise[first : max(int(np.ceil(max(a, b))), first + 1)]))

    middle = (hump.start + hump.end) / 2
    top = level(middle - hump.width / 4, middle + hump.width / 4)
    side = level(rough + outward * _SIDE_FROM_SHARE * reach, rough + outward * _SIDE_TO_SHARE * reach)
    positions = np.arange(int(middle), int(rough + outward * _SIDE_TO_SHARE * reach) + outward, outward)
    positions = positions[(positions >= 0) & (positions < len(rise))]
    if top <= side or len(positions) < 2:
        return rough
    # The area under the edge places it between points, and noise on it averages out.
    share = (rise[positions] - side) / (top - side)
    nearby = np.abs(positions + 0.5 - rough) <= max(_EDGE_SHARE * reach, _LEAST_EDGE_POINTS)
    filled = np.where(
        nearby, np.clip(share, _LOWEST_FILL_SHARE, _HIGHEST_FILL_SHARE), outward * (positions + 0.5 - rough) < 0
    )
    return float(positions[0] + (outward < 0) + outward * filled.sum())
