"""The energy of a voltage across a load, without the instrument's offset, and what is doubtful about it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...daq.channel import Floats, Role
from ...daq.errors import Notice
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from ..signals.channels import Span, pick
from ..signals.noise import Hum, find_hum, reach
from ..signals.zero import Basis, Zero, find_zero
from .load_names import load_in
from .meters import Gain

_DRIFT_PIECES = 256
_MATTERS = 0.01  # of an energy: an offset that changes it less gets no warning
_MUCH_HUM = 0.05
_MUCH_NOISE = 0.2
_HUM_AT_REST = 0.1  # the least share of the hum that quiet stretches must have room for
_FOUND = {
    Basis.QUIET: "rests at {level} in its quiet stretches",
    Basis.BARE: "lies at {level} throughout, which is near enough to 0 V to be the instrument's zero",
    Basis.MEAN: "has no quiet stretch, but swings about {level}, and AC has no mean of its own",
    Basis.BIAS: "has no quiet stretch and swings evenly about {level}; a bias cannot be told from DC with much ripple",
}
_UNSURE = {
    Basis.STEADY: ("steady", "stays near {level}, which was counted as real DC"),
    Basis.ONE_SIDED: ("uncertain_offset", "keeps mostly to one side, so {level} was counted as real DC"),
    Basis.SHORT: ("uncertain_offset", "has no quiet stretch and too few cycles to tell whether {level} is an offset"),
}


@dataclass(frozen=True)
class Swing:
    """Of a range, about the zero. `square_v2s` is ∫V² dt."""

    samples: int = 0
    seconds: float = 0.0
    square_v2s: float = 0.0
    low_v: float = math.inf
    high_v: float = -math.inf

    def __add__(self, other: "Swing") -> "Swing":
        sums = self.samples + other.samples, self.seconds + other.seconds, self.square_v2s + other.square_v2s
        return Swing(*sums, min(self.low_v, other.low_v), max(self.high_v, other.high_v))

    @property
    def peak_v(self) -> float:
        return max(self.high_v, -self.low_v)


def ac_channel_of(recording: Recording, wanted: str | None) -> Channel:
    kinds = ("V", Role.PIEZO), ("V", Role.OTHER)
    return pick(recording.filled_channels, kinds, wanted, recording.name, "AC voltage")


class LoadMeter:
    """A `Meter`. With no load it gives what 1 Ω would take, and its warnings speak of RMS volts."""

    def __init__(self, channel: Channel, load_ohm: float | None, keep_offset: bool = False) -> None:
        self.channel, self.load_ohm, self.zero = channel, load_ohm, find_zero(channel)
        self.removes = self.zero.is_offset and not keep_offset

    def __call__(self, start_s: float, end_s: float) -> Gain:
        return self.gain_of(self.swing(start_s, end_s))

    def gain_of(self, swing: Swing) -> Gain:
        ohm, zero = self.load_ohm or 1.0, self.zero
        peaks = not zero.only_noise and swing.peak_v > reach(zero.noise_v, swing.samples, zero.step_v)
        noise_j = min(zero.noise_v**2 * swing.seconds, swing.square_v2s) / ohm
        return Gain(swing.seconds, swing.square_v2s / ohm, noise_j=noise_j, clear_peaks=int(peaks))

    def offset_at(self, times_s: Floats) -> Floats:
        """What is taken off the readings."""
        return self.zero.at(times_s) * self.removes

    def swing(self, start_s: float, end_s: float) -> Swing:
        return _swing(self.channel, self.zero if self.removes else None, start_s, end_s)

    def hum(self, start_s: float, end_s: float) -> Hum | None:
        """Its mean square is given as no more than the signal's. A line that stops in quiet stretches is no hum."""
        hum, swing = find_hum(self.channel, *self.channel.span(start_s, end_s)), self.swing(start_s, end_s)
        if not hum or (self.zero.quiet_v2 is not None and self.zero.quiet_v2 < _HUM_AT_REST * hum.square_v2):
            return None
        return replace(hum, square_v2=min(hum.square_v2, swing.square_v2s / swing.seconds))

    def doubts(self, name: str, span: Span, labels: Iterable[tuple[str, list[Span]]] = ()) -> Iterator[Notice]:
        if not (swing := self.swing(*span)).seconds:
            return
        about, gain = f"{name}: {self.channel.name!r}", self.gain_of(swing)
        yield from self._load_doubts(name, labels)
        yield from self._offset_doubts(about, [("", [span]), *labels])
        if gain.is_only_noise:
            bound = self._size(swing.square_v2s, swing.seconds)
            yield Notice("no_signal", f"{about} has nothing above the noise. Any harvest is less than {bound}.")
            return
        if gain.noise_j > _MUCH_NOISE * gain.energy_j:
            share = gain.noise_j / gain.energy_j
            rest = self._size(swing.square_v2s * (1 - share), swing.seconds)
            message = f"{about} owes about {100 * share:.0f} % of its power to noise. Without that it has {rest}."
            yield Notice("noise", f"{message} Use a narrower range on the instrument, or a shorter stretch.")
        if (hum := self.hum(*span)) and (share := hum.square_v2 * swing.seconds / swing.square_v2s) >= _MUCH_HUM:
            rest = self._size(swing.square_v2s * max(1 - share, 0), swing.seconds)
            advice = (
                "With no quiet stretch, a harvester that is driven at that frequency cannot be told from hum."
                if self.zero.quiet_v2 is None
                else "Shield or twist the leads."
            )
            yield Notice(
                "hum",
                f"{about} has {100 * share:.0f} % of its power at the mains' {hum.mains_hz:g} Hz and its harmonics. "
                f"That is counted; without it there is {rest}. {advice}",
            )

    def _load_doubts(self, name: str, labels: Iterable[tuple[str, list[Span]]]) -> Iterator[Notice]:
        named = {label: found[1] for label, spans in labels if spans and (found := load_in(label))}
        if self.load_ohm and (other := next((x for x, ohm in named.items() if ohm != self.load_ohm), None)):
            advice = "A sweep of loads needs `harvestbench harvest loads`."
            yield Notice("other_load", f"{name}: {other!r} names another load, so its power is wrong here. {advice}")

    def _offset_doubts(self, about: str, parts: Iterable[tuple[str, list[Span]]]) -> Iterator[Notice]:
        """For the first of the `parts` in which it matters: a small offset can be all that a still wearer gives."""
        zero = self.zero
        if zero.basis is Basis.NONE:
            return
        ends = (format_quantity(float(each), "V", 3) for each in (zero.levels.min(), zero.levels.max()))
        level = f"a level that drifts between {next(ends)} and {next(ends)}" if len(zero.levels) > 1 else next(ends)
        for label, spans in parts:
            kept, freed = (sum((_swing(self.channel, by, *each) for each in spans), Swing()) for by in (None, zero))
            if abs(kept.square_v2s - freed.square_v2s) <= _MATTERS * kept.square_v2s:
                continue
            with_it, without = (self._size(each.square_v2s, each.seconds) for each in (kept, freed))
            figures = f"{f'In {label!r} there' if label else 'There'} is {without} without it, and {with_it} with it."
            if zero.is_offset:
                done = "was removed as an offset" if self.removes else "looks like an offset, and was kept as asked"
                advice = " If it is real DC, set `keep_offset`." * self.removes
                found = _FOUND[zero.basis].format(level=level)
                yield Notice("offset", f"{about} {found}. That {done}. {figures}{advice}")
            else:
                code, found = _UNSURE[zero.basis]
                advice = "To tell, record the harvester at rest and at work in one take."
                yield Notice(code, f"{about} {found.format(level=level)}. {figures} {advice}")
            return

    def _size(self, square_v2s: float, seconds: float) -> str:
        if self.load_ohm:
            return format_quantity(square_v2s / self.load_ohm, "J")
        return f"{format_quantity(math.sqrt(square_v2s / seconds), 'V')} RMS"


def _swing(channel: Channel, zero: Zero | None, start_s: float, end_s: float) -> Swing:
    """From the stored summaries. A zero that drifts is taken as level within each of many short pieces."""
    edges = np.array([start_s, end_s])
    if zero and len(zero.levels) > 1:
        cuts = np.linspace(zero.times_s[0], zero.times_s[-1], _DRIFT_PIECES + 1)
        edges = np.array([start_s, *cuts[(cuts > start_s) & (cuts < end_s)], end_s])
    levels = zero.at(edges) if zero else np.zeros(2)
    total = Swing()
    for span, level in zip(pairwise(edges.tolist()), ((levels[1:] + levels[:-1]) / 2).tolist(), strict=True):
        if found := channel.statistics(*channel.span(*span)):
            square = max(found.square_integral - 2 * level * found.integral + level**2 * found.seconds, 0)
            total += Swing(found.samples, found.seconds, square, found.min - level, found.max - level)
    return total
