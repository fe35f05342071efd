"""Tektronix, in two dialects: WFMOUTPRE (MSO, DPO, MDO, TBS2000) and the older WFMPRE (TDS, TPS, TBS1000)."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.scpi import Scpi
from .scope import Frame, Scope, State, at_least

_STATES = {
    "SAV": State.STOPPED,
    "REA": State.WAITING,
    "ARM": State.FILLING,
    "TRIG": State.FILLING,
    "AUTO": State.FILLING,
    "SCAN": State.FILLING,
}
_ERROR_BITS = 0b111100
_DEPTHS = (1000, 10_000, 100_000, 1_000_000, 10_000_000)


def calibration_of(multiplier: float, offset_code: float, zero: float, width: int) -> Calibration:
    extreme = 127 * 256 ** (width - 1)
    return Calibration(zero - offset_code * multiplier, multiplier, clip_low=-extreme, clip_high=extreme)


class Tektronix(Scope):
    divisions = 10
    dtype = "int16"
    timebase_steps = (1, 2, 4)
    _preamble = "WFMOUTPRE"
    _trigger = "TRIGGER:A"

    def prepare(self, inputs: Sequence[int]) -> None:
        for command in ("*CLS", "HEADER 0", "ACQ:STATE 0", "ACQ:MODE SAMPLE"):
            self.scpi.write(command)
        for number in range(1, self.input_count + 1):
            self.scpi.write(f"SELECT:CH{number} {int(number in inputs)}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        settings = (f"PROBE:GAIN {1 / probe:g}", f"SCALE {scale:.6e}", "POSITION 0", f"OFFSET {centre:.6e}")
        for setting in (f"COUPLING {coupling.upper()}", *settings):
            self.scpi.write(f"CH{number}:{setting}")

    def read_probe(self, number: int) -> float:
        return 1 / self.scpi.number(f"CH{number}:PROBE:GAIN?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        for setting in (f"SCALE {scale_s:.6e}", "DELAY:MODE ON", f"DELAY:TIME {delay_s:.6e}"):
            self.scpi.write(f"HORIZONTAL:{setting}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        slope = "RISE" if rising else "FALL"
        for setting in ("TYPE EDGE", f"EDGE:SOURCE CH{number}", f"EDGE:SLOPE {slope}", "MODE NORMAL"):
            self.scpi.write(f"{self._trigger}:{setting}")
        self.scpi.write(f"{self._trigger}:{self._level(number)} {level:.6e}")

    def _level(self, number: int) -> str:
        return f"LEVEL:CH{number}"

    def set_depth(self, points: float, inputs: Sequence[int]) -> None:
        self.scpi.write(f"HORIZONTAL:RECORDLENGTH {at_least(points, _DEPTHS)}")

    def arm(self) -> None:
        for command in ("ACQ:STATE 0", "ACQ:STOPAFTER SEQUENCE", "ACQ:STATE 1"):
            self.scpi.write(command)

    def state(self) -> State:
        return self._state_from("TRIG:STATE?", _STATES)  # *OPC? would block until a trigger

    def force(self) -> None:
        self.scpi.write("TRIG FORC")

    def frame(self, number: int) -> Frame:
        width = np.dtype(self.dtype).itemsize
        length = int(self.scpi.number("HORIZONTAL:RECORDLENGTH?"))
        for setting in (f"SOURCE CH{number}", "ENCDG SRIBINARY", f"WIDTH {width}", "START 1", f"STOP {length}"):
            self.scpi.write(f"DATA:{setting}")
        # By name, because the order of the whole preamble differs from model to model.
        names = ("NR_PT", "XINCR", "XZERO", "PT_OFF", "YMULT", "YOFF", "YZERO")
        points, period_s, zero_s, trigger_point, *vertical = (self.scpi.number(f"{self._preamble}:{n}?") for n in names)
        if vertical[0] == 0 or period_s <= 0:
            raise InstrumentError(f"The scope does not know the scale of CH{number}.", "Take a new capture.")
        calibration = calibration_of(vertical[0], vertical[1], vertical[2], width)
        return Frame(int(points), period_s, zero_s - trigger_point * period_s, calibration)

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        yield self._counted(self.scpi.block("CURVE?"), frame.points)

    def errors(self) -> list[str]:
        return [self.scpi.query("ALLEV?")] if int(self.scpi.number("*ESR?")) & _ERROR_BITS else []


class OlderTektronix(Tektronix):
    dtype = "int8"
    timebase_steps = (1, 2.5, 5)
    smallest_scale = 2e-3
    _preamble = "WFMPRE"
    _trigger = "TRIGGER:MAIN"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        # The TDS3000 lies between the two dialects.
        self._tds3000 = bool(re.match(r"TDS ?3", model))
        if self._tds3000:
            self._trigger, self.timebase_steps = Tektronix._trigger, Tektronix.timebase_steps

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        factor = 1 / probe if self._tds3000 else probe
        settings = (f"PROBE {factor:g}", "INVERT OFF", f"SCALE {scale:.6e}", f"POSITION {-centre / scale:.4f}")
        for setting in (f"COUPLING {coupling.upper()}", *settings):
            self.scpi.write(f"CH{number}:{setting}")

    def read_probe(self, number: int) -> float:
        factor = self.scpi.number(f"CH{number}:PROBE?")
        return 1 / factor if self._tds3000 else factor

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        if self._tds3000:
            super().set_timebase(scale_s, delay_s)
        else:
            self.scpi.write(f"HORIZONTAL:MAIN:SCALE {scale_s:.6e}")
            self.scpi.write(f"HORIZONTAL:MAIN:POSITION {delay_s:.6e}")

    def _level(self, number: int) -> str:
        return "LEVEL"

    def set_depth(self, points: float, inputs: Sequence[int]) -> None:
        """The record length is fixed."""
