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
_ACTIVITIES = (*SERIES, WINE, "#44AA99", "#7B6FD0", "#999933", "#AA4499")
_USUAL_ACTIVITIES = {"still": BLUE, "walking": ORANGE, "running": GREEN, "stairs": PINK}


class ActivityColours:
    """A name keeps the colour that it got when it was first seen. No two share one while there are colours to spare."""

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        self.given = dict(given or {})

    def __call__(self, name: str) -> str:
        if name not in self.given:
            # Starting from the name's own place gives it the same colour in most reports, too.
            place = zlib.crc32(name.encode(errors="replace")) % len(_ACTIVITIES)
            wishes = [_USUAL_ACTIVITIES.get(name, _ACTIVITIES[place]), *_ACTIVITIES[place:], *_ACTIVITIES[:place]]
            taken = [*self.given.values(), *(colour for own, colour in _USUAL_ACTIVITIES.items() if own != name)]
            self.given[name] = min(wishes, key=taken.count)
        return self.given[name]
