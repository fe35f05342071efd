"""The logger's binary mode. A frame is 0xA5, a 16-bit sequence number, 16 bits for each value, and a CRC-16."""

import re
import struct
from binascii import crc_hqx
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....daq.drift import LOOP, RESONATOR
from ....daq.errors import InstrumentError, Notice
from ...models.logger import LoggerConfig
from ..timeline import Batch, Message
from .device_time import RESTARTED

SYNC = 0xA5
_MOST_VALUES = 16
_FRAMES_TO_LOCK = 4
_MESSAGE = re.compile(rb"(?:^|\n)([\x20-\x7e]{3,})\r?(?=\n)")
_LONGEST_MESSAGE = 4096


def find_frames(buffer: bytes) -> tuple[int, int] | None:
    """Where the first run of frames starts, and their size."""
    for start in (found.start() for found in re.finditer(bytes([SYNC]), buffer[:8192])):
        for size in range(7, 6 + 2 * _MOST_VALUES, 2):
            if all(_is_frame(buffer, start + index * size, size) for index in range(_FRAMES_TO_LOCK)):
                return start, size
    return None


def _is_frame(buffer: bytes, start: int, size: int) -> bool:
    frame = buffer[start : start + size]
    if len(frame) < size or frame[0] != SYNC:
        return False
    return crc_hqx(frame[1:-2], 0xFFFF) == struct.unpack("<H", frame[-2:])[0]


class FrameDecoder:
    """Lines of text may come between frames. Has the methods of TextDecoder."""

    timed = by_arrival = False
    warnings: tuple[Notice, ...] = ()

    def __init__(self, config: LoggerConfig) -> None:
        self._config = config
        self.channels = config.channel
        self.rate_hz = config.rate or 0.0
        self.banner: list[str] = []
        self._buffer = b""
        self._between = b""
        self._arrival_s = 0.0
        self._size = 0
        self._sequence: int | None = None
        self._index = -1

    @property
    def clock_error(self) -> float:
        """A sketch that has more to send than the line carries runs at the line's pace."""
        return LOOP if 10 * self._size * self.rate_hz > self._config.baud else RESONATOR

    def feed(self, data: bytes, arrival_s: float) -> None:
        self._buffer += data
        self._arrival_s = arrival_s

    def learnt(self, *, out_of_time: bool, now_s: float = 0.0) -> bool:
        if frames := find_frames(self._buffer):
            start, size = frames
            if (values := (size - 5) // 2) < max(self._config.inputs):
                raise InstrumentError(f"Its frames hold only {values} value(s).", "Check the inputs.")
            self._size = size
            self.banner = [text.decode() for text in _MESSAGE.findall(self._buffer[:start])][:10]
            return True
        if len(self._buffer) > 8192:
            self._buffer = self._buffer[-4096:]
        return False

    def decode(self) -> Iterator[Batch | Message]:
        buffer, size, position = self._buffer, self._size, 0
        while position + size <= len(buffer):
            end = position
            while _is_frame(self._buffer, end, size):
                end += size
            if end > position:
                yield from self._frames(buffer[position:end])
            else:
                end = buffer.find(SYNC, position + 1)
                end = len(buffer) if end < 0 else end
                self._between = (self._between + buffer[position:end])[-_LONGEST_MESSAGE:]
            position = end
        self._buffer = buffer[position:]

    def _frames(self, data: bytes) -> Iterator[Batch | Message]:
        between, self._between = self._between, b""
        for text in _MESSAGE.findall(between):
            yield Message(text.decode(), self._index / self.rate_hz, self._arrival_s)
        words = np.frombuffer(data, np.uint8).reshape(-1, self._size)[:, 1:-2].copy().view("<u2")
        sequence = words[:, 0].astype(np.int64)
        steps = np.diff(sequence, prepend=sequence[0] - 1 if self._sequence is None else self._sequence) % 65536
        self._sequence = int(sequence[-1])
        edges = [0, *(np.flatnonzero(steps[1:] != 1) + 1).tolist(), len(words)]
        for first, stop in pairwise(edges):
            step = int(steps[first])
            gap = "" if step == 1 else "a garbled frame" if between and first == 0 else "frames were lost"
            # Silence for longer than the timeout would have been noticed, so such a jump is a new count.
            if step == 0 or step / self.rate_hz > self._config.timeout or (step != 1 and sequence[first] == 0):
                step, gap = 2, RESTARTED
            columns = [words[first:stop, number] for number in self._config.inputs]
            yield Batch(columns, (self._index + step) / self.rate_hz, self._arrival_s, None, gap, gap == RESTARTED)
            self._index += step + stop - first - 1
