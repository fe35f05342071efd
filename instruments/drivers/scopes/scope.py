"""What each family of oscilloscope must provide."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

import numpy as np

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError
from ..links.link import CHECK_THE_LINK
from ..links.scpi import Scpi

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
    command_gap_s: ClassVar[float] = 0.0
    timebase_steps: Sequence[float] = (1, 2, 5)
    smallest_scale = 1e-3

    def __init__(self, scpi: Scpi, model: str) -> None:
        self.scpi = scpi
        self.model = model
        digits = re.search(r"\d+", model)
        self.input_count = int(digits.group()[-1]) if digits else 4

    @abstractmethod
    def prepare(self, inputs: Sequence[int]) -> None:
        """Brings the scope to a known state, with just these inputs on."""

    @abstractmethod
    def set_input(self, number: int, probe: float, scale: float, centre: float, coupling: str) -> None: ...

    @abstractmethod
    def read_probe(self, number: int) -> float: ...

    @abstractmethod
    def set_timebase(self, scale_s: float, delay_s: float) -> None: ...

    @abstractmethod
    def set_trigger(self, number: int, level: float, rising: bool) -> None: ...

    def set_depth(self, points: float, inputs: Sequence[int]) -> None:  # noqa: B027 (some scopes have one depth)
        """At least `points`, or all there are."""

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


def preamble_fields(reply: str) -> list[float] | None:
    """The ten numbers of a Rigol or Keysight preamble; None if they cannot scale a trace."""
    try:
        fields = [float(field) for field in reply.split(",")]
    except ValueError:
        return None
    usable = len(fields) == 10 and all(map(math.isfinite, fields)) and min(fields[2], fields[4], fields[7]) > 0
    return fields if usable else None
