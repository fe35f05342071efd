"""The banner and the sound of a protocol that is held because an instrument was lost."""

import math
import time

from PySide6.QtWidgets import QWidget

from ...protocols.procedures.guide import Guide
from .. import dialogs, sound
from ..live import Live
from ..messages import Actions, Message, Messages

_SOUND_EVERY_S = 5.0
_AGAIN = "Take it again (R)"


class LossAlarm:
    """It stands on every page for as long as the protocol is held, and sounds for as long as there is no data."""

    def __init__(self, page: QWidget, live: Live, messages: Messages) -> None:
        self._page, self._live, self._messages = page, live, messages
        self.message: Message | None = None
        self._shown, self._sounded_at, self._silenced = ("", False), -math.inf, False

    def refresh(self) -> None:
        guide = self._live.session and self._live.session.guiding
        situation, lost = (guide.situation, bool(guide.lost)) if guide else ("", False)
        wanted = (situation, bool(guide and guide.can_do_without))
        if wanted != self._shown or (self.message and self.message.dismissed):
            if self.message:
                self.message.dismiss()
            self.message = self._raise(guide) if guide and situation else None
            if situation and not lost and not self._shown[0]:  # it was over before it was noticed
                sound.alarm()
            self._shown = wanted
        if not (situation and lost):
            self._sounded_at, self._silenced = -math.inf, False
        elif not self._silenced and time.monotonic() - self._sounded_at > _SOUND_EVERY_S:
            self._sounded_at = time.monotonic()
            sound.alarm()

    def _raise(self, guide: Guide) -> Message:
        in_a_take = bool(guide.run.stage and guide.run.stage.activity)
        actions: Actions = {_AGAIN: lambda: guide.obey("redo")} if in_a_take else {}
        if not guide.lost:
            actions["Go on from here (P)" if in_a_take else "Go on (P)"] = lambda: guide.obey("pause")
        elif not self._silenced:
            actions["Silence"] = lambda: setattr(self, "_silenced", True)
        if guide.can_do_without:
            actions["Go on without it…"] = lambda: self._do_without(guide)
        message = self._messages.alarm(guide.situation, actions)
        if in_a_take and guide.lost:
            message.buttons[_AGAIN].setEnabled(False)
            message.buttons[_AGAIN].setToolTip("As soon as data comes again")
        return message

    def _do_without(self, guide: Guide) -> None:
        names = " and ".join(each.instrument for each in guide.lost)
        question = f"This step and those after it will have no data from {names}."
        if dialogs.confirm(self._page, question, "Go on without it", "Wait"):
            guide.do_without()
