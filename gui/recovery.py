"""Offers to mend interrupted recordings: those of the last run, and any that is opened."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..daq.errors import InputError
from .document import Document
from .live import OPEN_RECORDINGS
from .messages import Message, Messages
from .preferences import Preferences


class Recovery:
    def __init__(
        self, document: Document, messages: Messages, preferences: Preferences, show: Callable[[Path], Any]
    ) -> None:
        self._document, self._messages, self._preferences, self._show = document, messages, preferences, show
        self._from_last_run: dict[Path, Message] = {}
        self._for_document: Message | None = None

    @property
    def needed(self) -> bool:
        recording = self._document.recording
        return recording is not None and recording.needs_recovery

    def offer_for_last_run(self) -> None:
        for path in self._preferences.paths(OPEN_RECORDINGS):
            from ..daq.store.recording import Recording

            growing = interrupted = False
            with suppress(InputError), Recording(path) as recording:
                growing, interrupted = recording.growing, recording.needs_recovery
            if interrupted:
                words = f"{path.name} was being recorded when harvestbench last ended. All but its last second is safe."
                action = self._messages.guarded(lambda path=path: self._recover(path))
                self._from_last_run[path] = self._messages.ask(
                    words, {"Recover and open": action, "Later": lambda: None}
                )
            elif not growing:
                self._preferences.remove_path(OPEN_RECORDINGS, path)

    def offer_for_document(self) -> None:
        path = self._document.path
        for outdated in filter(None, (self._for_document, self._from_last_run.pop(path.resolve(), None))):
            outdated.dismiss()
        if self.needed:
            words = f"{path.name} was interrupted. Recovering it changes no sample, and lets other programs open it."
            action = self._messages.guarded(self.recover_document)
            self._for_document = self._messages.ask(words, {"Recover": action, "Later": lambda: None})

    def recover_document(self) -> None:
        if recording := self._document.recording:
            recording.recover()
            self._recovered(self._document.path)

    def _recover(self, path: Path) -> None:
        from ..daq.store.recording import Recording

        with Recording(path) as recording:
            recording.recover()
        self._recovered(path)

    def _recovered(self, path: Path) -> None:
        self._preferences.remove_path(OPEN_RECORDINGS, path)
        self._show(path)
