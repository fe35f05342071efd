"""A record of what passed over the wire, which a user with hardware can send as a test case."""

import json
import time
from typing import Literal, TextIO


class Transcript:
    """One JSON object a line: `{"instrument", "t", "sent" or "received"}`, with bytes as Latin-1 text."""

    def __init__(self, file: TextIO, instrument: str) -> None:
        self._file = file
        self._instrument = instrument
        self._started = time.monotonic()

    def add(self, direction: Literal["sent", "received"], data: bytes) -> None:
        elapsed = round(time.monotonic() - self._started, 6)
        entry = {"instrument": self._instrument, "t": elapsed, direction: data.decode("latin-1")}
        self._file.write(json.dumps(entry) + "\n")
