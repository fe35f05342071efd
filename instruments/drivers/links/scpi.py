"""Commands, replies and binary blocks. Only numbers and the drivers' own words are ever sent."""

import math
import re
from collections.abc import Callable, Generator
from contextlib import contextmanager, suppress

from ....daq.errors import InstrumentError
from .link import CHECK_THE_LINK, Link

_NUMBER = re.compile(r"(?:^|[\s,])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([pnumkKMG]?)(?:V|[sS]|Sa/s|pts)?$")
_PREFIXES = {"": 1, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_LARGEST_BLOCK = 1 << 28
_LONGEST_PREFIX = 64


def parse_number(reply: str) -> float | None:
    """Reads `+40.0E+00`, and also replies with a header and a unit, such as `SARA 1.00GSa/s`."""
    found = _NUMBER.search(reply.strip())
    value = float(found[1]) * _PREFIXES[found[2]] if found else math.nan
    return value if math.isfinite(value) else None


class Scpi:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.pause: Callable[[], object] = lambda: None  # called before each command

    def write(self, command: str) -> None:
        self.pause()
        self.link.send(command.encode("ascii") + b"\n")

    def write_all(self, *commands: str) -> None:
        for command in commands:
            self.write(command)

    @contextmanager
    def patience(self, timeout_s: float) -> Generator[None]:
        """Another timeout for a while. A VISA wire has one of its own, which must follow."""
        usual_s = self.link.timeout_s
        self._set_timeout(timeout_s)
        try:
            yield
        finally:
            self._set_timeout(usual_s)

    def _set_timeout(self, timeout_s: float) -> None:
        self.link.timeout_s = timeout_s
        if set_timeout := getattr(self.link.wire, "set_timeout", None):
            set_timeout(timeout_s)

    def discard(self, quiet_s: float) -> None:
        """Drops any reply that is still on its way. To VISA, that none comes is a timeout."""
        with suppress(InstrumentError):
            self.link.drain(quiet_s)

    def query(self, command: str) -> str:
        self.write(command)
        while not (reply := self.link.read_until(b"\n", command).replace(b"\0", b"").strip()):
            pass  # an empty packet, or the spare line end of an earlier reply
        return reply.decode("latin-1")

    def number(self, command: str) -> float:
        reply = self.query(command)
        if (value := parse_number(reply)) is None:
            raise self.nonsense(command, reply)
        return value

    def block(self, command: str, trailer: bytes = b"\n", *, may_count_words: bool = False) -> bytes:
        """A definite-length block. Its trailer, found where it belongs, shows that no byte was lost or added.

        With `may_count_words`, the header may give half the length. The trailer then is not where it says, and no
        word can be taken for two line ends, as its lowest bits are never set.
        """
        self.write(command)
        prefix = b""
        while not prefix.endswith(b"#"):  # some scopes echo the command first
            prefix += self.link.read(1, command)
            if len(prefix) > _LONGEST_PREFIX or (prefix.endswith(b"\n") and prefix.strip()):
                raise self.nonsense(command, prefix.decode("latin-1"))
        width = self.link.read(1, command)
        digits = self.link.read(int(width), command) if width.isdigit() else width
        if not digits.isdigit() or int(digits) > _LARGEST_BLOCK:
            raise InstrumentError(f"The block sent for {command} was garbled.", CHECK_THE_LINK)
        try:
            data = self.link.read(int(digits), command)
            end = self.link.read(len(trailer), command)
            if may_count_words and end != trailer:
                rest = end + self.link.read(len(data), command)
                data, end = data + rest[: -len(trailer)], rest[-len(trailer) :]
        except InstrumentError as error:
            if error.cause.startswith("No reply"):
                raise InstrumentError(f"The reply to {command} was cut short.", CHECK_THE_LINK) from error
            raise
        if end != trailer:
            raise InstrumentError(f"The block sent for {command} was garbled.", CHECK_THE_LINK)
        return data

    @staticmethod
    def nonsense(command: str, reply: str) -> InstrumentError:
        return InstrumentError(f"The reply to {command} was garbled: {reply[:40]!r}.", CHECK_THE_LINK)
