"""A load resistor as people write it, and as a take's label names it. An open circuit is infinite."""

import math
import re
import unicodedata

from ...daq.errors import InputError
from ...daq.units import format_quantity, parse_quantity

OPEN = "open circuit"
_OPEN = re.compile(r"open([- _]?circuit)?|o\.?c\.?|no load|inf(inity|inite)?|∞", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:(?:[ '’]\d{3})+|(?:,\d{3}){2,}|(?:,\d{3})+(?=\.)|(?:\.\d{3}){2,}|\.\d{3}(?=,))")
_PRINTED_CODE = re.compile(r"(\d+)([RrKkM])(\d+)")  # 4k7
_IN_A_LABEL = re.compile(
    rf"(?:(.*?)[\s,;@:]+)??({OPEN}|\d+[RkKM]\d+|\d+(?:[.,]\d+)? ?(?:[kKMG]? ?(?:Ω|(?i:ohms?))|[kKM]))"
)
_FORM = "Write it as 4700, 4.7k, 1 MΩ or open."


def parse_load(given: str | float, ohm_per_unit: float = 1.0) -> float:
    """`ohm_per_unit` is for a bare number. A short circuit is 0."""
    text = unicodedata.normalize("NFKC", str(given)).strip()
    if _OPEN.fullmatch(text):
        return math.inf
    if grouped := _GROUPED.match(text):
        text = re.sub(r"\D", "", grouped[0]) + text[grouped.end() :]
    if code := _PRINTED_CODE.fullmatch(text):
        text = f"{code[1]}.{code[3]}{code[2]}"
    text = re.sub(r"(?i)meg(?!a)", "M", text)
    if re.search(r"\d ?m ?(?i:Ω|ohms?)?$", text):
        raise InputError(f"The m in {given!r} could be milli or mega.", "Write a capital M for mega, or plain ohms.")
    try:
        ohm = parse_quantity(text, "ohm")
    except InputError as error:
        if "thousands" in error.cause:
            raise InputError(error.cause, _FORM) from None
        raise InputError(f"{str(given).strip()[:40]!r} is not a resistance.", _FORM) from None
    if ohm < 0:
        raise InputError(f"A load of {given} is below zero.", _FORM)
    return float(f"{ohm * ohm_per_unit:.15g}") if text[-1] in "0123456789.," else ohm


def parse_loads(given: str) -> list[float]:
    """With commas between them; or semicolons, where the comma marks decimals."""
    if ";" not in given and (doubt := re.search(r"(?<![\w.])\d{1,2},\d ?[kKM]|\d,0\d\d", given)):
        raise InputError(f"{doubt[0]!r} could be one resistor or two.", "Write 4.7k for one, and 47, 1k for two.")
    return [parse_load(each) for each in given.split(";" if ";" in given else ",") if each.strip()]


def load_name(load_ohm: float, digits: int = 6) -> str:
    return OPEN if math.isinf(load_ohm) else format_quantity(load_ohm, "ohm", digits)


def label_at(activity: str, load_ohm: float | None) -> str:
    return activity if load_ohm is None else f"{activity}, {load_name(load_ohm)}"


def load_in(label: str) -> tuple[str, float] | None:
    """The activity and the load of a label such as `walking, 10 kΩ` or `4k7`; None if it names no load."""
    found = _IN_A_LABEL.fullmatch(unicodedata.normalize("NFKC", label).strip())
    try:
        return found and (found[1] or "", parse_load(found[2]))
    except InputError:
        return None
