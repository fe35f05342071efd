"""A storage capacitor's voltage, cut at the dumps of its converter."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...daq.channel import Floats, Indices, Role, true_runs
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ..signals.channels import pick
from .falls import QUICKEST_LEAK_S, Run
from .swings import LEAST_FALL, SIGMAS

KINDS = (("V", Role.CAPACITOR), ("V", Role.OTHER))
_FASTEST_HZ = 100.0
_LONGEST_DUMP_S = 0.5
_FEWEST_READINGS = 2000
_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Stretch:
    """Readings with no dump, draw or gap among them. `dumped` says that a dump or a draw ends it."""

    times: Floats
    volts: Floats
    dumped: bool


def capacitor_of(recording: Recording, wanted: str | None) -> Channel:
    filled = recording.filled_channels
    return checked(pick(filled, KINDS, wanted, recording.name, "capacitor voltage"), recording.name)


def checked(channel: Channel, where: str) -> Channel:
    if (found := channel.statistics()) and found.min < -0.2 * abs(found.max) and found.mean < 0.5 * found.rms:
        raise InputError(
            f"{channel.name!r} in {where} goes down to {found.min:.3g} V, so it is no storage capacitor.",
            "Name another `channel`. The energy of AC needs `load_ohm`, and a reversed probe a `scale` of -1.",
        )
    return channel


def noise_of(volts: Floats) -> float:
    """The deviation of one reading. The largest steps are left out, for they are dumps and footfalls."""
    bends = np.sort(np.abs(np.diff(volts, 2)))
    bends = bends[: int(0.9 * len(bends))]
    return float(np.sqrt(np.mean(bends**2) / 6) / 0.79) if len(bends) >= 30 else 0.0


def find_dumps(volts: Floats, rate_hz: float) -> Indices:
    """Rows of (last reading before, first reading after). A dump falls by 3 % in half a second; a leak never does.

    It takes a dip for a dump too. Stored models of recognition rest on it, so it must stay as it is.
    """
    reach = min(max(round(_LONGEST_DUMP_S * rate_hz), 1), len(volts) - 1)
    if reach < 1:
        return np.empty((0, 2), np.int64)
    # Where readings are seconds apart, their steps are charging, not noise.
    noise_v = noise_of(volts) if rate_hz >= 2 else 0.0
    least_v, dumps = max(LEAST_FALL * float(np.abs(volts).max()), SIGMAS * noise_v), []
    for first, stop in true_runs(volts[:-reach] - volts[reach:] > least_v).tolist():
        first = max(first, dumps[-1][1]) if dumps else first
        part = volts[first : stop + reach]
        lowest = int(np.argmax(np.maximum.accumulate(part) - part))
        top, bottom = part[: lowest + 1].max(), part[lowest]
        if top - bottom > least_v:
            before = np.flatnonzero(part[:lowest] >= top - 6 * noise_v)[-1]
            after = before + 1 + np.flatnonzero(part[before + 1 :] <= bottom + 6 * noise_v)[0]
            dumps.append((first + before, first + after))
    return np.array(dumps, np.int64).reshape(-1, 2)


def runs_of(
    channel: Channel, start_s: float | None = None, end_s: float | None = None, leak_s: float = QUICKEST_LEAK_S
) -> list[Run]:
    """A fast channel is first averaged down to about 100 Hz, unless that would leave few readings."""
    width, runs = max(min(int(channel.rate_hz / _FASTEST_HZ), channel.samples // _FEWEST_READINGS), 1), []
    for first, stop in channel.runs(*channel.span(start_s, end_s)).tolist():
        stop -= (stop - first) % width
        if stop - first < 2 * width:
            continue
        edges = [*range(first, stop, max(_AT_ONCE // width, 1) * width), stop]
        times, volts = (
            np.concatenate([read(a, b).reshape(-1, width).mean(axis=1) for a, b in pairwise(edges)])
            for read in (channel.times, channel.values)
        )
        runs.append(Run(times, volts, leak_s))
    return runs


def stretches_in(run: Run) -> list[Stretch]:
    falls, end = [each for each in run.events if each.empties], len(run.volts) - 1
    firsts, lasts = [0, *(each.last for each in falls)], [*(each.first for each in falls), end]
    return [Stretch(run.times[a : b + 1], run.volts[a : b + 1], b < end) for a, b in zip(firsts, lasts, strict=True)]


def stretches_of(channel: Channel, start_s: float | None = None, end_s: float | None = None) -> list[Stretch]:
    return [stretch for run in runs_of(channel, start_s, end_s) for stretch in stretches_in(run)]
