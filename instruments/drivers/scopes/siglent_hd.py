"""Siglent SDS800X HD, SDS1000X HD, SDS2000X HD and SDS2000X Plus."""

import math
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.link import CHECK_THE_LINK
from ..links.scpi import Scpi
from .scope import Frame, Scope, State, depth_word
from .siglent import SIGLENT_STATES

_DEPTHS = (10_000, 100_000, 1_000_000, 10_000_000)
_DEEPER = (25_000_000, 50_000_000, 100_000_000)  # which of these there are depends on the model and its inputs
_DESCRIPTOR_BYTES = 346
_RAIL = 127 * 256  # the highest word that converters of 8, 10 and 12 bits all reach


def parse_descriptor(descriptor: bytes, points: int, timebase_s: float) -> Frame | None:
    if len(descriptor) < _DESCRIPTOR_BYTES:
        return None
    scale, offset, codes_per_division = struct.unpack_from("<3f", descriptor, 156)
    period_s, delay_s = struct.unpack_from("<fd", descriptor, 176)
    (probe,) = struct.unpack_from("<f", descriptor, 328)
    positive = (scale, codes_per_division, period_s, probe, points, timebase_s)
    if not all(map(math.isfinite, (*positive, offset, delay_s))) or min(positive) <= 0:
        return None
    if codes_per_division < 256:  # counted in bytes, though words are sent
        codes_per_division *= 256
    calibration = Calibration(-offset * probe, probe * scale / codes_per_division, clip_low=-_RAIL, clip_high=_RAIL)
    return Frame(points, float(f"{period_s:.7g}"), delay_s - SiglentHd.divisions / 2 * timebase_s, calibration)


class SiglentHd(Scope):
    divisions = 10
    dtype = "int16"
    smallest_scale = 5e-4

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        self._is_2000, self._is_plus = model.startswith("SDS2"), not model.endswith("HD")
        self.command_gap_s = 0.05 if self._is_plus else 0.005

    def prepare(self, inputs: Sequence[int]) -> None:
        self.scpi.write_all(":TRIG:MODE AUTO", ":ACQ:MODE YT", ":ACQ:SEQ OFF", ":ACQ:TYPE NORM", ":TIM:WIND OFF")
        if self._is_plus:
            self.scpi.write(":ACQ:RES 10Bits")
        for number in sorted(range(1, self.input_count + 1), key=lambda number: number not in inputs):
            self.scpi.write(f":CHAN{number}:SWIT {'ON' if number in inputs else 'OFF'}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        plain = ("IMP ONEM", "INV OFF", "BWL FULL", "UNIT V", f"COUP {coupling.upper()}")
        for setting in (*plain, f"PROB VAL,{probe:g}", f"SCAL {scale:.6E}", f"OFFS {-centre:.2E}"):
            self.scpi.write(f":CHAN{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f":CHAN{number}:PROB?")

    def read_centre(self, number: int) -> float:
        return -self.scpi.number(f":CHAN{number}:OFFS?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        self.scpi.write_all(f":TIM:SCAL {scale_s:.6E}", f":TIM:DEL {delay_s:.6E}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        self.scpi.write(":TRIG:TYPE EDGE")
        slope = "RIS" if rising else "FALL"
        for setting in (f"SOUR C{number}", "COUP DC", "HOLD OFF", f"SLOP {slope}", f"LEV {level:.6E}"):
            self.scpi.write(f":TRIG:EDGE:{setting}")

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        depths = [*_DEPTHS, *_DEEPER]
        if self._is_2000:
            paired = {1, 2} <= set(inputs) or {3, 4} <= set(inputs)
            depths = [depth * (1 if paired else 2) for depth in (*_DEPTHS, _DEEPER[-1])]
        self.scpi.write_all(":TRIG:MODE AUTO", ":ACQ:MMAN FMD")  # the depth can be set only while running
        return self._depth_that_takes(points, depths, ":ACQ:MDEP", depth_word)

    def arm(self) -> None:
        self.scpi.write_all(":TRIG:STOP", ":TRIG:MODE SING")

    def state(self) -> State:
        return self._state_from(":TRIG:STAT?", SIGLENT_STATES | {"FSTOP": State.STOPPED})

    def force(self) -> None:
        self.scpi.write(":TRIG:MODE FTRIG")

    def frame(self, number: int) -> Frame:
        for setting in (f"SOUR C{number}", "WIDT WORD", "BYT LSB", "INT 1", "STAR 0", "POIN 0"):
            self.scpi.write(f":WAV:{setting}")
        descriptor = self.scpi.block(":WAV:PRE?")
        frame = parse_descriptor(descriptor, round(self.scpi.number(":ACQ:POIN?")), self.scpi.number(":TIM:SCAL?"))
        if frame is None:
            raise self.scpi.nonsense(":WAV:PRE?", descriptor.decode("latin-1"))
        return frame

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        taken = 0
        while taken < frame.points:  # a page can be shorter than :WAV:MAXP? says, so go by what came
            self.scpi.write(f":WAV:STAR {taken}")
            page = self.scpi.block(":WAV:DATA?", b"\n\n", may_count_words=self._is_2000)
            if not page or len(page) % 2 or taken + len(page) // 2 > frame.points:
                sent = taken + len(page) // 2
                raise InstrumentError(f"The scope sent {sent:,} of {frame.points:,} points.", CHECK_THE_LINK)
            taken += len(page) // 2
            yield np.frombuffer(page, "<i2")
