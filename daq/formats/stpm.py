"""Logs saved by STM32CubeMonitor-Power: a ZIP of tables in ms and µA, with the settings in XML."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from ..errors import InputError, Notice
from ..provenance import Provenance
from ..scratch import temporary_folder
from ..units import parse_quantity
from .archive import check_size, zip_faults
from .binary import damaged
from .imported import Imported, Progress
from .options import ImportOptions
from .packed import member_pieces, write_pieces
from .signatures import STPM_PART

_HEADINGS = b"time (ms);current (uA)\n"
_LARGEST_LOG = 16 << 20


def read(
    path: Path, archive: zipfile.ZipFile, options: ImportOptions, stack: ExitStack, progress: Progress
) -> Imported:
    from .table import read_text_table

    found = sorted(filter(None, map(STPM_PART.fullmatch, archive.namelist())), key=lambda part: int(part[2]))
    if len({part[1] for part in found}) > 1:
        raise InputError(f"{path} holds the parts of several acquisitions.", "Save each as its own .stpm file.")
    parts, log = [part[0] for part in found], _log(path, archive)
    if (output := _setting(log, "Output") or "current").lower() != "current":
        raise InputError(f"{path} logs {output[:40]!r}, not the current.", "Record it with the output set to current.")

    def pieces() -> Iterator[bytes]:
        yield _HEADINGS
        for done, name in enumerate(parts):
            piece = b"\n"
            for piece in member_pieces(
                path, archive, name, lambda share, n=done: progress((n + share) / len(parts) / 4)
            ):
                yield piece
            if not piece.endswith(b"\n"):
                yield b"\n"

    table = stack.enter_context(temporary_folder()) / "parts.csv"
    write_pieces(path, pieces(), table)
    imported = read_text_table(table, "utf-8", options, stack, lambda share: progress(0.25 + 0.75 * share), str(path))
    if supply_v := _quantity(log, "Voltage", "V"):
        imported.learn(Provenance(supply_v=supply_v))
    stated_hz, rate_hz = _quantity(log, "Frequency", "Hz"), imported.traces[0].rate_hz
    if stated_hz and abs(rate_hz / stated_hz - 1) > 0.01:
        message = f"The log states {stated_hz:.6g} Hz, but the samples' times give {rate_hz:.6g} Hz, which was used."
        imported.warnings.append(Notice("assumed", message))
    if (missing := len(log.findall("Datas/*[@name]")) - len(parts)) > 0:
        imported.warnings.append(Notice("truncated", f"{missing} of the parts that the log lists are missing."))
    return replace(imported, format="STM32CubeMonitor-Power")


class _NoDoctype(ElementTree.TreeBuilder):
    """Entities, with which a small file can fill the memory, need a document type."""

    def doctype(self, *_: object) -> None:
        raise ElementTree.ParseError("it declares a document type")


def _log(path: Path, archive: zipfile.ZipFile) -> ElementTree.Element:
    name = next((name for name in archive.namelist() if re.fullmatch(r"(?i)(?!__MACOSX/).*\.xml", name)), None)
    if name is None:
        return ElementTree.Element("none")
    check_size(archive, name, _LARGEST_LOG)
    with zip_faults(path):
        text = archive.read(name)
    try:
        return ElementTree.fromstring(text, ElementTree.XMLParser(target=_NoDoctype()))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise damaged(path, f"its log cannot be read ({error})") from error


def _setting(log: ElementTree.Element, name: str, part: str = "Value") -> str:
    return log.findtext(f"Config/{name}/{part}", "").strip()


def _quantity(log: ElementTree.Element, name: str, unit: str) -> float | None:
    if written_unit := _setting(log, name, "Unit"):
        with suppress(InputError):
            return max(parse_quantity(f"{_setting(log, name)} {written_unit}", unit), 0) or None
    return None
