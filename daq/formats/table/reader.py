"""The steps from a table's text to its traces."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...channel import Calibration, Floats
from ...errors import InputError, Notice
from ...labels import Label, Mark
from ...provenance import Provenance
from ...text import HEAD_BYTES, line_chunks, plain_line_ends, printable, without_colours
from .. import description
from ..imported import Imported, Progress, Trace
from ..options import ImportOptions, NeedsOption
from ..order import CHUNK, put_in_order
from ..signatures import OWN_KEY
from ..spool import Spool
from ..time_axis import TimeAxis, fit_axis, spread_repeats, tidy_rate
from ..timing import Timing, even_blocks, where_filled
from .body import Body
from .cells import Dialect, Kind
from .dialect import detect_dialect, split
from .doubts import check_cells_against_headings
from .empatica import find_empatica
from .layout import Column, Structure
from .plan import EPOCH_RANGE_S, Plan, make_plan
from .structure import find_structure
from .vendors import apply_vendor_rules, has_packed_pins

_HEAD_ROWS = 1500
_RARE = 1e-3  # fewer repeated stamps than this share are a logger's hiccups, not a coarse clock


def read_text_table(
    path: Path, encoding: str, options: ImportOptions, stack: ExitStack, progress: Progress, name: str = ""
) -> Imported:
    """`name` is what messages call the file, if it is not `path`."""
    lines = _first_lines(path, encoding)
    if about := _own_description(lines):
        return _read_own(path, encoding, split(lines[0], Dialect(",")), about, options, stack, progress)
    table = find_empatica(lines, Path(name or path).name, options) or _find_table(lines, name or str(path), options)
    imported = Imported(table.format, [], Provenance(started=table.started), table.warnings, account=table.account)
    plan = make_plan(table, options, imported.warnings)
    body = Body(table, plan, options.date_order, stack)
    body.add_texts(_texts(path, encoding, table.first_row, progress, imported.warnings))
    _Assembly(table, plan, body, imported, stack).finish(options)
    if not imported.traces:
        raise InputError(f"{name or path} holds no complete row of numbers.", "Check that it was saved whole.")
    return imported


def _find_table(lines: list[str], name: str, options: ImportOptions) -> Structure:
    dialect = detect_dialect(lines, options.decimal)
    if table := find_structure([split(line, dialect) for line in lines], dialect):
        apply_vendor_rules(table)
        check_cells_against_headings(table, options.decimal)
        return table
    if len(lines) == _HEAD_ROWS:
        raise InputError(
            f"{name} holds no table of numbers in its first {_HEAD_ROWS:,} lines, the limit for what stands above one.",
            "If the table comes later, delete the lines above its headings.",
        )
    raise InputError(f"{name} holds no table of numbers.", "Check that it is the right file, and whole.")


def _first_lines(path: Path, encoding: str) -> list[str]:
    lines: list[str] = []
    for text, done in line_chunks(path, encoding, HEAD_BYTES):
        lines += without_colours(text).removesuffix("\n").split("\n")
        if len(lines) >= _HEAD_ROWS or done > 4 * HEAD_BYTES:
            break
    return lines[:_HEAD_ROWS]


def _texts(path: Path, encoding: str, skip: int, progress: Progress, warnings: list[Notice]) -> Iterator[str]:
    size, undecoded, example = path.stat().st_size, 0, ""
    for text, done in line_chunks(path, encoding, keep_ends=True):
        # To take the CR out of every CR LF would cost as much as to parse the lines, so it waits until it is needed.
        if skip or not text.endswith("\n") or "\x1b" in text or "\ufffd" in text:
            text = without_colours(plain_line_ends(text))
        if (at := text.find("\ufffd")) >= 0:
            undecoded += text.count("\ufffd")
            example = example or text[max(text.rfind("\n", 0, at) + 1, at - 40) : at + 20].partition("\n")[0]
        if skip:
            *skipped, text = text.split("\n", skip)
            skip -= len(skipped)
        if text and not skip:
            yield text
        progress(done / size)
    if undecoded:
        message = f"{undecoded:,} byte(s) could not be read as {encoding}, first in {example!r}."
        warnings.append(Notice("undecoded", f"{message} If names or units look wrong, set `encoding`."))


def _own_description(lines: list[str]) -> description.Description | None:
    """Only while the columns are as they were written; a file that has been reworked is read as any other."""
    if len(lines) < 2 or not lines[0].endswith(f",{OWN_KEY}"):
        return None
    about = description.parse(split(lines[1], Dialect(","))[-1])
    headings = split(lines[0], Dialect(","))
    return (
        about
        if about and all(key in headings for each in about.channels for key in (each.times, each.values))
        else None
    )


def _read_own(
    path: Path,
    encoding: str,
    headings: list[str],
    about: description.Description,
    options: ImportOptions,
    stack: ExitStack,
    progress: Progress,
) -> Imported:
    numeric = {
        key: Column(headings.index(key), Kind.NUMBER, [])
        for each in about.channels
        for key in (each.times, each.values)
    }
    table = Structure(Dialect(","), 1, len(headings), list(numeric.values()), [headings], [], has_comments=False)
    label = Column(headings.index("label"), Kind.TEXT, []) if "label" in headings else None
    plan = Plan([(numeric[each.values], numeric[each.times]) for each in about.channels], None, None, label)
    body = Body(table, plan, None, stack)
    undecoded: list[Notice] = []
    body.add_texts(_texts(path, encoding, 1, progress, undecoded))
    imported = description.restore(about, lambda key: body.spools[numeric[key].index], options, stack)
    imported.warnings += [*undecoded, *body.warnings()]
    imported.account.left_out |= table.account.left_out
    times = body.spools[numeric[about.channels[0].times].index].mapped()
    in_column = _labels(body, times, 1.0, 0.0, 1 / about.channels[0].rate_hz)
    # The description has their exact times, but not what someone has typed into the column since.
    if about.labels is None or {each.name for each in in_column} - {
        description.as_cell(each.name).strip() for each in about.labels
    }:
        imported.labels = [
            Label(description.from_cell(each.name), each.start_s, each.end_s, "import") for each in in_column
        ]
    return imported


class _Assembly:
    def __init__(self, table: Structure, plan: Plan, body: Body, imported: Imported, stack: ExitStack) -> None:
        self._table, self._plan, self._body, self._imported, self._stack = table, plan, body, imported, stack
        self._times: dict[int, Floats] = {}
        self._shared: dict[int, Timing] = {}
        self._lone: set[int] = set()  # columns with values at only one of the table's moments
        self._span_s: tuple[float, float] | None = None

    def finish(self, options: ImportOptions) -> None:
        imported, body = self._imported, self._body
        imported.warnings += body.warnings()
        for column, time in sorted(self._plan.channels, key=lambda pair: 0 if options.columns else pair[0].index):
            values = body.spools[column.index]
            parts = self._pins(values) if has_packed_pins(column) else [(column.name, values)]
            traces = list(filter(None, (self._trace(name, spool, column, time) for name, spool in parts)))
            imported.traces += traces
            if column.unit_origin:
                imported.account.unit_origins |= {trace.name: column.unit_origin for trace in traces}
            if not traces and column.index not in self._lone:
                self._leave_out(column)
        for column in body.careful.watched.values():
            if column.name:
                self._leave_out(column)
        if not imported.traces:
            return
        self._mark_notes()
        time, rate_hz = self._plan.channels[0][1], imported.traces[0].rate_hz
        if body.label_changes and time:
            imported.labels = _labels(body, self._times[time.index], time.gain, time.offset, 1 / rate_hz)
        elif body.label_changes:
            imported.labels = _labels(
                body, np.arange(body.rows, dtype=float), 1 / rate_hz, self._table.start_s, 1 / rate_hz
            )
        if options.rate_hz and abs(rate_hz / options.rate_hz - 1) > 0.01:
            message = f"The file's times give {rate_hz:.6g} Hz, so `rate_hz` was not used."
            message += " Set `time_column` to none to force it."
            imported.warnings.append(Notice("option_ignored", message))

    def _leave_out(self, column: Column) -> None:
        if has_packed_pins(column):
            self._imported.account.leave_out("pins that never change", str(column))
            return
        self._imported.account.leave_out("columns with no numbers", str(column))
        if written := next(filter(None, column.cells), None):
            message = f"There is no number in {column}, only cells such as {written[:40]!r}. It was left out."
            self._imported.warnings.append(Notice("unreadable", message))

    def _mark_notes(self) -> None:
        """Each line of text is marked at the row that follows it."""
        time, (first_s, last_s) = self._plan.channels[0][1], self._span_s or (0.0, 0.0)
        for row, text in self._body.careful.notes:
            if time:
                following = self._times[time.index][row : row + 100] * time.gain + time.offset
                at_s = float(next(iter(following[np.isfinite(following)]), last_s))
            else:
                at_s = self._table.start_s + row * (self._plan.period_s or 0)
            self._imported.marks.append(Mark(printable(text)[:200], min(max(at_s, first_s), last_s), "import"))

    def _count_missing(self, name: str, count: int) -> None:
        if count:
            self._imported.account.leave_out("cells with no value or no time", f"in {name}", count)

    def _pins(self, packed: Spool) -> list[tuple[str, Spool]]:
        """Nordic writes eight pins as eight digits, D0 first. Only those that change are kept."""
        pins, seen = [Spool(self._stack) for _ in range(8)], [set() for _ in range(8)]
        for first in range(0, packed.length, CHUNK):
            digits = packed.read(first, first + CHUNK)
            for number, pin in enumerate(pins):
                pin.add(levels := np.floor(digits / 10 ** (7 - number)) % 10)
                seen[number] |= {level for level in (0, 1) if (levels == level).any()}
        return [(f"D{number}", pin) for number, pin in enumerate(pins) if len(seen[number]) == 2]

    def _trace(self, name: str, values: Spool, column: Column, time: Column | None) -> Trace | None:
        calibration = Calibration(column.offset, column.gain)
        if time is None:
            rate_hz, rows = tidy_rate(self._plan.period_s or 1, 0), range(*values.filled_rows())
            blocks = even_blocks(values.read, rows, self._table.start_s, rate_hz, calibration)
            if not rows:
                return None
            start_s = self._table.start_s
            self._span_s = self._span_s or (start_s + rows[0] / rate_hz, start_s + rows[-1] / rate_hz)
            filled = sum(int(np.isfinite(values.read(row, row + CHUNK)).sum()) for row in rows[::CHUNK])
            self._count_missing(name, self._body.rows - filled)
            return Trace(name, column.unit, rate_hz, blocks)
        times, values, holes = where_filled(self._ordered(time), values, self._stack, self._imported.warnings)
        if not len(times):
            return None
        if times[-1] <= times[0] and np.nanmin(all_times := self._ordered(time)) < np.nanmax(all_times):
            self._lone.add(column.index)
            self._imported.account.leave_out("columns with a value at only one time", str(column))
            message = f"There is a value at only one time in {column}, which makes no signal. It was left out."
            self._imported.warnings.append(Notice("unreadable", message))
            return None
        self._count_missing(name, self._body.rows - len(times))
        whole = len(times) == self._body.rows
        timing = (whole and self._shared.get(time.index)) or self._timing(times, holes, time)
        if whole:
            self._shared[time.index] = timing
        self._span_s = self._span_s or timing.span_s
        return Trace(
            name, column.unit, timing.rate_hz, timing.blocks(values.read, calibration), timed=not timing.axis.even
        )

    def _ordered(self, time: Column) -> Floats:
        if time.index not in self._times:
            times = self._times[time.index] = self._body.spools[time.index].mapped()
            self._imported.warnings += put_in_order(times, f"column {time.index + 1}")
            first, _ = self._body.spools[time.index].filled_rows()
            start_s, started = float(times[first]) * time.gain if first < len(times) else 0.0, None
            if stamps := self._body.stamps.get(time.index):
                started = stamps.started
            elif EPOCH_RANGE_S[0] < start_s + time.offset < EPOCH_RANGE_S[1] + 1e9:
                time.offset = -start_s
                started = datetime.fromtimestamp(start_s, UTC).isoformat()
            if started:
                self._imported.learn(Provenance(started=started))
        return self._times[time.index]

    def _timing(self, times: Floats, holes: list[int], time: Column) -> Timing:
        if times[-1] <= times[0]:
            if not self._plan.period_s:
                raise NeedsOption("The times in the file do not advance.", "Set `rate_hz`, such as 1kHz.", "rate_hz")
            axis = TimeAxis([0, len(times)], self._plan.period_s / time.gain, even=True)
        elif self._table.lists_changes:
            axis = TimeAxis([0, len(times)], float(times[-1] - times[0]) / len(times) / 1000, even=False)
        else:
            axis = fit_axis(times, holes)
        if not axis.even and spread_repeats(times, axis) > _RARE * len(times):
            message = "Several rows share each timestamp; they were spread evenly up to the next."
            self._imported.warnings.append(Notice("coarse_times", message))
        return Timing(times, axis, dict.fromkeys(holes, "missing values"), time.gain, time.offset)


def _labels(body: Body, times: Floats, gain: float, offset: float, period_s: float) -> list[Label]:
    labels = []
    for (first, name), (stop, _) in pairwise([*body.label_changes, (body.rows, "")]):
        known = times[first:stop][np.isfinite(times[first:stop])] * gain + offset
        if name and len(known):
            labels.append(Label(name, float(known[0]), float(known[-1]) + period_s, "import"))
    return labels
