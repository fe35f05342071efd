"""The table that says which file was recorded into which load."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from ...daq.errors import InputError
from ...daq.files import read_head
from ...daq.formats.table.cells import COMMENT, Dialect
from ...daq.formats.table.dialect import split
from ...daq.text import detect_encoding, read_text, without_colours
from .load_names import parse_load

_FILE = re.compile(r"(?:(?:data|csv|scope) )?(?:files?|file ?name|file ?path|path|recording)")
_UNIT = r"(k|kilo|m|mega?)? ?(?:ohms?|ω)"
_LOAD = re.compile(rf"(?:load(?: resist(?:ance|or))?|resist(?:ance|or)|r ?(?:l|load)?)(?: in)?(?: {_UNIT})?")
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_LINES_ABOVE = 20
_HEAD_BYTES = 2048
_FORM = "Give it the headings file and load_ohm, and a row for each file."


@dataclass(frozen=True)
class Row:
    """`name` is the file as the table has it."""

    name: str
    path: Path
    load_ohm: float


@dataclass(frozen=True)
class _Headings:
    line: int
    delimiter: str | None
    width: int
    file: int
    load: int
    ohm_per_unit: float


def read_load_table(path: Path) -> list[Row]:
    if read_head(path, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is a workbook or an archive.", f"Save the table of loads as CSV. {_FORM}")
    lines = without_colours(read_text(path)).split("\n")
    if (headings := _find_headings(lines, path)) is None:
        raise InputError(f"{path} is not a table of loads: no line has both of its headings.", _FORM)
    body = [
        (number, cells)
        for number, line in enumerate(lines[headings.line :], headings.line + 1)
        if any(cells := _cells(line, headings.delimiter))
        and line != lines[headings.line - 1]
        and not _is_remark(cells, headings)
    ]
    loads = ["".join(cells[headings.load : headings.load + 1]) for _, cells in body]
    if loads and (unit := re.fullmatch(_UNIT, _plain(loads[0]))):  # a row of units under the headings
        headings, body = replace(headings, ohm_per_unit=_ohm_per(unit)), body[1:]
    rows: dict[Path, Row] = {}
    thousands = _thousands_mark(loads)
    for number, cells in body:
        try:
            row = _row(cells, headings, thousands, path.parent)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error.cause}", error.remedy) from None
        if rows.setdefault(row.path, row).load_ohm != row.load_ohm:
            raise InputError(f"{path}, line {number}: {row.name} is listed with two loads.", "Correct one of the rows.")
    if not rows:
        raise InputError(f"{path} lists no files.", _FORM)
    return list(rows.values())


def is_load_table(path: Path) -> bool:
    """Judged by its first lines, so that a folder of long captures is soon looked through."""
    try:
        head = read_head(path, _HEAD_BYTES)
        encoding = detect_encoding(head)
        return bool(encoding and _find_headings(head.decode(encoding, "replace").splitlines(), path))
    except InputError:
        return False


def _cells(line: str, delimiter: str | None) -> list[str]:
    visible = "".join(each for each in line if unicodedata.category(each) != "Cf")
    return split(visible, Dialect(delimiter))


def _find_headings(lines: list[str], path: Path) -> _Headings | None:
    for number, line in enumerate(lines[:_LINES_ABOVE], 1):
        for delimiter in ("\t", ";", ",", "|", None):
            names = [_plain(each) for each in _cells(line, delimiter)]
            files = [index for index, name in enumerate(names) if _FILE.fullmatch(name)]
            loads = [(index, found) for index, name in enumerate(names) if (found := _LOAD.fullmatch(name))]
            if not (files and loads):
                continue
            loads = [each for each in loads if each[1][0] == "load ohm"] or loads
            files = [index for index in files if names[index] == "file"] or files
            if len(files) + len(loads) > 2:
                raise InputError(f"{path}, line {number}: two columns could be the file, or the load.", _FORM)
            index, found = loads[0]
            return _Headings(number, delimiter, len(names), files[0], index, _ohm_per(found))
    return None


def _plain(heading: str) -> str:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _ohm_per(unit: re.Match[str]) -> float:
    return {"k": 1e3, "m": 1e6}[unit[1][0]] if unit[1] else 1.0


def _is_remark(cells: list[str], headings: _Headings) -> bool:
    """A comment, or a spreadsheet's sum. A file's name may begin with # too, and then it has no space after it."""
    if cells[0].lower() in ("total", "sum", "```"):
        return True
    return bool(COMMENT.match(cells[0])) and (len(cells) < headings.width or cells[0][1:2] in ("", " "))


def _thousands_mark(loads: list[str]) -> str | None:
    """Where one cell settles it: by having the mark twice, or the other one before decimals."""
    for mark, other in (",.", ".,"):
        if any(x.count(mark) > 1 or (re.fullmatch(rf"[\d{mark}]+[{other}]\d\d?", x)) for x in loads):
            return mark
    return None


def _row(cells: list[str], headings: _Headings, thousands: str | None, folder: Path) -> Row:
    if any(cells[headings.width :]):
        raise InputError(
            f"it has {len(cells)} cells for {headings.width} columns.",
            f"Put quotes around a name that has {headings.delimiter or ' '!r} in it, and write decimals with a point.",
        )
    name, load = ("".join(cells[index : index + 1]) for index in (headings.file, headings.load))
    if not name or not load:
        raise InputError(f"it lacks the {'load' if name else 'file'}.", "Fill it in, or delete the line.")
    if (doubt := _IN_DOUBT.fullmatch(load)) and thousands:
        load = load.replace(thousands, "").replace(",", ".")
    elif doubt and doubt[1] == "." and headings.delimiter == ";":
        raise InputError(f"The point in {load!r} could mark decimals or thousands.", "Write it as 4700 or 4.7k.")
    return Row(name, _located(folder, name), parse_load(load, headings.ohm_per_unit))


def _located(folder: Path, name: str) -> Path:
    """As Windows would find it: with either slash, and in any letter case."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        try:
            alike = [] if (path / part).exists() else [x for x in path.iterdir() if _folded(x.name) == _folded(part)]
        except (OSError, ValueError):
            alike = []
        path = alike[0] if len(alike) == 1 else path / part
    return path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
