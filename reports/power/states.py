"""The rows by which a profile is shown. Tables and charts draw the same ones, in the same colours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.power.naming.verdict import ADVERTISING, CONNECTION, PLATEAU, RADIO, SAMPLE
from ...analysis.power.result import Kind, Part, Profile, Wakeup
from ...daq.channel import Floats
from .. import palette

SLEEP = "sleep"
_LEAST_SHARE = 0.01
_USUAL_COLOURS = {
    ADVERTISING: palette.RED,
    CONNECTION: palette.PINK,
    RADIO: palette.WINE,
    SAMPLE: palette.GREEN,
    PLATEAU: palette.ORANGE,
}


@dataclass(frozen=True)
class State:
    """One kind or wake-up; several small ones, folded; or sleep, which has no `groups`.

    A row under a wake-up has the `parts` of it that its kinds make up.
    """

    name: str
    share: float | None
    colour: str
    groups: tuple[Kind | Wakeup, ...] = ()
    parts: tuple[Part, ...] = ()

    @property
    def group(self) -> Kind | Wakeup | None:
        return self.groups[0] if len(self.groups) == 1 else None


def by_kind(profile: Profile, *, fold: bool = True) -> list[State]:
    return [*_states(profile.kinds, fold), _sleep(profile)]


def by_wakeup(profile: Profile, *, fold: bool = True) -> list[State]:
    """Each long wake-up is followed by its parts."""
    rows, kinds = [], _states(profile.kinds, fold)
    for state in _states(profile.wakeups, fold):
        rows.append(state)
        if isinstance(wakeup := state.group, Wakeup) and wakeup.is_long and len(wakeup.parts) > 1:
            rows += _parts(wakeup, kinds, fold)
    return [*rows, _sleep(profile)]


def leading(profile: Profile) -> list[State]:
    """The rows that say most of this device. Their shares add up to the whole."""
    return [row for row in by_wakeup(profile) if not row.parts] if profile.wakeups_lead else by_kind(profile)


def shown_groups(profile: Profile) -> list[Kind | Wakeup]:
    """Those that have a row of their own."""
    return [row.group for row in (*leading(profile), *by_kind(profile)) if row.group]


def spans_of(profile: Profile, state: State) -> tuple[Floats, Floats]:
    """The starts and the durations of a row's events or wake-ups, in order."""
    own = [profile.events_of(group) for group in state.groups]
    starts_s, durations_s = (
        np.concatenate([np.empty(0), *(getattr(each, key) for each in own)]) for key in ("start_s", "duration_s")
    )
    return np.sort(starts_s), durations_s[np.argsort(starts_s)]


def _sleep(profile: Profile) -> State:
    return State(SLEEP, profile.sleep.share, palette.BLUE)


def _states(groups: Sequence[Kind | Wakeup], fold: bool) -> list[State]:
    # Past the palette's end they are folded too, so that no two rows share a colour.
    large = [each for each in groups if (each.share or 0) >= _LEAST_SHARE][: len(palette.STATES) - 1]
    small = groups[len(large) :]
    if len(small) == 1:
        large, small = [*groups], []
    usual = {each.name: _USUAL_COLOURS[each.name] for each in large if each.name in _USUAL_COLOURS}
    spare = iter(colour for colour in palette.STATES if colour not in usual.values())
    rows = [State(_marked(each), each.share, usual.get(each.name) or next(spare), (each,)) for each in large]
    if not fold:
        return rows + [State(_marked(each), each.share, palette.GREY, (each,)) for each in small]
    folded = State(f"{len(small)} others", sum(each.share or 0 for each in small), palette.GREY, tuple(small))
    return rows + [folded] * bool(small)


def _parts(wakeup: Wakeup, kinds: list[State], fold: bool) -> list[State]:
    rows = []
    for part in wakeup.parts:
        kind, colour = next((each, row.colour) for row in kinds for each in row.groups if each.name == part.kind)
        rows.append(State(_marked(kind), part.share, colour, (kind,), (part,)))
    small = [row for row in rows if fold and ((row.share or 0) < _LEAST_SHARE or row.colour == palette.GREY)]
    if len(small) < 2:
        return rows
    groups, parts = (tuple(each for row in small for each in getattr(row, key)) for key in ("groups", "parts"))
    folded = State(f"{len(small)} others", sum(row.share or 0 for row in small), palette.GREY, groups)
    return [*(row for row in rows if not any(row is each for each in small)), replace(folded, parts=parts)]


def _marked(group: Kind | Wakeup) -> str:
    return group.name + "?" * (isinstance(group, Kind) and bool(group.could_be))
