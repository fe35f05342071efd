"""Colours that people with any common colour-vision deficiency can tell apart (Okabe and Ito's set)."""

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
