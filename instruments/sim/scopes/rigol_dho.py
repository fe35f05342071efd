"""A Rigol DHO924."""

from typing import ClassVar

import numpy as np

from .acquisition import Mode
from .panel import mode, mode_switch
from .rigol import SimulatedRigol
from .scpi import Refused, Waveform, choice, command, nearest_step, number, switch

_DEPTHS = {"1K": 1e3, "10K": 1e4, "100K": 1e5, "1M": 1e6, "5M": 5e6, "10M": 1e7, "25M": 25e6, "50M": 5e7}
_OFFSETS = ((4.99e-4, 0.5), (0.065, 1.0), (0.26, 8.0), (2.65, 20.0), (np.inf, 100.0))
_SCREEN_POINTS = 1000
_LONGEST_READ = 1_000_000
_ROLLS_FROM_S = 0.05
_WORDS_PER_STEP = 16


class SimulatedDho(SimulatedRigol):
    """Its preamble describes the page that was last asked for, and it rolls by itself at slow time bases."""

    identity = "RIGOL TECHNOLOGIES,DHO924,SIMULATED,00.01.02"
    divisions = 10
    fastest_hz = 1.25e9
    scales: ClassVar[tuple[float, float]] = (2e-4, 10.0)
    left_behind = (
        *SimulatedRigol.left_behind,
        ":TIM:XY:ENAB 1",
        ":REC:WREC:ENAB 1",
        ":TIM:HREF:MODE LB",
        ":WAV:MODE RAW",
        ":WAV:STAR 500",
    )

    xy = mode_switch("TIMebase:XY:ENABle", Mode.XY)
    record = mode_switch("RECord:WRECord:ENABle", Mode.SEGMENTED)
    reference = mode("TIMebase:HREFerence:MODE", {"CENTer": None, "LB": Mode.OFF_CENTRE})

    @command("*RST")
    def reset(self) -> None:
        self._wanted_depth, self._auto_roll = 10_000, True
        super().reset()
        self._last = _SCREEN_POINTS

    def probe_factor(self, argument: str) -> float:
        factor = number(argument, 0.001, 50_000)
        if factor != nearest_step(factor):
            raise Refused
        return factor

    def offset_reach(self, scale: float) -> float:
        return next(reach for top, reach in _OFFSETS if scale <= top)

    def _share_depth(self) -> list[int]:
        tops = (50e6, 25e6, 10e6) if "DHO9" in self.identity else (25e6, 10e6, 5e6)
        top = int(tops[min(self._inputs_used(), 3) - 1])
        self.scope.depth = min(self._wanted_depth, top)
        return [int(depth) for depth in _DEPTHS.values() if depth <= top]

    @command("ACQuire:MDEPth")
    def depth(self, argument: str) -> None:
        depth = _DEPTHS.get(argument.upper()) or number(argument)
        if depth not in self._share_depth():
            raise Refused
        if self._sweep != "SING":
            self._wanted_depth = int(depth)
            self._share_depth()

    @command("ACQuire:MDEPth?")
    def depth_query(self) -> str:
        return f"{self.scope.points if self.scope.stopped else self.scope.depth:.3E}".replace("E+0", "E+")

    @command("TIMebase:ROLL")
    def auto_roll(self, argument: str) -> None:
        self._auto_roll = switch(argument)

    @command("SINGle")
    def single(self) -> None:
        if self._auto_roll and self.scope.timebase_s >= _ROLLS_FROM_S:
            self.scope.modes.add(Mode.ROLL)
        super().single()

    @command("WAVeform:MODE")
    def read_mode(self, argument: str) -> None:
        self._mode = choice(argument, "NORMal", "MAXimum", "RAW")
        if self._mode == "NORM":
            self._first, self._last = 1, _SCREEN_POINTS

    def _layout(self) -> tuple[int, float, int, int]:
        capture = self.scope.capture()
        settings, word = capture.inputs[self._source], self._format == "WORD"
        step = float(f"{settings.scale / 7500 * (1 if word else 256):.6e}")
        points = capture.points if self._deep else _SCREEN_POINTS
        return points, step, round(-settings.centre / step), 32768 if word else 128

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        capture = self.scope.capture()
        points, step, origin, reference = self._layout()
        period_s = capture.points / capture.rate_hz / points
        head = f"{int(self._format == 'WORD')},{('NORM', 'MAX', 'RAW').index(self._mode)}"
        times = f"{self.show(period_s)},{self.show(capture.first_s + (self._first - 1) * period_s)},0"
        return f"{head},{self._last - self._first + 1},1,{times},{self.show(step)},{origin},{reference}"

    @command("WAVeform:DATA?")
    def data(self) -> Waveform:
        points, step, origin, reference = self._layout()
        if not self.input(self._source).on or not 0 <= self._last - self._first < _LONGEST_READ:
            raise Refused(-221, "Settings conflict")
        word = self._format == "WORD"
        per_step = _WORDS_PER_STEP if word else _WORDS_PER_STEP / 256
        steps = self.scope.codes(self._source, step * per_step, (origin + reference) / per_step, (0, 4095))
        if not self._deep:
            steps = steps[np.arange(points) * len(steps) // points]
        page = steps[self._first - 1 : self._last].astype(np.int32)
        words = np.where(page == 4095, 65535, page * _WORDS_PER_STEP)
        data = (words.astype("<u2") if word else (words >> 8).astype("u1")).tobytes()
        return Waveform(b"#9%09d" % len(data), data)
