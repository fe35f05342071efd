"""A table as lines of text. Rich's own tables would take longer to load and lay out than a short trace to profile."""

from itertools import zip_longest
from textwrap import wrap

from rich.cells import cell_len

from ...daq.text import printable
from ...reports.tables import Table
from .code_pages import as_printed

_WIDEST_WORDS = 80


def in_columns(table: Table) -> list[str]:
    """The headings, a rule, and the rows. Words are set left and wrap; a number is set right, and always whole."""

    def lines_of(column: int, cell: str) -> list[str]:
        if len(cell) > _WIDEST_WORDS and column < table.text_columns:
            return wrap(cell, _WIDEST_WORDS, break_on_hyphens=False)
        return [cell]

    rows = [[as_printed(printable(heading)) for heading in table.headings]]
    for row in table.rows:
        cells = [*(as_printed(printable(cell)) for cell in row), *[""] * (len(table.headings) - len(row))]
        rows += map(list, zip_longest(*(lines_of(*each) for each in enumerate(cells)), fillvalue=""))
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        room = " " * (widths[column] - cell_len(cell))
        return cell + room if column < table.text_columns else room + cell

    heading, *body = ("  ".join(padded(*each) for each in enumerate(row)) + " " for row in rows)
    return [heading, as_printed("─") * cell_len(heading), *body]
