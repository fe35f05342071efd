"""A record of what passed over the wire, which a user with hardware can send as a test case."""

import json
import time
from typing import Any, Literal, TextIO


class Transcript:
    """One JSON object a line: `{"instrument", "t", "sent" or "received"}`, with bytes as Latin-1 text.

    A line with another key in place of those two is a note, which says what is needed to play the bytes back.
    """

    def __init__(self, file: TextIO, instrument: str) -> None:
        self._file = file
        self._instrument = instrument
        self._started = time.monotonic()

    def add(self, direction: Literal["sent", "received"], data: bytes) -> None:
        self.note(direction, data.decode("latin-1"))

    def note(self, key: str, content: Any) -> None:
        elapsed = round(time.monotonic() - self._started, 6)
        entry = {"instrument": self._instrument, "t": elapsed, key: content}
        self._file.write(json.dumps(entry) + "\n")
