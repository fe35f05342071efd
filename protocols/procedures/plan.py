"""A guided protocol as its file states it: timed activities, and perhaps the resistors to take them at."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, PlainSerializer

from ...analysis.harvest.load_names import OPEN, label_at, load_name, parse_load, parse_loads
from ...daq.errors import InputError
from ...daq.settings import Moment, Name, Seconds, Settings, load_settings

GUIDE = "docs/protocols.md"
SHIPPED = {name: Path(__file__).parent / "data" / f"{name}.toml" for name in ("capsense", "fitness", "loads")}
_Count = Annotated[int, Field(ge=1, le=1000)]
_Item = TypeVar("_Item")
_MOST_LOADS = 200


def _resistors(given: Any) -> tuple[float, ...]:
    """From a list, or from one text with commas."""
    loads = list(map(parse_load, given)) if isinstance(given, list | tuple) else parse_loads(str(given))
    if not 0 < len(loads) <= _MOST_LOADS:
        raise InputError(f"{len(loads)} resistors are listed.", f"List 1 to {_MOST_LOADS}, such as 10k, 47k, 1M.")
    if 0 in loads:
        raise InputError("A short circuit has no voltage to measure.", "List only resistors above zero.")
    return tuple(loads)


def _checked_resistors(given: Any) -> tuple[float, ...]:
    try:
        return _resistors(given)
    except InputError as error:
        raise ValueError(str(error)) from None


_Loads = Annotated[
    tuple[float, ...],
    BeforeValidator(_checked_resistors),
    PlainSerializer(lambda loads: [OPEN if math.isinf(each) else each for each in loads]),  # JSON has no infinity
]


class Step(Settings):
    """`rest` follows each take, and is the protocol's own unless given."""

    activity: Name
    duration: Seconds
    rest: Moment | None = None
    repeats: _Count = 1
    instruction: str = ""


@dataclass(frozen=True)
class Stage:
    """A take of an activity; or, with no activity, the wait before one. `load_ohm` must be in place for it."""

    activity: str | None
    seconds: float
    instruction: str = ""
    load_ohm: float | None = None

    @classmethod
    def to_fit(cls, load_ohm: float) -> Self:
        """The wait for a resistor, which only the technician can end."""
        words = "Take the resistor out." if math.isinf(load_ohm) else f"Fit {load_name(load_ohm)} across the harvester."
        return cls(None, math.inf, words, load_ohm)

    @property
    def is_fitting(self) -> bool:
        return math.isinf(self.seconds)


class Protocol(Settings):
    """All steps are gone through `repeats` times, at each of the `loads` if there are any.

    With `shuffle`, each round has its own order, fixed by `seed`.
    """

    name: Name = "protocol"
    lead_in: Moment = 0.0
    rest: Moment = 0.0
    rest_label: Name | None = None
    repeats: _Count = 1
    shuffle: bool = False
    seed: int = 0
    step: Annotated[tuple[Step, ...], Field(min_length=1, max_length=1000)]
    loads: _Loads | None = None

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """A file, or the name of a shipped protocol."""
        path = Path(path)
        return load_settings(path if path.is_file() else SHIPPED.get(str(path), path), cls, GUIDE)

    def with_loads(self, loads: str | Sequence[str | float]) -> Self:
        """Such as `"10k, 47k, open"`, in place of its own."""
        return self.model_copy(update={"loads": _resistors(loads)})

    def stages(self) -> list[Stage]:
        order, stages, wait_s = random.Random(self.seed), [], self.lead_in

        def ordered(items: Sequence[_Item]) -> Sequence[_Item]:
            # Sorted by random() and not shuffled: only random() is promised to repeat in every Python.
            return sorted(items, key=lambda _: order.random()) if self.shuffle else items

        for _ in range(self.repeats):
            for load_ohm in ordered(self.loads) if self.loads else [None]:
                if load_ohm is not None:
                    stages.append(Stage.to_fit(load_ohm))
                    wait_s = self.lead_in
                for step in ordered([each for each in self.step for _ in range(each.repeats)]):
                    stages += [Stage(None, wait_s, step.instruction, load_ohm)] * bool(wait_s)
                    stages.append(Stage(label_at(step.activity, load_ohm), step.duration, step.instruction, load_ohm))
                    wait_s = self.rest if step.rest is None else step.rest
        return stages

    def takes(self) -> dict[str, int]:
        takes: dict[str, int] = {}
        for load_ohm in self.loads or [None]:
            for step in self.step:
                name = label_at(step.activity, load_ohm)
                takes[name] = takes.get(name, 0) + step.repeats * self.repeats
        return takes
