"""Rows with more cells than their headings: decimal commas among commas, or headings that were cut."""

import re
from itertools import pairwise

from ...errors import InputError, Notice
from ..options import NeedsOption
from .cells import COMMENT, Kind
from .layout import Structure


def check_cells_against_headings(table: Structure, decimal: str | None) -> None:
    if table.format != "table" or table.dialect.delimiter is None:
        return
    first, last = table.beside[0], table.above[-1] if table.above else []
    cells = max(index + 1 for index, cell in enumerate(first) if cell)
    worded = all(table.dialect.kind(cell) is Kind.TEXT for cell in last) and not (last and COMMENT.match(last[0]))
    unnamed = [column for column in table.found[:cells] if column.kind is Kind.NUMBER and not column.name]
    too_few = bool(unnamed) and worded and 1 < len(last) < cells
    if table.dialect.delimiter == "," and decimal != "." and unnamed:
        _refuse_split_decimals(table, decimal, too_few)
    if too_few:
        used = "were not used" if not table.found[0].name else "were taken for the first columns"
        message = f"The headings {table.dialect.joined(last)[:60]!r} are {len(last)} for {cells} columns, and {used}."
        table.warnings.append(Notice("assumed", message))


def _refuse_split_decimals(table: Structure, decimal: str | None, too_few: bool) -> None:
    """Beside too few headings, the sign of them is a leading zero."""
    for whole, fraction in pairwise(table.found):
        pairs = [pair for pair in zip(whole.cells, fraction.cells, strict=False) if all(pair)]
        if not pairs or not all(re.fullmatch(r"[-+]?\d+,\d+", ",".join(pair)) for pair in pairs):
            continue
        padded = any(re.match(r"0\d", part) for _, part in pairs) and not fraction.name
        if not (too_few or padded or decimal):
            continue
        line = table.dialect.joined(table.beside[0])
        cause = f"The commas in {line[:60]!r} could all part columns, or some mark decimals."
        remedy = "If some mark decimals, save the file with semicolons between the columns."
        if decimal:
            raise InputError(cause, remedy)
        raise NeedsOption(cause, f"Set `decimal` to a point (.) if they all part columns. {remedy}", "decimal")
