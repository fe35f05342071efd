"""Reads a take's label, subject and position from the names of its folders and its file."""

import re
import unicodedata

from ..errors import InputError

FIELDS = ("label", "subject", "position")
_TOKEN = re.compile(r"\{\{|\}\}|\{[^{}/]*\}|(?<![^/])\*\*/|\*+|.", re.DOTALL)
_EXTENSION = re.compile(r"(\.[a-z]\w{1,3})?\.(gz|xz|bz2|zip)$|\.[a-z][a-z\d]{0,4}$", re.IGNORECASE)
_DOT = "\0"  # stands for the dot of the extension, which no placeholder takes in
_FIXED = {"**/": "(?:[^/]+/)*", "?": "[^/]", ".": f"[.{_DOT}]", "{{": r"\{", "}}": r"\}"}
_HOW = 'In `pattern`, use {label}, {subject}, {position}, * and **/, as in "{subject}/{label}_*.csv".'


class Pattern:
    """Matches whole paths within a folder, in any letter case. A placeholder takes as little as it can."""

    def __init__(self, text: str) -> None:
        self.text = text
        plain = unicodedata.normalize("NFC", text).replace("\\", "/").removeprefix("./")
        if not plain or plain.startswith("/") or ".." in plain.split("/"):
            raise InputError(f'The pattern "{text}" names no files within the folder.', _HOW)
        tokens = _TOKEN.findall(re.sub(r"(?<![^/])\*\*$|(?<=/)$", "**/*", plain))
        self.fields: list[str] = []
        shortest, longest = [], []
        for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
            if token in _FIXED or token[0] not in "{}*":
                parts = [_FIXED.get(token) or re.escape(token)] * 2
            elif token[0] == "*":
                parts = ["[^/]*", "[^/]*?"]
            else:
                parts = self._placeholder(before, token, after)
            shortest.append(parts[0])
            longest.append(parts[1])
        self._shortest, self._longest = (
            re.compile("".join(parts) + f"(?:{_DOT}[^/]*)?", re.IGNORECASE) for parts in (shortest, longest)
        )

    def match(self, name: str) -> dict[str, str] | None:
        """`name` is a path within the folder, with forward slashes."""
        return _values(self._shortest, name)

    def other_reading(self, name: str) -> tuple[str, str, str] | None:
        """A field, its value, and another that fits too, as `stairs_up_1.csv` has under `{label}_*`."""
        taken, other = self.match(name) or {}, _values(self._longest, name) or {}
        for key in (key for key in taken if key in other):
            if re.findall(r"[^\W\d_]", taken[key]) != re.findall(r"[^\W\d_]", other[key]):  # not just a take's number
                return key, taken[key], other[key]
        return None

    def _placeholder(self, before: str, token: str, after: str) -> list[str]:
        if (name := token[1:-1]) not in FIELDS:
            what = f"an unknown placeholder, {token}" if len(token) > 1 else f"a lone {token}"
            raise InputError(f'The pattern "{self.text}" has {what}.', _HOW)
        if after[1:-1] in FIELDS:
            raise InputError(
                f'In the pattern "{self.text}", nothing says where {token} ends and {after} begins.',
                "Put between them what parts them in the names, such as _ or /.",
            )
        if name in self.fields:
            return [f"(?P={name})"] * 2
        self.fields.append(name)
        star_before, star_after = before.endswith("*"), after.startswith("*") and after != "**/"
        # Beside a star there is no mark to stop at, so it takes one whole word.
        word = r"(?<![^\W_])" * star_before + r"[^\W_]+" + r"(?![^\W_])" * star_after
        shortest = word if star_before or star_after else f"[^/{_DOT}]+?"
        return [f"(?P<{name}>{shortest})", f"(?P<{name}>[^/{_DOT}]+)"]


def without_extension(name: str) -> str:
    return _EXTENSION.sub("", name)


def _values(expression: re.Pattern[str], name: str) -> dict[str, str] | None:
    marked = _EXTENSION.sub(lambda found: _DOT + found[0][1:], unicodedata.normalize("NFC", name))
    if not (found := expression.fullmatch(marked)):
        return None
    # A byte of a name that is not Unicode could be neither stored nor shown.
    values = {key: value.strip().encode(errors="replace").decode() for key, value in found.groupdict().items()}
    return values if all(values.values()) else None
