"""What each family of oscilloscope must provide."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.link import CHECK_THE_LINK
from ..links.scpi import Scpi, parse_number

VERTICAL_DIVISIONS = 8


class State(Enum):
    FILLING = "taking samples"
    WAITING = "waiting for a trigger"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Frame:
    """One input's part of a capture. `first_s` counts from the trigger; `hole` is the code for "no sample"."""

    points: int
    period_s: float
    first_s: float
    calibration: Calibration
    hole: int | None = None


class Scope(ABC):
    """Volts are at the probe's tip. `centre` is the voltage at mid-screen; `delay_s` is mid-screen's time."""

    divisions: ClassVar[int]
    dtype = "uint8"
    command_gap_s = 0.0
    timebase_steps: Sequence[float] = (1, 2, 5)
    smallest_scale = 1e-3

    def __init__(self, scpi: Scpi, model: str) -> None:
        self.scpi = scpi
        self.model = model
        # The last digit counts the inputs, but for such as the TDS 1001 and the TDS 210, which have two.
        digits = re.search(r"\d{2,}", model)
        self.input_count = max(int(digits.group()[-1]), 2) if digits else 4

    @abstractmethod
    def prepare(self, inputs: Sequence[int]) -> None:
        """Brings the scope to a known state, with just these inputs on. An error here is only a warning."""

    @abstractmethod
    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None: ...

    @abstractmethod
    def read_probe(self, number: int) -> float: ...

    @abstractmethod
    def read_centre(self, number: int) -> float:
        """The centre that the scope took: on a fine scale, its offset does not reach far."""

    @abstractmethod
    def set_timebase(self, scale_s: float, delay_s: float) -> None: ...

    @abstractmethod
    def set_trigger(self, number: int, level: float, rising: bool) -> None: ...

    def set_depth(self, points: float, inputs: Sequence[int]) -> int:
        """At least `points`, or all there are. Returns the depth chosen, or 0 if there is no choice."""
        return 0

    def settle(self) -> None:
        """Returns once the settings sent so far have taken effect."""
        self.scpi.query("*OPC?")

    @abstractmethod
    def arm(self) -> None: ...

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def force(self) -> None: ...

    @abstractmethod
    def frame(self, number: int) -> Frame: ...

    @abstractmethod
    def codes(self, number: int, frame: Frame) -> Iterator[np.ndarray]:
        """The samples of the input that `frame` was last asked about."""

    def errors(self) -> list[str]:
        """Empties the error queue, where there is one."""
        return []

    def _depth_that_takes(
        self, points: float, depths: Sequence[int], header: str, spell: Callable[[int], str] = str
    ) -> int:
        """Some depths are options, or not there with these inputs, so each is read back."""
        enough = [depth for depth in depths if depth >= points]
        for depth in (*enough, *(depth for depth in reversed(depths) if depth < points)):
            self.scpi.write(f"{header} {spell(depth)}")
            self.settle()
            if parse_number(self.scpi.query(f"{header}?")) == depth:
                return depth
            self.errors()
        self.scpi.write(f"{header} {spell(at_least(points, depths))}")  # its frames will show what it took
        return at_least(points, depths)

    def _positive(self, command: str) -> float:
        if (value := self.scpi.number(command)) <= 0:
            raise self.scpi.nonsense(command, str(value))
        return value

    def _scpi_errors(self) -> list[str]:
        errors = []
        while not re.match(r"[-+]?0\b", reply := self.scpi.query(":SYST:ERR?")) and len(errors) < 40:
            errors.append(reply)
        return errors

    def _state_from(self, command: str, states: dict[str, State]) -> State:
        reply = self.scpi.query(command)
        word = reply.split()[-1].upper().replace("'", "")
        for start, state in states.items():
            if word.startswith(start):
                return state
        raise self.scpi.nonsense(command, reply)

    def _counted(self, data: bytes, points: int) -> np.ndarray:
        size = np.dtype(self.dtype).itemsize
        if len(data) != points * size:
            raise InstrumentError(f"The scope sent {len(data) // size:,} of {points:,} points.", CHECK_THE_LINK)
        return np.frombuffer(data, np.dtype(self.dtype).newbyteorder("<"))


def step_up(value: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    """The first value of a 1-2-5 sequence, or another, that is at least `value`."""
    exponent = math.floor(math.log10(value))
    ladder = (float(f"{step}e{power}") for power in (exponent, exponent + 1) for step in steps)
    return next(step for step in ladder if step >= value * (1 - 1e-9))


def at_least(points: float, depths: Sequence[int]) -> int:
    return next((depth for depth in depths if depth >= points), depths[-1])


def depth_word(points: int) -> str:
    return f"{points / 1e6:g}M" if points >= 1e6 else f"{points // 1000}K"


def preamble_fields(reply: str) -> list[float] | None:
    """The ten numbers of a Rigol or Keysight preamble; None if they cannot scale a trace."""
    try:
        fields = [float(field) for field in reply.split(",")]
    except ValueError:
        return None
    usable = len(fields) == 10 and all(map(math.isfinite, fields)) and min(fields[2], fields[4], fields[7]) > 0
    return fields if usable else None
