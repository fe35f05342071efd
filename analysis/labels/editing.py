"""Edits that leave no new overlap. Each takes all of a recording's labels and gives them anew, for `LabelLog.rewrite`.

A model's labels and people's lie in rows of their own, and never give way to each other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...daq.labels import Label
from .overlap import TOUCHING_S, counted_once


def placed(labels: Sequence[Label], label: Label) -> list[Label]:
    """With this one, new or changed, in the place of whatever lay there."""
    others = (each for each in labels if each.id != label.id)
    return [label, *(part for each in others for part in (_outside(each, label) if _rivals(each, label) else [each]))]


def moved(
    labels: Sequence[Label], key: int, start_s: float | None, end_s: float | None, *, alone: bool = False
) -> list[Label]:
    """With one label's edges moved; None leaves an edge where it is. A neighbour that shares an edge follows it.

    With `alone`, the neighbour only gives way. A label that an edge runs over or into does so in either case.
    """
    if (old := next((each for each in labels if each.id == key), None)) is None:
        return list(labels)
    new = replace(old, start_s=old.start_s if start_s is None else start_s, end_s=old.end_s if end_s is None else end_s)
    follows = not alone and new.start_s < old.end_s and old.start_s < new.end_s
    swept = [sorted(edge) for edge in ((old.start_s, new.start_s), (old.end_s, new.end_s)) if edge[0] != edge[1]]

    def after(other: Label) -> Iterator[Label]:
        if follows and abs(other.end_s - old.start_s) <= TOUCHING_S:
            other = replace(other, end_s=max(other.end_s, new.start_s))
        if follows and abs(other.start_s - old.end_s) <= TOUCHING_S:
            other = replace(other, start_s=min(other.start_s, new.end_s))
        met = any(other.start_s < high and low < other.end_s for low, high in swept)
        yield from _outside(other, new) if met else [other]

    others = (each for each in labels if each.id != key)
    return [new, *(part for each in others for part in (after(each) if _rivals(each, old) else [each]))]


def untangled(labels: Sequence[Label]) -> list[Label]:
    """With people's labels cut to the time that is counted for them."""
    found, seen = [each for each in labels if each.origin == "model"], set()
    for part in counted_once(each for each in labels if each.origin != "model"):
        if part.end_s - part.start_s > TOUCHING_S:
            found.append(replace(part, id=0) if part.id in seen else part)
            seen.add(part.id)
    return found


def _rivals(one: Label, other: Label) -> bool:
    return (one.origin == "model") == (other.origin == "model")


def _outside(label: Label, taken: Label) -> list[Label]:
    if label.end_s <= taken.start_s or taken.end_s <= label.start_s:
        return [label]
    parts = [replace(label, end_s=taken.start_s), replace(label, start_s=taken.end_s)]
    parts = [each for each in parts if each.end_s - each.start_s > TOUCHING_S]
    return [*parts[:1], *(replace(each, id=0) for each in parts[1:])]
