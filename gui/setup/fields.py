"""Fields that show and edit one key of a bench's table."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from ...instruments.models.front_end import Document
from ..widgets import field

Editor = QLineEdit | QComboBox


def shown(value: Any) -> str:
    return "" if value is None else " to ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def store(document: Document, key: str, words: str, *, as_text: bool = False) -> None:
    """An empty field leaves its key out, so that the default holds."""
    words = words.strip()
    if words == shown(document.get(key)):
        return
    document.pop(key, None)
    if words:
        document[key] = words.split(" to ") if key == "range" and " to " in words else words
        with suppress(ValueError):
            if not as_text and isinstance(number := json.loads(words), int | float):
                document[key] = number


def editor(name: str, value: Any, hint: str, choices: Sequence[str], edited: Callable[[str], Any]) -> Editor:
    """A list if there are `choices`, where `hint` stands for no value. Only the user's edits are passed on."""
    if choices:
        made = box = QComboBox()
        for choice in dict.fromkeys([*[""] * (value is None and hint not in choices), *choices, shown(value) or hint]):
            if choice != hint or hint in choices:
                box.addItem(choice or hint, choice)
        box.setCurrentText(shown(value) or hint)
        box.activated.connect(lambda: edited(box.currentData()))
    else:
        made = field(hint)
        made.setText(shown(value))
        made.setCursorPosition(0)
        made.textEdited.connect(edited)
    made.setAccessibleName(name)
    return made


def tight_grid(across: int = 4) -> QGridLayout:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(across)
    grid.setVerticalSpacing(4)
    return grid


def tab_through(widgets: Sequence[QWidget]) -> None:
    for before, after in pairwise(widgets):
        QWidget.setTabOrder(before, after)
