"""Picks a file's reader by its content, never by its name. A reader is loaded only for a file of its kind."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from ..errors import InputError, Notice
from ..files import read_head
from ..scratch import temporary_folder
from ..text import HEAD_BYTES, detect_encoding, is_a_guess, line_chunks
from . import foreign, signatures
from .imported import Imported, Progress, keep_chosen
from .options import ImportOptions, NeedsOption

_KNOWN = (
    "recordings, tables (CSV, text, .lvm, .xlsx), "
    ".mat, phyphox's .zip, .ppk2, .stpm, .jls, .tdms, .isf, and Keysight and Rigol .bin"
)
_MOST_WRAPPINGS = 2
_LINES_JUDGED = 600


def read_any(path: Path, options: ImportOptions, stack: ExitStack, progress: Progress, wrappings: int = 0) -> Imported:
    head = read_head(path, HEAD_BYTES)
    if signatures.is_compressed(head):
        from . import packed

        return _read_inside(path, partial(packed.unpack, path), options, stack, progress, wrappings)
    foreign.refuse_if_known(path, head)
    if head.startswith(signatures.ZIP):
        return _read_zip(path, options, stack, progress, wrappings)
    if head.startswith(signatures.OWN_MAT):
        from . import arrays

        return arrays.read_mat(path, options, stack)
    if head.startswith(signatures.MAT):
        from . import matlab

        return matlab.read(path, head, options, stack)
    if imported := _read_binary(path, head, options, stack):
        keep_chosen(imported, options)
        return imported
    if not (encoding := options.encoding or detect_encoding(head)):
        raise _unknown(path)
    imported = _read_text(path, encoding, options, stack, progress)
    if not options.encoding and is_a_guess(head, encoding):
        message = f"The text is not Unicode, and was read as {encoding}. If names look wrong, set `encoding`."
        imported.warnings.append(Notice("assumed", message))
    return imported


def _unknown(path: Path, advice: str = "") -> InputError:
    return InputError(f"{path} is not a kind of file that harvestbench reads.", f"It reads {_KNOWN}. {advice}".strip())


def _read_text(path: Path, encoding: str, options: ImportOptions, stack: ExitStack, progress: Progress) -> Imported:
    # Past any long preamble, which may well be made of names and values.
    lines = [line for text, _ in islice(line_chunks(path, encoding, HEAD_BYTES), 2) for line in text.split("\n")]
    lines = lines[:-1][-_LINES_JUDGED:] if len(lines) > 2 else lines
    if not _end_in_bare_numbers(lines):
        from .lines.log_file import is_log, read_log

        if is_log(lines, options):
            return read_log(path, encoding, options, stack, progress)
    from .table import read_text_table

    return read_text_table(path, encoding, options, stack, progress)


def _end_in_bare_numbers(lines: list[str]) -> bool:
    tail = [line for line in lines if line.strip()][-5:]
    return not any(line.strip("0123456789+-.,;eE \t") for line in tail) and all(map(str.strip, lines[-30:-2]))


def _read_zip(path: Path, options: ImportOptions, stack: ExitStack, progress: Progress, wrappings: int) -> Imported:
    from .archive import open_archive

    zipped = stack.enter_context(open_archive(path))
    names = zipped.namelist()
    if any(map(signatures.WORKBOOK.fullmatch, names)):
        from . import workbook

        return workbook.read(path, zipped, options, stack, progress)
    if f"{signatures.OWN_KEY}.npy" in names:
        from . import arrays

        return arrays.read_npz(path, zipped, options, stack)
    if any(map(signatures.STPM_PART.fullmatch, names)):
        from . import stpm

        return stpm.read(path, zipped, options, stack, progress)
    if any(map(signatures.PHYPHOX_META.search, names)):
        from . import phyphox

        return phyphox.read(path, zipped, options, stack, progress)
    if "session.raw" in names:
        from . import ppk2

        keep_chosen(imported := ppk2.read(path, zipped), options)
        return imported
    from . import packed

    if member := packed.only_member(zipped):
        return _read_inside(path, partial(packed.unzip, path, zipped, member), options, stack, progress, wrappings)
    raise _unknown(path, "If it is an archive of such files, unpack it.")


def _read_inside(
    path: Path,
    unpack: Callable[[Path, Progress], bool],
    options: ImportOptions,
    stack: ExitStack,
    progress: Progress,
    wrappings: int,
) -> Imported:
    """`unpack` writes what is inside `path`, and says whether that is whole."""
    from .binary import CUT_OFF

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
    if signatures.SCOPE_BIN.match(head) and b"\0" in head[:16]:
        from . import scope_bin

        return scope_bin.read(path, stack.enter_context(path.open("rb")))
    if signatures.ISF.match(head):
        from . import isf

        return isf.read(path, stack.enter_context(path.open("rb")))
    if head.startswith(signatures.JLS):
        from . import jls

        return jls.read(path, stack)
    if head.startswith(signatures.TDMS):
        from . import tdms

        return tdms.read(path, options, stack)
    return None
