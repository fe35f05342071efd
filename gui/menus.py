"""The entries of the window's menus."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from .messages import Messages
from .preferences import Preferences
from .theme import CHOICES, theme


class Menu:
    """Choosing an entry is moving on from the latest message, and its faults show as messages."""

    def __init__(self, menu: QMenu, messages: Messages) -> None:
        self.menu, self._messages = menu, messages

    def add(self, words: str, action: Callable[[], Any], keys: str = "", *, moves_on: bool = True) -> QAction:
        made = self.menu.addAction(words)
        made.setShortcut(keys)
        if moves_on:
            made.triggered.connect(self._messages.move_on)
        made.triggered.connect(lambda: self._messages.guarded(action)())
        return made

    def add_themes(self, preferences: Preferences) -> None:
        def choose(choice: str) -> None:
            preferences.set("theme", choice)
            theme.apply(choice)

        themes = QActionGroup(self.menu)
        for choice in CHOICES:
            made = themes.addAction(self.add(f"&{choice.capitalize()} colours", lambda choice=choice: choose(choice)))
            made.setCheckable(True)
            made.setChecked(choice == preferences.get("theme", "system"))
