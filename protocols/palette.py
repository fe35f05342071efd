"""Colours that people with any common colour-vision deficiency can tell apart (Okabe and Ito's set)."""

from ..analysis.power.result import Profile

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
PHASES = {"setup": SKY, "tx": RED, "rx": GREEN, "transition": YELLOW, "post": PINK, "radio": RED, "active": SKY}
_KINDS = {
    "ble_advertising": RED,
    "ble_connection": PINK,
    "sample": GREEN,
    "plateau": ORANGE,
    "partial": GREY,
    "off": GREY,
}


def kind_colours(profile: Profile) -> dict[str, str]:
    colours = {kind.kind: _KINDS[kind.kind] for kind in profile.kinds if kind.kind in _KINDS}
    spare = [colour for colour in (SKY, YELLOW, PINK, GREEN, ORANGE, RED) if colour not in colours.values()]
    others = [kind.kind for kind in profile.kinds if kind.kind not in colours]
    return colours | {name: spare[index % len(spare)] for index, name in enumerate(others)} | {"sleep": BLUE}
