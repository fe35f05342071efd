"""Excel workbooks: a sheet is written out as text, and read as any other table."""

import warnings
import zipfile
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from ..errors import Cancelled, InputError, Notice
from ..scratch import temporary_folder
from .archive import check_size
from .binary import damaged
from .imported import Imported, Progress, choose
from .options import ImportOptions, NeedsOption
from .table import read_text_table

LARGEST_SHEET = 4 << 30  # Excel's million rows of fifty columns take about half of this
LARGEST_OTHER_PART = 256 << 20  # these are held in memory
_MOST_ROWS = 1 << 20


def read(
    path: Path, archive: zipfile.ZipFile, options: ImportOptions, stack: ExitStack, progress: Progress
) -> Imported:
    for member in archive.namelist():
        check_size(archive, member, LARGEST_SHEET if "worksheets/" in member else LARGEST_OTHER_PART)
    folder = stack.enter_context(temporary_folder())
    sheets = _as_text(path, folder, options.sheet, progress)
    fault = InputError(f"{path} holds no table of numbers.", "Check that it is the right file.")
    for index, (title, text, has_fractions) in enumerate(sheets):
        try:
            # A number in a cell has no notation; only numbers typed as text can have a decimal comma.
            own = replace(options, decimal=".") if has_fractions else options
            imported = read_text_table(text, "utf-8", own, stack, lambda _: progress(1.0), str(path))
        except NeedsOption:
            raise
        except InputError as error:
            fault = error if index == 0 else fault
            continue
        if others := [repr(other) for other, _, numbers in sheets if other != title and numbers]:
            imported.warnings.append(
                Notice("assumed", f"Sheet {title!r} was read. Set `sheet` to read {' or '.join(others)}.")
            )
        return replace(imported, format="Excel")
    raise fault


def _as_text(path: Path, folder: Path, wanted: str | None, progress: Progress) -> list[tuple[str, Path, bool]]:
    sheets = []
    try:
        with (
            path.open("rb") as file,
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
        ):
            chosen = (
                [book.worksheets[choose([sheet.title for sheet in book.worksheets], wanted, what="sheet")]]
                if wanted
                else book.worksheets
            )
            for index, sheet in enumerate(chosen):
                sheets.append((sheet.title, folder / f"{index}.txt", _write(sheet, folder / f"{index}.txt", progress)))
    except (InputError, Cancelled):
        raise
    except Exception as error:  # openpyxl raises whatever its parsing happens to meet
        raise damaged(path, str(error)[:100] or type(error).__name__) from error
    return [sheet for sheet in sheets if sheet[1].stat().st_size]


def _write(sheet: Any, path: Path, progress: Progress) -> bool:
    """True if any cell held a number with a fraction."""
    rows, has_fractions = sheet.max_row or _MOST_ROWS, False
    sheet.reset_dimensions()  # some programs state them wrongly
    with path.open("w", encoding="utf-8", errors="replace") as file:
        for number, row in zip(range(_MOST_ROWS), sheet.iter_rows(values_only=True), strict=False):
            if number % 2000 == 0:
                progress(min(number / rows, 1.0))
            has_fractions = has_fractions or any(isinstance(value, float) for value in row)
            file.write("\t".join(map(_cell, row)) + "\t\n")
    return has_fractions


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
