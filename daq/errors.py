"""Faults and warnings, in the form that users see them."""

import re
from dataclasses import dataclass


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


def os_reason(error: BaseException) -> str:
    """The system's own words for a fault, without the errno and the repeated path."""
    if within_hdf5 := re.search(r"errno = \d+, error message = '([^']+)'", str(error)):
        return within_hdf5[1]
    return str(getattr(error, "strerror", None) or error or type(error).__name__).rstrip(".")
