"""Keysight and Agilent InfiniiVision."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from .scope import Frame, Scope, State, preamble_fields

_RUNNING, _ARMED = 8, 32


def parse_preamble(reply: str) -> Frame | None:
    if (fields := preamble_fields(reply)) is None:
        return None
    _, _, points, _, period_s, origin_s, reference, step, origin_volts, reference_code = fields
    calibration = Calibration(origin_volts - reference_code * step, step, clip_low=1, clip_high=255)
    return Frame(int(points), period_s, origin_s - reference * period_s, calibration, hole=0)


class Keysight(Scope):
    divisions = 10

    def prepare(self, inputs: Sequence[int]) -> None:
        self.scpi.write_all("*CLS", ":STOP", ":TIM:MODE MAIN", ":ACQ:MODE RTIM", ":ACQ:TYPE NORM", ":TRIG:MODE EDGE")
        self.scpi.write_all(":TRIG:COUP DC", ":TRIG:HOLD 1e-7")
        for number in range(1, self.input_count + 1):
            self.scpi.write(f":CHAN{number}:DISP {int(number in inputs)}")
        for number in inputs:
            self.scpi.write_all(*(f":CHAN{number}:{setting}" for setting in ("IMP ONEM", "BWL 0", "UNIT VOLT")))

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        settings = (f"PROB {probe:g}", "INV 0", f"COUP {coupling.upper()}", f"SCAL {scale:.6e}", f"OFFS {centre:.6e}")
        for setting in settings:
            self.scpi.write(f":CHAN{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f":CHAN{number}:PROB?")

    def read_centre(self, number: int) -> float:
        return self.scpi.number(f":CHAN{number}:OFFS?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        for setting in (f"SCAL {scale_s:.6e}", "REF CENT", f"POS {delay_s:.6e}"):
            self.scpi.write(f":TIM:{setting}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        slope = "POS" if rising else "NEG"
        for setting in (f"SOUR CHAN{number}", f"SLOP {slope}", f"LEV {level:.6e}", "SWE NORM"):
            self.scpi.write(f":TRIG:{setting}")

    def arm(self) -> None:
        # Never :DIGitize: it blocks until a trigger, and a socket has no way to free it.
        self.scpi.write(":STOP")
        self.settle()
        self.scpi.query(":AER?")  # the armed bit stays set from the capture before until this is read
        self.scpi.write(":SING")

    def state(self) -> State:
        bits = int(self.scpi.number(":OPER:COND?"))
        return State.STOPPED if not bits & _RUNNING else State.WAITING if bits & _ARMED else State.FILLING

    def force(self) -> None:
        self.scpi.write(":TRIG:FORC")

    def frame(self, number: int) -> Frame:
        # All points, for fewer would skip spikes; and the mode last, for POIN MAX resets it.
        for setting in (f"SOUR CHAN{number}", "FORM BYTE", "UNS 1", "POIN MAX", "POIN:MODE RAW"):
            self.scpi.write(f":WAV:{setting}")
        reply = ""
        for _ in range(3):  # some units answer with a bare +0 at first
            if frame := parse_preamble(reply := self.scpi.query(":WAV:PRE?")):
                return frame
        raise self.scpi.nonsense(":WAV:PRE?", reply)

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        yield self._counted(self.scpi.block(":WAV:DATA?"), frame.points)

    def errors(self) -> list[str]:
        return self._scpi_errors()
