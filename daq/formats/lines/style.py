"""What only several lines together can show: the decimal mark, the usual width, and how lines make up a sample."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from ..imported import in_si
from .fields import Parsed, parse
from .prefixes import split_prefix
from .splitting import tidied

_LEAST_FOR_A_PATTERN = 2
_LARGEST_BLOCK, _LARGEST_BLOCK_WITH_WORDS = 32, 4


@dataclass(frozen=True)
class Style:
    """`named` says that the samples carry their names. Otherwise they have `cells` cells, set apart by `delimiter`.

    With `block`, so many lines of one value make a sample, with one of the `block_ends` between two.
    `by_unit` tells such lines apart by their units.
    `titled` are the names that several sensors share, each under its own title or tag.
    `in_doubt` is a line whose comma could as well be a decimal mark as a separator.
    """

    decimal: str = "."
    form: str = "columns"
    named: bool = False
    delimiter: str = ""
    cells: int = 0
    block: int = 0
    block_ends: frozenset[str] = frozenset()
    by_unit: bool = False
    titled: frozenset[str] = frozenset()
    is_log: bool = False
    in_doubt: str = ""


def learn_style(lines: Sequence[str], decimal: str | None = None) -> Style | None:
    """None while no line holds a sample. `decimal` is the mark, if the user has stated it."""
    split = [split_prefix(tidied(line)) for line in lines]
    texts = [text for _, text in split]
    mark, in_doubt = (decimal, "") if decimal else _decimal_mark(texts)
    parsed = [parse(text, mark) for text in texts]
    # A boot banner has names and numbers too, but it does not repeat them.
    shapes = Counter(_shape(each) for each in parsed if each)
    if not shapes:
        return None
    repeated = {shape for shape, count in shapes.items() if count >= _LEAST_FOR_A_PATTERN} or {
        _shape(next(filter(None, parsed[::-1])))
    }
    samples = [
        (prefix, each) for (prefix, _), each in zip(split, parsed, strict=True) if each and _shape(each) in repeated
    ]
    named = 2 * sum(len(each.fields) for _, each in samples if each.is_named) > sum(
        len(each.fields) for _, each in samples
    )
    samples = [(prefix, each) for prefix, each in samples if each.is_named == named]
    form = Counter(each.form for _, each in samples).most_common(1)[0][0]
    is_log = 2 * sum(prefix.is_log for prefix, _ in samples) > len(samples)
    if named:
        contexts = [(prefix.tag, text, each) for (prefix, text), each in zip(split, parsed, strict=True)]
        return Style(mark, form, True, titled=_titled(contexts), is_log=is_log)
    # The first width to repeat is the stream's own, and a later one is a change.
    first = samples[0][1]
    usual = Counter((each.delimiter, each.cells) for _, each in samples)
    delimiter, cells = (first.delimiter, first.cells)
    if usual[delimiter, cells] < len(samples) / 10:
        delimiter, cells = usual.most_common(1)[0][0]
    block, ends = _block(texts, parsed) if cells == 1 else (0, frozenset())
    by_unit = cells == 1 and not block and _alternates_units([each for _, each in samples])
    return Style(mark, form, False, delimiter, cells, block, ends, by_unit, is_log=is_log, in_doubt=in_doubt)


def _shape(parsed: Parsed) -> object:
    return frozenset(each.name for each in parsed.fields) if parsed.is_named else parsed.cells


def _decimal_mark(texts: Sequence[str]) -> tuple[str, str]:
    """The mark, and a line that leaves it in doubt."""
    texts = [text for text in texts if not (text[:1] == "{" and '"' in text) and (parse(text, ".") or parse(text, ","))]
    commas = [text for text in texts if re.search(r"\d,\d", text)]
    if len(commas) <= sum(bool(re.search(r"\d\.\d", text)) for text in texts) or 2 * len(commas) < len(texts) / 2:
        return ".", ""
    runs = [run.split(",") for text in commas for run in re.findall(r"\d+(?:,\d+)+", text)]
    paired = 10 * sum(len(run) % 2 for run in runs) <= len(runs)
    wholes, fractions = ([part for run in runs for part in run[first::2]] for first in (0, 1))
    padded = [sum(bool(re.match(r"0\d", part)) for part in parts) for parts in (wholes, fractions)]
    if not paired or padded[0] > 1:
        return ".", ""
    if padded[1]:  # no sketch prints a whole number as 04
        return ",", ""
    if any(len(run) > 2 for run in runs):
        return ".", ""
    apart = 2 * sum(bool(re.search(r"\d(?:[;|\t]|,? +)\s*[-+]?\d|[:=]|\d ?[^\W\d]", text)) for text in commas) > len(
        commas
    )
    even = len({len(part) for part in fractions}) == 1
    if apart and (even or re.search(r"[;|\t]", commas[-1])):
        return ",", ""
    firsts = [int(part) for part in wholes]
    is_time = len(firsts) > 2 and sum(a < b for a, b in pairwise(firsts)) > 0.8 * (len(firsts) - 1)
    return ".", commas[-1] if (even or apart) and not is_time else ""


def _block(texts: Sequence[str], parsed: Sequence[Parsed | None]) -> tuple[int, frozenset[str]]:
    """Lines of one value, with a blank line or the same words after every few."""
    counts = Counter(text for text, each in zip(texts, parsed, strict=True) if not each)
    least = max(_LEAST_FOR_A_PATTERN, max(counts.values(), default=0) / 2)
    ends = frozenset(text for text, count in counts.items() if count >= least)
    marks = [each is not None for text, each in zip(texts, parsed, strict=True) if each or text in ends]
    sizes = [len(list(run)) for is_value, run in groupby(marks) if is_value][1:-1]
    size, count = Counter(sizes).most_common(1)[0] if sizes else (0, 0)
    # A log line after every so many samples is a message. Only a short block can have words for its end.
    largest = _LARGEST_BLOCK if not all(map(title_of, ends)) else _LARGEST_BLOCK_WITH_WORDS
    return (size, ends) if 1 < size <= largest and count >= 0.8 * len(sizes) else (0, frozenset())


def _alternates_units(samples: Sequence[Parsed]) -> bool:
    bases = Counter(in_si(each.fields[0].unit)[0] for each in samples if each.fields[0].unit)
    return sum(count >= _LEAST_FOR_A_PATTERN for count in bases.values()) > 1


def _titled(lines: Sequence[tuple[str, str, Parsed | None]]) -> frozenset[str]:
    under: dict[str, Counter[str]] = defaultdict(Counter)
    title = ""
    for tag, text, parsed in lines:
        if parsed is None:
            title = title_of(text) or title
        for each in parsed.fields if parsed else ():
            under[each.name][tag or title] += 1
    # Each of a name's titles must come again and again, or a message between two samples would count as one.
    return frozenset(name for name, titles in under.items() if _are_titles(titles, lines))


def _are_titles(titles: Counter[str], lines: Sequence[tuple[str, str, Parsed | None]]) -> bool:
    written = Counter(tag or title_of(text) for tag, text, parsed in lines if tag or not parsed)
    return sum(bool(title) and _LEAST_FOR_A_PATTERN <= count <= written[title] for title, count in titles.items()) > 1


def title_of(text: str) -> str:
    return text.strip(" -=*#:[]_")
