"""The time of each line by the logger's own clock, through counter wraps, restarts and garbled stamps."""

from dataclasses import dataclass

_WRAPS = (2**16, 2**32)
_WRAP_WITHIN_STEPS = 50
_LONGEST_TRUSTED_JUMP_S = 60.0
GARBLED = "a garbled line"
RESTARTED = "the logger restarted"


@dataclass(frozen=True)
class Line:
    """A sample's value for each channel, with its stamp in the board's ticks."""

    stamp: float
    values: tuple[float, ...]
    arrival_s: float


@dataclass(frozen=True)
class Placed:
    line: Line
    device_s: float
    gap: str = ""
    unmeasured: bool = False


class DeviceTime:
    """With no `tick_s` the lines are counted. A stamp that jumps is believed only once the next one agrees."""

    def __init__(self, tick_s: float | None, period_s: float, longest_step_s: float) -> None:
        self._tick_s, self._period_s, self._longest_step_s = tick_s, period_s, longest_step_s
        self.device_s = -period_s
        self._count = 0
        self._stamp: float | None = None
        self._ticks = 0.0
        self._doubted: Line | None = None
        self._gap = ""

    def lose_one(self) -> None:
        self._count += 1
        self._gap = GARBLED

    def place(self, line: Line) -> list[Placed]:
        if self._tick_s is None:
            self.device_s = self._count * self._period_s
            self._count += 1
            gap, self._gap = self._gap, ""
            return [Placed(line, self.device_s, gap)]
        if self._stamp is None:
            return [self._accept(line, 0.0)]
        doubted, self._doubted = self._doubted, None
        step = self._step(self._stamp, line)
        if self._is_usual(step):
            return [self._accept(line, step)]
        if doubted and self._is_usual(following := self._step(doubted.stamp, line)):
            jump = self._step(self._stamp, doubted)
            if 0 < jump * self._tick_s < _LONGEST_TRUSTED_JUMP_S:
                first = self._accept(doubted, jump, self._gap or "lines were lost")
            else:
                first = self._accept(doubted, 2 * self._period_s / self._tick_s, RESTARTED)
            return [first, self._accept(line, following)]
        self._doubted = line
        if doubted:
            self._gap = GARBLED
            # An uneven logger may take several long steps in a row; rising stamps vouch for each other.
            steps = (self._step(self._stamp, doubted), self._step(doubted.stamp, line))
            if all(0 < step * self._tick_s < _LONGEST_TRUSTED_JUMP_S for step in steps):
                return [self._accept(doubted, steps[0], "lines were lost")]
        return []

    def _step(self, stamp: float, line: Line) -> float:
        step = line.stamp - stamp
        near = _WRAP_WITHIN_STEPS * self._longest_step_s / (self._tick_s or 1)
        return next((step + wrap for wrap in _WRAPS if step < 0 <= step + wrap < min(near, wrap / 4)), step)

    def _is_usual(self, step: float) -> bool:
        return 0 <= step * (self._tick_s or 1) <= self._longest_step_s

    def _accept(self, line: Line, step: float, gap: str = "") -> Placed:
        self._stamp, self._gap = line.stamp, ""
        self._ticks += step
        self.device_s = self._ticks * (self._tick_s or 1)
        return Placed(line, self.device_s, gap, gap == RESTARTED)
