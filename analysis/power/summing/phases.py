"""Cuts a BLE event into phases, by what the protocol fixes: one packet on three channels, and 150 µs to turn round."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from ....daq.channel import Floats
from ..naming.verdict import ADVERTISING, ADVERTISING_CHANNELS
from ..reading.waveform import Waveform
from .humps import LEVEL_SHARE, SPIKE_S, Hump, find_humps

SHORTEST_PACKET_S = 128e-6  # of advertising, at 1 Mbit/s
_TURNAROUND_S = 150e-6  # from the end of one packet to the start of its answer
_RAMP_S = 60e-6  # a radio may be at its full current for so long beyond its packet
_LONGEST_PACKET_S = 376e-6 + _RAMP_S  # of advertising
_MOST_HUMPS = 16  # bounds the search: four on each channel, and a few of the processor's

_Named = list[tuple[str, Hump]]


@dataclass(frozen=True)
class Cut:
    """The `spans` in which the radio is on, by name. `visits` has the place of each channel's first."""

    names: tuple[str, ...]
    spans: tuple[Hump, ...]
    visits: tuple[int, ...] = (0,)

    @property
    def is_fine(self) -> bool:
        return "tx" in self.names

    @property
    def edges_s(self) -> Floats:
        return np.array([(span.start_s, span.end_s) for span in self.spans]).ravel()

    def coarsened(self) -> "Cut":
        return Cut(("radio",), (_spanning(list(self.spans)),))


def cut_event(family: str, wave: Waveform) -> Cut | None:
    """What cannot be parted is `radio`. None if nothing stands out."""
    if not (humps := find_humps(wave)):
        return None
    if family != ADVERTISING:
        return _exchange(humps)
    if len(humps) <= _MOST_HUMPS and (cut := _advertisement(humps)):
        return cut
    # A brief hump that stands apart before the others is the processor's waking.
    apart = len(humps) > 1 and humps[1].start_s - humps[0].end_s > _LONGEST_PACKET_S
    if apart and 2 * humps[0].duration_s < max(hump.duration_s for hump in humps):
        humps = humps[1:]
    return Cut(("radio",), (_spanning(humps),))


def _advertisement(humps: list[Hump]) -> Cut | None:
    """The packet is the first shape that comes three times, since a listen and a processor's work follow it."""
    long = [place for place, hump in enumerate(humps) if _lasts(hump, SHORTEST_PACKET_S, np.inf)]
    triples = [
        places
        for places in combinations(long, ADVERTISING_CHANNELS)
        if all(_are_alike(humps[a], humps[b]) for a, b in combinations(places, 2))
    ]
    if not triples:
        return None
    readings = [_visits(humps, places) for places in triples if places[0] == triples[0][0]]
    visits = max(readings, key=lambda each: sum(map(len, each)))
    packet = _usual([visit[0][1] for visit in visits])
    named = [each for visit in visits for each in visit]
    others = [hump for hump in humps if hump not in [span for _, span in named]]
    if any(_rivals(hump, packet, named[0][1]) for hump in others):
        return None
    if not _is_sharp(packet) or not _lasts(packet, 0, _LONGEST_PACKET_S):
        spans = tuple(_spanning([span for _, span in visit]) for visit in visits)
        return Cut(("radio",) * len(spans), spans, tuple(range(len(spans))))
    names = tuple(name for name, _ in named)
    spans = tuple(_as_long_as(span, packet) if name == "tx" else span for name, span in named)
    return Cut(names, spans, tuple(place for place, name in enumerate(names) if name == "tx"))


def _visits(humps: list[Hump], places: tuple[int, ...]) -> list[_Named]:
    """On each channel the packet, the listen if every channel has one, and the response to a scan request."""
    chains = [_chain(humps[first:stop]) for first, stop in pairwise([*places, len(humps)])]
    if not all(len(chain) > 1 and _lasts(chain[1], 0, _LONGEST_PACKET_S) for chain in chains):
        return [[("tx", chain[0])] for chain in chains]
    visits = []
    for packet, listen, *rest in chains:
        visits.append([("tx", packet), ("rx", listen)])
        if rest and _is_as_high(rest[0], packet) and _lasts(rest[0], SHORTEST_PACKET_S, _LONGEST_PACKET_S):
            visits[-1].append(("response", rest[0]))
    return visits


def _exchange(humps: list[Hump]) -> Cut:
    """A peripheral receives and then sends, perhaps several times."""
    chains = [_chain(humps[first:]) for first in range(len(humps))]
    chain = max(chains, key=lambda each: (len(each) > 1, sum(hump.duration_s * hump.height_a for hump in each)))
    steady = all(_is_as_high(a, b) for a, b in zip(chain, chain[2:], strict=False))
    if len(chain) % 2 or not steady or not all(map(_is_sharp, chain[1::2])):
        return Cut(("radio",), (_spanning(chain),))
    return Cut(("rx", "tx") * (len(chain) // 2), tuple(chain))


def _chain(humps: list[Hump]) -> list[Hump]:
    """The first, and those that each follow the last by a turnaround."""
    chain = humps[:1]
    for last, hump in pairwise(humps):
        doubt_s = (last.blur_s + hump.blur_s) / 2
        early_s = _TURNAROUND_S - (hump.start_s - last.end_s)
        if not -doubt_s <= early_s <= _RAMP_S + doubt_s or hump.duration_s < SPIKE_S or not hump.is_flat:
            break
        chain.append(hump)
    return chain


def _usual(packets: list[Hump]) -> Hump:
    """The sharpest, with the doubt of them all."""
    durations_s = [packet.duration_s for packet in packets]
    blur_s = max(float(np.median([packet.blur_s for packet in packets])), max(durations_s) - min(durations_s))
    return replace(min(packets, key=lambda packet: packet.blur_s), blur_s=blur_s)


def _as_long_as(hump: Hump, packet: Hump) -> Hump:
    """The three packets are the same, so one that seems longer has been run into by its ramp or by the processor."""
    return replace(packet, start_s=max(hump.start_s, hump.end_s - packet.duration_s), end_s=hump.end_s)


def _rivals(hump: Hump, packet: Hump, first: Hump) -> bool:
    """Whether it has as good a claim to be a packet. A processor draws no more than the radio, and less before it."""
    least_share = 1 - 2 * LEVEL_SHARE if hump.start_s < first.start_s else 1 + LEVEL_SHARE
    too_high = hump.duration_s >= SHORTEST_PACKET_S and hump.height_a >= least_share * packet.height_a
    return too_high or _are_alike(hump, packet)


def _lasts(hump: Hump, least_s: float, most_s: float) -> bool:
    return least_s - hump.blur_s / 2 <= hump.duration_s <= most_s + hump.blur_s / 2


def _is_sharp(hump: Hump) -> bool:
    """Edges that take most of its length could hide a ramp or a turnaround."""
    return hump.blur_s <= hump.duration_s / 2


def _is_as_high(one: Hump, other: Hump) -> bool:
    return abs(one.height_a - other.height_a) <= LEVEL_SHARE * max(one.height_a, other.height_a)


def _are_alike(one: Hump, other: Hump) -> bool:
    within_s = LEVEL_SHARE * max(one.duration_s, other.duration_s) + (one.blur_s + other.blur_s) / 4
    return _is_as_high(one, other) and abs(one.duration_s - other.duration_s) <= within_s


def _spanning(humps: list[Hump]) -> Hump:
    blur_s = (humps[0].blur_s + humps[-1].blur_s) / 2
    return Hump(humps[0].start_s, humps[-1].end_s, max(hump.height_a for hump in humps), blur_s)
