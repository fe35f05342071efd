"""What a BLE sensor tag does, state by state. The defaults are the TI SensorTag that the CapSense paper measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ....daq.errors import InputError

State = tuple[float, float]
"""Seconds and watts."""

_TURN_S, _SCAN_REQUEST_S, _EMPTY_PACKET_S = 150e-6, 176e-6, 80e-6
_GRID_S, _FEWEST_SLOTS, _MOST_SLOTS, _MOST_LATENCY = 1.25e-3, 6, 3200, 499
_LONGEST_SILENCE_S = 16.0  # half the longest supervision timeout
_LEAST_WIDENING_S, _CLOCKS_DRIFT = 16e-6, 100e-6


@dataclass(frozen=True, kw_only=True)
class Firmware:
    """`scan_requests` is the share of advertisements that a scanner answers. With None, the tag does not listen.

    With a `connection_interval_s` it advertises until `connect_at_s`, and is a peripheral from then on. It has nothing
    to send, and so sleeps through `latency` beats after each that it keeps.
    """

    supply_v: float = 3.0
    sleep_w: float = 6e-6
    sample: State = (0.6e-3, 480e-6)
    setup: State = (1.12e-3, 1008e-6)
    transmit: State = (0.28e-3, 3990e-6)
    transition: State = (0.30e-3, 2460e-6)
    post: State = (1.72e-3, 744e-6)
    sample_rate_hz: float = 25.0
    advertising_interval_s: float = 0.5
    listen: State = (0.12e-3, 3750e-6)
    scan_response_s: float = 0.2e-3
    scan_requests: float | None = None
    connection_interval_s: float | None = None
    connect_at_s: float = 0.0
    latency: int = 0

    def __post_init__(self) -> None:
        if self.scan_requests is not None and not 0 <= self.scan_requests <= 1:
            raise InputError(f"The share of scan requests is {self.scan_requests:g}.", "Give one from 0 to 1.")
        if self.connection_interval_s is not None:
            self._check_connection(self.connection_interval_s)
        elif self.connect_at_s or self.latency:
            raise InputError("A time to connect, or a latency, needs a connection.", "Give a connection interval too.")

    @property
    def advertising(self) -> list[State]:
        """An event in which no scanner answers."""
        return self.advertising_answered((False, False, False))

    def advertising_answered(self, channels: Sequence[bool]) -> list[State]:
        states = [self.setup]
        for place, answered in enumerate(channels):
            states += [self.transition, self.transmit] if place else [self.transmit]
            if answered:
                request, response = (_SCAN_REQUEST_S, self.listen[1]), (self.scan_response_s, self.transmit[1])
                states += [self._turn, request, self._turn, response]
            elif self.scan_requests is not None:
                states += [self._turn, self.listen]
        return [*states, self.post]

    @property
    def connection_period_s(self) -> float:
        """From one connection event to the next; 0 without a connection."""
        return (self.connection_interval_s or 0.0) * (self.latency + 1)

    @property
    def connection(self) -> list[State]:
        """It listens early by as much as the two clocks may have drifted apart since the last event."""
        early_s = _LEAST_WIDENING_S + _CLOCKS_DRIFT * self.connection_period_s
        receive, send = (early_s + _EMPTY_PACKET_S, self.listen[1]), (_EMPTY_PACKET_S, self.transmit[1])
        return [self.setup, receive, self._turn, send, self.post]

    @property
    def _turn(self) -> State:
        return _TURN_S, self.transition[1]

    def _check_connection(self, interval_s: float) -> None:
        slots = round(interval_s / _GRID_S, 6)
        if not _FEWEST_SLOTS <= slots <= _MOST_SLOTS or slots % 1:
            raise InputError(
                f"BLE has no connection interval of {interval_s * 1e3:g} ms.",
                "Give a multiple of 1.25 ms from 7.5 ms to 4 s.",
            )
        most = min(_MOST_LATENCY, math.ceil(round(_LONGEST_SILENCE_S / interval_s, 6)) - 2)
        if self.latency not in range(most + 1):
            raise InputError(
                f"BLE allows no latency of {self.latency} at {interval_s * 1e3:g} ms.",
                f"Give a whole number from 0 to {most}.",
            )
        if not 0 <= self.connect_at_s < math.inf:
            raise InputError(f"The time to connect is {self.connect_at_s:g} s.", "Give a time from 0 on.")
