"""One wake-up, put together state by state."""

from dataclasses import dataclass, replace
from typing import Self

from .chance import Random
from .chips import Chip, State

Pulse = tuple[float, float, float]
"""Seconds from the wake-up's start, seconds, and amperes above sleep. Pulses that overlap add up."""


@dataclass(frozen=True)
class Wakeup:
    """`kind` is ble_advertising, ble_connection, radio or task. `packets` are the pulses sent or received."""

    kind: str
    start_s: float
    pulses: tuple[Pulse, ...]
    packets: tuple[Pulse, ...]

    @property
    def duration_s(self) -> float:
        return max(at_s + seconds for at_s, seconds, _ in self.pulses)

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def charge_c(self) -> float:
        """Above sleep."""
        return sum(seconds * amperes for _, seconds, amperes in self.pulses)

    def at(self, start_s: float) -> "Wakeup":
        return replace(self, start_s=start_s)


class Builder:
    def __init__(self, chip: Chip, random: Random) -> None:
        self._chip, self._random, self._now_s = chip, random, 0.0
        self._pulses: list[Pulse] = []
        self._packets: list[Pulse] = []
        self._spike()

    def hold(self, seconds: float, amperes: float) -> Self:
        self._pulses.append((self._now_s, seconds, amperes))
        self._now_s += seconds
        return self

    def work(self, *states: State, spread: float = 0.05) -> Self:
        """Software never takes quite the same time twice."""
        for seconds, amperes in states:
            self.hold(seconds * self._random.uniform(1 - spread, 1 + spread), amperes)
        return self

    def prepare(self) -> Self:
        return self.work(*self._chip.before, spread=0.03)

    def ramp(self) -> Self:
        if self._chip.converter and self._chip.converter.spikes_at_radio:
            self._spike(0.5)
        return self.hold(*self._chip.ramp)

    def send(self, seconds: float) -> Self:
        return self._packet(seconds, self._chip.transmit_a)

    def receive(self, seconds: float) -> Self:
        return self._packet(seconds, self._chip.receive_a)

    def turn(self, seconds: float) -> Self:
        return self.hold(seconds, self._chip.turn_a)

    def finish(self, kind: str) -> Wakeup:
        if self._packets:
            self.work(*self._chip.after, spread=0.15)
        return Wakeup(kind, 0.0, tuple(self._pulses), tuple(self._packets))

    def _packet(self, seconds: float, amperes: float) -> Self:
        self._packets.append((self._now_s, seconds, amperes))
        return self.hold(seconds, amperes)

    def _spike(self, size: float = 1.0) -> None:
        if converter := self._chip.converter:
            seconds, amperes = converter.spike
            amperes *= size * self._random.uniform(0.8, 1.0)
            swings = [amperes * (-converter.ringing) ** swing for swing in range(3)]
            self._pulses += [(self._now_s + place * seconds, seconds, each) for place, each in enumerate(swings)]
