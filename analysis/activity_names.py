"""Choosing activities by name, by the letters of the PerCom paper, or by its fourteen sets."""

import re
from collections.abc import Sequence

from ..daq.errors import InputError

_CODES = {
    "S": ("standing", r"stand(ing)?|still|stationary"),
    "W": ("walking", r"walk(ing)?"),
    "R": ("running", r"run(ning)?|jog(ging)?"),
    "SU": ("stairs up", r"stairs? ?up|up ?stairs"),
    "SD": ("stairs down", r"stairs? ?down|down ?stairs"),
    "V": ("vacuuming", r"vacuum(ing)?"),
    "EU": ("escalator up", r"escalator ?up"),
    "ED": ("escalator down", r"escalator ?down"),
    "RU": ("ramp up", r"ramp ?up"),
    "RD": ("ramp down", r"ramp ?down"),
}
SETS = (
    "W R",
    "S V",
    "SU SD",
    "EU ED",
    "S W SU SD",
    "S W RU RD",
    "S W EU ED",
    "SU SD EU ED",
    "SU SD RU RD",
    "S W R SU SD",
    "S W EU ED RU RD",
    "SU SD EU ED RU RD",
    "S W R SU SD V EU ED",
    "S W R SU SD V EU ED RU RD",
)


def select(present: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """Those of `present` that are wanted, as `walking`, `W` or `set5`; all of them if none is named."""
    chosen: list[str] = []
    for word in wanted:
        same = [name for name in present if name.casefold() == word.casefold()]
        if not same and (numbered := re.fullmatch(r"set ?(\d+)", word.lower())):
            if not 1 <= int(numbered[1]) <= len(SETS):
                raise InputError(f"There is no {word}.", f"The sets are numbered 1 to {len(SETS)}.")
            chosen += select(present, SETS[int(numbered[1]) - 1].split())
            continue
        meaning, pattern = _CODES.get(word.upper(), (word, "(?!)"))
        same = same or [name for name in present if re.fullmatch(pattern, re.sub("[_-]", " ", name.lower()))]
        if not same:
            raise InputError(f"Nothing is labelled {meaning!r}.", f"There are: {', '.join(present)}.")
        chosen += same
    return list(dict.fromkeys(chosen or present))
