"""Text files in whatever encoding people's programs save them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .errors import InputError
from .files import read_head

HEAD_BYTES = 1 << 18
LONGEST_LINE = 1 << 20
_CHUNK_BYTES = 1 << 21
_USUAL_LINE = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages differ in many letters, but only the micro sign changes a number, so it decides between them.
_MICRO_SIGNS = {"cp1252": b"\xb5", "cp932": b"\x83\xca", "gbk": b"\xa6\xcc", "cp850": b"\xe6"}
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def without_colours(text: str) -> str:
    return _COLOUR_CODES.sub("", text) if "\x1b" in text else text


def detect_encoding(head: bytes) -> str | None:
    """None if the bytes are not text."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_encoding(head)
    text = without_colours(head.decode(encoding, errors="replace").rstrip("\0"))
    if len(_CONTROL_CHARACTERS.findall(text)) <= len(text) / 100:
        return encoding if text else None
    # A board that boots at another baud rate puts a burst of noise among good lines.
    clean = [line for line in text.split("\n") if not _CONTROL_CHARACTERS.search(line)]
    return encoding if len(clean) > 10 and sum(map(len, clean)) > 0.6 * len(text) else None


def _unmarked_encoding(head: bytes) -> str:
    for encoding, high_bytes in (("utf-16-le", head[1:2000:2]), ("utf-16-be", head[0:2000:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return encoding
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(head)
    strays = text.count("\ufffd")
    if 2 * strays <= len(re.findall(r"[^\0-\x7f]", text)) and not re.search(r"\ufffd[AVWJCFs]\b", text):
        return "utf-8"  # a stray byte does not outweigh the letters that read well
    if re.search(r"[µμ][AVWJCFs]\b|°[CF]\b", text):
        return "utf-8"  # no code page spells a unit with those bytes
    found = (name for name, sign in _MICRO_SIGNS.items() if re.search(sign + rb"[AVWJCFs]\b", head))
    return next(found, "cp1252")


def is_a_guess(head: bytes, encoding: str) -> bool:
    """Whole words outside ASCII are of another script than the code page that was assumed."""
    return not encoding.startswith("utf") and bool(re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){3}", head))


def read_text(path: Path, *, longest: int = 1 << 22) -> str:
    """A small file that people type, such as a bench file, with plain line ends."""
    data = read_head(path, longest + 1)
    encoding = detect_encoding(data)
    if encoding is None or len(data) > longest:
        raise InputError(f"{path} is not a short text file.", "Check that it is the right file.")
    if is_a_guess(re.sub(rb"(?m)^[ \t]*#.*", b"", data), encoding):  # comments can do no harm
        raise InputError(f"{path} is in a code page that cannot be told from its text.", "Save it as UTF-8.")
    text = plain_line_ends(data.decode(encoding, errors="replace")).rstrip("\x1a")
    if spoilt := re.search(r"(?m)^(?![ \t]*#).*\ufffd.*", text):
        line = text.count("\n", 0, spoilt.start()) + 1
        raise InputError(
            f"{path}, line {line}: {spoilt[0][:60]!r} has a byte that is not {encoding.removesuffix('-sig')} text.",
            "Type that line again, and save the file as UTF-8.",
        )
    return text


def printable(text: str) -> str:
    """Users' text on one line, without the control characters that a terminal or an XML parser would act on."""
    return "".join(each if each.isprintable() else " " if each.isspace() else "\ufffd" for each in text)


def in_order(words: str | None) -> list[str]:
    """What someone typed with commas between."""
    return list(filter(None, map(str.strip, (words or "").split(","))))


def listed(words: str | None) -> list[str]:
    """The same, with none twice."""
    return list(dict.fromkeys(in_order(words)))


def line_chunks(
    path: Path, encoding: str, size: int = _CHUNK_BYTES, *, keep_ends: bool = False
) -> Iterator[tuple[str, int]]:
    """Whole lines, many at a time, with the bytes read so far. Only the file's last line can lack its end.

    Lines end in LF, or with `keep_ends` as they do in the file.
    """
    tidied = str if keep_ends else plain_line_ends
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    rest = ""
    with path.open("rb") as file:
        while data := file.read(_to_a_line_end(file, size)):
            text = rest + decoder.decode(data)
            cut = text.rfind("\n") + 1
            cut = text.rfind("\r", cut, -1) + 1 or cut  # a CR at the very end may be half of a CR LF
            if len(text) - cut > LONGEST_LINE:
                raise InputError(f"{path} has a line of over {LONGEST_LINE:,} characters.", "Save one sample a row.")
            rest = text[cut:]
            if cut:
                yield tidied(text[:cut]), file.tell()
        if rest := rest.rstrip("\0\x1a") + decoder.decode(b"", final=True):
            yield tidied(rest), file.tell()


def _to_a_line_end(file: BinaryIO, size: int) -> int:
    """`size` and the rest of that line, which saves copying each piece to move its last, partial line to the next."""
    start = file.tell()
    file.seek(start + size)
    more = len(file.readline(min(size, _USUAL_LINE)))
    file.seek(start)
    return size + more


def plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
