"""The steps from a table's text to its traces."""

import codecs
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...channel import Block, Calibration, Floats
from ...errors import InputError, Notice
from ...labels import Label
from ...text import HEAD_BYTES, line_chunks
from ..imported import Imported, Progress, Trace
from ..options import ImportOptions, NeedsOption
from .body import Body, Spool
from .dialect import detect_dialect, split
from .order import CHUNK, put_in_order
from .plan import EPOCH_RANGE_S, Plan, make_plan
from .structure import Column, Structure, find_structure
from .time_axis import TimeAxis, fit_axis, spread_repeats, tidy_rate
from .vendors import apply_vendor_rules

HEAD_ROWS = 1500
_SPARSE = 0.7  # a column with fewer of its cells filled is a slower channel, not one with gaps


def read_text_table(
    path: Path, encoding: str, options: ImportOptions, stack: ExitStack, progress: Progress
) -> Imported:
    try:
        codecs.lookup(encoding)
        b"".decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding.", "Try utf-8, utf-16 or cp1252.") from None
    lines = _first_lines(path, encoding)
    dialect = detect_dialect(lines, options.decimal)
    reading = TableReading(path, find_structure([split(line, dialect) for line in lines], dialect), options, stack)
    size, skip = path.stat().st_size, reading.table.first_row
    for text, done in line_chunks(path, encoding):
        if skip:
            *skipped, text = text.split("\n", skip)
            skip -= len(skipped)
        if text and not skip:
            reading.body.add_text(text)
        progress(done / size)
    return reading.finish()


def _first_lines(path: Path, encoding: str) -> list[str]:
    lines: list[str] = []
    for text, done in line_chunks(path, encoding, HEAD_BYTES):
        lines += text.removesuffix("\n").split("\n")
        if len(lines) >= HEAD_ROWS or done > 4 * HEAD_BYTES:
            break
    return lines[:HEAD_ROWS]


@dataclass
class _Timing:
    """A time column, or the part of it where one channel has values."""

    times: Floats
    axis: TimeAxis
    holes: set[int]
    gain: float
    offset: float

    @property
    def rate_hz(self) -> float:
        return tidy_rate(self.axis.period * self.gain, self.axis.doubt)

    def seconds(self, first: int, stop: int) -> Floats:
        return self.times[first:stop] * self.gain + self.offset


