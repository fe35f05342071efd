"""Tektronix, in two dialects: WFMOUTPRE (MSO, DPO, MDO, TBS2000) and the older WFMPRE (TDS, TPS, TBS1000)."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.scpi import Scpi
from .scope import Frame, Scope, State, at_least

_ERROR_BITS = 0b111100
_DEPTHS = (1000, 10_000, 100_000, 1_000_000, 10_000_000)
_DPO2000_DEPTHS = (100_000, 1_000_000)
_TBS_DEPTHS = (2000, 20_000, 200_000, 2_000_000, 20_000_000)


def calibration_of(multiplier: float, offset_code: float, zero: float, width: int) -> Calibration:
    extreme = 127 * 256 ** (width - 1)
    return Calibration(zero - offset_code * multiplier, multiplier, clip_low=-extreme, clip_high=extreme)


class Tektronix(Scope):
    divisions = 10
    dtype = "int8"  # a second byte adds nothing to 8 bits, and the TBS2000 may send it in the wrong order
    timebase_steps = (1, 2, 4)
    _preamble = "WFMOUTPRE"
    _trigger = "TRIGGER:A"
    _select = "SELECT:CH{}"
    _panel: Sequence[str] = ("TRIGGER:A:HOLDOFF:TIME 1e-6",)
    _full_bandwidth = "FULL"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        self._dpo2000 = bool(re.match(r"(DPO|MSO) ?2\d{3}", model))
        self._has_50_ohm = not (self._dpo2000 or model.startswith("TBS"))

    def prepare(self, inputs: Sequence[int]) -> None:
        self.scpi.write_all("*CLS", "HEADER 0", "ACQ:STATE 0", "ACQ:MODE SAMPLE", f"{self._trigger}:TYPE EDGE")
        self.scpi.write_all(f"{self._trigger}:EDGE:COUPLING DC", *self._panel)
        for number in range(1, self.input_count + 1):
            self.scpi.write(f"{self._select.format(number)} {int(number in inputs)}")
        for number in inputs:
            self.scpi.write_all(f"CH{number}:INVERT OFF", f"CH{number}:BANDWIDTH {self._full_bandwidth}")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        if self._has_50_ohm and self.scpi.number(f"CH{number}:TERMINATION?") < 1000:
            self.scpi.write(f"CH{number}:TERMINATION 1E6")
        self._set_probe(number, probe)
        for setting in (f"COUPLING {coupling.upper()}", f"SCALE {scale:.6e}", "POSITION 0", f"OFFSET {centre:.6e}"):
            self.scpi.write(f"CH{number}:{setting}")

    def _set_probe(self, number: int, probe: float) -> None:
        self.scpi.write(f"CH{number}:PROBE:GAIN {1 / probe:g}")

    def read_probe(self, number: int) -> float:
        return 1 / self._positive(f"CH{number}:PROBE:GAIN?")

    def read_centre(self, number: int) -> float:
        return self.scpi.number(f"CH{number}:OFFSET?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        for setting in (f"SCALE {scale_s:.6e}", "DELAY:MODE ON", f"DELAY:TIME {delay_s:.6e}"):
            self.scpi.write(f"HORIZONTAL:{setting}")

    def set_trigger(self, number: int, level: float, rising: bool) -> None:
        slope = "RISE" if rising else "FALL"
        for setting in (f"EDGE:SOURCE CH{number}", f"EDGE:SLOPE {slope}", "MODE NORMAL"):
            self.scpi.write(f"{self._trigger}:{setting}")
        self.scpi.write(f"{self._trigger}:{self._level(number)} {level:.6e}")

    def _level(self, number: int) -> str:
        return f"LEVEL:CH{number}"

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        depths = _DPO2000_DEPTHS if self._dpo2000 else _TBS_DEPTHS if self.model.startswith("TBS") else _DEPTHS
        self.scpi.write(f"HORIZONTAL:RECORDLENGTH {at_least(points, depths)}")
        return int(self.scpi.number("HORIZONTAL:RECORDLENGTH?"))

    def arm(self) -> None:
        for command in ("ACQ:STATE 0", "ACQ:STOPAFTER SEQUENCE", "ACQ:STATE 1"):
            self.scpi.write(command)

    def state(self) -> State:
        # *OPC? would block until a trigger, and TRIG:STATE? lags, so it is not asked whether the frame is done.
        if not self.scpi.number("ACQ:STATE?"):
            return State.STOPPED
        return State.WAITING if self.scpi.query("TRIG:STATE?").upper().startswith("REA") else State.FILLING

    def force(self) -> None:
        self.scpi.write("TRIG FORC")

    def frame(self, number: int) -> Frame:
        width = np.dtype(self.dtype).itemsize
        length = int(self.scpi.number("HORIZONTAL:RECORDLENGTH?"))
        whole = ("COMPOSITION SINGULAR_YT", "RESOLUTION FULL") if self._dpo2000 else ()
        for setting in (f"SOURCE CH{number}", *whole, "ENCDG RIBINARY", f"WIDTH {width}", "START 1", f"STOP {length}"):
            self.scpi.write(f"DATA:{setting}")
        # By name, because the order of the whole preamble differs from model to model.
        names = ("NR_PT", "XINCR", "XZERO", "PT_OFF", "YMULT", "YOFF", "YZERO")
        points, period_s, zero_s, trigger_point, *vertical = (self.scpi.number(f"{self._preamble}:{n}?") for n in names)
        if vertical[0] == 0 or period_s <= 0:
            raise InstrumentError(f"The scope does not know the scale of CH{number}.", "Take a new capture.")
        calibration = calibration_of(vertical[0], vertical[1], vertical[2], width)
        return Frame(int(points), period_s, zero_s - trigger_point * period_s, calibration)

    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        yield self._counted(self.scpi.block("CURVE?"), frame.points).byteswap()  # the high byte comes first

    def errors(self) -> list[str]:
        return [self.scpi.query("ALLEV?")] if int(self.scpi.number("*ESR?")) & _ERROR_BITS else []


class OlderTektronix(Tektronix):
    timebase_steps = (1, 2.5, 5)
    smallest_scale = 2e-3
    _preamble = "WFMPRE"
    _trigger = "TRIGGER:MAIN"
    _panel = ("TRIGGER:MAIN:HOLDOFF:VALUE 1e-6", "DISPLAY:FORMAT YT", "HORIZONTAL:VIEW MAIN")
    _full_bandwidth = "OFF"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        # The TDS3000 lies between the two dialects.
        self._tds3000 = bool(re.match(r"TDS ?3", model))
        if self._tds3000:
            self._trigger, self.timebase_steps = Tektronix._trigger, Tektronix.timebase_steps
            self._panel, self._full_bandwidth = Tektronix._panel, Tektronix._full_bandwidth

    def prepare(self, inputs: Sequence[int]) -> None:
        super().prepare(inputs)
        for number in inputs if self._tds3000 else ():
            self.scpi.write_all(f"CH{number}:IMPEDANCE MEG", f"CH{number}:OFFSET 0")

    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None:
        factor = 1 / probe if self._tds3000 else probe
        settings = (f"PROBE {factor:g}", f"SCALE {scale:.6e}", f"POSITION {-centre / scale:.4f}")
        for setting in (f"COUPLING {coupling.upper()}", *settings):
            self.scpi.write(f"CH{number}:{setting}")

    def read_probe(self, number: int) -> float:
        factor = self.scpi.number(f"CH{number}:PROBE?")
        return 1 / factor if self._tds3000 else factor

    def read_centre(self, number: int) -> float:
        return -self.scpi.number(f"CH{number}:POSITION?") * self.scpi.number(f"CH{number}:SCALE?")

    def set_timebase(self, scale_s: float, delay_s: float) -> None:
        if self._tds3000:
            super().set_timebase(scale_s, delay_s)
        else:
            self.scpi.write(f"HORIZONTAL:MAIN:SCALE {scale_s:.6e}")
            self.scpi.write(f"HORIZONTAL:MAIN:POSITION {delay_s:.6e}")

    def _level(self, number: int) -> str:
        return "LEVEL"

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        return 0  # the record length is fixed
