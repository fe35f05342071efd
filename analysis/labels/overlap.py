"""Whose time it is where labels overlap.

It is that of the label that starts last, just as if its key had been pressed then. So a label that lies within another
keeps all its time, and the other goes on after it. Labels of one name that overlap are one take.

A classifier neither learns from nor is judged by time that has two names, as either may be the wrong one.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from ...daq.errors import Notice
from ...daq.labels import Label, precedence
from ...daq.units import format_quantity

TOUCHING_S = 1e-6  # edges that are closer than this differ only by rounding


def counted_once(labels: Iterable[Label], class_of: Callable[[str], str] | None = None) -> list[Label]:
    """The parts that count, in order and apart. Those of one take have the same id.

    With `class_of` they are for a classifier, and time under labels of two classes is left out.
    """
    parts: list[Label] = []
    latest_take = None
    for start_s, end_s, over in _stretches(_with_takes(labels)):
        if class_of and len({class_of(each.name) for each in over}) > 1:
            latest_take = None
            continue
        take = over[-1]
        if take is latest_take:
            parts[-1] = replace(parts[-1], end_s=end_s)
        else:
            parts.append(replace(take, start_s=start_s, end_s=end_s))
        latest_take = take
    return parts


def overlap_notices(where: str, labels: Iterable[Label], *, for_classifier: bool = False) -> list[Notice]:
    """One, or none if no labels overlap."""
    stretches = _stretches([(each, each) for each in sorted(labels, key=precedence)])
    shared = [(start_s, end_s, over) for start_s, end_s, over in stretches if over[1:] and end_s - start_s > TOUCHING_S]
    if not shared:
        return []
    length = format_quantity(sum(end_s - start_s for start_s, end_s, _ in shared), "s", 3)
    start_s, _, (*_, earlier, later) = shared[0]
    outcome = (
        "Time under two activities is left out, and time under one is counted once."
        if for_classifier
        else "That time is counted once, for the label that starts later."
    )
    first = f"{earlier.name!r} and {later.name!r} at {start_s:g} s"
    return [Notice("label_overlap", f"Labels overlap for {length} in {where}, first {first}. {outcome}")]


def _with_takes(labels: Iterable[Label]) -> list[tuple[Label, Label]]:
    """By precedence, each with the first label of its take."""
    found: list[tuple[Label, Label]] = []
    latest: dict[str, tuple[Label, float]] = {}
    for label in sorted(labels, key=precedence):
        first, end_s = latest.get(label.name, (label, label.start_s))
        first = first if label.start_s < end_s - TOUCHING_S else label
        latest[label.name] = first, max(end_s, label.end_s)
        found.append((label, first))
    return found


def _stretches(ranked: list[tuple[Label, Label]]) -> Iterator[tuple[float, float, list[Label]]]:
    """The labelled stretches from edge to edge, with what stands for each label over them, by precedence."""
    waiting, over = ranked[::-1], []
    for start_s, end_s in pairwise(sorted({at for each, _ in ranked for at in (each.start_s, each.end_s)})):
        while waiting and waiting[-1][0].start_s <= start_s:
            over.append(waiting.pop())
        if over := [pair for pair in over if pair[0].end_s > start_s]:
            yield start_s, end_s, [standing for _, standing in over]
