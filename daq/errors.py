"""Faults and warnings, in the form that users see them.

A message names a setting by its Python name in backticks, as in "Set `shunt_ohm`, such as 10ohm." Each front end
passes it through `worded`, and so says a flag, a bench key or a field in its place.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_SETTING = re.compile(r"`([\w.]+)`")


class HarvestbenchError(Exception):
    """A fault that the user can act on: what went wrong, and what to do about it."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class InputError(HarvestbenchError):
    """A file, option or setting cannot be used."""


class InstrumentError(HarvestbenchError):
    """An instrument cannot be reached, or answers wrongly."""


class StorageError(HarvestbenchError):
    """A file cannot be written."""


class Cancelled(Exception):
    """Unwinds work that the user has stopped."""


@dataclass(frozen=True)
class Notice:
    """A warning about a result. Programs match on `code`; `message` is for people."""

    code: str
    message: str


def settings_named(message: str) -> list[str]:
    return _SETTING.findall(message)


def worded(message: str, words: Mapping[str, str]) -> str:
    """With a front end's own `words` for the settings. What they do not cover stays as it is."""
    return _SETTING.sub(lambda found: words.get(found[1], found[0]), message)


def os_reason(error: BaseException) -> str:
    """The system's own words for a fault, without the errno and the repeated path."""
    if within_hdf5 := re.search(r"errno = \d+, error message = '([^']+)'", str(error)):
        return within_hdf5[1]
    return str(getattr(error, "strerror", None) or error or type(error).__name__).rstrip(".")
