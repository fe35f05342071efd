"""Rigol DS1000Z and MSO1000Z."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....daq.channel import Calibration
from .scope import Frame, Scope, State, preamble_fields

RIGOL_STATES = {
    "STOP": State.STOPPED,
    "WAIT": State.WAITING,
    "RUN": State.FILLING,
    "AUTO": State.FILLING,
    "TD": State.FILLING,
}
_DEPTHS = (12_000, 120_000, 1_200_000, 12_000_000, 24_000_000)
_CHUNK_POINTS = 250_000
_SCREEN_POINTS = 1200


def parse_preamble(reply: str) -> Frame | None:
    if (fields := preamble_fields(reply)) is None:
        return None
    _, _, points, _, period_s, first_s, _, step, origin_code, reference_code = fields
    calibration = Calibration(-(origin_code + reference_code) * step, step, clip_low=0, clip_high=255)
    return Frame(int(points), period_s, first_s, calibration)


class Rigol(Scope):
    divisions = 12

    def prepare(self, inputs: Sequence[int]) -> None:
        self.scpi.write("*CLS")
        self._clear_panel(inputs)

    def _clear_panel(self, inputs: Sequence[int]) -> None:
        self.scpi.write_all(":RUN", ":TIM:MODE MAIN", ":TIM:DEL:ENAB 0", ":ACQ:TYPE NORM", ":TRIG:MODE EDGE")
        self.scpi.write_all(":TRIG:COUP DC", ":TRIG:HOLD 1e-7")
        for number in sorted(range(1, self.input_count + 1), key=lambda number: number not in inputs):
            self.scpi.write(f":CHAN{number}:DISP {int(number in inputs)}")
        for number in inputs:
            self.scpi.write_all(f":CHAN{number}:BWL OFF", f":CHAN{number}:UNIT VOLT")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        # The probe comes first: it moves the limits of the scale.
        settings = (f"PROB {probe:g}", "INV 0", f"COUP {coupling.upper()}", f"SCAL {scale:.6e}", f"OFFS {-centre:.6e}")
        for setting in settings:
            self.scpi.write(f":CHAN{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f":CHAN{number}:PROB?")

    def read_centre(self, number: int) -> float:
        return -self.scpi.number(f":CHAN{number}:OFFS?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        self.scpi.write(f":TIM:MAIN:SCAL {scale_s:.6e}")
        self.scpi.write(f":TIM:MAIN:OFFS {delay_s:.6e}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        for setting in (f"SOUR CHAN{number}", f"SLOP {'POS' if rising else 'NEG'}", f"LEV {level:.6e}"):
            self.scpi.write(f":TRIG:EDGE:{setting}")

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        share = 1 if len(inputs) == 1 else 2 if len(inputs) == 2 else 4
        return self._set_depth(points, [depth // share for depth in _DEPTHS])

    def _set_depth(self, points: float, depths: Sequence[int]) -> int:
        self.scpi.write_all(":TRIG:SWE AUTO", ":RUN")  # the depth can be set only while it runs freely
        return self._depth_that_takes(points, depths, ":ACQ:MDEP")

    def arm(self) -> None:
        self.scpi.write_all(":SING", "*WAI")

    def state(self) -> State:
        return self._state_from(":TRIG:STAT?", RIGOL_STATES)

    def force(self) -> None:
        self.scpi.write(":TFOR")

    def frame(self, number: int) -> Frame:
        for command in (":STOP", f":WAV:SOUR CHAN{number}", ":WAV:MODE RAW", ":WAV:FORM BYTE"):
            self.scpi.write(command)
        reply = self.scpi.query(":WAV:PRE?")
        if (frame := parse_preamble(reply)) is None:
            raise self.scpi.nonsense(":WAV:PRE?", reply)
        if frame.points == _SCREEN_POINTS:  # some units leave the screen's count in the preamble of a deep read
            rate_hz = self.scpi.number(":ACQ:SRAT?")
            points = round(rate_hz * self.scpi.number(":TIM:MAIN:SCAL?") * self.divisions)
            return replace(frame, points=points, period_s=1 / rate_hz)
        return frame

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        for first in range(0, frame.points, _CHUNK_POINTS):
            last = min(first + _CHUNK_POINTS, frame.points)
            self.scpi.write(f":WAV:STAR {first + 1}")
            self.scpi.write(f":WAV:STOP {last}")
            yield self._counted(self.scpi.block(":WAV:DATA?"), last - first)

    def errors(self) -> list[str]:
        return self._scpi_errors()