class TableReading:
    """Feed `body` with the rows after the headings, then call `finish`."""

    def __init__(self, path: Path, table: Structure | None, options: ImportOptions, stack: ExitStack) -> None:
        if table is None:
            raise InputError(f"{path} holds no table of numbers.", "Check that it is the right file, and whole.")
        apply_vendor_rules(table)
        self.table = table
        self._path, self._options, self._stack = path, options, stack
        self._imported = Imported(table.format, [])
        self._plan: Plan = make_plan(table, options, self._imported.warnings)
        self.body = Body(table, self._plan, options.date_order, stack)
        self._times: dict[int, Floats] = {}
        self._shared: dict[int, _Timing] = {}

    def finish(self) -> Imported:
        imported = self._imported
        imported.warnings += self.body.warnings()
        for column, time in self._plan.channels:
            if trace := self._trace(column, time):
                imported.traces.append(trace)
        if not imported.traces:
            raise InputError(f"{self._path} holds no complete row of numbers.", "Check that it was saved whole.")
        imported.labels = self._labels()
        rate_hz, stated = self._options.rate_hz, imported.traces[0].rate_hz
        if rate_hz and abs(stated / rate_hz - 1) > 0.01:
            message = f"The file's times give {stated:.6g} Hz, so --rate was not used. --time-column none forces it."
            imported.warnings.append(Notice("option_ignored", message))
        imported.warnings[:] = dict.fromkeys(imported.warnings)
        return imported

    def _trace(self, column: Column, time: Column | None) -> Trace | None:
        values = self.body.spools[column.index]
        calibration = Calibration(column.offset, column.gain)
        if time is None:
            rate_hz = tidy_rate(self._plan.period_s or 1, 0)
            first, stop = _filled_rows(values)
            blocks = (
                Block(
                    "",
                    values.read(row, min(row + CHUNK, stop)),
                    self.table.start_s + row / rate_hz,
                    rate_hz,
                    calibration,
                )
                for row in range(first, stop, CHUNK)
            )
            return Trace(column.name, column.unit, rate_hz, blocks) if stop > first else None
        times, values, holes = self._where_filled(self._ordered(time), values)
        if not len(times):
            return None
        whole = len(times) == self.body.rows
        timing = (whole and self._shared.get(time.index)) or self._timing(times, holes, time)
        if whole:
            self._shared[time.index] = timing
        blocks = _blocks(timing, values, calibration)
        return Trace(column.name, column.unit, timing.rate_hz, blocks, timed=not timing.axis.even)

    def _ordered(self, time: Column) -> Floats:
        if time.index not in self._times:
            times = self._times[time.index] = self.body.spools[time.index].mapped()
            self._imported.warnings += put_in_order(times, f"column {time.index + 1}")
            first, _ = _filled_rows(self.body.spools[time.index])
            start_s = float(times[first]) * time.gain if first < len(times) else 0.0
            if stamps := self.body.stamps.get(time.index):
                started = stamps.started
            elif started := EPOCH_RANGE_S[0] < start_s < EPOCH_RANGE_S[1] and datetime.fromtimestamp(start_s, UTC):
                time.offset, started = -start_s, started.isoformat()
            if started:
                self._imported.provenance.setdefault("started", started)
        return self._times[time.index]

    def _where_filled(self, times: Floats, values: Spool) -> tuple[Floats, Spool, list[int]]:
        """The rows that have both a time and a value, and the positions among them where a value was missing."""
        chunks = [(first, first + CHUNK) for first in range(0, len(times), CHUNK)]
        if all(np.isfinite(times[a:b] + values.read(a, b)).all() for a, b in chunks):
            return times, values, []
        kept_times, kept_values, holes = Spool(self._stack), Spool(self._stack), set()
        untimed = 0
        for first, stop in chunks:
            chunk = values.read(first, stop)
            timed, filled = np.isfinite(times[first:stop]), np.isfinite(chunk)
            keep = timed & filled
            holes.update((kept_times.length + np.cumsum(keep)[timed != filled]).tolist())
            untimed += int((filled & ~timed).sum())
            kept_times.add(times[first:stop][keep])
            kept_values.add(chunk[keep])
        if untimed:
            self._imported.warnings.append(Notice("untimed", f"{untimed:,} value(s) have no time and were left out."))
        holes -= {0, kept_times.length}
        return kept_times.mapped(), kept_values, [] if len(holes) > _SPARSE * kept_times.length else sorted(holes)

    def _timing(self, times: Floats, holes: list[int], time: Column) -> _Timing:
        if times[-1] > times[0]:
            axis = fit_axis(times, holes)
        elif self._plan.period_s:
            axis = TimeAxis([0, len(times)], self._plan.period_s / time.gain, even=True)
        else:
            raise NeedsOption("The times in the file do not advance.", "Add --rate, such as --rate 1kHz.", "rate_hz")
        if not axis.even and spread_repeats(times, axis):
            message = "Several rows share each timestamp; they were spread evenly up to the next."
            self._imported.warnings.append(Notice("coarse_times", message))
        return _Timing(times, axis, set(holes), time.gain, time.offset)

    def _labels(self) -> list[Label]:
        _, time = self._plan.channels[0]
        period_s = 1 / self._imported.traces[0].rate_hz
        labels = []
        for (first, name), (stop, _) in pairwise([*self.body.label_changes, (self.body.rows, "")]):
            if time is None:
                times = self.table.start_s + np.array([first, stop - 1]) * period_s
            else:
                times = self._times[time.index][first:stop]
                times = times[np.isfinite(times)] * time.gain + time.offset
            if name.strip() and len(times):
                labels.append(Label(name.strip(), float(times[0]), float(times[-1]) + period_s, "import"))
        return labels


def _filled_rows(values: Spool) -> tuple[int, int]:
    """From the first row with a value to just past the last."""
    starts = range(0, values.length, CHUNK)

    def filled(start: int) -> list[int]:
        rows = start + np.flatnonzero(np.isfinite(values.read(start, start + CHUNK)))
        return rows[[0, -1]].tolist() if len(rows) else []

    first = next((rows[0] for start in starts if (rows := filled(start))), values.length)
    return first, next((rows[1] + 1 for start in reversed(starts) if (rows := filled(start))), first)


def _blocks(timing: _Timing, values: Spool, calibration: Calibration) -> Iterator[Block]:
    rate_hz = timing.rate_hz
    for first, stop in pairwise(timing.axis.edges):
        gap = "" if first == 0 else "missing values" if first in timing.holes else "a jump in the time column"
        start_s = float(timing.seconds(first, first + 1)[0])
        for row in range(first, stop, CHUNK):
            end = min(row + CHUNK, stop)
            times = None if timing.axis.even else timing.seconds(row, end)
            at = start_s + (row - first) / rate_hz if times is None else float(times[0])
            yield Block("", values.read(row, end), at, rate_hz, calibration, times, gap if row == first else "")
