"""From lines to samples and messages. It keeps what it needs from line to line: the header, and a sample half made."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

from ..imported import in_si
from .fields import Field, Parsed, cells_of, name_and_unit, parse
from .prefixes import Prefix, split_prefix
from .splitting import tidied
from .style import Style, title_of

_BETTER_FIT_RATIO = 10  # how much nearer to the last sample the values must lie to be taken as shifted
_PAUSE_RATIO = 2
_NO_PREFIX = Prefix()


@dataclass
class Row:
    """One sample of each sensor that has one. `mark` is whatever the caller gave with its first line."""

    text: str
    prefix: Prefix
    mark: float
    fields: list[Field] = field(default_factory=list)


@dataclass(frozen=True)
class Words:
    """A line that is no sample. It is `garbled` if it is no message either, and may have been a sample."""

    text: str
    prefix: Prefix
    mark: float
    garbled: bool = False


@dataclass(frozen=True)
class Change:
    """The lines have another number of values from here on."""

    message: str


Item = Row | Words | Change


class LineReader:
    """`usual_names` are those of a whole sample, so that a block is given as soon as its last line has come.

    `first_name` begins a block, where that is known.
    """

    def __init__(self, style: Style) -> None:
        self.style = style
        self.usual_names: frozenset[str] = frozenset()
        self.first_name: str | None = None
        self._cells, self._shift = style.cells, 0
        self._header: list[tuple[str, str | None]] = []
        self._open: Row | None = None
        self._odd: tuple[Row, Parsed] | None = None
        self._last: list[Field] = []
        self._title = ""
        has_columns = not style.named and style.decimal == "." and style.delimiter in (",", ";", "\t")
        self._is_bare = re.compile(rf"[-0-9. {style.delimiter}]+" if has_columns else "(?!)").fullmatch

    def read(self, line: str, mark: float = 0.0) -> Iterator[Item]:
        if self._is_bare(line) and len(cells := line.split(self.style.delimiter)) == self._cells and not self._odd:
            with suppress(ValueError):  # the usual line takes a short cut
                numbers = tuple(Field(float(cell), place) for place, cell in enumerate(cells))
                yield self._completed(Row(line, _NO_PREFIX, mark), Parsed(numbers, "columns"))
                return
        text = tidied(line)
        prefix, payload = split_prefix(text)
        parsed = parse(payload, self.style.decimal) if payload else None
        if parsed and self.style.named and parsed.is_named:
            yield from self._add_named(Row(text, prefix, mark), parsed)
        elif parsed and not self.style.named and not parsed.is_named:
            yield from self._add_unnamed(Row(text, prefix, mark), parsed)
        else:
            yield from self._add_words(Words(text, prefix, mark), payload, parsed)

    def finish(self) -> Iterator[Item]:
        yield from self._give_up_odd()
        if row := self._open:
            self._open = None
            if self.style.block and len(row.fields) != self.style.block:  # which of its lines are lost is not known
                yield Words(row.text, row.prefix, row.mark, garbled=True)
            else:
                yield row

    def _add_named(self, row: Row, parsed: Parsed) -> Iterator[Item]:
        title, stamped = row.prefix.tag or self._title, _is_stamped(row, parsed)
        fields = [
            replace(each, name=f"{title} {each.name}") if each.name in self.style.titled and title else each
            for each in parsed.fields
        ]
        held = {each.name for each in self._open.fields} if self._open else set()
        if stamped or fields[0].name == self.first_name or any(each.name in held for each in fields):
            yield from self.finish()
        if fields[0].time_ms is not None:  # each of Teleplot's points has its own time
            yield from (replace(row, fields=[each]) for each in fields)
            return
        self._open = self._open or row
        self._open.fields += fields
        if stamped or (self.usual_names and self.usual_names <= {each.name for each in self._open.fields}):
            yield from self.finish()

    def _add_unnamed(self, row: Row, parsed: Parsed) -> Iterator[Item]:
        style = self.style
        if style.by_unit and parsed.cells == 1 and (unit := parsed.fields[0].unit):
            yield from self._add_named(
                row, replace(parsed, fields=(replace(parsed.fields[0], name=f"value in {in_si(unit)[0]}"),))
            )
        elif style.block and parsed.cells == 1:
            self._add_to_block(row, parsed.fields[0])
        elif parsed.cells == self._cells and not style.by_unit:
            yield from self._give_up_odd()
            yield self._completed(row, parsed)
        elif self._odd and self._odd[1].cells == parsed.cells and not (style.block or style.by_unit):
            # One such line is a garbled one. Two in a row are a sketch that now prints more or less.
            (first, odd), self._odd = self._odd, None
            yield self._changed_to(odd)
            yield from (self._completed(first, odd), self._completed(row, parsed))
        else:
            yield from self._give_up_odd()
            self._odd = row, parsed

    def _add_to_block(self, row: Row, value: Field) -> None:
        """A block is whole only once its end is seen, as a line may be missing or one too many."""
        self._open = self._open or row
        self._open.fields.append(replace(value, place=len(self._open.fields)))

    def _add_words(self, words: Words, payload: str, parsed: Parsed | None) -> Iterator[Item]:
        if self._is_header(payload):
            yield from self._give_up_odd()
            self._header = list(map(name_and_unit, cells_of(payload.lstrip("#/% "), self.style.delimiter)))
            self._cells, self._shift = len(self._header), 0
            return
        readable = payload.replace("\t", " ").isprintable() and "\ufffd" not in payload
        is_message = (
            readable and bool(re.search(r"[^\W\d_]{2}|^#|[^\0-\u02ff]", payload)) and not self._is_spoilt(payload)
        )
        is_rule = readable and not re.search(r"\w", payload)
        ends_a_block = is_rule or payload in self.style.block_ends
        if self.style.block and not ends_a_block and not (is_message and len(payload) > 4):
            self._add_to_block(Row(words.text, words.prefix, words.mark), Field(math.nan))
            return
        if ends_a_block and not self.style.titled:
            yield from self.finish()
        if self.style.titled and is_message and not parsed:
            self._title = title_of(payload)
        elif not ends_a_block:
            yield from self._give_up_odd()
            yield replace(words, garbled=not is_message)

    def _is_spoilt(self, payload: str) -> bool:
        """It looks like a sample that lost some characters."""
        return any(
            re.search(rf"(?<![^\s,;{{\"']){re.escape(name)}\"?\s*[:=]", payload) for name in self.usual_names if name
        )

    def _is_header(self, payload: str) -> bool:
        style = self.style
        if style.named or style.block or style.by_unit or not payload or "\ufffd" in payload:
            return False
        cells = cells_of(payload.lstrip("#/% "), style.delimiter)
        if not all(re.search(r"[^\W\d]", cell) and not re.search(r"[:=!]|\.\.", cell) for cell in cells):
            return False
        if any(parse(cell, style.decimal) and not re.fullmatch(r"\D+ \d+", cell) for cell in cells):
            return False
        named = list(map(name_and_unit, cells))
        if {name for name, _ in named} & {name for name, _ in self._header}:
            return len(cells) > 1 or self._cells == 1
        # A sentence can have commas too. Where it could be one, only a unit or the usual "time" makes a header.
        wordy = style.delimiter in (" ", "") or (payload[0] == "#" and any(" " in cell for cell in cells))
        sure = not wordy or any(unit or name.lower() in ("t", "time") for name, unit in named)
        return sure and len(cells) == self._cells and not (self._last and (self._header or style.delimiter == " "))

    def _completed(self, row: Row, parsed: Parsed) -> Row:
        for each in parsed.fields:
            place = each.place + self._shift
            name, unit = self._header[place] if 0 <= place < len(self._header) else ("", None)
            row.fields.append(
                Field(each.value, place, name, each.unit or unit, bool(unit and not each.unit), None, each.is_word)
            )
        self._last = row.fields
        return row

    def _changed_to(self, parsed: Parsed) -> Change:
        """The values are taken to keep their places from the left, unless they plainly do from the right."""
        before, self._cells = self._cells, parsed.cells

        def distance(shift: int) -> float:
            last = {each.place: each.value for each in self._last}
            pairs = [(each.value, last[each.place + shift]) for each in parsed.fields if each.place + shift in last]
            apart = [abs(new - old) / (abs(new) + abs(old) or 1) for new, old in pairs if not math.isnan(new + old)]
            return sum(apart) / len(apart) if apart else math.inf

        other = self._shift + before - parsed.cells
        from_the_right = _BETTER_FIT_RATIO * distance(other) < distance(self._shift)
        self._shift = other if from_the_right else self._shift
        side = "last" if from_the_right else "first"
        kept = min(before, parsed.cells)
        return Change(
            f"The lines change from {before} values to {parsed.cells}. The {side} {kept} are taken to be the same."
        )

    def _give_up_odd(self) -> Iterator[Words]:
        if self._odd:
            (row, _), self._odd = self._odd, None
            yield Words(row.text, row.prefix, row.mark, garbled=True)


def _is_stamped(row: Row, parsed: Parsed) -> bool:
    """A line that brings its own time is a sample by itself."""
    return row.prefix.counter_s is not None or row.prefix.clock_s is not None or not parsed.fields[0].name


def usual_names(rows: list[Row]) -> frozenset[str]:
    """Those that come more than once, or all of them if there is but one sample."""
    counts = Counter(each.name for row in rows for each in row.fields if each.name)
    return frozenset(name for name, count in counts.items() if count > 1) or frozenset(counts)


def _after_the_pause(lines: list[tuple[str, float]], style: Style) -> str | None:
    """The name that begins a block of lines. We may have joined in its middle, but the wait before it shows."""
    waits: dict[str, list[float]] = defaultdict(list)
    for (_, before), (line, mark) in pairwise(lines if style.named and not style.titled and lines[-1][1] else ()):
        if parsed := parse(split_prefix(tidied(line))[1], style.decimal):
            waits[parsed.fields[0].name].append(mark - before)
    ranked = sorted(((median(each), name) for name, each in waits.items() if len(each) > 1), reverse=True)
    return ranked[0][1] if len(ranked) > 1 and ranked[0][0] > _PAUSE_RATIO * ranked[1][0] else None


def read_all(lines: list[tuple[str, float]], style: Style) -> tuple[LineReader, list[Item]]:
    """Reads the first lines twice: once to learn the names, and again knowing them. The reader can then go on."""
    reader = LineReader(style)
    items = [item for line, mark in lines for item in reader.read(line, mark)]
    rows = [item for item in (*items, *reader.finish()) if isinstance(item, Row)]
    reader = LineReader(style)
    reader.usual_names = usual_names(rows) if style.named or style.by_unit else frozenset()
    reader.first_name = _after_the_pause(lines, style)
    # A header that comes only after the first samples, as when a board is joined late, names those too.
    headed = next((row for row in rows if not style.named and all(each.name for each in row.fields)), None)
    if headed and not style.by_unit and len(headed.fields) == style.cells:
        reader._header = [(each.name, each.unit if each.unit_in_name else None) for each in headed.fields]
    return reader, [item for line, mark in lines for item in reader.read(line, mark)]
