"""Agilent DSO3000. Send only the commands below: others can crash it or wipe its calibration."""

import re
import time
from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.link import CHECK_THE_LINK
from .rigol import RIGOL_STATES
from .scope import Frame, Scope, State

_MEMORY_POINTS = 4000
_ZERO_CODE = 125
_HOLE = -1
# At slow time bases it may say only SCAN, also while it waits. Forcing it at another moment does no harm.
_STATES = RIGOL_STATES | {"SCAN": State.WAITING}
_TOKEN = re.compile(rb"0x([0-9A-F]{2})(?!x)")


def parse_tokens(reply: bytes) -> np.ndarray:
    """`0x4D 0x4E …` as codes. On RS-232 a NUL can take a character's place; that point becomes a hole."""
    parts = _TOKEN.split(reply.replace(b"\0", b""))
    codes: list[int] = []
    for between, token in zip(parts[::2], [*parts[1::2], None], strict=True):
        if damaged := len(between.replace(b" ", b"")):
            codes += [_HOLE] * -(-damaged // 4)
        if token:
            codes.append(int(token, 16))
    return np.array(codes, np.int16)


class Dso3000(Scope):
    divisions = 12
    dtype = "int16"
    smallest_scale = 2e-3

    def prepare(self, inputs: Sequence[int]) -> None:
        self.scpi.write_all(":TIM:DEL 0", ":TIM:HOLD 1e-7", ":TRIG:MODE EDGE", ":TRIG:EDGE:COUP DC")
        for number in (1, 2):
            self.scpi.write(f":CHAN{number}:DISP {int(number in inputs)}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        if probe not in (1, 10, 100, 1000):  # it would read "20" as some other factor, and say nothing
            raise InstrumentError(
                f"The DSO3000 has no probe factor {probe:g}.", "Use 1, 10, 100 or 1000, and put the rest in divider."
            )
        plain = ("INP 1MO", "INV 0", "BWL 0", f"COUP {coupling.upper()}")
        for setting in (*plain, f"PROB {probe:g}", f"SCAL {scale:.6e}", f"OFFS {-centre:.6e}"):
            self.scpi.write(f":CHAN{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f":CHAN{number}:PROB?")

    def read_centre(self, number: int) -> float:
        return -self.scpi.number(f":CHAN{number}:OFFS?")

    def settle(self) -> None:
        deadline = time.monotonic() + self.scpi.link.timeout_s
        while not self.scpi.number("*OPC?"):  # it answers 0 while busy, where others wait
            if time.monotonic() > deadline:
                raise InstrumentError("The scope stays busy.", "Switch it off and on.")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        self.scpi.write(f":TIM:SCAL {scale_s:.6e}")
        self.scpi.write(f":TIM:POS {delay_s:.6e}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        for setting in (f"SOUR CHAN{number}", f"SLOP {'POSITIVE' if rising else 'NEGATIVE'}", f"LEV {level:.6e}"):
            self.scpi.write(f":TRIG:EDGE:{setting}")

    def arm(self) -> None:
        self.scpi.write(":SINGLE")

    def state(self) -> State:
        return self._state_from(":TRIG:STAT?", _STATES)

    def force(self) -> None:
        self.scpi.write(":FORCETRIG")

    def frame(self, number: int) -> Frame:
        self.scpi.write(f":WAV:SOUR CHANNEL{number}")
        # XINC may describe the screen only, so the memory's period comes from the sample rate.
        step, origin, rate_hz, centre_s = map(self.scpi.number, (":WAV:YINC?", ":WAV:YOR?", ":ACQ:SRAT?", ":TIM:POS?"))
        if min(step, rate_hz) <= 0:
            raise self.scpi.nonsense(":WAV:YINC?", str(step))
        calibration = Calibration(_ZERO_CODE * step - origin, -step, clip_low=0, clip_high=255)
        return Frame(_MEMORY_POINTS, 1 / rate_hz, centre_s - _MEMORY_POINTS / 2 / rate_hz, calibration, _HOLE)

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        self.scpi.write(":WAV:MEM?")
        codes = parse_tokens(self.scpi.link.read_until(b"\n", ":WAV:MEM?"))
        self.scpi.link.drain(0.03)  # leftover memory follows the line end
        if len(codes) != frame.points:
            raise InstrumentError(f"The scope sent {len(codes):,} of {frame.points:,} points.", CHECK_THE_LINK)
        yield codes
