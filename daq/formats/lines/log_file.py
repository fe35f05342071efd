"""A saved log, read as the live logger would have read it."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...errors import InputError, Notice
from ...labels import Mark
from ...provenance import Provenance
from ...text import HEAD_BYTES, line_chunks
from ..account import Account
from ..imported import Imported, Progress, Trace, choose, keep_chosen
from ..options import ImportOptions, NeedsOption
from ..order import put_in_order
from ..spool import Spool
from ..time_axis import TimeAxis, fit_axis, spread_repeats
from ..timing import Timing, where_filled
from .clocks import TICKS_S, Key, RowClock, key_of, past_midnight, rising_first_value, stated_clocks, tick_at_pace
from .prefixes import DAY_S, iso_date
from .reader import Change, Item, Row, Words, read_all
from .style import Style, learn_style
from .units import Scale

_HEAD_LINES = 600
_LEAST_SAMPLES = 3  # a name that comes less often is a message, such as "Free heap: 2048"
_MOST_SENSORS, _MOST_MARKS = 256, 10_000
_RARE_NAMES = "values whose names hardly come again"
_RARE_SHARE = 0.2  # of the samples: more such values are no messages, but a sensor whose name was misread
_KEPT_IN_MEMORY = 1 << 15
_JUMP_STEPS = 10
_RESTART_RATIO = 0.5  # a board's time that falls below this share of its last has begun again


def is_log(lines: list[str], options: ImportOptions) -> bool:
    """Whether `lines` have names, frames, prefixes or blocks. Tables have a quicker reader."""
    style = learn_style(lines, options.decimal)
    if not style or not (
        style.delimiter == ":" or style.named or style.block or style.by_unit or style.is_log or style.form != "columns"
    ):
        return False
    items = read_all([(line, 0.0) for line in lines], style)
    rows = [item for item in items[1] if isinstance(item, Row)]
    usual = [row for row in rows if not style.named or any(each.name in items[0].usual_names for each in row.fields)]
    return len(usual) >= _LEAST_SAMPLES and 2 * len(usual) > sum(isinstance(item, Words) for item in items[1])


def read_log(path: Path, encoding: str, options: ImportOptions, stack: ExitStack, progress: Progress) -> Imported:
    account = Account()
    lines = _lines(path, encoding, account, progress)
    head = list(islice(lines, 4 * _HEAD_LINES))
    style = learn_style([line for line, _ in head], options.decimal)
    if style is None:
        raise InputError(
            f"{path} holds no samples in its first {len(head):,} lines.", "Cut off what comes before them."
        )
    if style.in_doubt:
        raise NeedsOption(
            f"{style.in_doubt[:40]!r} could have decimal commas, or commas between whole numbers.",
            "Set `decimal` to the mark that the decimals have: a comma (,) or a point (.).",
            "decimal",
        )
    reader, items = read_all(head, style)
    usual = reader.usual_names
    rows = [
        each for each in items if isinstance(each, Row) and (not usual or any(f.name in usual for f in each.fields))
    ]
    log = _Log(Imported(f"log of {style.form}", [], account=account), style, _clock(rows, options), options, stack)
    rest = (item for line, whole in lines for item in reader.read(line, whole))
    for item in chain(items, rest, iter(lambda: next(reader.finish(), None), None)):
        log.add(item)
    imported = log.finish()
    if not imported.traces:
        raise InputError(f"{path} holds no value that comes again and again.", "Check that it is the right file.")
    return imported


def _lines(path: Path, encoding: str, account: Account, progress: Progress) -> Iterator[tuple[str, float]]:
    size = path.stat().st_size
    for text, done in line_chunks(path, encoding, HEAD_BYTES):
        *whole, cut = text.split("\n")
        yield from ((line, 0.0) for line in whole)
        if cut.rstrip().endswith(tuple("}])/>;")):
            yield cut, 0.0
        elif cut.strip():  # "1.2" reads as well as "1.25", where no frame's end vouches for it
            account.leave_out("lines with no end, which may be cut short", cut)
        progress(done / size)


def _clock(rows: list[Row], options: ImportOptions) -> RowClock | None:
    wanted, clocks = (options.time_column or "").strip(), stated_clocks(rows)
    if wanted and wanted.lower() != "none":
        keys = list(dict.fromkeys(key_of(each) for row in rows for each in row.fields))
        key = keys[choose(list(map(_name, keys)), wanted)]
        clocks = [next((each for each in clocks if each.key == key), RowClock("field", None, key))]
    elif wanted:
        clocks = []
    elif not any(each.source == "field" for each in clocks) and (first := rising_first_value(rows)):
        clocks = [*[first] * bool(options.time_unit or options.rate_hz or clocks), *clocks]
    if not clocks:
        if not options.rate_hz:
            first = " If its first value is the time, set `time_unit` instead." * bool(rising_first_value(rows))
            raise NeedsOption("The log's lines carry no time.", f"Set `rate_hz`, such as 10Hz.{first}", "rate_hz")
        return None
    clock, witness = clocks[0], next((each for each in clocks[1:] if each.tick_s), None)
    if clock.tick_s:
        return clock
    if options.time_unit:
        if options.time_unit not in TICKS_S:
            raise InputError(f"`time_unit` {options.time_unit!r} is not known.", "Give s, ms, us or ns.")
        return replace(clock, tick_s=TICKS_S[options.time_unit])
    rate_hz = options.rate_hz
    if witness and (span := float(np.ptp(stamps := witness.stamps(rows))) * (witness.tick_s or 1)):
        rate_hz = (len(stamps) - 1) / span
    if rate_hz and (tick_s := tick_at_pace(clock.stamps(rows), rate_hz)):
        return replace(clock, tick_s=tick_s)
    if witness or options.rate_hz:
        return witness
    raise NeedsOption(
        f"The log's time is {clock.words}, which has no unit.", "Set `time_unit` to s, ms, us or ns.", "time_unit"
    )


def _name(key: Key) -> str:
    return key if isinstance(key, str) else f"column {key + 1}"


class _Sensor:
    """Its times and values, which go to disk once they are many."""

    def __init__(self, stack: ExitStack, first: Row, time_s: float) -> None:
        self.scale: Scale | None = None
        self.first_text, self.first_s, self.count, self.good = first.text, time_s, 0, 0
        self._stack, self._pending = stack, []
        self._spools: tuple[Spool, Spool] | None = None

    def add(self, time_s: float, value: float) -> None:
        self._pending.append((time_s, value))
        self.count, self.good = self.count + 1, self.good + (not math.isnan(value))
        if len(self._pending) >= _KEPT_IN_MEMORY:
            self.spools()

    def spools(self) -> tuple[Spool, Spool]:
        self._spools = self._spools or (Spool(self._stack), Spool(self._stack))
        for spool, column in zip(self._spools, np.array(self._pending).reshape(-1, 2).T, strict=True):
            spool.add(column)
        self._pending = []
        return self._spools


class _Log:
    def __init__(
        self, imported: Imported, style: Style, clock: RowClock | None, options: ImportOptions, stack: ExitStack
    ) -> None:
        self._style, self._clock, self._options, self._stack = style, clock, options, stack
        self._imported = imported
        self._doubted: tuple[Row, float] | None = None
        self._sensors: dict[Key, _Sensor] = {}
        self._rows, self._now_s, self._shift_s, self._step_s = 0, math.nan, 0.0, 0.0

    def add(self, item: Item) -> None:
        account = self._imported.account
        if isinstance(item, Change):
            self._warn(Notice("layout", item.message))
        elif isinstance(item, Row):
            self._add_row(item)
        elif item.garbled:
            account.leave_out("lines that could not be read", item.text)
            if self._rows and not self._clock:  # it was probably a sample, and took a sample's time
                self._store(Row(item.text, item.prefix, 0.0), self._rows / (self._options.rate_hz or 1), lost=True)
                self._rows += 1
        else:
            self._mark(item.text)

    def _mark(self, text: str, time_s: float | None = None) -> None:
        time_s = self._now_s if time_s is None else time_s
        if math.isnan(time_s) or len(self._imported.marks) >= _MOST_MARKS:
            self._imported.account.leave_out("lines of text", text)
        else:
            self._imported.marks.append(Mark(text, time_s, "import"))

    def _add_row(self, row: Row) -> None:
        clock = self._clock
        if clock is None:
            known = any(key_of(each) in self._sensors for each in row.fields)
            if self._style.named and self._rows > _LEAST_SAMPLES and not known:  # a message takes no sample's time
                self._store(row, self._now_s)
                return
            self._store(row, self._rows / (self._options.rate_hz or 1))
            self._rows += 1
        elif math.isnan(stamp := clock.stamp(row)):
            if any(key_of(each) in self._sensors for each in row.fields):
                self._imported.account.leave_out("samples with no time", row.text)
            else:
                self._mark(row.text)
        else:
            self._add_stamped(row, stamp * (clock.tick_s or 1))

    def _add_stamped(self, row: Row, stamp_s: float) -> None:
        """A time that jumps is believed only once the next one does not go on from before the jump."""
        last_s, usual_s = self._now_s - self._shift_s, _JUMP_STEPS * self._step_s
        if doubted := self._doubted:
            self._doubted = None
            if 0 <= stamp_s - last_s <= usual_s:
                self._imported.account.leave_out("samples with a spoilt time", doubted[0].text)
            else:
                self._accept(*doubted)
        elif usual_s and abs(stamp_s - last_s) > usual_s:
            self._doubted = row, stamp_s
            return
        self._accept(row, stamp_s)

    def _accept(self, row: Row, stamp_s: float) -> None:
        self._store(row, self._time_of(row, stamp_s))
        self._rows += 1

    def _time_of(self, row: Row, stamp_s: float) -> float:
        assert self._clock is not None
        if not self._rows and (self._clock.source == "clock" or stamp_s > 1e8):  # a date, or an epoch
            self._shift_s = -stamp_s
            if day := iso_date(row.prefix.date):
                started = datetime.combine(day, time()) + timedelta(seconds=(row.prefix.clock_s or 0) % DAY_S)
                self._imported.learn(Provenance(started=started.isoformat()))
        last_s = self._now_s - self._shift_s
        if self._clock.source == "clock":
            return past_midnight(stamp_s, last_s) + self._shift_s
        if stamp_s < _RESTART_RATIO * last_s and last_s - stamp_s > _JUMP_STEPS * self._step_s > 0:
            cause = "The board's time begins again, as after a restart or a counter's wrap"
            self._warn(Notice("restart", f"{cause}. What follows is placed right after, as the pause is not known."))
            self._shift_s = self._now_s + 4 * self._step_s - stamp_s
        elif stamp_s > last_s:
            self._step_s = min(self._step_s or math.inf, stamp_s - last_s)
        return stamp_s + self._shift_s

    def _store(self, row: Row, time_s: float, *, lost: bool = False) -> None:
        self._now_s = time_s
        for sensor in self._sensors.values() if lost else ():
            sensor.add(time_s, math.nan)
        for each in row.fields:
            key = key_of(each)
            if self._clock and key == self._clock.key:
                continue
            if key not in self._sensors and len(self._sensors) >= _MOST_SENSORS:
                self._imported.account.leave_out(f"values past the first {_MOST_SENSORS} names", row.text)
                continue
            sensor = self._sensors.get(key) or self._sensors.setdefault(key, _Sensor(self._stack, row, time_s))
            if sensor.scale is None and not math.isnan(each.value):
                sensor.scale = Scale(each)
            value = sensor.scale.value(each) if sensor.scale else math.nan
            if math.isnan(value):
                self._imported.account.leave_out(f"missing or bad values of {_name(key)!r}", row.text)
            sensor.add(time_s, value)

    def finish(self) -> Imported:
        if self._doubted:
            self._accept(*self._doubted)
        imported, account, clock = self._imported, self._imported.account, self._clock
        account.time = clock.words if clock else "the stated rate"
        account.time_unit = next(name for name, tick in TICKS_S.items() if tick == clock.tick_s) if clock else ""
        least = min(_LEAST_SAMPLES, max((each.count for each in self._sensors.values()), default=0))
        for key, sensor in self._sensors.items():
            if sensor.count < least and isinstance(key, str):
                if all(mark.text != sensor.first_text for mark in imported.marks[-3:]):
                    self._mark(sensor.first_text, sensor.first_s)
                account.leave_out(_RARE_NAMES, sensor.first_text, sensor.count)
            elif sensor.good > 1:
                imported.traces.append(self._trace(_name(key), sensor))
            else:
                self._warn(Notice("no_samples", f"{_name(key)!r} has hardly a good value, and was left out."))
        for each in account.left_out.values():
            is_message = each.what == _RARE_NAMES and each.count < _RARE_SHARE * self._rows
            if each.what != "lines of text" and not is_message:
                self._warn(
                    Notice("left_out", f"Left out: {each.what} ({each.count:,}). The first is {each.example!r}.")
                )
        keep_chosen(imported, self._options)
        return imported

    def _trace(self, name: str, sensor: _Sensor) -> Trace:
        stamps, values = sensor.spools()
        all_times, warnings = stamps.mapped(), self._imported.warnings
        for notice in put_in_order(all_times, repr(name)):
            self._warn(notice)
        times, values, holes = where_filled(all_times, values, self._stack, warnings)
        if times[-1] > times[0]:
            axis = fit_axis(times, holes)
        else:
            axis = TimeAxis([0, len(times)], 1 / (self._options.rate_hz or 1), even=True)
        if not axis.even and spread_repeats(times, axis):
            self._warn(Notice("coarse_times", "Several lines share a time; they were spread evenly up to the next."))
        timing, scale = Timing(times, axis, dict.fromkeys(holes, "missing values")), sensor.scale
        assert scale is not None
        if scale.unit is not None:
            self._imported.account.unit_origins[name] = "its name" if scale.in_name else "its values"
        return Trace(name, scale.unit, timing.rate_hz, timing.blocks(values.read), timed=not axis.even)

    def _warn(self, notice: Notice) -> None:
        if notice not in self._imported.warnings:
            self._imported.warnings.append(notice)
