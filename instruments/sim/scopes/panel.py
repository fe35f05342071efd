"""Commands that switch a setting of the front panel, made from the words that each manual gives for it."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from .acquisition import Mode
from .scpi import SimulatedScope, choice, command, number

_Meaning = TypeVar("_Meaning")
_NO_HOLDOFF_S = 1e-5


def _meant(argument: str, meanings: Mapping[str, _Meaning]) -> _Meaning:
    short = choice(argument, *meanings)
    return next(meaning for word, meaning in meanings.items() if choice(word, word) == short)


def mode(header: str, meanings: Mapping[str, Mode | None]) -> Callable[..., None]:
    """Each word puts the scope in its mode, or with None in the plain one, and takes it out of the others."""

    @command(header)
    def choose(self: SimulatedScope, argument: str) -> None:
        chosen = _meant(argument, meanings)
        self.scope.modes.difference_update(meanings.values())
        self.scope.modes.update([chosen] if chosen else [])

    return choose


def mode_switch(header: str, when_on: Mode) -> Callable[..., None]:
    return mode(header, {"OFF": None, "0": None, "ON": when_on, "1": when_on})


def input_switch(
    header: str, name: str, off: tuple[str, ...] = ("OFF", "0"), on: tuple[str, ...] = ("ON", "1")
) -> Callable[..., None]:
    """`name` is the field of `Input` that it sets."""

    @command(header)
    def choose(self: SimulatedScope, channel: int, argument: str) -> None:
        setattr(self.input(channel), name, _meant(argument, dict.fromkeys(off, False) | dict.fromkeys(on, True)))

    return choose


def holdoff(header: str, shortest_s: float) -> Callable[..., None]:
    @command(header)
    def choose(self: SimulatedScope, argument: str) -> None:
        long = number(argument, shortest_s, 10) > _NO_HOLDOFF_S
        (self.scope.modes.add if long else self.scope.modes.discard)(Mode.HOLDOFF)

    return choose
