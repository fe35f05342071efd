"""Picks a file's reader by its content, never by its name."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from ..errors import InputError, Notice
from ..files import read_head
from ..scratch import temporary_folder
from ..text import HEAD_BYTES, detect_encoding, is_a_guess
from . import (
    archive,
    arrays,
    description,
    foreign,
    isf,
    jls,
    mat_variables,
    matlab,
    packed,
    phyphox,
    ppk2,
    scope_bin,
    stpm,
)
from .binary import CUT_OFF
from .imported import Imported, Progress, keep_chosen
from .lines.log_file import is_log, read_log
from .options import ImportOptions, NeedsOption

_KNOWN = (
    "recordings, tables (CSV, text, .lvm, .xlsx), "
    ".mat, phyphox's .zip, .ppk2, .stpm, .jls, .tdms, .isf, and Keysight and Rigol .bin"
)
_MOST_WRAPPINGS = 2


def read_any(path: Path, options: ImportOptions, stack: ExitStack, progress: Progress, wrappings: int = 0) -> Imported:
    head = read_head(path, HEAD_BYTES)
    if packed.is_compressed(head):
        return _read_inside(path, partial(packed.unpack, path), options, stack, progress, wrappings)
    foreign.refuse_if_known(path, head)
    if head.startswith(archive.SIGNATURE):
        zipped = stack.enter_context(archive.open_archive(path))
        if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in zipped.namelist()):
            from . import workbook

            return workbook.read(path, zipped, options, stack, progress)
        if f"{description.KEY}.npy" in zipped.namelist():
            return arrays.read_npz(path, zipped, options, stack)
        if stpm.is_log(zipped):
            return stpm.read(path, zipped, options, stack, progress)
        if phyphox.is_export(zipped):
            return phyphox.read(path, zipped, options, stack, progress)
        imported = ppk2.read(path, zipped) if "session.raw" in zipped.namelist() else None
        if not imported and (member := packed.only_member(zipped)):
            return _read_inside(path, partial(packed.unzip, path, zipped, member), options, stack, progress, wrappings)
    elif head.startswith(arrays.OWN_MAT_SIGNATURE):
        return arrays.read_mat(path, options, stack)
    elif head.startswith(mat_variables.SIGNATURES):
        return matlab.read(path, head, options, stack)
    elif not (imported := _read_binary(path, head, options, stack)) and (
        encoding := options.encoding or detect_encoding(head)
    ):
        if is_log(path, encoding, options):
            imported = read_log(path, encoding, options, stack, progress)
        else:
            from .table import read_text_table

            imported = read_text_table(path, encoding, options, stack, progress)
        if not options.encoding and is_a_guess(head, encoding):
            message = f"The text is not Unicode, and was read as {encoding}. If names look wrong, set `encoding`."
            imported.warnings.append(Notice("assumed", message))
        return imported
    if imported is None:
        unzip = "If it is an archive of such files, unpack it." * head.startswith(archive.SIGNATURE)
        raise InputError(
            f"{path} is not a kind of file that harvestbench reads.", f"It reads {_KNOWN}. {unzip}".strip()
        )
    keep_chosen(imported, options)
    return imported


def _read_inside(
    path: Path,
    unpack: Callable[[Path, Progress], bool],
    options: ImportOptions,
    stack: ExitStack,
    progress: Progress,
    wrappings: int,
) -> Imported:
    """`unpack` writes what is inside `path`, and says whether that is whole."""
    if wrappings == _MOST_WRAPPINGS:
        raise InputError(f"{path} is packed more than twice over.", "Unpack it first.")
    inside = stack.enter_context(temporary_folder()) / "unpacked"

    @contextmanager
    def named_as_given() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.cause = error.cause.replace(str(inside), str(path))
            raise

    stack.enter_context(named_as_given())  # for as long as the blocks are read
    whole = unpack(inside, lambda share: progress(0.3 * share))
    try:
        imported = read_any(inside, options, stack, lambda share: progress(0.3 + 0.7 * share), wrappings + 1)
    except InputError as error:
        if whole or isinstance(error, NeedsOption):
            raise
        raise InputError(f"{path} is cut off, and what is left cannot be read: {error.cause}", error.remedy) from error
    if not whole and CUT_OFF not in imported.warnings:
        imported.warnings.append(CUT_OFF)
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
