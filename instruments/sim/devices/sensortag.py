"""The supply current of a BLE sensor tag, as a shunt sees it."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats
from ....daq.errors import InputError
from .converter import Converter
from .curve import Curve
from .firmware import Firmware, State
from .radio import Radio

_CLEAR_OF_THE_RADIO_S = 0.002
_PRINTS_AFTER_S = 0.0003
_REMEMBERED_TIME_CONSTANTS = 37  # what is older has faded below a float's last digit
_LONGEST_TIME_CONSTANT_S = 10.0


@dataclass(frozen=True)
class TrueEvent:
    """`kind` is named as in a profile. `energy_j` is all that the board draws meanwhile, spikes included."""

    kind: str
    start_s: float
    duration_s: float
    energy_j: float


class SensorTag:
    """Advertises with the random delay that BLE prescribes. A sample that would meet the radio is skipped.

    The shunt and the board's capacitance make a low-pass filter. Neither it nor `dc_dc` moves an event.
    """

    def __init__(
        self,
        firmware: Firmware | None = None,
        seed: int = 0,
        *,
        capacitance_f: float = 0.0,
        shunt_ohm: float = 10.0,
        dc_dc: bool = False,
    ) -> None:
        self.firmware = firmware = firmware or Firmware()
        self.time_constant_s = _time_constant_s(shunt_ohm, capacitance_f)
        # Each option draws from a stream of its own, so that it leaves all else as it is.
        timing, peers, parts = (np.random.default_rng(each) for each in (seed, [seed, 1], [seed, 2]))
        self._radio = Radio(firmware, timing, peers)
        self._phase = timing.uniform(0.1, 0.9)
        sleep_a = firmware.sleep_w / firmware.supply_v
        self._converter = Converter(sleep_a, parts) if dc_dc else None
        self._floor_a = self._converter.floor_a if self._converter else sleep_a
        self._radio_curves = [self._drawn(states) for states in self._radio.variants]
        self._sample_curve = self._drawn([firmware.sample])

    def advertising_starts(self, start_s: float, end_s: float) -> Floats:
        """Of the events that touch the range."""
        starts, variants = self._radio.events(start_s, end_s)
        return starts[variants != self._radio.connection]

    def connection_starts(self, start_s: float, end_s: float) -> Floats:
        starts, variants = self._radio.events(start_s, end_s)
        return starts[variants == self._radio.connection]

    def sample_starts(self, start_s: float, end_s: float) -> Floats:
        rate_hz, (length_s, _) = self.firmware.sample_rate_hz, self.firmware.sample
        if not rate_hz:
            return np.empty(0)
        starts = (np.arange(np.floor(start_s * rate_hz) - 1, end_s * rate_hz + 1) + self._phase) / rate_hz
        starts = starts[(starts + length_s > start_s) & (starts < end_s)]
        radio = self._radio_spans(start_s - 1, end_s + length_s + 0.1)
        return starts[_clear_of(*radio, starts, length_s, _CLEAR_OF_THE_RADIO_S)]

    def events(self, start_s: float, end_s: float) -> list[TrueEvent]:
        """Those that touch the range, in their order. A converter's recharge pulses are part of sleep."""
        kinds = ["ble_advertising"] * self._radio.connection + ["ble_connection", "sample"]
        found = [
            TrueEvent(kind, at_s, curve.end_s, curve.area * self.firmware.supply_v)
            for kind, (curve, starts) in zip(kinds, self._work(start_s, end_s), strict=True)
            for at_s in starts.tolist()
        ]
        return sorted(found, key=lambda event: event.start_s)

    def log(self, start_s: float, end_s: float) -> list[tuple[float, str]]:
        """What its firmware prints in the range: a line early in each radio event, and at each hundredth sample."""
        span = start_s - _PRINTS_AFTER_S, end_s
        samples = self.sample_starts(*span)
        printed = {
            "advertising": self.advertising_starts(*span),
            "connection event": self.connection_starts(*span),
            "stored 100 samples": samples[np.floor(samples * self.firmware.sample_rate_hz) % 100 == 99],
        }
        lines = [(at_s + _PRINTS_AFTER_S, text) for text, starts in printed.items() for at_s in starts.tolist()]
        return sorted(line for line in lines if start_s <= line[0] < end_s)

    def awake(self, times: Floats) -> Floats:
        """1 during events and 0 between them, as a pin that the firmware raises."""
        if not len(times):
            return np.empty(0)
        work = self._work(float(times[0]), float(times[-1]) + 1e-9)
        pulses = [(Curve.of_steps(np.array([curve.end_s]), np.ones(1), 0), starts) for curve, starts in work]
        return Curve.of_copies(pulses, float(times[0]), 0).at(times)

    def current(self, times: Floats) -> Floats:
        if not len(times):
            return np.empty(0)
        # Working out the filter's past anew makes a read independent of those before it.
        since_s = float(times[0]) - _REMEMBERED_TIME_CONSTANTS * self.time_constant_s
        span = since_s, float(times[-1]) + 1e-9
        curve = Curve.of_copies(self._work(*span) + self._recharges(*span), since_s, self._floor_a)
        return curve.low_passed(times, self.time_constant_s) if self.time_constant_s else curve.at(times)

    def _drawn(self, states: list[State]) -> Curve:
        seconds, watts = np.array(states).T
        amperes = watts / self.firmware.supply_v
        if self._converter:
            return self._converter.drawn(seconds, amperes)
        return Curve.of_steps(seconds, amperes, self._floor_a)

    def _work(self, start_s: float, end_s: float) -> list[tuple[Curve, Floats]]:
        starts, variants = self._radio.events(start_s, end_s)
        radio = [(curve, starts[variants == place]) for place, curve in enumerate(self._radio_curves)]
        return [*radio, (self._sample_curve, self.sample_starts(start_s, end_s))]

    def _recharges(self, start_s: float, end_s: float) -> list[tuple[Curve, Floats]]:
        if not self._converter:
            return []
        pulse, starts = self._converter.recharge, self._converter.recharge_starts(start_s, end_s)
        around = start_s - pulse.end_s, end_s + pulse.end_s
        samples = self.sample_starts(*around)
        asleep = _clear_of(samples, samples + self._sample_curve.end_s, starts, pulse.end_s)
        return [(pulse, starts[asleep & _clear_of(*self._radio_spans(*around), starts, pulse.end_s)])]

    def _radio_spans(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        starts, variants = self._radio.events(start_s, end_s)
        return starts, starts + self._radio.lengths_s[variants]


def _clear_of(busy_from: Floats, busy_to: Floats, starts: Floats, length_s: float, margin_s: float = 0.0) -> np.ndarray:
    following = np.append(busy_from, np.inf)[np.searchsorted(busy_to + margin_s, starts)]
    return following > starts + length_s + margin_s


def _time_constant_s(shunt_ohm: float, capacitance_f: float) -> float:
    parts = f"{shunt_ohm:g} ohm and {capacitance_f:g} F"
    if not (0 <= shunt_ohm < math.inf and 0 <= capacitance_f < math.inf):
        raise InputError(f"No filter is made of {parts}.", "Give a shunt and a capacitance from 0 up.")
    if (seconds := shunt_ohm * capacitance_f) > _LONGEST_TIME_CONSTANT_S:
        raise InputError(
            f"{parts} make a time constant of {seconds:g} s, and at most {_LONGEST_TIME_CONSTANT_S:g} s is simulated.",
            'Use a smaller shunt, or check the unit of the capacitance, as in "47 uF".',
        )
    return seconds
