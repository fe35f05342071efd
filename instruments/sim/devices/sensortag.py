"""The supply current of a BLE sensor tag. The defaults are the TI SensorTag that the CapSense paper measured."""

import threading
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats

State = tuple[float, float]
"""Seconds and watts."""

_LONGEST_ADVERTISING_DELAY_S = 0.010
_CLEAR_OF_THE_RADIO_S = 0.002


@dataclass(frozen=True, kw_only=True)
class Firmware:
    supply_v: float = 3.0
    sleep_w: float = 6e-6
    sample: State = (0.6e-3, 480e-6)
    setup: State = (1.12e-3, 1008e-6)
    transmit: State = (0.28e-3, 3990e-6)
    transition: State = (0.30e-3, 2460e-6)
    post: State = (1.72e-3, 744e-6)
    sample_rate_hz: float = 25.0
    advertising_interval_s: float = 0.5

    @property
    def advertising(self) -> list[State]:
        return [self.setup, self.transmit, self.transition, self.transmit, self.transition, self.transmit, self.post]


class SensorTag:
    """Advertises with the random delay that BLE prescribes. A sample that would meet the radio is skipped."""

    def __init__(self, firmware: Firmware | None = None, seed: int = 0) -> None:
        self.firmware = firmware = firmware or Firmware()
        self._random = np.random.default_rng(seed)
        self._lock = threading.Lock()
        self._starts = np.array([firmware.advertising_interval_s * self._random.uniform(0.2, 0.6)])
        self._phase = self._random.uniform(0.1, 0.9)
        seconds, watts = np.array(firmware.advertising).T
        self._state_starts, self._event_s = np.cumsum(seconds) - seconds, float(seconds.sum())
        self._state_amperes = watts / firmware.supply_v

    def advertising_starts(self, start_s: float, end_s: float) -> Floats:
        """Of the events that touch the range."""
        with self._lock:
            while self._starts[-1] <= end_s + 1:
                delays = self._random.uniform(0, _LONGEST_ADVERTISING_DELAY_S, 4096)
                more = self._starts[-1] + np.cumsum(self.firmware.advertising_interval_s + delays)
                self._starts = np.concatenate([self._starts, more])
            first, stop = np.searchsorted(self._starts, [start_s - self._event_s, end_s])
            return self._starts[first:stop]

    def sample_starts(self, start_s: float, end_s: float) -> Floats:
        rate_hz, (length_s, _) = self.firmware.sample_rate_hz, self.firmware.sample
        if not rate_hz:
            return np.empty(0)
        starts = (np.arange(np.floor(start_s * rate_hz) - 1, end_s * rate_hz + 1) + self._phase) / rate_hz
        starts = starts[(starts + length_s > start_s) & (starts < end_s)]
        radio = np.append(self.advertising_starts(start_s - 1, end_s + 0.1), np.inf)
        following = radio[np.searchsorted(radio + self._event_s + _CLEAR_OF_THE_RADIO_S, starts)]
        return starts[following > starts + length_s + _CLEAR_OF_THE_RADIO_S]

    def current(self, times: Floats) -> Floats:
        if not len(times):
            return np.empty(0)
        firmware, span = self.firmware, (float(times[0]), float(times[-1]) + 1e-9)
        asleep, (sample_s, sample_w) = firmware.sleep_w / firmware.supply_v, firmware.sample
        radio, samples = self.advertising_starts(*span), self.sample_starts(*span)
        edges = np.concatenate(
            [(radio[:, None] + self._state_starts).ravel(), radio + self._event_s, samples, samples + sample_s]
        )
        levels = np.concatenate(
            [
                np.tile(self._state_amperes, len(radio)),
                np.full(len(radio), asleep),
                np.full(len(samples), sample_w / firmware.supply_v),
                np.full(len(samples), asleep),
            ]
        )
        order = np.argsort(edges, kind="stable")
        lengths = np.diff(np.searchsorted(times, edges[order]), prepend=0, append=len(times))
        return np.repeat(np.append(asleep, levels[order]), lengths)
