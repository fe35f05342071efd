"""From bytes to lines of text, however the bytes are cut into reads."""

import re

from ...text import without_colours

LONGEST_LINE = 1 << 14
_LINE_END = re.compile(rb"\r*\n|\r")
_LATIN_SIGN = re.compile(
    rb"(?<![\x80-\xff])[\xb0\xb2\xb5](?![\x80-\xff])"
)  # °, ² and µ, from an editor that is not UTF-8


def tidied(line: str) -> str:
    return without_colours(line).replace("\0", "").strip().lstrip("\ufeff")


class Splitter:
    """A line ends at CR, at LF or at both, and is given as soon as that is seen."""

    def __init__(self) -> None:
        self._rest = b""
        self._after_return = False

    def feed(self, data: bytes) -> list[str]:
        if self._after_return and (data := data.lstrip(b"\r")):
            data, self._after_return = data.removeprefix(b"\n"), False
        if not data:
            return []
        self._after_return = data.endswith(b"\r")
        *whole, rest = _LINE_END.split(self._rest + re.sub(rb"\r+", b"\r", data))
        self._rest = rest[-LONGEST_LINE:]
        return [_decoded(line[-LONGEST_LINE:]) for line in whole]


def _decoded(line: bytes) -> str:
    if not line.isascii():
        line = _LATIN_SIGN.sub(lambda sign: sign[0].decode("latin-1").encode(), line)
    return line.decode(errors="replace")
