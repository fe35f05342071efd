"""From a firmware's bytes to marks, each at the moment when the firmware began to print it."""

import math
import re
from collections import deque
from collections.abc import Iterator

from ....daq.formats.lines.prefixes import split_prefix
from ....daq.formats.lines.splitting import LONGEST_LINE, Splitter, tidied
from ....daq.labels import Mark

_PIECES = re.compile(rb"[^\r\n]*[\r\n]+|[^\r\n]+")
_UPTIME = re.compile(r"\[[\d\s:.,]+s?\]\s*|\(\d+\) ")
_LONGEST_USB_DELAY_S = 0.017  # an FTDI adapter holds bytes back for 16 ms
_UNFINISHED_AFTER_S = 0.2
_STAMPS_COMPARED_S = 10.0
_CRYSTAL_ERROR = 100e-6
_LONGEST_DEFERRAL_S = 2.0  # Zephyr's log thread sleeps for up to a second


def readable(line: str) -> str:
    return "".join(each if each.isprintable() else " " for each in tidied(line)).strip()


class Uptime:
    """Places a firmware's own time stamps. A line can only be late, so the least late of the recent ones is trusted."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # rising, so that the first is the least
        self._last_s = -math.inf

    def host_time(self, stamp_s: float, sent_s: float) -> float:
        # The allowance makes an old line count for less, so that a slow crystal cannot pull the marks early.
        offsets, offset_s = self._offsets, sent_s - stamp_s - _CRYSTAL_ERROR * sent_s
        restarted, self._last_s = stamp_s < self._last_s, stamp_s
        if restarted or (offsets and offset_s - offsets[0][1] > _LONGEST_DEFERRAL_S):
            offsets.clear()
        while offsets and offsets[-1][1] >= offset_s:
            offsets.pop()
        offsets.append((sent_s, offset_s))
        while offsets[0][0] < sent_s - _STAMPS_COMPARED_S:
            offsets.popleft()
        return stamp_s + offsets[0][1] + _CRYSTAL_ERROR * sent_s


class LogLines:
    """On a clock that is not `paced`, arrivals say nothing, and only the firmware's stamps count."""

    def __init__(self, baud: int, *, paced: bool = True, speed: float = 1.0) -> None:
        self._byte_s, self._paced, self._speed = 10 / baud, paced, speed
        self._splitter, self._uptime = Splitter(), Uptime()
        self._begun_s, self._bytes = math.inf, 0  # of the line that is still coming
        self._heard_s = self._quiet_s = self._last_s = -math.inf

    def feed(self, data: bytes, arrival_s: float) -> Iterator[Mark]:
        """`data` is empty if a look at the port brought nothing."""
        if not data:
            self._quiet_s = arrival_s
            if self._bytes and self._paced and arrival_s - self._heard_s > _UNFINISHED_AFTER_S * self._speed:
                yield from self.finish()  # a prompt, or a board's last words
            return
        # A board with USB of its own is faster than its baud rate says, and its lines must not be put back too far.
        earliest_s = self._quiet_s - _LONGEST_USB_DELAY_S * self._speed
        self._heard_s, left = arrival_s, len(data)
        for piece in _PIECES.findall(data):
            begun_s = max(arrival_s - (left + self._bytes) * self._byte_s, earliest_s)
            self._begun_s, self._bytes = min(self._begun_s, begun_s), self._bytes + len(piece)
            left -= len(piece)
            yield from self._marks(piece)
            if self._bytes > LONGEST_LINE:
                yield from self.finish()

    def forget_stamps(self) -> None:
        """After lines whose arrival was not seen, which would misplace those that follow."""
        self._uptime = Uptime()

    def finish(self) -> Iterator[Mark]:
        """Gives the line that has no end yet."""
        yield from self._marks(b"\n")

    def _marks(self, piece: bytes) -> Iterator[Mark]:
        for line in self._splitter.feed(piece):
            if text := readable(line):
                yield self._mark(text)
        if piece.endswith((b"\r", b"\n")):
            self._begun_s, self._bytes = math.inf, 0

    def _mark(self, text: str) -> Mark:
        time_s = self._begun_s if self._paced else max(self._last_s, 0.0)
        if (stamp_s := split_prefix(text)[0].counter_s) is not None:
            time_s = self._uptime.host_time(stamp_s, time_s) if self._paced else stamp_s
            text = _UPTIME.sub("", text, count=1) or text  # so that lines which say the same are the same
        self._last_s = max(time_s, self._last_s)
        return Mark(text, self._last_s, "instrument")
