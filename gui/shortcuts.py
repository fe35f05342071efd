"""A page's own keys. They work while the page shows, and the Help menu lists them."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from .widgets import caption


def add_shortcut(part: QWidget, keys: str | tuple[str, ...], words: str, action: Callable[[], Any]) -> QAction:
    """`words` say what the key does. It works while `part` is in sight, but never takes what is typed into a field.

    The digits and U, M, N, P, S and R belong to the Record page, on every page.
    """
    made = QAction(caption(words), part)
    made.setShortcuts([QKeySequence(each) for each in ((keys,) if isinstance(keys, str) else keys)])
    made.triggered.connect(lambda: action())
    part.addAction(made)
    return made
