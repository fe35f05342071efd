"""A model or a firmware's trace that several questions use."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ..widgets import button, row, shrinking, text

_Value = TypeVar("_Value")


class ChosenFile(QWidget, Generic[_Value]):
    """A button that chooses it, and its name. `version` counts the choices."""

    changed = Signal()

    def __init__(self, words: str, without: str, choose: Callable[[], object]) -> None:
        super().__init__()
        self.value: _Value | None = None
        self.version = 0
        self.button, self._name = button(words, choose), shrinking(text(without, "faint"))
        self.setLayout(row(self.button, (self._name, 1)))

    def keep(self, value: _Value, name: str) -> None:
        self.value, self.version = value, self.version + 1
        self._name.setText(name)
        self.changed.emit()
