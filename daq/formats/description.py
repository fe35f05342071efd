"""What an exported file says of itself beside its numbers, so that importing it loses nothing."""

import json
import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..channel import Role
from ..errors import InputError, Notice
from ..labels import Label, Mark
from ..provenance import Provenance
from ..text import printable
from .imported import Imported, Trace, chosen_only
from .options import ImportOptions
from .order import put_in_order
from .spool import Spool
from .time_axis import fit_known_axis
from .timing import Timing, where_filled

VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


@dataclass(frozen=True)
class Described:
    """`times` and `values` name its columns. `gaps` has (end_s, cause) for each, or is None if there was no room."""

    name: str
    unit: str
    role: str
    rate_hz: float
    shunt_ohm: float | None
    instrument: str
    times: str
    values: str
    gaps: list[tuple[float, str]] | None


@dataclass(frozen=True)
class Description:
    simulated: bool
    channels: list[Described]
    labels: list[Label] | None
    marks: list[Mark]
    warnings: list[Notice]
    provenance: Provenance

    def to_text(self, longest: float = math.inf) -> str:
        """If it must be shorter, what is least needed goes first."""
        brief = self.provenance.in_brief()
        no_gaps = [replace(each, gaps=None) for each in self.channels]
        shorter, text = self, ""
        for change in ({}, {"provenance": brief}, {"marks": []}, {"channels": no_gaps}, {"labels": None}):
            shorter = replace(shorter, **change)
            text = json.dumps({"version": VERSION, **asdict(shorter), "provenance": shorter.provenance.to_json()})
            if len(text) <= longest:
                break
        return text


def parse(text: str) -> Description | None:
    try:
        found = json.loads(text)
        if found["version"] > VERSION:
            raise InputError(f"The file was exported in format version {found['version']}.", "Upgrade harvestbench.")
        channels = [Described(**each) for each in found["channels"]]
        labels = found["labels"] and [
            Label(str(e["name"]), float(e["start_s"]), float(e["end_s"]), str(e["origin"])) for e in found["labels"]
        ]
        marks = [Mark(str(each["text"]), float(each["time_s"]), str(each["origin"])) for each in found["marks"]]
        warnings = [Notice(str(each["code"]), str(each["message"])) for each in found["warnings"]]
        sound = channels and all(
            Role(each.role) and 0 < each.rate_hz < math.inf and each.name + each.unit + "." for each in channels
        )
        return (
            Description(
                bool(found["simulated"]), channels, labels, marks, warnings, Provenance.of(dict(found["provenance"]))
            )
            if sound
            else None
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def restore(about: Description, column: Callable[[str], Spool], options: ImportOptions, stack: ExitStack) -> Imported:
    provenance = replace(about.provenance, simulated=about.simulated)
    imported = Imported("harvestbench export", [], provenance, list(about.warnings), about.labels or [], about.marks)
    imported.account.time, imported.account.time_unit = "each channel's exported times", "s"
    for each in chosen_only(about.channels, [each.name for each in about.channels], options):
        times, values = column(each.times), column(each.values)
        if times.length != values.length:
            raise InputError(f"The times and values of {each.name!r} differ in number.", "Export it again.")
        imported.warnings += put_in_order(mapped := times.mapped(), repr(each.times))
        kept, values, holes = where_filled(mapped, values, stack, imported.warnings)
        if len(kept):
            ends = np.searchsorted(kept, [end_s - 1e-3 / each.rate_hz for end_s, _ in each.gaps or []]).tolist()
            causes = dict.fromkeys(holes, "missing values") | {
                row: cause for row, (_, cause) in zip(ends, each.gaps or [], strict=True)
            }
            timing = Timing(
                kept, fit_known_axis(kept, list(causes), 1 / each.rate_hz, all_listed=each.gaps is not None), causes
            )
            blocks = timing.blocks(values.read)
            trace = Trace(
                each.name, each.unit or "none", timing.rate_hz, blocks, timed=not timing.axis.even, role=Role(each.role)
            )
            imported.traces.append(replace(trace, shunt_ohm=each.shunt_ohm, instrument=each.instrument))
    return imported


def as_cell(text: str) -> str:
    """Users' text as a spreadsheet cell that cannot be a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA_STARTS) else cell
