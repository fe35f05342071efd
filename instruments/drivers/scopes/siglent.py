"""Siglent SDS1000X and its relatives: X-E, X-U, the SDS2000X-E, and Teledyne's T3DSO1000."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from .scope import Frame, Scope, State, at_least, depth_word

SIGLENT_STATES = {
    "STOP": State.STOPPED,
    "READY": State.WAITING,
    "ARM": State.FILLING,
    "TRIG": State.FILLING,
    "AUTO": State.FILLING,
    "ROLL": State.FILLING,
}
_DEPTHS = (7_000, 70_000, 700_000, 7_000_000)
_CODES_PER_DIVISION = 25
_READYING_S_PER_POINT = 2.5e-6
_QUIET_S = 0.1


def frame_of(points: float, rate_hz: float, scale: float, offset: float, timebase_s: float, delay_s: float) -> Frame:
    calibration = Calibration(-offset, scale / _CODES_PER_DIVISION, clip_low=-127, clip_high=127)
    return Frame(round(points), 1 / rate_hz, delay_s - Siglent.divisions / 2 * timebase_s, calibration)


class Siglent(Scope):
    divisions = 14
    dtype = "int8"
    command_gap_s = 0.05
    smallest_scale = 5e-4

    def prepare(self, inputs: Sequence[int]) -> None:
        for command in ("CHDR OFF", "ACQW SAMPLING", "XYDS OFF"):
            self.scpi.write(command)
        for number in range(1, self.input_count + 1):
            self.scpi.write(f"C{number}:TRA {'ON' if number in inputs else 'OFF'}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        # The offset scales the data, and is read back to three digits only, so it must have no more.
        settings = ("UNIT V", f"ATTN {probe:g}", "INVS OFF", f"VDIV {scale:.6E}V", f"OFST {-centre:.2E}V")
        self.scpi.write(f"BWL C{number},OFF")
        for setting in (f"CPL {'D1M' if coupling == 'dc' else 'A1M'}", *settings):
            self.scpi.write(f"C{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return self.scpi.number(f"C{number}:ATTN?")

    def read_centre(self, number: int) -> float:
        return -self.scpi.number(f"C{number}:OFST?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        self.scpi.write(f"TDIV {scale_s:.6E}S")
        self.scpi.write(f"TRIG_DELAY {delay_s:.6E}S")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        self.scpi.write(f"TRSE EDGE,SR,C{number},HT,OFF")
        self.scpi.write(f"C{number}:TRCP DC")
        self.scpi.write(f"C{number}:TRIG_SLOPE {'POS' if rising else 'NEG'}")
        self.scpi.write(f"C{number}:TRIG_LEVEL {level:.6E}V")

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        paired = {1, 2} <= set(inputs) or {3, 4} <= set(inputs)
        times = (1 if paired else 2) * (2 if self.model.startswith("SDS2") else 1)
        depth = at_least(points, [depth * times for depth in _DEPTHS])
        self.scpi.write("TRIG_MODE AUTO")  # the depth can be set only while running
        self.scpi.write(f"MEMORY_SIZE {depth_word(depth)}")
        return depth

    def arm(self) -> None:
        self.scpi.write("STOP")
        self.scpi.write("TRIG_MODE SINGLE")

    def state(self) -> State:
        return self._state_from("SAMPLE_STATUS?", SIGLENT_STATES)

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
        with self.scpi.patience(self.scpi.link.timeout_s + _READYING_S_PER_POINT * frame.points):
            data = self._waveform(f"C{number}:WF? DAT2")
        yield self._counted(data, frame.points)

    def _waveform(self, command: str) -> bytes:
        try:
            return self.scpi.block(command, trailer=b"\n\n")
        except InstrumentError as error:
            if not error.cause.startswith("No reply"):
                raise
        data = self.scpi.block(command, trailer=b"\n\n")  # it drops a request now and then
        self.scpi.discard(_QUIET_S)  # or it was only late, and answers both
        return data
