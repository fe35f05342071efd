"""Choosing activities by name, by the letters of the PerCom paper, or by its fourteen sets."""

import re
from collections.abc import Iterable, Sequence

from ...daq.errors import InputError
from ...daq.text import listed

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
_AT_REST = re.compile(
    r"^(still|static|stationary|idle|rest(ing)?|sit(ting)?|seated|stand(ing)?|std|l(ying|aying|ie)|sleep(ing)?)"
    r"( still| down)?$"
)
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


def is_static(name: str) -> bool:
    """Whether an activity's name says that the wearer is at rest."""
    return bool(_AT_REST.search(re.sub("[_-]", " ", name.lower())))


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


def merges(given: Iterable[str], example: str = "still=sitting,standing") -> dict[str, list[str]]:
    """From texts such as `stairs=stairs up,stairs down`. A name that comes again gets more labels."""
    found: dict[str, list[str]] = {}
    for each in filter(str.strip, given):
        name, _, parts = each.partition("=")
        if not (name.strip() and listed(parts)):
            raise InputError(f"{each!r} is not a name with its labels.", f"Write it as {example}.")
        found[name.strip()] = list(dict.fromkeys([*found.get(name.strip(), []), *listed(parts)]))
    owners: dict[str, str] = {}
    for name, label in ((name, label) for name, labels in found.items() for label in labels):
        if (first := owners.setdefault(label.casefold(), name)) != name:
            raise InputError(f"{label!r} is given to both {first!r} and {name!r}.", "Give it to one of them.")
    return found
