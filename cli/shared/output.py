"""Results go to stdout; progress and warnings to stderr. Users' text is never read as markup."""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ...daq.errors import Notice
from ...daq.text import printable
from ...reports import tables
from .code_pages import as_printed
from .terminal import is_terminal
from .wording import in_own_words, with_own_words

if TYPE_CHECKING:
    from ...reports.sheet import Sheet

_QUIET_FOR_S = 0.5
_ROOM_FOR_UNCERTAINTIES = 130


def say(text: str = "", *, apart: bool = False) -> None:
    print("\n" * apart + printable(text), flush=True)


def tell(text: str, *, bell: bool = False) -> None:
    print("\a" * (bell and is_terminal(sys.stderr)) + printable(text), file=sys.stderr, flush=True)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(with_own_words(document), allow_nan=False))


def print_pairs(rows: Iterable[tuple[str, str]]) -> None:
    from rich.cells import cell_len

    rows = [(as_printed(printable(name)), value) for name, value in rows]
    width = max((cell_len(name) for name, _ in rows), default=0)
    for name, value in rows:
        say(f"  {name}{' ' * (width - cell_len(name))}  {value}")


def print_table(table: tables.Table) -> None:
    from .columns import in_columns

    heading, *lines = in_columns(table)
    say(table.title, apart=True)
    if is_terminal(sys.stdout):
        typer.secho(heading, sys.stdout, bold=True, color=os.environ.get("TERM") != "dumb")
    else:
        print(heading)
    print(*lines, sep="\n", flush=True)


def print_warnings(warnings: Iterable[Notice]) -> None:
    for index, notice in enumerate(warnings):
        say(f"Warning ({notice.code}): {in_own_words(notice.message)}", apart=not index)


def is_narrow() -> bool:
    """Whether the terminal lacks the room for each figure's uncertainty."""
    return is_terminal(sys.stdout) and shutil.get_terminal_size().columns < _ROOM_FOR_UNCERTAINTIES


def show_sheet(sheet: "Sheet", as_json: bool, report: Path | None = None, force: bool = False) -> None:
    if as_json:
        print_json(sheet.document)
    else:
        say(tables.titled(sheet.title, sheet.simulated))
        if sheet.verdict_leads:
            say(sheet.verdict)
        print_pairs(sheet.summary)
        for table in sheet.all_tables:
            print_table(table)
        if sheet.note:
            say(sheet.note, apart=True)
        print_warnings(sheet.warnings)
        if sheet.verdict:
            say(sheet.verdict, apart=True)
    if report:
        write_report(sheet, report, force)


def write_report(sheet: "Sheet", path: Path, force: bool) -> None:
    from ...reports.html import write_sheet

    write_sheet(sheet.worded(in_own_words), path, force=force)
    tell(f"Wrote {path}")


def check_outputs(outputs: Iterable[Path | None], sources: Iterable[Path | None], force: bool) -> None:
    """Before any work is done."""
    from ...daq.errors import InputError
    from ...daq.files import check_output

    wanted, sources = list(filter(None, outputs)), list(filter(None, sources))
    if len({path.resolve() for path in wanted}) < len(wanted):
        raise InputError(f"{wanted[0]} is named for two outputs.", "Give each its own name.")
    for path in wanted:
        for source in sources or [None]:
            check_output(path, force=force, source=source)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Appears only on a terminal, and only once the work has taken a moment."""
    started, bar = time.monotonic(), None

    def update(share: float) -> None:
        nonlocal bar
        if bar is None and is_terminal(sys.stderr) and time.monotonic() - started > _QUIET_FOR_S:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True)
            bar.add_task(title, total=1)
            bar.start()
        if bar:
            bar.update(bar.task_ids[0], completed=share)

    try:
        yield update
    finally:
        if bar:
            bar.stop()
