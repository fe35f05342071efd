"""Picks a file's reader by its content, never by its name."""

import re
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError, Notice
from ..files import read_head
from ..text import HEAD_BYTES, detect_encoding, is_a_guess
from . import archive, arrays, description, isf, jls, ppk2, scope_bin
from .imported import Imported, Progress, chosen_only
from .options import ImportOptions

_KNOWN = "recordings, tables (CSV, text, .lvm, .xlsx), .ppk2, .jls, .tdms, .isf, and Keysight and Rigol .bin"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_any(path: Path, options: ImportOptions, stack: ExitStack, progress: Progress) -> Imported:
    head = read_head(path, HEAD_BYTES)
    if head.startswith(archive.SIGNATURE):
        zipped = stack.enter_context(archive.open_archive(path))
        if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in zipped.namelist()):
            from . import workbook

            return workbook.read(path, zipped, options, stack, progress)
        if f"{description.KEY}.npy" in zipped.namelist():
            return arrays.read_npz(path, zipped, options, stack)
        imported = ppk2.read(path, zipped) if "session.raw" in zipped.namelist() else None
    elif head.startswith(arrays.MAT_SIGNATURE):
        return arrays.read_mat(path, options, stack)
    elif not (imported := _read_binary(path, head, options, stack)) and (
        encoding := options.encoding or detect_encoding(head)
    ):
        from .table import read_text_table

        imported = read_text_table(path, encoding, options, stack, progress)
        if not options.encoding and is_a_guess(head, encoding):
            message = f"The text is not Unicode, and was read as {encoding}. If names look wrong, add --encoding."
            imported.warnings.append(Notice("assumed", message))
        return imported
    if imported is None:
        remedy = "Save it as .xlsx or CSV." if head.startswith(_OLD_EXCEL) else f"It reads {_KNOWN}."
        raise InputError(f"{path} is not a kind of file that harvestbench reads.", remedy)
    imported.traces = chosen_only(imported.traces, [trace.name for trace in imported.traces], options)
    return imported


def _read_binary(path: Path, head: bytes, options: ImportOptions, stack: ExitStack) -> Imported | None:
    if scope_bin.SIGNATURE.match(head) and b"\0" in head[:16]:
        return scope_bin.read(path, stack.enter_context(path.open("rb")))
    if isf.SIGNATURE.match(head):
        return isf.read(path, stack.enter_context(path.open("rb")))
    if head.startswith(jls.SIGNATURE):
        return jls.read(path, stack)
    if head.startswith(b"TDSm"):
        from . import tdms

        return tdms.read(path, options, stack)
    return None
