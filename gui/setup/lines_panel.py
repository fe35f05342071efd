"""The lines that a board sends, as they come, and what can be made of them."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QPushButton, QWidget

from ...instruments.drivers.logger.listening import Listener
from ...instruments.drivers.logger.survey import Offer, Survey, survey
from ..widgets import button, column, text
from ..wording import in_own_words
from .fields import tab_through, tight_grid

_TICK_MS = 150
_OFFERS_IN_A_ROW = 3
_GROWTH = 1.2  # each survey reads all that has come, so the next waits for a good deal more


class LinesPanel(QWidget):
    """The port is open only from `listen` until `stop`."""

    taken = Signal(object)
    stopped = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.listener: Listener | None = None
        self.survey: Survey | None = None
        self.offers: dict[str, QPushButton] = {}
        self._decimal: str | None = None
        self._shown_bytes = self._judged_bytes = -1
        self.lines = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.lines.setAccessibleName("The lines that arrive")
        self.lines.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.lines.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.lines.setMinimumHeight(36)
        self.verdict, self._buttons = text(wrap=True), tight_grid()
        self.setLayout(column((self.lines, 1), self.verdict, self._buttons))
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self.clear()

    def listen(self, resource: str, baud: int, decimal: str | None) -> None:
        """A port that is open already stays so, for opening it again would reset the board."""
        if not self.listener or (self.listener.resource, self.listener.baud) != (resource, baud):
            self.clear()
            self.listener = Listener(resource, baud)
        self._decimal, self._judged_bytes = decimal, -1
        self._timer.start()
        self._tick()

    def stop(self) -> None:
        self._timer.stop()
        if listener := self.listener:
            self.listener = None
            listener.close()
            self.stopped.emit()

    def clear(self) -> None:
        self.stop()
        self.lines.clear()
        self._shown_bytes = -1
        self._show(Survey("waiting", "Choose the board's port to see its lines, and the channels in them."))

    def _tick(self) -> None:
        if not (listener := self.listener):
            return
        fault, heard = listener.fault, listener.bytes_heard
        if heard != self._shown_bytes and not self.lines.textCursor().hasSelection():
            self._shown_bytes = heard
            self.lines.setPlainText("\n".join(listener.lines()))
            self.lines.verticalScrollBar().setValue(self.lines.verticalScrollBar().maximum())
        settled = self.survey is not None and self.survey.kind != "waiting"
        if fault:
            self.stop()
            self._show(Survey("waiting", in_own_words(str(fault))))
        elif heard > self._judged_bytes * (_GROWTH if settled else 1):
            self._judged_bytes = heard
            self._show(survey(listener.arrivals(), listener.baud, self._decimal))

    def _show(self, found: Survey) -> None:
        self.survey = found
        self.verdict.setText(found.words)
        if list(self.offers) == [each.words for each in found.offers]:
            return  # the buttons hold still under the pointer
        for made in self.offers.values():
            if made.hasFocus():
                self.lines.setFocus()
            self._buttons.removeWidget(made)
            made.hide()
            made.deleteLater()
        self.offers = {
            each.words: button(each.words, lambda place=place: self._take(place))
            for place, each in enumerate(found.offers)
        }
        for place, made in enumerate(self.offers.values()):
            self._buttons.addWidget(made, *divmod(place, _OFFERS_IN_A_ROW))
            made.show()
        tab_through([self.lines, *self.offers.values()])

    def _take(self, place: int) -> None:
        assert self.survey is not None
        offer: Offer = self.survey.offers[place]
        self.taken.emit(offer)
