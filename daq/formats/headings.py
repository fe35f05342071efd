"""Names and units in a table's headings."""

import re
import unicodedata
from functools import lru_cache

from ..units import to_si

_OTHER_UNITS = re.compile(
    r"g|mg|m/s(\^?2|²)?|bpm|°[cf]?|deg[cf]?|(deg|°|rad)/s|dps|%|%rh|[hkm]?pa|m?bar|[km]?n|newtons?|db\w{0,3}|"
    r"lu?x|[uµμm]t|[cm]?m|rpm|counts?|none|sequence",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[_\s]+)([^\W\d_]+)")
# As in current_mA_avg, mA_raw and currentmA: only with a small prefix before a capital, which no word has.
_WITHIN = re.compile(r"(?=.{3})(.*[_ ]|.*(?i:current|voltage|power|energy))?([mµμun][AVWJ])(?:_([^\W_]+))?")
# "Channel A" and "probe_c" are not in amperes and coulombs: a lone letter is a unit only after a word that agrees.
_WORDS_FOR_UNIT = {
    "a": r"curr|strom|courant|corrente|amp|^i(?![a-z])",
    "v": r".",
    "w": r"power|leistung|^p$",
    "j": r"energ|^e$",
    "s": r"time|zeit|temps|tiempo|elapsed|^[tx]$",
    "h": r"time|zeit|elapsed|^t$",
    "min": r"time|zeit|elapsed|^t$",
    "g": r"acc|^a?_?[xyz]$",
}
_NAMES_THAT_ARE_UNITS = {"millis": "ms", "micros": "us", "millis()": "ms", "micros()": "us"}


@lru_cache(1 << 10)
def as_unit(cell: str) -> str | None:
    """The unit, if that is all the cell holds."""
    bracketed = _BRACKETED.fullmatch(cell)
    if bracketed and not bracketed[1]:
        return (bracketed[2] or bracketed[3] or "none").strip()
    return cell if _is_unit(cell) else None


@lru_cache(1 << 10)
def split_heading(heading: str, *, alone: bool) -> tuple[str, str | None]:
    """`Current (uA)` gives `Current` and `uA`. `alone` says that the table has no other channel."""
    heading = " ".join("".join(map(_narrow, heading)).split())
    heading = re.sub(r"(?<![^ _])([mMuUµμnN]) ([AVW])$", lambda found: found[1].lower() + found[2], heading)
    if unit := _NAMES_THAT_ARE_UNITS.get(heading.lower()):
        return heading, unit
    if (found := _BRACKETED.fullmatch(heading)) and (found[3] or _is_unit(found[2] or "")):
        return found[1], (found[3] or found[2]).strip()
    if (found := _SUFFIXED.fullmatch(heading)) and _is_unit(found[2]):
        needs = _WORDS_FOR_UNIT.get(found[2].lower(), "." if len(found[2]) > 1 else None)
        if " in " in heading or (needs and re.search(needs, found[1].lower())):
            return found[1], found[2]
    if found := _WITHIN.fullmatch(heading):
        return f"{found[1] or ''}{found[3] or ''}".strip(" _"), found[2]
    if to_si(heading) and (len(heading) > 1 or heading == "V" or (alone and heading == "A")):
        return heading, heading
    return heading, None


def _narrow(letter: str) -> str:
    """East Asian keyboards type full-width letters and brackets."""
    return unicodedata.normalize("NFKC", letter) if unicodedata.east_asian_width(letter) in "FW" else letter


def _is_unit(text: str) -> bool:
    return bool(_OTHER_UNITS.fullmatch(text.strip()) or (len(text) < 20 and to_si(text.strip())))
