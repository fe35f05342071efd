"""Colours that people with any common colour-vision deficiency can tell apart (Okabe and Ito's set)."""

import zlib
from collections.abc import Mapping

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#C9B800",
)
GREY = "#8A8F98"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)
PHASES = {
    "setup": SKY,
    "tx": RED,
    "rx": GREEN,
    "response": ORANGE,
    "transition": YELLOW,
    "post": PINK,
    "radio": RED,
    "active": SKY,
}
WINE = "#882255"
# For the rows of a profile, of which sleep is blue. The later ones are from Paul Tol's muted set.
STATES = (SKY, YELLOW, ORANGE, GREEN, PINK, RED, WINE, "#332288", "#44AA99", "#999933", "#AA4499", "#DDCC77")
# None is dark, for they are shown on dark pages too.
ACTIVITIES = (*SERIES, "#A9744F", "#44AA99", "#7B6FD0", "#999933", "#B84FA6")
_USUAL_ACTIVITIES = {"still": BLUE, "walking": ORANGE, "running": GREEN, "stairs": PINK}


class ActivityColours:
    """A name keeps the colour that it got when it was first seen. No two share one while there are colours to spare.

    After that, a new name gets the colour that has gone unused for longest. `given` ends with the name last asked for.
    """

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        self.given = dict(given or {})

    def __call__(self, name: str) -> str:
        self.given[name] = self.given.pop(name, None) or self._spare_for(name)
        return self.given[name]

    def _spare_for(self, name: str) -> str:
        # Starting from the name's own place gives it the same colour in most reports, too.
        place = zlib.crc32(name.encode(errors="replace")) % len(ACTIVITIES)
        wishes = [_USUAL_ACTIVITIES.get(name, ACTIVITIES[place]), *ACTIVITIES[place:], *ACTIVITIES[:place]]
        reserved = [colour for own, colour in _USUAL_ACTIVITIES.items() if own != name]
        last_used = {colour: turn for turn, colour in enumerate([*reserved, *self.given.values()])}
        return min(wishes, key=lambda colour: last_used.get(colour, -1))


def phase_colour(name: str) -> str:
    """The stages of a task are numbered, and take the colours of the states in turn."""
    return PHASES.get(name) or STATES[(int(name.rpartition("_")[2]) - 1) % len(STATES)]
