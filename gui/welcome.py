"""What a first start shows: three ways in."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from .identity import ICON, NAME, PURPOSE
from .widgets import button, card, column, row, text

_WIDTH, _ICON_SIZE = 720, 64


class WelcomePage(QWidget):
    def __init__(self, demo: Callable[[], Any], open_file: Callable[[], Any], set_up: Callable[[], Any]) -> None:
        super().__init__()
        choices = {
            "Try the demo": (
                demo,
                "Record a simulated wearer, and see what a simulated tag spends. It needs no hardware.",
            ),
            "Open a file…": (
                open_file,
                "Look at a recording, or at a trace that a scope, a PPK2 or a logger has saved.",
            ),
            "Set up a bench": (
                set_up,
                "Connect your own scope, NI DAQ, PPK2 or Arduino, or open your lab's bench file.",
            ),
        }
        self.buttons = {name: button(name, action, "choice") for name, (action, _) in choices.items()}
        grid = QGridLayout()
        grid.setSpacing(16)
        grid.setColumnStretch(1, 1)
        for number, (name, (_, words)) in enumerate(choices.items()):
            self.buttons[name].setAccessibleDescription(words)
            grid.addWidget(self.buttons[name], number, 0)
            grid.addWidget(text(words, wrap=True), number, 1)
        icon = QLabel(pixmap=QIcon(str(ICON)).pixmap(_ICON_SIZE))
        heading = row(icon, (column(None, text(NAME, "large"), text(PURPOSE, "faint"), None), 1))
        hint = text("Choose with ↑, ↓ and Enter. Shift+F1 opens the guides.", "faint")
        middle = card(heading, grid, hint, margin=28)
        middle.setMaximumWidth(_WIDTH)
        if layout := middle.layout():
            layout.setSpacing(24)
        for keys, step in (("Down", 1), ("Up", -1)):
            QShortcut(QKeySequence(keys), self).activated.connect(lambda step=step: self._step(step))
        self.setLayout(column(None, row(None, (middle, 20), None), None))

    def take_focus(self) -> None:
        self.buttons["Try the demo"].setFocus(Qt.FocusReason.TabFocusReason)

    def _step(self, step: int) -> None:
        buttons = list(self.buttons.values())
        place = next((number + step for number, each in enumerate(buttons) if each.hasFocus()), 0)
        buttons[place % len(buttons)].setFocus(Qt.FocusReason.TabFocusReason)
