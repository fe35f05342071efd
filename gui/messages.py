"""The strip at the foot of the window, where faults and offers appear.

| Kind | Goes |
|---|---|
| note | when the next note comes, or the user moves on |
| error | when the next error comes, its action or job is tried again, or the user edits anything or moves on |
| question, alarm, lasting error | only by one of its buttons, or when whoever raised it dismisses it |
"""

import logging
import textwrap
from collections.abc import Callable, Hashable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDoubleSpinBox,
    QFrame,
    QLineEdit,
    QScrollArea,
    QSpinBox,
    QTabBar,
    QWidget,
)

from ..daq.errors import HarvestbenchError
from .widgets import button, column, panel, row, text
from .wording import guide_named, in_own_words

Actions = dict[str, Callable[[], Any]]

_WAYS_OUT = ("Close", "Later", "Cancel")
_LONGEST_SUMMARY = 160
_LARGEST_SHARE = 0.3  # of the window's height
_EDITS = {QLineEdit: "textEdited", QComboBox: "activated", QSpinBox: "valueChanged", QDoubleSpinBox: "valueChanged"}
_MOVES = {QAbstractButton: "clicked", QTabBar: "currentChanged"}


class Message(QFrame):
    """Each of its `actions` has a button, which dismisses it."""

    gone = Signal()

    def __init__(self, words: str, level: str, actions: Actions, *, lasting: bool = True) -> None:
        super().__init__()
        self.setObjectName(level)
        self.lasting, self.dismissed = lasting, False
        self.source: Hashable = None
        self.label = text(in_own_words(words), wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setMinimumWidth(1)  # or a long path would push the buttons out of sight
        self.buttons = {name: button(name, lambda action=action: self._act(action)) for name, action in actions.items()}
        self._row = row((self.label, 1), *self.buttons.values())
        self.setLayout(self._row)
        for made in self.buttons.values():
            self._row.setAlignment(made, Qt.AlignmentFlag.AlignTop)

    def offer(self, name: str, action: Callable[[], Any]) -> None:
        """A further button, which leaves the message in sight."""
        self.buttons[name] = button(name, action)
        self._row.insertWidget(1, self.buttons[name], alignment=Qt.AlignmentFlag.AlignTop)

    def dismiss(self) -> None:
        """Safe at any later time."""
        if self.dismissed:
            return
        self.dismissed = True
        if self.isAncestorOf(QApplication.focusWidget() or self.window()):
            self.window().setFocus()  # Qt would pass it to a field, which would swallow the label keys
        self.hide()
        self.gone.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
        elif way_out := next((self.buttons[name] for name in _WAYS_OUT if name in self.buttons), None):
            way_out.click()

    def _act(self, action: Callable[[], Any]) -> None:
        self.dismiss()
        action()


class Messages(QScrollArea):
    """Messages never block the window, so no fault can stand between a technician and the label keys."""

    guide_wanted = Signal(str)
    log_wanted = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.is_recording: Callable[[], bool] = lambda: False
        self._all: list[Message] = []
        self._attempted: Hashable = None
        self._stack = column()
        self._stack.setSpacing(4)
        self.setWidget(panel(self._stack))
        self.hide()

    @property
    def shown(self) -> list[Message]:
        """The oldest first."""
        return [message for message in self._all if not message.dismissed]

    def note(self, words: str, actions: Actions | None = None) -> Message:
        self.clear("note")
        return self._add(Message(words, "note", {**(actions or {}), "Close": lambda: None}, lasting=False))

    def ask(self, words: str, actions: Actions) -> Message:
        return self._add(Message(words, "warning", actions))

    def alarm(self, words: str, actions: Actions) -> Message:
        """A question that must be seen from across the room. It stays above every other message."""
        QApplication.alert(self.window())
        return self._add(Message(words, "alarm", actions))

    def error(self, error: BaseException, *, lasting: bool = False) -> Message:
        """`lasting` is for news that nothing can put right, such as a damaged recording."""
        if lasting or not isinstance(error, HarvestbenchError):
            logging.getLogger("harvestbench").info("An error that was shown", exc_info=error)
        if not isinstance(error, HarvestbenchError):
            return self.bug(f"{type(error).__name__}: {error}")
        words = str(error)
        self.clear("error")
        message = Message(words, "error", {"Close": lambda: None}, lasting=lasting)
        if guide := guide_named(words):
            message.offer("Open the guide", lambda: self.guide_wanted.emit(guide))
        message.source = self._attempted
        return self._add(message)

    def bug(self, summary: str) -> Message:
        """For an unexpected error that is in the log. There is one such message at most."""
        summary = textwrap.shorten(summary[: 4 * _LONGEST_SUMMARY], _LONGEST_SUMMARY, placeholder="…")
        words = f"Something went wrong ({summary}). This is a bug: please report it, with the log."
        self.clear("error")
        message = Message(
            words + " The recording goes on." * self.is_recording(), "error", {"Close": lambda: None}, lasting=False
        )
        message.offer("Show the log", self.log_wanted.emit)
        message.source = self._attempted
        return self._add(message)

    def clear(self, level: str) -> None:
        """Spares a lasting error."""
        for message in self.shown:
            if message.objectName() == level and not (level == "error" and message.lasting):
                message.dismiss()

    def guarded(self, action: Callable[..., Any], source: Hashable = None) -> Callable[..., None]:
        """The action, with its faults shown here until it, or anything else of that `source`, is tried again."""
        source = source or getattr(action, "__code__", action)  # a lambda is a new object each time, but not its code

        def attempt(*arguments: Any) -> None:
            self.withdraw(source)
            outer, self._attempted = self._attempted, source
            try:
                action(*arguments)
            except HarvestbenchError as error:
                self.error(error)
            finally:
                self._attempted = outer

        return attempt

    def withdraw(self, source: Hashable) -> None:
        for message in self._passing():
            if message.source == source:
                message.dismiss()

    def move_on(self) -> None:
        """The user has turned to something else."""
        for message in self._passing():
            message.dismiss()

    def follow(self, control: QWidget) -> None:
        """The user has touched this. What shows now goes once it acts: any sooner, it would move under the pointer."""
        if self.isAncestorOf(control):
            return
        for message in self._passing():
            for kind, signal in (_MOVES | _EDITS if message.objectName() == "error" else _MOVES).items():
                if isinstance(control, kind):
                    getattr(control, signal).connect(message.dismiss)

    def take_focus(self) -> None:
        """Gives it to the first button of the topmost message."""
        for message in sorted(self.shown, key=self._stack.indexOf):
            for made in message.buttons.values():
                made.setFocus(Qt.FocusReason.TabFocusReason)
                return

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _passing(self) -> list[Message]:
        return [message for message in self.shown if not message.lasting]

    def _add(self, message: Message) -> Message:
        for old in self.shown:
            if (old.objectName(), old.label.text()) == (message.objectName(), message.label.text()):
                message.lasting |= old.lasting
                old.dismiss()
        for old in set(self._all) - set(self.shown):
            self._all.remove(old)
            self._stack.removeWidget(old)
            old.deleteLater()
        alarms = sum(each.objectName() == "alarm" for each in self._all)
        self._stack.insertWidget(0 if message.objectName() == "alarm" else alarms, message)
        self._all.append(message)
        message.gone.connect(self._fit)
        message.show()
        self._fit()
        self.verticalScrollBar().setValue(0)
        return message

    def _fit(self) -> None:
        """As high as its messages, up to a share of the window. Beyond that they scroll."""
        self._stack.invalidate()
        needed = self._stack.totalHeightForWidth(self.width()) if self.shown else 0
        self.setFixedHeight(max(0, min(needed, round(_LARGEST_SHARE * self.window().height()))))
        self.setVisible(bool(self.shown))
