"""A day as people write it, such as "walk 20 min, sit 2 h"."""

import re
from collections.abc import Callable, Sequence

from ....daq.errors import InputError
from ....daq.units import parse_quantity

NOTHING = "nothing"
"""Stands for a time with no harvest, unless something is labelled so."""

_LENGTH = r"(\d+(?:[.,]\d+)?|\.\d+)\s*(h(?:ours?|rs?)?|min(?:ute)?s?|s(?:ec(?:ond)?s?)?)(?![a-z])\.?\s*"
_LENGTHS = rf"(?P<lengths>(?:{_LENGTH})+)"
_FORMS = (
    re.compile(rf"(?P<name>.*?[^\s:=])(?:\s+for\s+|\s*[:=]\s*|\s+){_LENGTHS}", re.IGNORECASE),
    re.compile(rf"{_LENGTHS}(?:of\s+)?(?P<name>\S.*)", re.IGNORECASE),
)
_BETWEEN = re.compile(r"[;\n]|,(?!\d)|(?<!\d),|\bthen\b", re.IGNORECASE)
_UNITS = {"h": "h", "m": "min", "s": "s"}
_EXAMPLE = "Write `day` as activities with their times in h, min or s, such as: walk 20 min, sit 2 h."


def parse_day(day: str) -> list[tuple[str, float]]:
    """Each activity as it was written, with its seconds."""
    parts = [_part(each.strip()) for each in _BETWEEN.split(day) if each.strip()]
    if not parts:
        raise InputError("The day is empty.", _EXAMPLE)
    return parts


def activity_meant(word: str, known: Sequence[str]) -> str:
    """The same name; or else the same but for case, punctuation and -ing; or else the only one that starts so."""
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name == word,
        lambda name: _plain(name) == _plain(word),
        lambda name: _stem(name) == _stem(word),
        lambda name: _plain(word) != NOTHING and _plain(name).startswith(_plain(word) or word),
    )
    found = next(filter(None, ([name for name in known if fits(name)] for fits in tests)), [])
    if len(found) > 1:
        raise InputError(f"{word!r} could be {' or '.join(map(repr, found))}.", "Write the whole name in `day`.")
    if not found and _plain(word) != NOTHING:
        remedy = f"In `day`, use {', '.join(map(repr, known))}, or {NOTHING!r} for a time with no harvest."
        raise InputError(f"No harvest is known for {word!r}.", remedy)
    return found[0] if found else NOTHING


def _part(words: str) -> tuple[str, float]:
    found = next(filter(None, (form.fullmatch(words) for form in _FORMS)), None) if len(words) < 200 else None
    if not found or re.search(rf"(?<!\w){_LENGTH}", found["name"], re.IGNORECASE):
        raise InputError(f"{words!r} is not one activity with its time.", _EXAMPLE)
    lengths = re.findall(_LENGTH, found["lengths"], re.IGNORECASE)
    seconds = sum(parse_quantity(f"{number} {_UNITS[unit[0].lower()]}", "s") for number, unit in lengths)
    if not seconds:
        raise InputError(f"{words!r} takes no time.", "Leave it out of `day`.")
    return found["name"], seconds


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _stem(name: str) -> str:
    """Alike for "sit" and "sitting", "cycle" and "cycling", and "stairs up" and "StairsUp"."""
    words = (re.sub(r"(?<=\w\w)(ing|e)$", "", each) for each in _plain(name).split())
    return "".join(re.sub(r"([^\W\d])\1$", r"\1", each) for each in words) or name
