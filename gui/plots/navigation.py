"""The keys that move through a trace, alike on every page that shows one."""

from PySide6.QtWidgets import QWidget

from ..shortcuts import add_shortcut
from .browser import Traces

_ZOOM, _PAN_SHARE, _NUDGE_SHARE = 2.5, 0.25, 0.01  # the shares are of what is in view


def add_navigation_keys(page: QWidget, traces: Traces) -> None:
    """The plain arrows are left to the lists and the fields."""

    def pan(share: float) -> None:
        start_s, end_s = traces.plots.span
        traces.plots.show_span(start_s + share * (end_s - start_s), end_s + share * (end_s - start_s))

    def nudge(index: int, share: float) -> None:
        cursors, (start_s, end_s) = list(traces.cursors), traces.plots.span
        cursors[index] += share * (end_s - start_s)
        traces.set_cursors(min(cursors), max(cursors))

    for keys, words, action in (
        (("+", "=", "Ctrl++"), "Zoom in", lambda: traces.zoom(1 / _ZOOM)),
        (("-", "Ctrl+-"), "Zoom out", lambda: traces.zoom(_ZOOM)),
        ("A", "Show all", traces.show_all),
        (("Alt+Left", ","), "Scroll back", lambda: pan(-_PAN_SHARE)),
        (("Alt+Right", "."), "Scroll on", lambda: pan(_PAN_SHARE)),
        ("Z", "Zoom to the cursors", lambda: traces.show_around(*traces.cursors)),
        ("C", "Bring the cursors here", traces.bring_cursors),
        ("Ctrl+Left", "Move the left cursor back", lambda: nudge(0, -_NUDGE_SHARE)),
        ("Ctrl+Right", "Move the left cursor on", lambda: nudge(0, _NUDGE_SHARE)),
        ("Ctrl+Shift+Left", "Move the right cursor back", lambda: nudge(1, -_NUDGE_SHARE)),
        ("Ctrl+Shift+Right", "Move the right cursor on", lambda: nudge(1, _NUDGE_SHARE)),
    ):
        add_shortcut(page, keys, words, action)
