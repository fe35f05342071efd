"""The values in one line, with any names and units that the line gives them."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ..headings import as_unit, split_heading

_MISSING = r"[-+]?(?:nan|inf(?:inity)?|ovf|null|none|n/a|∞)(?!\w)"
_NUMBERS = {
    ".": rf"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|{_MISSING})",
    ",": rf"(?:[-+]?\d+(?:,\d+)?(?:e[-+]?\d+)?|{_MISSING})",
}
_UNIT = r"[^\W\d_][^\s,;|:=()\[\]]{0,7}|[°%][^\s,;|:=()\[\]]{0,4}"
_VALUES = {mark: re.compile(rf"({number})\s*(?:§\s*)?({_UNIT})?", re.I) for mark, number in _NUMBERS.items()}
_LEADING = {mark: re.compile(number, re.I) for mark, number in _NUMBERS.items()}
_FRAMES = tuple(
    re.compile(each)
    for each in (
        r"/\*(.*)\*/",
        r"\$(?:[A-Z]+,)?(.*?)(?:;|\*[0-9A-F]{2})?",
        r"\[([^\[\]]*)\],?",
        r"\(([^()]*)\),?",
        r"<([^<>]*)>",
        r"\{([^{}]*)\},?",
        r"\x02(.*)\x03",
        r"([@!*#])(?=[-+\d])(.*)[;#!*]",
    )
)
_TELEPLOT = re.compile(r">([^:|§]+):(?:(\d+(?:\.\d+)?):)?([^:|§;,]+)(?:§([^|]*))?(?:\|(\w+(?:,\w+)*))?")
_TELEPLOT_SERIES = re.compile(r">([^:|§]+):((?:[\d.]+:[^:;|§]+;)+[\d.]+:[^:;|§]+);?((?:§[^|]*)?(?:\|[\w,]+)?)")
_STAMPED = re.compile(r"(?:\[\s*(?=[^\]]*\] )|(?=\d+ ?\w*(?:>|: )))(\d+) ?([mµu]?s)?[\]>:]\s*(?=\S)")
_COUNTED = re.compile(r"(?:(?:sample|reading|measurement|packet|frame) ?#?|#)\d+[:,]? +(?=[^\W\d].*[:=])", re.I)
_REMARK = re.compile(r"(?<=\d) ?\(([^\d()][^()]*)\)(?!\s*[:=])")
_PAIRS = re.compile(r"(?:[^\W\d]\w*[,;\t] ?[-+]?[\d.]+(?:[,;\t] ?|$)){2,}")
_SEPARATORS = " \t,;|&"
_GROUPED = re.compile(r"(?<![\d.,])\d{1,3}(?:,\d{3})+\.\d")
_SHORT_WORD = re.compile(r"[^\s\d]{1,10}|")
_DEEPEST_JSON = 4


@dataclass(frozen=True)
class Field:
    """`value` is NaN where it is missing or bad. `place` counts the line's cells from 0.

    `unit_in_name` says that the unit came with the name, and not after the value. `time_ms` is Teleplot's.
    """

    value: float
    place: int = 0
    name: str = ""
    unit: str | None = None
    unit_in_name: bool = False
    time_ms: float | None = None
    is_word: bool = False


@dataclass(frozen=True)
class Parsed:
    """`delimiter` is between the cells of a line with no names, and `cells` is their number."""

    fields: tuple[Field, ...]
    form: str
    delimiter: str = ""
    cells: int = 0

    @property
    def is_named(self) -> bool:
        return any(each.name for each in self.fields)


def parse(text: str, decimal: str) -> Parsed | None:
    """None for a line that holds no sample."""
    if not text.isascii():
        text = "".join(unicodedata.normalize("NFKC", each) if "！" <= each <= "～" else each for each in text)
        text = text.replace("−", "-").replace("\xa0", " ")
    if text[:1] in "{[" and (parsed := _json(text)):
        return parsed
    if (stamp := _STAMPED.match(text)) and (rest := parse(text[stamp.end() :], decimal)):
        fields = (
            Field(float(stamp[1]), 0, unit=stamp[2]),
            *(replace(each, place=each.place + 1) for each in rest.fields),
        )
        return Parsed(fields, "numbered lines", rest.delimiter, rest.cells + 1)
    if counted := _COUNTED.match(text):
        text = text[counted.end() :]
    if text[:1] == ">":
        return _teleplot(text, decimal) or _named(text[1:], decimal, "Teleplot")
    framed = next(filter(None, (each.fullmatch(text) for each in _FRAMES)), None)
    if framed:
        text = framed[framed.re.groups].strip().replace("'", "").replace('"', "")
    if text[:1] == "#" or not text:
        return None
    text = _REMARK.sub(lambda remark: f" {remark[1]}" * _is_unit(remark[1]), text)
    if _PAIRS.fullmatch(text):
        return _spaced_names(text, decimal)
    parsed = _named(text, decimal, "names") if ":" in text or "=" in text else None
    parsed = parsed or _plain(text, decimal) or _spaced_names(text, decimal)
    return replace(parsed, form="frames") if parsed and framed else parsed


def cells_of(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", text)
    cells = [cell.strip().strip('"') for cell in text.split(delimiter)] if delimiter else [text]
    return cells[:-1] if len(cells) > 1 and not cells[-1] else cells


@lru_cache(maxsize=4096)
def name_and_unit(written: str) -> tuple[str, str | None]:
    name, unit = split_heading(written.strip(" \t\"'>-*"), alone=False)
    return name or written.strip(), unit


@lru_cache(maxsize=1024)
def _is_unit(word: str) -> bool:
    return as_unit(word) is not None and word.lower() != "none"


def _value(cell: str, decimal: str) -> tuple[float, str | None] | None:
    found = _VALUES[decimal].fullmatch(cell)
    if not found or (found[2] and not _is_unit(found[2])):
        return None
    return _number(found[1]), found[2]


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _field(written: str, value: float, unit: str | None, place: int) -> Field:
    name, in_name = name_and_unit(written) if written else ("", None)
    return Field(value, place, name, unit or in_name, bool(in_name and not unit))


def _plain(text: str, decimal: str) -> Parsed | None:
    delimiter = next((each for each in (";", "\t", "|") if each in text.rstrip(";")), None)
    text = text.rstrip(";") if delimiter != ";" else text
    if delimiter and decimal == ".":
        text = _GROUPED.sub(lambda found: found[0].replace(",", ""), text)
    if decimal == "," and not delimiter and " " not in text:
        cells, delimiter = re.findall(r"[-+]?\d+,\d+|[^,]+", text), ","  # the commas take turns
    else:
        between = ", " if decimal == "," else ","
        delimiter = delimiter or next((each for each in (between, ":", " ") if each in text), "")
        cells = cells_of(text, delimiter)
    if delimiter not in (" ", "") and any(" " in cell and not _value(cell, decimal) for cell in cells):
        spaced = [part for cell in cells for part in cell.split()]  # as in "1000 1.5,2.5"
        cells = spaced if all(_value(each, decimal) for each in spaced) else cells
    fields: list[Field] = []
    words = 0
    for place, cell in enumerate(cells):
        if value := _value(cell, decimal):
            fields.append(Field(value[0], place, unit=value[1]))
        elif fields and fields[-1].unit is None and fields[-1].place == place - 1 and _is_unit(cell):
            fields[-1] = replace(fields[-1], unit=cell)
        else:
            words += bool(cell)
            fields.append(Field(math.nan, place, is_word=cell[:1].isalpha()))
    numbers = len(fields) - words
    # With spaces between, a sentence would pass for a row with bad cells.
    if not numbers or words > numbers or (words and delimiter in (" ", ":", "")) or not any(map(bool, cells)):
        return None
    if words == numbers and math.isnan(fields[0].value) and re.match(r"[^\W\d]{2}", cells[0]) and len(cells) > 2:
        return None
    if delimiter == " ":  # a unit there is no column of its own
        fields, cells = [replace(each, place=place) for place, each in enumerate(fields)], fields
    return Parsed(tuple(fields), "columns", delimiter.strip() or delimiter, len(cells))


def _named(text: str, decimal: str, form: str) -> Parsed | None:
    """Between two colons lie a value, perhaps its unit, and the next name."""
    written, *pieces = re.split(r"\s*[:=]\s*", text)
    fields: list[Field] = []
    if _LEADING[decimal].match(written) and (split := _values_then_name(written, decimal)) and split[0] and split[1]:
        fields, written = [Field(value, place, unit=unit) for place, (value, unit) in enumerate(split[0])], split[1]
    for index, piece in enumerate(pieces):
        last = index == len(pieces) - 1
        if not re.search(r"[^\W\d]", written) or "\ufffd" in written:
            return None
        split = _values_then_name(piece, decimal, last=last)
        if split is None or (last and split[1]):
            return None
        values, following = split
        if not values:  # a title, as in "INA219: Bus: 3.3 V"
            written = f"{written} {following}"
            continue
        for number, (value, unit) in enumerate(values, 1):
            field = _field(written, value, unit or (values[-1][1] if len(values) > 1 else None), len(fields))
            is_vector = len(values) > 1 and (number > 1 or field.unit == values[-1][1])  # and not "23 °C 73 °F"
            fields.append(replace(field, name=f"{field.name} {number}") if is_vector else field)
        written = following
    readable = any(not math.isnan(each.value) for each in fields) or re.search(_MISSING, text, re.I)
    return Parsed(_told_apart(fields), form) if pieces and readable else None


def _values_then_name(
    piece: str, decimal: str, *, last: bool = False
) -> tuple[list[tuple[float, str | None]], str] | None:
    values: list[tuple[float, str | None]] = []
    rest = piece.lstrip("([")
    while found := _LEADING[decimal].match(rest):
        after = rest[found.end() :]
        unit = re.match(rf"\s*§?({_UNIT})(?=[{_SEPARATORS})\]]|$)", after)
        # The last word before a colon is the next name, even if it could be a unit.
        if unit and not (_is_unit(unit[1]) and (last or after[unit.end() :].strip(_SEPARATORS))):
            unit = None
        after = after[unit.end() :] if unit else after
        if after and after[0] not in _SEPARATORS + ")]":
            break
        values.append((_number(found[0]), unit[1] if unit else None))
        rest = after.lstrip(_SEPARATORS + ")]")
    if values:
        return values, rest
    # A bad value, such as "err" or nothing at all, costs only its own sample.
    bad, *following = re.split(r"\s*[,;|\t]\s*", piece, maxsplit=1)
    if not (following or last) and re.match(r"\S*[\d?\ufffd]\S* ", bad) and not bad[0].isalpha():
        bad, *following = bad.split(" ", 1)
    if following or last:
        return ([(math.nan, None)], "".join(following)) if _SHORT_WORD.fullmatch(bad) or " " not in bad else None
    return [], piece


def _spaced_names(text: str, decimal: str) -> Parsed | None:
    """As in "x 1.5 y 2.5" and "x,1.5,y,2.5". One name with a whole number is rather a title, such as "Sensor 2"."""
    words = [each for each in re.split(r"[\s;|]+|,(?=\D)|(?<=\D),", text) if each]
    fields, name = [], []
    for word in words:
        if value := _value(word, decimal):
            if not name:
                return None
            fields.append(_field(" ".join(name), *value, len(fields)))
            name = []
        elif fields and not name and not fields[-1].unit and _is_unit(word) and word not in "gmsh":
            fields[-1] = replace(fields[-1], unit=word)
        elif re.fullmatch(r"[^\W\d][\w()/\[\]]*", word) and len(name) < 2:
            name.append(word)
        else:
            return None
    names = {each.name for each in fields}
    if name or len(names) < len(fields) or not fields:
        return None
    is_title = len(fields) == 1 and not fields[0].unit and words[-1].isdigit()
    return None if is_title else Parsed(tuple(fields), "names")


def _teleplot(text: str, decimal: str) -> Parsed | None:
    if series := _TELEPLOT_SERIES.fullmatch(text):
        points = [_teleplot(f">{series[1]}:{point}{series[3]}", decimal) for point in series[2].split(";")]
        return Parsed(tuple(each.fields[0] for each in points if each), "Teleplot") if all(points) else None
    found = _TELEPLOT.fullmatch(text)
    if not found or {"t", "xy"} & set((found[5] or "").split(",")):  # text, and points that are no time series
        return None
    value, unit = _value(found[3].strip(), decimal) or (math.nan, None)
    field = _field(found[1], value, (found[4] or "").strip() or unit, 0)
    return Parsed((replace(field, time_ms=float(found[2]) if found[2] else None),), "Teleplot")


def _json(text: str) -> Parsed | None:
    try:
        # Arduino prints nan and ovf bare, which is no JSON.
        document = json.loads(re.sub(rf"(?<=[:,\[])\s*{_MISSING}(?=\s*[,}}\]])", "null", text.rstrip(","), flags=re.I))
    except (ValueError, RecursionError):
        return None
    if isinstance(document, list) and not any(isinstance(each, dict | list) for each in document):
        return None  # values in brackets
    leaves = list(_leaves(document, "", 0))
    fields = [_field(name, value, unit, place) for place, (name, value, unit) in enumerate(leaves)]
    return Parsed(_told_apart(fields), "JSON") if fields else None


def _leaves(value: Any, name: str, depth: int) -> Iterator[tuple[str, float, str | None]]:
    if isinstance(value, dict) and depth < _DEEPEST_JSON:
        words = {key.lower(): each for key, each in value.items() if isinstance(each, str) and not _value(each, ".")}
        # {"sensor": "a", "value": 1.2, "unit": "mA"} is one named value.
        who = next((words[key] for key in ("sensor", "name", "channel", "id", "label") if key in words), "")
        for key, each in value.items():
            is_value = key.lower() in ("value", "val", "reading")
            own = (f"{name} {who}".strip() or key) if is_value else f"{name} {key}".strip()
            own = (
                f"{who} {own}" if who and not is_value and not re.match(r"(?i)t$|ts$|time|millis|micros", key) else own
            )
            for leaf, number, unit in _leaves(each, own, depth + 1):
                yield leaf, number, unit or (words.get("unit") if is_value else None)
    elif isinstance(value, list) and depth < _DEEPEST_JSON:
        for number, each in enumerate(value, 1):
            yield from _leaves(each, f"{name} {number}".strip(), depth + 1)
    elif value is None or isinstance(value, int | float):
        yield (
            name,
            math.nan if value is None else _number(str(float(value) if isinstance(value, bool) else value)),
            None,
        )
    elif isinstance(value, str) and (found := _value(value.strip(), ".")):
        yield name, *found


def _told_apart(fields: list[Field]) -> tuple[Field, ...]:
    """A name that comes twice in a line is two sensors."""
    seen: dict[str, int] = {}
    told = []
    for each in fields:
        count = seen[each.name] = seen.get(each.name, 0) + 1
        told.append(replace(each, name=f"{each.name} {count}") if each.name and count > 1 else each)
    return tuple(told)
