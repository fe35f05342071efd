"""Siglent SDS1000X and SDS1000X-E. Newer Siglent families speak another language."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from .scope import Frame, Scope, State, at_least

_STATES = {
    "STOP": State.STOPPED,
    "READY": State.WAITING,
    "ARM": State.FILLING,
    "TRIG": State.FILLING,
    "AUTO": State.FILLING,
    "ROLL": State.FILLING,
}
_DEPTHS = (7_000, 70_000, 700_000, 7_000_000)
_CODES_PER_DIVISION = 25


def frame_of(points: float, rate_hz: float, scale: float, offset: float, timebase_s: float, delay_s: float) -> Frame:
    calibration = Calibration(-offset, scale / _CODES_PER_DIVISION, clip_low=-127, clip_high=127)
    return Frame(round(points), 1 / rate_hz, delay_s - Siglent.divisions / 2 * timebase_s, calibration)


class Siglent(Scope):
    divisions = 14
    dtype = "int8"
    command_gap_s = 0.05
    smallest_scale = 5e-4

    def prepare(self, inputs: Sequence[int]) -> None:
        for command in ("CHDR OFF", "ACQW SAMPLING"):
            self.scpi.write(command)
        for number in range(1, self.input_count + 1):
            self.scpi.write(f"C{number}:TRA {'ON' if number in inputs else 'OFF'}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        settings = (f"ATTN {probe:g}", "INVS OFF", f"VDIV {scale:.6E}V", f"OFST {-centre:.6E}V")
        for setting in (f"CPL {'D1M' if coupling == 'dc' else 'A1M'}", *settings):
            self.scpi.write(f"C{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f"C{number}:ATTN?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        self.scpi.write(f"TDIV {scale_s:.6E}S")
        self.scpi.write(f"TRIG_DELAY {delay_s:.6E}S")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        self.scpi.write(f"TRSE EDGE,SR,C{number},HT,OFF")
        self.scpi.write(f"C{number}:TRIG_SLOPE {'POS' if rising else 'NEG'}")
        self.scpi.write(f"C{number}:TRIG_LEVEL {level:.6E}V")

    def set_depth(self, points: float, inputs: Sequence[int]) -> None:
        paired = {1, 2} <= set(inputs) or {3, 4} <= set(inputs)
        depth = at_least(points, [depth * (1 if paired else 2) for depth in _DEPTHS])
        self.scpi.write("TRIG_MODE AUTO")  # the depth can be set only while running
        self.scpi.write(f"MEMORY_SIZE {depth / 1e6:g}M" if depth >= 1e6 else f"MEMORY_SIZE {depth // 1000}K")

    def arm(self) -> None:
        self.scpi.write("STOP")
        self.scpi.write("TRIG_MODE SINGLE")

    def state(self) -> State:
        return self._state_from("SAMPLE_STATUS?", _STATES)

    def force(self) -> None:
        self.scpi.write("TRIG_MODE SINGLE")  # said again while it waits, this triggers it

    def frame(self, number: int) -> Frame:
        self.scpi.write("WFSU SP,0,NP,0,FP,0")  # an earlier program may have left it thinning the record
        queries = (f"SANU? C{number}", "SARA?", f"C{number}:VDIV?", f"C{number}:OFST?", "TDIV?", "TRDL?")
        points, rate_hz, *settings = (self.scpi.number(query) for query in queries)
        if min(points, rate_hz) <= 0:
            raise self.scpi.nonsense("SARA?", str(rate_hz))
        return frame_of(points, rate_hz, *settings)

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        yield self._counted(self.scpi.block(f"C{number}:WF? DAT2", trailer=b"\n\n"), frame.points)
