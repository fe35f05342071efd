"""Names that the user has given to kinds, found again in later traces of the same device."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .matching import matched, unlikeness
from .naming.verdict import family_of
from .options import KnownKind
from .result import Kind, Profile


def recognised(known: Sequence[KnownKind], kinds: Sequence[Kind]) -> dict[str, str]:
    """The user's name for each of the kinds that has one. A number is only a rank, so they go by size and pace."""
    if not kinds or not any(each.name for each in known):
        return {}
    olds = [_as_kind(each, kinds[0]) for each in known]
    names = {id(old): each.name for old, each in zip(olds, known, strict=True)}
    pairs = ((old, new) for old, new in matched(olds, kinds) if old and new and unlikeness(old, new) < 1)
    return {new.kind: name for old, new in pairs if (name := names[id(old)])}


def corrected(known: Sequence[KnownKind], kinds: Sequence[Kind], old: str, new: str) -> tuple[KnownKind, ...]:
    """With the kind `old` of a profile called `new`. With no new name, it gets back the one that it was found as."""
    given = {each.name for each in known if each.name}
    if old in given:
        renamed = (replace(each, name=new if new not in ("", each.found_as) else None) for each in known)
        return tuple(fresh if each.name == old else each for each, fresh in zip(known, renamed, strict=True))
    present = (_known(kind, new if kind.kind == old and new else None) for kind in kinds if kind.kind not in given)
    return (*(each for each in known if each.name), *present)


def _known(kind: Kind, name: str | None) -> KnownKind:
    return KnownKind(kind.kind, name, kind.period_s, kind.duration_s, kind.charge_c, kind.peak_current_a)


def _as_kind(known: KnownKind, pattern: Kind) -> Kind:
    figures = {key: getattr(known, key) for key in ("period_s", "duration_s", "charge_c", "peak_current_a")}
    return replace(pattern, kind=known.found_as, family=family_of(known.found_as), **figures)


def with_kind_named(profile: Profile, old: str, new: str) -> Profile:
    """For a profile whose trace is no longer at hand. Two kinds cannot be made one here, so they stay as they are."""
    if any(kind.kind == new for kind in profile.kinds):
        return profile

    def named(each: Any) -> Any:
        return replace(each, kind=new) if each.kind == old else each

    return replace(
        profile,
        kinds=tuple(replace(each, parent=new) if each.parent == old else each for each in map(named, profile.kinds)),
        wakeups=tuple(replace(each, parts=tuple(map(named, each.parts))) for each in profile.wakeups),
        events=replace(profile.events, kind=np.where(profile.events.kind == old, new, profile.events.kind)),
        nominal=profile.nominal and with_kind_named(profile.nominal, old, new),
    )
