"""phyphox's export: a ZIP with a table for each sensor, and a folder `meta` about the phone and the start."""

import re
import zipfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ..errors import InputError, Notice
from ..provenance import Provenance
from ..scratch import temporary_folder
from .archive import zip_faults
from .imported import Imported, Progress, keep_chosen
from .options import ImportOptions, NeedsOption
from .packed import unzip

_START = re.compile(r'START"?\W.*?(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d(?:\.\d+)?) UTC([-+]\d\d:\d\d)')
_LONGEST_META = 1 << 16


def read(
    path: Path, archive: zipfile.ZipFile, options: ImportOptions, stack: ExitStack, progress: Progress
) -> Imported:
    from .table import read_text_table

    folder, whole, parts = stack.enter_context(temporary_folder()), Imported("phyphox", []), {}
    names, fault = _tables(archive), InputError(f"{path} holds no table of samples.", "Export it again as CSV.")
    for done, name in enumerate(names):
        unzip(path, archive, name, table := folder / f"{done}.csv", lambda _, n=done: progress(n / len(names)))
        own = replace(options, columns=(), unit="none")  # both are settled for all the tables together
        try:
            parts[name] = read_text_table(
                table, "utf-8-sig", own, stack, lambda share, n=done: progress((n + share) / len(names)), name
            )
        except InputError as error:
            fault = error if isinstance(error, NeedsOption) else InputError(f"{path}: {error.cause}", error.remedy)
            whole.account.leave_out("tables that could not be read", name)
            whole.warnings.append(Notice("unreadable", f"The table {name!r} was left out: {error.cause}"))
    if not parts:
        raise fault
    uses = Counter(trace.name for part in parts.values() for trace in part.traces)
    for name, part in parts.items():
        _add(whole, part, PurePosixPath(name).stem, {each for each, count in uses.items() if count > 1})
    _learn_start(whole, archive)
    keep_chosen(whole, options)
    return whole


def _add(whole: Imported, part: Imported, sensor: str, shared_names: set[str]) -> None:
    for trace in part.traces:
        name = f"{sensor} {trace.name}" if trace.name in shared_names else trace.name
        whole.traces.append(replace(trace, name=name))
        whole.account.unit_origins[name] = part.account.unit_origins.get(trace.name, "the format")
    whole.account.time = whole.account.time or f"{part.account.time} of each table"
    whole.account.time_unit = whole.account.time_unit or part.account.time_unit
    for each in part.account.left_out.values():
        whole.account.leave_out(each.what, each.example, each.count)
    whole.warnings += [Notice(each.code, f"{sensor}: {each.message}") for each in part.warnings]
    whole.labels += part.labels
    whole.marks += part.marks


def _learn_start(whole: Imported, archive: zipfile.ZipFile) -> None:
    events = "".join(_head(archive, name) for name in archive.namelist() if name.endswith("meta/time.csv"))
    if starts := _START.findall(events):
        whole.learn(Provenance(started="{}T{}{}".format(*starts[0])))
    if len(starts) > 1:
        message = f"The experiment was paused {len(starts) - 1} time(s). Its times leave the pauses out."
        whole.warnings.append(Notice("restart", message))


def _tables(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if name.endswith(".csv") and not re.search("(^|/)meta/|__MACOSX", name)]


def _head(archive: zipfile.ZipFile, name: str) -> str:
    with zip_faults(Path(archive.filename or name)), archive.open(name) as member:
        return member.read(_LONGEST_META).decode("utf-8-sig", errors="replace")
