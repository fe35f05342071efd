"""What one cell of a table holds."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any

from ..headings import as_unit

MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "+inf", "-inf", "∞", "-∞", "ovf")
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_WORDED_DATE = rf"\d\d?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}}"
DATE = r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d{4}[-./]\d{1,2}[-./]\d|" + _WORDED_DATE
# Serial Studio sets its milliseconds off with colons, and a stamp that is fit for a file's name has none.
_ODD_CLOCKS = r"\d\d?:\d\d:\d\d::?\d{3}|(?<=[T _-])\d\d-\d\d-\d\d(?:\.\d+)?"
CLOCK = _ODD_CLOCKS + r"|(?:\d+:)?\d{1,2}:\d{2}(?:[.,]\d+)?"
STAMP = re.compile(rf"(?:({DATE})[-T _,/]*)?({CLOCK})?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?", re.IGNORECASE)
COMPACT_STAMP = re.compile(r"\d{8}T\d{6}(?:\.\d+)?(Z)?")
# A spreadsheet's errors are values, not comments.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|[Nn]/[Aa]\b)")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?) ?([^\d\s.,(\[+-]\S{0,11})")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark} '’\xa0\u202f]\d{{3}})+(?!\d)") for mark in ",."}


class Kind(Enum):
    EMPTY = 0
    NUMBER = 1
    STAMP = 2
    TEXT = 3

    __hash__ = object.__hash__  # Enum's own is slow, and every cell's kind is counted


@dataclass(frozen=True)
class Dialect:
    """A `delimiter` of None means any run of spaces. With `units`, a cell such as `1.2 mA` counts as a number."""

    delimiter: str | None
    decimal: str = "."
    units: bool = False

    @cached_property
    def number(self) -> Callable[[str], float | None]:
        return _remembering(self._number)

    def _number(self, cell: str) -> float | None:
        """NaN for a cell that is empty or says "missing"; None for one that is not a number."""
        cell = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")).strip()
        if cell.lower() in MISSING:
            return math.nan
        if grouped := _GROUPED["," if self.decimal == "." else "."].match(cell):
            cell = re.sub(r"[^-+\d]", "", grouped.group()) + cell[grouped.end() :]
        if self.decimal == ",":
            cell = cell.replace(".", "?").replace(",", ".")
        return float(cell) if _NUMBER.fullmatch(cell) else None

    def joined(self, cells: Sequence[str]) -> str:
        return (self.delimiter or " ").join(cells)

    def quantity(self, cell: str) -> tuple[float, str] | None:
        """The number and the unit, if the cell holds both."""
        found = _WITH_UNIT.fullmatch(cell)
        number = self.number(found[1]) if found and as_unit(found[2]) else None
        return None if number is None or not found else (number, found[2])

    @cached_property
    def kind(self) -> Callable[[str], Kind]:
        """Each cell is asked about many times, and the takes of a study share most of theirs."""
        return _remembering(self._kind)

    def _kind(self, cell: str) -> Kind:
        number = self._number(cell)
        if number is not None:
            return Kind.EMPTY if math.isnan(number) else Kind.NUMBER
        if self.units and self.quantity(cell):
            return Kind.NUMBER
        stamp = STAMP.fullmatch(cell.strip())
        return Kind.STAMP if (stamp and (stamp[1] or stamp[2])) or COMPACT_STAMP.fullmatch(cell) else Kind.TEXT


def _remembering(method: Any) -> Any:
    return _memory(method.__self__, method.__name__)


@lru_cache(16)
def _memory(dialect: Dialect, name: str) -> Any:
    """Shared by dialects that are equal."""
    return lru_cache(1 << 14)(getattr(dialect, name))


def decimals(cell: str) -> int:
    """How many digits follow the decimal mark; -1 if there is none."""
    found = re.search(r"[.,](\d*)", cell)
    return len(found[1]) if found else -1
