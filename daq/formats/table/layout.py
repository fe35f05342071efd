"""What is known of a table once its first rows have been looked at."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...errors import Notice
from ..account import Account
from .cells import Dialect, Kind

Rows = Sequence[Sequence[str]]
DATA = (Kind.NUMBER, Kind.STAMP)


@dataclass(eq=False)
class Column:
    """`cells` are its first ones. `gain` and `offset` turn the numbers into `unit`.

    `units_from` is the column with each row's own unit, and `fraction_from` the one with a time's part of a second.
    """

    index: int
    kind: Kind
    cells: list[str]
    name: str = ""
    unit: str | None = None
    gain: float = 1.0
    offset: float = 0.0
    units_from: "Column | None" = None
    fraction_from: "Column | None" = None
    unit_origin: str = ""
    needs_unit_in_cell: bool = False

    def set_unit(self, unit: str | None, origin: str) -> None:
        if unit:
            self.unit, self.unit_origin = unit, origin

    def __str__(self) -> str:
        return f"column {self.index + 1}" + f" ({self.name})" * (self.name not in ("", f"column {self.index + 1}"))


@dataclass
class Structure:
    """`beside` has the first rows of data whole, since some scopes write their settings next to them.

    `found` has every column as the file heads it, before any instrument's rule renames or drops some.
    A `ragged` table has many rows with fewer cells than `usual_width`, so such a row is no sign of damage.
    """

    dialect: Dialect
    first_row: int
    width: int
    columns: list[Column]
    above: list[list[str]]
    beside: list[list[str]]
    start_s: float = 0.0
    period_s: float | None = None
    format: str = "table"
    lists_changes: bool = False
    repeats_headers: bool = False
    doubles_rows: bool = False
    has_comments: bool = True
    warnings: list[Notice] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    found: list[Column] = field(default_factory=list)
    usual_width: int = 0
    ragged: bool = False
    started: str | None = None

    def note_width_change(self) -> None:
        message = "The number of cells in a row changes, with no new headings. "
        notice = Notice("assumed", message + "The columns that come or go were taken to be the last ones.")
        if notice not in self.warnings:
            self.warnings.append(notice)

    @cached_property
    def worded_rows(self) -> list[list[str]]:
        """Those in which a setting may stand: a row of numbers alone names none."""
        return [*self.above, *(row for row in self.beside if Kind.TEXT in map(self.dialect.kind, row))]

    @property
    def numbers(self) -> list[Column]:
        return [column for column in self.columns if column.kind is Kind.NUMBER]
