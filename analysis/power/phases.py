"""Splits a kind's mean event into phases."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ...daq.channel import Floats
from .classify import ADVERTISING, CONNECTION
from .humps import Hump, Radio
from .waveform import Waveform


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
    kept = np.diff(bounds) > 0.25
    kept[1::2] = True
    return Split([name for name, keep in zip(names, kept, strict=True) if keep], np.append(bounds[0], bounds[1:][kept]))


def phase_sums(rise_a: Floats, split: Split) -> Floats:
    """The sum of the points in each phase, for one waveform or a row of them. The outer edges' blur counts in."""
    edges = np.clip(split.edges + np.r_[-1.5, np.zeros(len(split.edges) - 2), 1.5], 0, rise_a.shape[-1])
    points = np.arange(rise_a.shape[-1])
    shares = np.clip(edges[1:, None] - points, 0, 1) - np.clip(edges[:-1, None] - points, 0, 1)
    return rise_a @ shares.T


def _named_humps(kind: str, wave: Waveform) -> list[tuple[Hump, str]]:
    """An advertiser sends, listens, and may answer; in a connection it listens first. One hump may be both."""
    if kind not in (ADVERTISING, CONNECTION):
        return []
    radio = Radio(wave)
    if kind == CONNECTION and len(radio.humps) > 1:
        return list(zip(radio.humps, cycle(("rx", "tx"))))
    if kind == ADVERTISING and (visits := radio.visits()):
        if all(len(visit) == 2 for visit in visits):
            return list(zip(radio.humps, cycle(("tx", "rx"))))
        # A scan response is sent at the advertisement's own level, after a window that may be too short to show.
        sends = [(hump, abs(hump.height_a / visit[0].height_a - 1) < 0.1) for visit in visits for hump in visit]
        return [(hump, "tx" if alike else "rx") for hump, alike in sends]
    whole = [Hump(radio.humps[0].start, radio.humps[-1].end, radio.top_a)] if radio.humps else []
    return [(hump, "radio") for hump in whole]


def _edge(wave: Waveform, hump: Hump, rough: float, far: float) -> float:
    """Where the current crosses half-way between the hump's top and the level just beside it, towards `far`."""
    rise, outward = wave.rise_a, 1 if far >= rough else -1
    reach = min(abs(far - rough), max(hump.width, 3))

    def level(a: float, b: float) -> float:
        first = min(max(int(min(a, b)), 0), len(rise) - 1)
        return float(np.median(rise[first : max(int(np.ceil(max(a, b))), first + 1)]))

    middle = (hump.start + hump.end) / 2
    top = level(middle - hump.width / 4, middle + hump.width / 4)
    side = level(rough + outward * 0.35 * reach, rough + outward * 0.65 * reach)
    positions = np.arange(int(middle), int(rough + outward * 0.65 * reach) + outward, outward)
    positions = positions[(positions >= 0) & (positions < len(rise))]
    if top <= side or len(positions) < 2:
        return rough
    # The area under the edge places it between points, and noise on it averages out.
    share = (rise[positions] - side) / (top - side)
    nearby = np.abs(positions + 0.5 - rough) <= max(0.3 * reach, 2)
    filled = np.where(nearby, np.clip(share, -0.3, 1.3), outward * (positions + 0.5 - rough) < 0)
    return float(positions[0] + (outward < 0) + outward * filled.sum())
