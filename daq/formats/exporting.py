"""A recording, or a range of it, as CSV, NumPy or MATLAB files, and as a pandas table."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..channel import Floats
from ..errors import InputError
from ..files import check_output, check_space, whole_file
from ..labels import Label, precedence
from ..store.recording import Recording
from ..store.stored_channel import Channel
from . import arrays
from .description import Described, Description, as_cell
from .imported import Progress
from .signatures import OWN_KEY

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 1 << 16
_LONGEST_CELL = 32_000  # what a spreadsheet keeps of a cell


@dataclass(frozen=True)
class _Part:
    channel: Channel
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first

    def read(self, what: str, row: int) -> Floats:
        first = min(self.first + row, self.stop)
        return getattr(self.channel, what)(first, min(first + _ROWS_AT_ONCE, self.stop))

    def chunks(self, what: str) -> Iterator[Floats]:
        return (self.read(what, row) for row in range(0, len(self), _ROWS_AT_ONCE))


def export(
    recording: Recording,
    path: str | Path,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    channels: Sequence[str] = (),
    force: bool = False,
    progress: Progress = lambda _: None,
) -> int:
    """The suffix picks the format. Returns the rows written, which is the samples of the longest channel."""
    path = Path(path)
    writers = {".csv": _write_csv, ".npz": _write_arrays, ".mat": _write_arrays}
    if (suffix := path.suffix.lower()) not in writers:
        raise InputError(f"{path.name} does not end in .csv, .npz or .mat.", "Name it after the format that you want.")
    parts = _parts(recording, channels, start_s, end_s)
    check_output(path, force=force, source=recording.source)
    check_space(path, sum(map(len, parts)) * (30 if suffix == ".csv" else 16))
    with whole_file(path, force=force) as scratch:
        writers[suffix](scratch, suffix, parts, _describe(recording, parts, start_s, end_s), progress)
    return max(map(len, parts))


def to_dataframe(
    recording: Recording, channels: Sequence[str] = (), *, start_s: float | None = None, end_s: float | None = None
) -> "pd.DataFrame":
    """Indexed by time, with a `label` column. A channel is NaN at the times of the others: nothing is resampled."""
    import pandas as pd

    series = {
        part.channel.name: pd.Series(
            part.channel.values(part.first, part.stop), part.channel.times(part.first, part.stop)
        )
        for part in _parts(recording, channels, start_s, end_s)
    }
    frame = pd.concat(series, axis=1, sort=True).rename_axis("time_s")
    frame.insert(len(series), "label", _names_at(recording.labels, frame.index.to_numpy(), str), allow_duplicates=True)
    frame.attrs = {"units": {name: recording.channel(name).unit for name in series}, "simulated": recording.simulated}
    return frame


def _parts(recording: Recording, names: Sequence[str], start_s: float | None, end_s: float | None) -> list[_Part]:
    channels = [recording.channel(name) for name in dict.fromkeys(names)] or recording.channels
    if parts := [part for channel in channels if len(part := _Part(channel, *channel.span(start_s, end_s)))]:
        return parts
    raise InputError(
        "There is no sample to export in that range.",
        f"The recording runs from {recording.start_s:g} s to {recording.end_s:g} s.",
    )


def _describe(recording: Recording, parts: list[_Part], start_s: float | None, end_s: float | None) -> Description:
    low, high = -np.inf if start_s is None else start_s, np.inf if end_s is None else end_s
    labels = [replace(each, start_s=max(each.start_s, low), end_s=min(each.end_s, high)) for each in recording.labels]
    described = []
    for channel in (part.channel for part in parts):
        gaps = [(gap.end_s, gap.cause) for gap in channel.gaps if low < gap.end_s < high]
        spec = channel.spec
        described.append(
            Described(
                spec.name, spec.unit, spec.role.value, channel.rate_hz, spec.shunt_ohm, spec.instrument, "", "", gaps
            )
        )
    whole = len(parts) == len(recording.channels) and start_s is None and end_s is None
    provenance = recording.about if whole else replace(recording.about, measurement=None)
    marks = [mark for mark in recording.marks if low <= mark.time_s <= high]
    warnings = [notice for notice in recording.warnings if notice.code != "growing"]
    return Description(
        recording.simulated,
        described,
        [each for each in labels if each.end_s > each.start_s],
        marks,
        warnings,
        provenance,
    )


def _write_csv(path: Path, _: str, parts: list[_Part], about: Description, progress: Progress) -> None:
    """Channels that share their times stand together after one column of times; the next group stands beside."""
    groups: list[list[int]] = []
    for index, part in enumerate(parts):
        groups[-1].append(index) if groups and _same_times(parts[groups[-1][0]], part) else groups.append([index])
    headings, described = [], list(about.channels)
    for number, group in enumerate(groups, 1):
        suffix = f" {number}" * (number > 1)
        headings.append(times := f"time{suffix} (s)")
        for index in group:
            each = described[index]
            heading = as_cell(each.name + f" ({each.unit})" * bool(each.unit)).strip()
            while heading in (*headings, OWN_KEY) or re.fullmatch(r"label( \d+)?|time( \d+)? \(s\)|", heading):
                heading += "_"
            headings.append(heading)
            described[index] = replace(each, times=times, values=heading)
        headings.append(f"label{suffix}")
    rows, beside = max(map(len, parts)), _quoted(replace(about, channels=described).to_text(_LONGEST_CELL))
    # The mark makes spreadsheets read UTF-8; without a letter that needs it, it would only trouble other readers.
    plain = all(text.isascii() for text in (*headings, *(label.name for label in about.labels or [])))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        file.write(",".join(map(_quoted, [*headings, OWN_KEY])) + "\n")
        for row in range(0, rows, _ROWS_AT_ONCE):
            progress(row / rows)
            columns: list = []
            for group in groups:
                times = parts[group[0]].read("times", row)
                columns += [
                    map(repr, each.tolist()) for each in (times, *(parts[i].read("values", row) for i in group))
                ]
                columns.append(_names_at(about.labels or [], times, lambda name: _quoted(as_cell(name))))
            columns.append([beside] if row == 0 else repeat("", 0))
            file.write("\n".join(map(",".join, zip_longest(*columns, fillvalue=""))) + "\n")


def _write_arrays(path: Path, suffix: str, parts: list[_Part], about: Description, progress: Progress) -> None:
    described, taken = [], {OWN_KEY, "label_names", "label_start_s", "label_end_s"}
    for each in about.channels:
        key = re.sub(r"\W+", "_", each.name, flags=re.ASCII).strip("_")[:40]
        key = key if key[:1].isalpha() else f"channel_{key}"
        while {key, f"{key}_time"} & taken:
            key += "_"
        taken |= {key, f"{key}_time"}
        described.append(replace(each, values=key, times=f"{key}_time"))
    labels, total, done = about.labels or [], 2 * sum(map(len, parts)), 0

    def counted(chunks: Iterator[Floats]) -> Iterator[Floats]:
        nonlocal done
        for chunk in chunks:
            progress((done := done + len(chunk)) / total)
            yield chunk

    with (arrays.NpzWriter if suffix == ".npz" else arrays.MatWriter)(path) as writer:
        writer.texts(OWN_KEY, [replace(about, channels=described).to_text()])
        for part, each in zip(parts, described, strict=True):
            writer.numbers(each.values, len(part), counted(part.chunks("values")))
            writer.numbers(each.times, len(part), counted(part.chunks("times")))
        writer.texts("label_names", [label.name for label in labels])
        for key in ("start_s", "end_s"):
            writer.numbers(f"label_{key}", len(labels), [np.array([getattr(label, key) for label in labels], float)])


def _same_times(one: _Part, other: _Part) -> bool:
    return len(one) == len(other) and all(map(np.array_equal, one.chunks("times"), other.chunks("times")))


def _names_at(labels: Sequence[Label], times: Floats, shown: Callable[[str], str]) -> list[str]:
    """Where labels overlap, a person's stands over a model's, and otherwise the one that the analyses count."""
    names = np.full(len(times), "", object)
    for label in sorted(labels, key=lambda label: (label.origin != "model", precedence(label))):
        first, stop = np.searchsorted(times, [label.start_s, label.end_s])
        if stop > first:
            names[first:stop] = shown(label.name + " (model-labelled)" * (label.origin == "model"))
    return names.tolist()


def _quoted(cell: str) -> str:
    text = io.StringIO()
    # Also quoted for a semicolon, at which a spreadsheet in some countries would begin a new cell.
    csv.writer(text, lineterminator="", quoting=csv.QUOTE_ALL if ";" in cell else csv.QUOTE_MINIMAL).writerow([cell])
    return text.getvalue()
