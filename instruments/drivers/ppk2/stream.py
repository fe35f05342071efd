"""Finds the PPK2's sample words in a stream that has no sync marker, and counts those that are missing."""

from collections.abc import Iterator

import numpy as np

from .calibration import RANGES, Words

_IN_ORDER_TO_LOCK = 16
_SEARCH_BYTES = 4096


def _follows(words: Words) -> np.ndarray:
    """For each word after the first: is it valid, with the next count?"""
    counts = words >> 18
    return ((counts[1:] - counts[:-1]) & 63 == 1) & (words[1:] & 7 << 14 < RANGES << 14)


class WordStream:
    def __init__(self) -> None:
        self._buffer = b""
        self._locked = False
        self._last_count: int | None = None
        self._skipped_bytes = 0

    def feed(self, data: bytes) -> Iterator[tuple[int, Words]]:
        """Yields runs of words, each with the least number missing before it; the truth may be 64·n more."""
        self._buffer += data
        while self._locked or self._lock():
            words = np.frombuffer(self._buffer, "<u4", len(self._buffer) // 4)
            breaks = (~_follows(words)).nonzero()[0]
            # A word counts only once the next confirms it: bytes lost inside it can leave its own count intact.
            good = int(breaks[0]) if len(breaks) else len(words) - 1
            if good > 0:
                yield self._missing(int(words[0]) >> 18 & 63), words[:good]
                self._last_count = int(words[good - 1]) >> 18 & 63
                self._buffer = self._buffer[4 * good :]
            if not len(breaks):
                return
            self._locked = False
            self._skip(4)

    def _missing(self, count: int) -> int:
        skipped, self._skipped_bytes = self._skipped_bytes, 0
        if self._last_count is None:
            return 0
        missing = (count - self._last_count - 1) % 64
        return missing + 64 * max(-(-(skipped // 4 - missing) // 64), 0)

    def _skip(self, count: int) -> None:
        self._buffer = self._buffer[count:]
        self._skipped_bytes += count

    def _lock(self) -> bool:
        needed = 4 * _IN_ORDER_TO_LOCK + 3
        while len(self._buffer) >= needed:
            window = self._buffer[:_SEARCH_BYTES]
            starts = []
            for offset in range(4):
                words = np.frombuffer(window, "<u4", (len(window) - offset) // 4, offset)
                runs = np.convolve(_follows(words), np.ones(_IN_ORDER_TO_LOCK - 1, int), "valid")
                valid = words[: len(runs)] >> 14 & 7 < RANGES
                starts += (offset + 4 * np.flatnonzero((runs == _IN_ORDER_TO_LOCK - 1) & valid)[:1]).tolist()
            if starts:
                # After a loss the first word may be made of the halves of two, so start at the second.
                self._skip(min(starts) + 4 * (self._last_count is not None or min(starts) > 0))
                self._locked = True
                return True
            self._skip(max(len(window) - needed, 1))
        return False
