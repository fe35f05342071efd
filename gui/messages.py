"""The strip at the foot of the window, where faults and offers appear."""

import logging
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from ..daq.errors import HarvestbenchError
from .widgets import button, column, row, text
from .wording import in_own_words

_MOST_SHOWN = 3


class Message(QFrame):
    """Any of its buttons dismisses it."""

    def __init__(self, words: str, level: str, actions: dict[str, Callable[[], Any]]) -> None:
        super().__init__()
        self.setObjectName(level)
        self.label = text(in_own_words(words), wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons = {name: button(name, lambda action=action: self._act(action)) for name, action in actions.items()}
        self.setLayout(row((self.label, 1), *self.buttons.values()))

    def _act(self, action: Callable[[], Any]) -> None:
        self.dismiss()
        action()

    def dismiss(self) -> None:
        self.hide()


class Messages(QWidget):
    """Messages never block the window, so no fault can stand between a technician and the label keys."""

    def __init__(self) -> None:
        super().__init__()
        self._all: list[Message] = []
        self.setLayout(column())

    @property
    def shown(self) -> list[Message]:
        return [message for message in self._all if not message.isHidden()]

    def note(self, words: str, actions: dict[str, Callable[[], Any]] | None = None) -> Message:
        """Replaces the note before it."""
        self.clear("note")
        return self._add(Message(words, "note", {**(actions or {}), "Close": lambda: None}))

    def ask(self, words: str, actions: dict[str, Callable[[], Any]]) -> Message:
        return self._add(Message(words, "warning", actions))

    def error(self, error: BaseException) -> Message:
        if not isinstance(error, HarvestbenchError):
            logging.getLogger("harvestbench").error("Unexpected fault", exc_info=error)
        words = str(error) if isinstance(error, HarvestbenchError) else f"{error!r}. This is a bug: please report it."
        errors = [message for message in self.shown if message.objectName() == "error"]
        for index, message in enumerate(reversed(errors), 1):
            if message.label.text() == in_own_words(words) or index >= _MOST_SHOWN:
                message.dismiss()
        return self._add(Message(words, "error", {"Close": lambda: None}))

    def clear(self, level: str) -> None:
        for message in self.shown:
            if message.objectName() == level:
                message.dismiss()

    def guarded(self, action: Callable[..., Any]) -> Callable[..., None]:
        """The action, with its faults shown here."""

        def attempt(*arguments: Any) -> None:
            try:
                action(*arguments)
            except HarvestbenchError as error:
                self.error(error)

        return attempt

    def _add(self, message: Message) -> Message:
        for old in set(self._all) - set(self.shown):
            self._all.remove(old)
            old.deleteLater()
        self._all.append(message)
        if layout := self.layout():
            layout.addWidget(message)
        message.show()
        return message
