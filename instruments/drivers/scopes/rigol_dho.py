"""Rigol DHO800 and DHO900: the DS1000Z's commands, with 12 bits."""

from collections.abc import Sequence

from ....daq.channel import Calibration
from ..links.scpi import Scpi
from .rigol import Rigol
from .scope import Frame, preamble_fields

_DEPTHS = (1000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000, 25_000_000, 50_000_000)
_STEP_CODES = 16  # of a word, for each of the converter's


def parse_preamble(reply: str, points: int) -> Frame | None:
    """`points` is asked apart, because the preamble counts those of one page only."""
    if (fields := preamble_fields(reply)) is None or points <= 0:
        return None
    _, _, _, _, period_s, first_s, _, step, origin_code, reference_code = fields
    offset = -(origin_code + reference_code) * step
    return Frame(points, period_s, first_s, Calibration(offset, step, clip_low=0, clip_high=65536 - _STEP_CODES))


class RigolDho(Rigol):
    divisions = 10
    dtype = "uint16"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, model)
        self._is_900 = model.startswith("DHO9")
        self.smallest_scale = 2e-4 if self._is_900 else 5e-4

    def prepare(self, inputs: Sequence[int]) -> None:
        # Unless told not to, it rolls from 50 ms a division, and then ignores its trigger.
        self.scpi.write_all("*CLS", ":REC:WREC:ENAB 0", ":TIM:XY:ENAB 0", ":TIM:ROLL 0", ":TIM:HREF:MODE CENT")
        self._clear_panel(inputs)

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        top = _DEPTHS[-min(len(inputs), 3) - (not self._is_900)]
        return self._set_depth(points, [depth for depth in _DEPTHS if depth <= top])

    def frame(self, number: int) -> Frame:
        # Going through NORM resets the page that an earlier read left.
        self.scpi.write_all(":STOP", f":WAV:SOUR CHAN{number}", ":WAV:MODE NORM", ":WAV:MODE RAW", ":WAV:FORM WORD")
        reply = self.scpi.query(":WAV:PRE?")
        if (frame := parse_preamble(reply, round(self.scpi.number(":ACQ:MDEP?")))) is None:
            raise self.scpi.nonsense(":WAV:PRE?", reply)
        return frame
