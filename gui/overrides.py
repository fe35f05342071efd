"""Keeps an error in a method that Qt itself calls, such as `paintEvent`, from crashing the process.

PySide takes for an exception what Python 3.11 has not yet made into one, as after `1 / 0`, and dies of it. Qt dies of a
painter that the error's traceback keeps alive. So each such method, pyqtgraph's too, catches its own error.
"""

import re
import sys
import traceback
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QGraphicsItem

_HANDLERS = re.compile(r"\w*[eE]vent(Filter)?|paint|focusNextPrevChild")
_QUESTIONS = re.compile(r"\w*[sS]izeHint|boundingRect|shape|itemChange|heightForWidth|loadResource")


@cache
def shield_overrides() -> None:
    """Of the classes that exist, and of all that are still to be imported."""
    for root in (QObject, QGraphicsItem):
        root.__init_subclass__ = _on_each_subclass(root)  # pyright: ignore[reportAttributeAccessIssue]
        waiting = root.__subclasses__()
        while waiting:
            _shield_family(kind := waiting.pop())
            waiting += kind.__subclasses__()


def _on_each_subclass(root: type) -> Any:
    def made(kind: type, **named: Any) -> None:
        super(root, kind).__init_subclass__(**named)
        _shield_family(kind)

    return classmethod(made)


def _shield_family(kind: type) -> None:
    for each in kind.__mro__:
        _shield(each)


@cache
def _shield(kind: type) -> None:
    if not kind.__module__.startswith(("PySide6", "Shiboken")):
        for name, method in list(vars(kind).items()):
            if isinstance(method, FunctionType) and (_HANDLERS.fullmatch(name) or _QUESTIONS.fullmatch(name)):
                setattr(kind, name, _shielded(method, owes_an_answer=not _HANDLERS.fullmatch(name)))


def _shielded(method: Callable[..., Any], *, owes_an_answer: bool) -> Callable[..., Any]:
    @wraps(method)
    def shielded(*arguments: Any, **named: Any) -> Any:
        try:
            return method(*arguments, **named)
        except Exception as error:
            if owes_an_answer:
                raise  # whole by now, so that PySide can take it, and answer in the method's place
            sys.excepthook(type(error), error, error.__traceback__)
            traceback.clear_frames(error.__traceback__)
            return False

    return shielded
