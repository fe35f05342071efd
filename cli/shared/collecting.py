"""Spares a brief command most of Python's search for garbage, which would take a fifth of its time."""

import atexit
import gc

_BRIEF = {
    "--help",
    "-h",
    "--version",
    "check",
    "compare",
    "correct",
    "estimate",
    "export",
    "harvest",
    "info",
    "profile",
}
_OBJECTS_BETWEEN_SEARCHES = 200_000  # more than its imports make, none of which is garbage


def collect_seldom_if_brief(arguments: list[str]) -> None:
    """For a process of its own. What records, shows a window or works through a study keeps Python's habits."""
    if arguments and arguments[0] in _BRIEF:
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
        atexit.register(gc.freeze)  # every file is closed by then, and the system takes the memory back
