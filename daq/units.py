"""Quantities as people type and read them. Everything inside is an SI float."""

import math
import re
import unicodedata
from functools import cache

from .errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}
_PREFIXED_UNITS = {"A", "V", "W", "J", "C", "F", "s", "Hz", "S/s", "ohm", "B"}

# Case is forgiven in a unit's name, but never in a prefix, where it tells milli from mega.
_SPELLINGS = {
    "V": ("v", "volt", "volts"),
    "A": ("a", "amp", "amps", "ampere", "amperes"),
    "W": ("w", "watt", "watts"),
    "J": ("j", "joule", "joules"),
    "C": ("c", "coulomb", "coulombs"),
    "F": ("f", "farad", "farads"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("min", "mins", "minute", "minutes"),
    "hour": ("h", "hr", "hour", "hours"),
    "Ah": ("ah",),
    "Wh": ("wh",),
    "Hz": ("hz", "hertz", "s/s", "sa/s", "sps"),
    "ohm": ("ω", "ohm", "ohms", "r"),
}
_SYMBOLS = {spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings}
_PREFIX_SPELLINGS = {
    **{prefix: prefix for prefix in ("", "p", "n", "u", "m", "k", "M", "G")},
    **{"μ": "u", "Μ": "u", "U": "u", "N": "n", "K": "k"},
    **{"nano": "n", "micro": "u", "milli": "m", "kilo": "k", "mega": "M"},
}
# Nobody means these on a wearable's bench; they are milli, typed or saved in capitals.
_NEVER_MEGA = {"V", "A", "W", "J", "C", "F", "s", "Ah", "Wh"}
_BASES = {"min": ("s", 60), "hour": ("s", 3600), "Ah": ("C", 3600), "Wh": ("J", 3600)}
_EXPONENTS = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}


def _respell(unit: str) -> tuple[str, str] | None:
    """Splits a unit into its prefix and symbol."""
    unit = unicodedata.normalize("NFKC", unit).replace(" ", "")
    for split in range(len(unit)):
        head = unit[:split]
        prefix = _PREFIX_SPELLINGS.get(head if split < 2 else head.lower())
        symbol = _SYMBOLS.get(unit[split:].lower())
        if prefix is None or symbol is None or (prefix and symbol in ("min", "hour")):
            continue
        return ("m" if prefix == "M" and symbol in _NEVER_MEGA else prefix), symbol
    return None


@cache
def to_si(unit: str) -> tuple[str, float] | None:
    """The SI unit and the factor for an electrical or time unit (`mA` gives `("A", 0.001)`), or None for others."""
    spelt = _respell(unit)
    if spelt is None:
        return None
    prefix, symbol = spelt
    base, factor = _BASES.get(symbol, (symbol, 1))
    return base, float(f"{factor}e{_EXPONENTS[prefix]}")


def _ratio_to_si(unit: str) -> tuple[str, float] | None:
    """`mV/uA` gives `("V/A", 1000)`."""
    above, below = (to_si(part) for part in re.split(r"/|\sper\s|$", unit, maxsplit=1))
    return (f"{above[0]}/{below[0]}", above[1] / below[1]) if above and below else None


def parse_quantity(given: str | float, unit: str) -> float:
    """Reads `10ohm`, `2.5 ms`, `0.1 V/mA` or a bare SI number as a value in `unit`."""
    remedy = f"Write a number and a unit, such as '2.5 {unit}'." if unit else "Write a plain number."
    text = unicodedata.normalize("NFKC", str(given)).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(text) if len(text) < 200 else None
    if not match:
        raise InputError(f"{given!r} is not a number.", remedy)
    number, written_unit = match.groups()
    if _THOUSANDS.fullmatch(number):
        raise InputError(f"The comma in {given!r} could mark decimals or thousands.", "Use a decimal point.")
    factor = 1.0
    if written_unit == "%" and not unit:
        factor = 0.01
    elif written_unit and written_unit != unit:
        found = to_si(written_unit + "ohm" * (unit == "ohm" and written_unit in ("k", "K", "M")))  # as in 10k
        found = found or _ratio_to_si(written_unit)
        if unit == "V/A" and found and found[0] == "V/V":
            remedy = "Multiply it by the sense resistor: 50 V/V across 2 ohm is '100 V/A'."
        if found is None or found[0] != unit:
            raise InputError(f"{given!r} is not a value in {unit}." if unit else f"{given!r} takes no unit.", remedy)
        factor = found[1]
    value = float(number.replace(",", "."))
    if not math.isfinite(value * factor):
        raise InputError(f"{given!r} is too large.", remedy)
    return value if factor == 1 else float(f"{value * factor:.15g}")


def format_measured(value: float | None, uncertainty: float | None, unit: str, digits: int = 4) -> str:
    """`24.08 ± 0.31 µC`: two digits of the uncertainty, and the value to the same place, but to `digits` at most."""
    if value is None or not math.isfinite(value) or not uncertainty or not math.isfinite(uncertainty):
        return format_quantity(value, unit, digits)
    return "{} ± {} {}".format(*_rounded(value, uncertainty, unit, digits)).strip()


def format_rounded(value: float | None, uncertainty: float | None, unit: str, digits: int = 4) -> str:
    """`24.1 µC`: without the uncertainty, so only to its first digit; but with two digits at least."""
    if value is None or not math.isfinite(value) or not uncertainty or not math.isfinite(uncertainty):
        return format_quantity(value, unit, digits)
    number, _, prefixed = _rounded(value, min(10 * uncertainty, abs(value) or math.inf), unit, digits, value)
    return f"{number} {prefixed}".strip()


def _rounded(
    value: float, uncertainty: float, unit: str, digits: int, size: float | None = None
) -> tuple[str, str, str]:
    """The value, the uncertainty, and the unit with the prefix that suits `size`: by default, the larger of the two."""
    size = abs(size or max(abs(value), uncertainty))
    place = max(_exponent(float(f"{uncertainty:.2g}")) - 1, _exponent(size) - digits + 1)
    step = _prefix_step(round(size, -place) or size, unit)
    numbers = (round(value, -place) + 0.0, max(round(uncertainty, -place), 10.0**place))
    shown, error = (f"{each / 1000.0**step:.{max(3 * step - place, 0)}f}" for each in numbers)
    return shown, error, _prefixed(step, unit)


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _prefix_step(value: float, unit: str) -> int:
    if not value or unit not in _PREFIXED_UNITS:
        return 0
    return min(max(_exponent(value) // 3, -4), 0 if unit == "s" else 3)


def _prefixed(step: int, unit: str) -> str:
    return f"{_PREFIXES[step]}{'Ω' if unit == 'ohm' else unit}"


def format_duration(seconds: float) -> str:
    for unit, length_s in (("years", 365.25 * 86_400), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length_s:
            return f"{seconds / length_s:.1f} {unit}"
    return format_quantity(seconds, "s")


def format_quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """`8.7575e-05, "A"` becomes `87.58 µA`; an unknown value becomes a dash."""
    if value is None or not math.isfinite(value):
        return "–"
    rounded = float(f"{value:.{digits}g}")
    step = _prefix_step(rounded, unit)
    return f"{rounded / 1000.0**step:.{max(digits, 6)}g} {_prefixed(step, unit)}".strip()
