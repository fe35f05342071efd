"""Turns a logger's text into batches of samples and messages."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ....daq.drift import LOOP, RESONATOR
from ....daq.errors import InstrumentError, Notice
from ....daq.formats.lines.clocks import (
    TICKS_S,
    RowClock,
    key_of,
    past_midnight,
    rising_first_value,
    stated_clocks,
    tick_at_pace,
)
from ....daq.formats.lines.reader import Change, Item, Row, Words, read_all
from ....daq.formats.lines.splitting import Splitter
from ....daq.formats.lines.style import Style, learn_style
from ...config import ChannelConfig
from ...models.logger import LoggerConfig
from ..timeline import Batch, Message
from .arrival_time import ArrivalTime
from .choosing import ABSENT, choose
from .device_time import DeviceTime, Line, Placed

_LEARN_ROWS = 12
_MOST_LEARNT_LINES = 3000
_LEARN_S = 0.3
_MEASURE_RATE_S = 1.0
_SLOW_BOARD_S = 2.5  # after this, a few samples have to do
_FRESH_LINE_S = 0.1  # a line that begins after such a quiet is whole
_COUNTED_ABOVE_HZ = 50.0  # the arrivals of faster lines say less than their count
_EVEN_WITHIN_S = 0.05
_SENSOR_AFTER_LINES = 3  # a name that comes so often is a sensor, and no message


class TextDecoder:
    """Feed it bytes until it has `learnt` the stream's layout; `decode` then yields all that it has been fed.

    With `by_arrival`, the times of its batches are the host's own. `channels` have any unit that the wire states.
    """

    def __init__(self, config: LoggerConfig, paced: bool, opened_s: float = 0.0, speed: float = 1.0) -> None:
        self._config, self._paced, self._opened_s, self._speed = config, paced, opened_s, speed
        self._splitter, self._first_byte_s = Splitter(), math.inf
        self._lines: list[tuple[str, float]] = []
        self._may_be_cut, self._tried = True, (0, False)
        self._items: list[Item] = []
        self._unrecorded: Counter[str] = Counter()
        self._told: set[Notice] = set()
        self.banner: list[str] = []
        self.warnings: list[Notice] = []
        self.channels: Sequence[ChannelConfig] = config.channel
        self.timed = self.by_arrival = False
        self.was_by_arrival: bool | None = None  # before reconnecting: a channel cannot change how it is timed
        self.rate_hz = config.rate or 0.0
        self.clock_error: float | None = RESONATOR

    def feed(self, data: bytes, arrival_s: float) -> None:
        self._first_byte_s = min(self._first_byte_s, arrival_s)
        for line in self._splitter.feed(data):
            # The first line may be the tail of one, and "23" reads as well as "1023". Words cannot mislead so.
            if self._may_be_cut:
                self._may_be_cut = False
                fresh = self._paced and self._first_byte_s - self._opened_s > _FRESH_LINE_S * self._speed
                if not fresh and not line.startswith("#") and (not line.strip() or learn_style([line])):
                    continue
            self._lines.append((line, arrival_s))

    def learnt(self, *, out_of_time: bool, now_s: float = 0.0) -> bool:
        quiet = bool(self._lines) and self._paced and now_s - self._lines[-1][1] > _SLOW_BOARD_S * self._speed
        # Each look reads all the lines so far, so it waits for a good many more.
        if not out_of_time and len(self._lines) <= 1.2 * self._tried[0] and quiet == self._tried[1]:
            return False
        self._tried = len(self._lines), quiet
        head = self._lines[: _MOST_LEARNT_LINES if self._paced else _MOST_LEARNT_LINES // 10]
        style = learn_style([line for line, _ in head], self._config.decimal)
        if style is None:
            del self._lines[: len(head) // 2 * (len(head) < len(self._lines))]  # a very long banner
            return False
        self._reader, items = read_all(head, style)
        usual = self._reader.usual_names
        rows = [
            each for each in items if isinstance(each, Row) and (not usual or any(f.name in usual for f in each.fields))
        ]
        if not rows or not self._are_enough(rows, style, now_s, out_of_time or len(head) < len(self._lines)):
            return False
        self._check_commas(style)
        self._clock = self._find_clock(rows)
        self._picks, self.warnings = choose(self._config, rows, self._clock and self._clock.key)
        self.channels = [pick.channel for pick in self._picks]
        items, rows = self._without_stale(items, rows)
        self.banner = [each.text for each in items if isinstance(each, Words) and not each.garbled][:10]
        self._items, self._lines = (
            items[next(n for n, each in enumerate(items) if each is rows[0]) :],
            self._lines[len(head) :],
        )
        self._learn_time(rows)
        return True

    def decode(self) -> Iterator[Batch | Message | Notice]:
        items = [
            *self._items,
            *(item for line, arrival_s in self._lines for item in self._reader.read(line, arrival_s)),
        ]
        self._items, self._lines, lines = [], [], []
        for item in items:
            if isinstance(item, Row) and (line := self._line(item)):
                lines.append(line)
                yield from self._new(self._about(item, line))
                continue
            yield from self._batches(lines)
            lines = []
            if isinstance(item, Change):
                yield from self._new([Notice("layout", item.message)])
            elif isinstance(item, Row) and not any(pick.field_in(item) for pick in self._picks):
                yield from self._other_values(item)
            elif isinstance(item, Row) or item.garbled:
                yield from self._lose_one(item)
            else:
                yield self._message(item.text, item.mark)
        yield from self._batches(lines)

    def _are_enough(self, rows: list[Row], style: Style, now_s: float, out_of_time: bool) -> bool:
        if out_of_time or not self._paced:
            return len(rows) >= (3 if out_of_time else _LEARN_ROWS)
        waited_s = (rows[-1].mark - rows[0].mark) / self._speed
        if len(rows) >= _LEARN_ROWS:
            return waited_s >= (_LEARN_S if any(each.tick_s for each in stated_clocks(rows)) else _MEASURE_RATE_S)
        # One sample will do if nothing in it is left to find out. A banner can look like one, but not like ours.
        names = {each.name.casefold() for each in rows[-1].fields}
        fits = all(str(each.input or each.name).casefold() in names for each in self._config.channel)
        settled = fits if style.named else len(rows[-1].fields) == len(self._config.channel)
        return len(rows) >= (1 if settled else 3) and (now_s - rows[0].mark) / self._speed >= _SLOW_BOARD_S

    def _check_commas(self, style: Style) -> None:
        config = self._config
        counts = config.adc_bits or any(each.adc_bits for each in config.channel)
        if style.in_doubt and not counts and max(config.inputs) <= style.cells // 2:
            raise InstrumentError(
                f"Its line {style.in_doubt[:40]!r} could have decimal commas, or commas between whole numbers.",
                'Set the key decimal to "," or to ".".',
            )

    def _find_clock(self, rows: list[Row]) -> RowClock | None:
        wanted, stated = self._config.device_time, stated_clocks(rows)
        names = {str(each.input or each.name).casefold() for each in self._config.channel}
        stated = [each for each in stated if str(each.key).casefold() not in names and _is_fine(each, rows)]
        if wanted == "none":
            return None
        if wanted != "auto":
            first = RowClock("field", None, key_of(rows[-1].fields[0]))
            return replace(next((each for each in stated if each.source == "field"), first), tick_s=TICKS_S[wanted])
        spare = str(key_of(rows[-1].fields[0])).casefold() not in names and len(rows[-1].fields) > max(
            self._config.inputs
        )
        clock = next(iter(stated), None) or (rising_first_value(rows) if spare else None)
        if clock is None or clock.tick_s:
            return clock
        if tick_s := tick_at_pace(clock.stamps(rows), self._measured_rate(rows) or self.rate_hz):
            return replace(clock, tick_s=tick_s)
        if clock in stated:
            return next((each for each in stated if each.tick_s), None)
        raise InstrumentError(
            f"The first number in its lines, such as {rows[-1].text[:40]!r}, rises, but not as time does.",
            'Set device_time to "s", "ms" or "us"; or to "none", and count that number in the inputs.',
        )

    def _without_stale(self, items: list[Item], rows: list[Row]) -> tuple[list[Item], list[Row]]:
        """Lines from before the reset that opening the port causes end where the board's banner begins."""
        first = next((n for n, each in enumerate(items) if isinstance(each, Words) and each.text[:1] == "#"), 0)
        known = set(map(id, items[first:]))
        fresh = [row for row in rows if id(row) in known]
        if self._clock and 3 <= len(fresh) < len(rows) and self._clock.stamp(fresh[0]) < self._clock.stamp(rows[0]):
            return items[first:], fresh
        return items, rows

    def _measured_rate(self, rows: Sequence[Row]) -> float | None:
        # The last line of each arrival came on time; those before it may have waited in a buffer.
        arrivals = {row.mark: index for index, row in enumerate(rows)}
        if not self._paced or len(arrivals) < 2:
            return None
        times, counts = np.array(list(arrivals.items())).T
        half = len(times) // 2
        return float(np.median((counts[-half:] - counts[:half]) / (times[-half:] - times[:half])))

    def _learn_time(self, rows: list[Row]) -> None:
        self._time: DeviceTime | ArrivalTime
        self._last_stamp = -math.inf
        rows = [row for row in rows if any(pick.field_in(row) for pick in self._picks)] or rows
        if self._clock and (tick_s := self._clock.tick_s):
            self.timed, self._time = True, self._time_by_stamps(self._clock.stamps(rows) * tick_s, tick_s)
            return
        measured, stated = self._measured_rate(rows), self.rate_hz
        # A stated rate stands unless the line cannot carry it: what looks slower may be a host that lags.
        line_bits = 10 * np.mean([len(row.text) + 2 for row in rows])
        self.rate_hz = measured if measured and (not stated or stated * line_bits > self._config.baud) else stated
        countable = stated or (measured and measured > _COUNTED_ABOVE_HZ and self._is_even(rows, measured))
        if self._paced and (not countable if self.was_by_arrival is None else self.was_by_arrival):
            self.rate_hz = measured or 1 / (_SLOW_BOARD_S * self._speed)
            self.timed, self.by_arrival, self.clock_error = True, True, None
            self._time = ArrivalTime(1 / self.rate_hz, self._config.timeout * self._speed)
        elif self.rate_hz:
            self.clock_error, self._time = LOOP, DeviceTime(None, 1 / self.rate_hz, math.inf)
        else:
            raise InstrumentError("Its lines carry no time, and its rate cannot be measured.", "Set the key rate.")

    def _is_even(self, rows: list[Row], rate_hz: float) -> bool:
        lateness = np.array(list({row.mark: row.mark - index / rate_hz for index, row in enumerate(rows)}.values()))
        whole = all(pick.field_in(row) for row in rows for pick in self._picks)
        return whole and bool(np.median(np.abs(lateness - np.median(lateness))) < _EVEN_WITHIN_S * self._speed)

    def _time_by_stamps(self, stamps_s: np.ndarray, tick_s: float) -> DeviceTime:
        steps = np.diff(stamps_s)
        if not len(steps):  # a slow board's first sample
            self.rate_hz = self.rate_hz or 1 / _SLOW_BOARD_S
            return DeviceTime(tick_s, 1 / self.rate_hz, math.inf)
        if not (steps > 0).any():
            raise InstrumentError("The first number in its lines does not rise.", 'Set device_time = "none".')
        usual = steps[(steps >= 0) & (steps <= 5 * np.median(steps[steps > 0]))]
        self.rate_hz = float(f"{1 / usual.mean():.6g}")
        grain_s = tick_s if tick_s < 1 else 0.0
        longest_s = max(1.5 * float(np.quantile(usual, 0.9)), float(usual.mean()) + 1.01 * grain_s * (usual.std() > 0))
        uneven = len(steps) > 2 and np.mean(np.abs(steps * self.rate_hz - 1) > 0.5 + grain_s * self.rate_hz) > 0.2
        if uneven:  # a board that prints when it has something to say loses nothing by a pause
            longest_s = max(5 * float(steps.max()), self._config.timeout)
        return DeviceTime(tick_s, 1 / self.rate_hz, longest_s)

    def _line(self, row: Row) -> Line | None:
        stamp = self._clock.stamp(row) if self._clock else 0.0
        if math.isnan(stamp):
            return None
        if self._clock and self._clock.source == "clock":
            stamp = self._last_stamp = past_midnight(stamp, max(self._last_stamp, 0.0))
        values = tuple(pick.value(row) for pick in self._picks)
        return None if all(value == ABSENT for value in values) else Line(stamp, values, row.mark)

    def _about(self, row: Row, line: Line) -> Iterator[Notice]:
        for pick, value in zip(self._picks, line.values, strict=True):
            if pick.missing == 1 and math.isnan(value):
                name = pick.channel.name
                yield Notice(
                    "missing",
                    f"Channel {name!r} has missing or bad values, which are gaps. The first is in {row.text[:60]!r}.",
                )

    def _other_values(self, row: Row) -> Iterator[Message]:
        """Values that no channel takes are a message, unless they come again and again."""
        name = row.fields[0].name
        self._unrecorded[name] += len(self._unrecorded) < 1000 or name in self._unrecorded
        if name not in self._reader.usual_names and self._unrecorded[name] <= _SENSOR_AFTER_LINES:
            yield self._message(row.text, row.mark)

    def _lose_one(self, item: Row | Words) -> Iterator[Batch | Notice]:
        if isinstance(self._time, DeviceTime):
            self._time.lose_one()
        else:
            yield from self._batches([Line(0.0, (math.nan,) * len(self._picks), item.mark)])
        if not any(each.code == "garbled" for each in self._told):
            yield from self._new([Notice("garbled", f"Some lines could not be read. The first is {item.text[:60]!r}.")])

    def _message(self, text: str, arrival_s: float) -> Message:
        return Message(text, arrival_s if self.by_arrival else self._time.device_s or 0.0, arrival_s)

    def _new(self, notices: Iterable[Notice]) -> Iterator[Notice]:
        for notice in notices:
            if notice not in self._told:
                self._told.add(notice)
                yield notice

    def _batches(self, lines: list[Line]) -> Iterator[Batch]:
        for _, together in groupby(lines, lambda line: line.arrival_s):
            if isinstance(self._time, ArrivalTime):
                placed, self.rate_hz = self._time.place(list(together)), 1 / self._time.period_s
            else:
                placed = [sample for line in together for sample in self._time.place(line)]
            starts = [index for index, sample in enumerate(placed) if sample.gap or not index]
            for first, stop in zip(starts, [*starts[1:], len(placed)], strict=False):
                yield self._batch(placed[first:stop])

    def _batch(self, run: list[Placed]) -> Batch:
        columns = list(np.array([sample.line.values for sample in run]).T)
        times = np.array([sample.device_s for sample in run]) if self.timed else None
        return Batch(columns, run[0].device_s, run[-1].line.arrival_s, times, run[0].gap, run[0].unmeasured)


def _is_fine(clock: RowClock, rows: list[Row]) -> bool:
    """A clock that ticks less often than the lines come says less than their arrivals."""
    seen = Counter((clock.stamp(row), key_of(row.fields[0])) for row in rows)
    return clock.source == "field" or len(seen) > 0.9 * len(rows)
