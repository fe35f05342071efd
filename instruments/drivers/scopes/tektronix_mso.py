"""Tektronix 2, 4, 5 and 6 Series MSO."""

import math
from collections.abc import Sequence

from ....daq.errors import InstrumentError
from ....daq.units import format_quantity
from ..links.scpi import Scpi
from .tektronix import Tektronix

_SHORTEST_RECORD = 1000
_RATE_RATIO = 1.25  # no two of its sample rates are closer than this
_RATE_TRIES = 8


class TektronixMso(Tektronix):
    dtype = "int16"
    timebase_steps = (1, 2, 4)
    _select = "DISPLAY:GLOBAL:CH{}:STATE"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        self._series_2 = model.replace(" ", "").startswith("MSO2")
        self._has_50_ohm = not self._series_2
        self.smallest_scale = 1e-3 if self._series_2 else 5e-4
        self._points = _SHORTEST_RECORD

    def prepare(self, inputs: Sequence[int]) -> None:
        super().prepare(inputs)
        if not self._series_2:
            self.scpi.write_all("HORIZONTAL:FASTFRAME:STATE OFF", "ACQUIRE:FASTACQ:STATE OFF")
        for number in inputs:
            self.scpi.write(f"CH{number}:PROBEFUNC:EXTUNITS:STATE OFF")

    def _probe_gain(self, number: int) -> float:
        """What the attached probe says of itself. It cannot be set, and the 2 Series does not ask its probes."""
        return 1.0 if self._series_2 else self._positive(f"CH{number}:PROBE:GAIN?")

    def _set_probe(self, number: int, probe: float) -> None:
        self.scpi.write(f"CH{number}:PROBEFUNC:EXTATTEN {probe * self._probe_gain(number):g}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f"CH{number}:PROBEFUNC:EXTATTEN?") / self._probe_gain(number)

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        """The length, the rate and the scale hang together, so `set_timebase` sends all of them."""
        self._points = int(min(max(points, _SHORTEST_RECORD), 10_000_000 if self._series_2 else 31_250_000))
        return self._points

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        frame_s = scale_s * self.divisions
        self.scpi.write("HORIZONTAL:MODE MANUAL")
        rate_hz = self._rate_near(self._points / frame_s, _RATE_RATIO)
        wanted = math.ceil(rate_hz * frame_s * (1 - 1e-9))
        if (length := self._set_length(wanted)) < wanted:  # the memory is too short for that rate
            rate_hz = self._rate_near(length / frame_s, 1 / _RATE_RATIO)
            self._set_length(math.ceil(rate_hz * frame_s * (1 - 1e-9)))
        self.scpi.write_all("HORIZONTAL:DELAY:MODE ON", f"HORIZONTAL:DELAY:TIME {delay_s:.6e}")
        queries = ("SCALE", "SAMPLERATE", "RECORDLENGTH")
        scale_s, rate_hz, length = (self._positive(f"HORIZONTAL:{query}?") for query in queries)
        if (record_s := min(length / rate_hz, scale_s * self.divisions)) < 0.99 * frame_s:
            raise InstrumentError(
                f"The scope keeps a record of {format_quantity(record_s, 's')}, not {format_quantity(frame_s, 's')}.",
                "Choose a shorter frame, or press its Default Setup key.",
            )

    def _set_length(self, points: int) -> float:
        self.scpi.write(f"HORIZONTAL:RECORDLENGTH {max(points, _SHORTEST_RECORD)}")
        return self._positive("HORIZONTAL:RECORDLENGTH?")

    def _rate_near(self, limit_hz: float, ratio: float) -> float:
        """The scope rounds a rate either way. This finds the first at or past the limit, in the ratio's direction."""
        rate_hz = limit_hz
        for tries in range(_RATE_TRIES):
            self.scpi.write(f"HORIZONTAL:MODE:SAMPLERATE {limit_hz * ratio**tries:.6e}")
            rate_hz = self._positive("HORIZONTAL:SAMPLERATE?")
            if math.isclose(rate_hz, limit_hz, rel_tol=1e-6) or (rate_hz > limit_hz) == (ratio > 1):
                break
        return rate_hz
