"""The rows by which a profile is shown. Tables and charts draw the same ones, in the same colours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.power.naming.verdict import ADVERTISING, CONNECTION, OFF, PLATEAU, RADIO, SAMPLE, SLEEP, family_of
from ...analysis.power.result import Kind, Part, Phase, Profile, Wakeup
from ...analysis.power.summing.stages import STAGE
from ...daq.channel import Floats
from .. import palette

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

    A row under a wake-up has the `parts` of it that its kinds make up. A row under a task is one `stage` of it.
    A kind that comes only on a plateau lies at a `depth` under that one.
    """

    name: str
    share: float | None
    colour: str
    groups: tuple[Kind | Wakeup, ...] = ()
    parts: tuple[Part, ...] = ()
    stage: Phase | None = None
    depth: int = 0

    @property
    def is_detail(self) -> bool:
        """Whether its share is in the row above it already."""
        return bool(self.parts or self.stage)

    @property
    def label(self) -> str:
        return "   " * self.depth + self.name

    @property
    def group(self) -> Kind | Wakeup | None:
        return self.groups[0] if len(self.groups) == 1 else None


def by_kind(profile: Profile, *, fold: bool = True) -> list[State]:
    """Each task is followed by its stages, and by the kinds that come only on it."""
    states = _states(_awake(profile), fold)
    shown = {state.group.name for state in states if state.group}

    def under(parent: str | None, depth: int) -> list[State]:
        rows = []
        for state in states:
            own = state.group.parent if isinstance(state.group, Kind) else None
            if (own if own in shown else None) == parent:
                rows += [replace(state, depth=depth), *_stages(state, depth + 1)]
                rows += under(state.group.name, depth + 1) if state.group else []
        return rows

    return [*under(None, 0), *_resting(profile)]


def by_wakeup(profile: Profile, *, fold: bool = True, stages: bool = False) -> list[State]:
    """Each long wake-up is followed by its parts, and with `stages` the largest wake-up of a task by those of that."""
    rows, kinds = [], _states(_awake(profile), fold)
    for state in _states(profile.wakeups, fold):
        rows.append(state)
        if isinstance(wakeup := state.group, Wakeup) and wakeup.is_long:
            for part in _parts(wakeup, kinds, fold):
                is_first = not any(row.stage and row.groups == part.groups for row in rows)
                rows += [replace(part, depth=1), *_stages(part, 2) * (stages and is_first)]
    return [*rows, *_resting(profile)]


def leading(profile: Profile) -> list[State]:
    """The rows that say most of this device. Their shares add up to the whole."""
    return [row for row in (by_wakeup if profile.wakeups_lead else by_kind)(profile) if not row.is_detail]


def shown_groups(profile: Profile) -> list[Kind | Wakeup]:
    """Those that have a row of their own."""
    return [row.group for row in (*leading(profile), *by_kind(profile)) if row.group and not row.is_detail]


def spans_of(profile: Profile, state: State) -> tuple[Floats, Floats]:
    """The starts and the durations of a row's events or wake-ups, in order."""
    own = [profile.events_of(group) for group in state.groups]
    starts_s, durations_s = (
        np.concatenate([np.empty(0), *(getattr(each, key) for each in own)]) for key in ("start_s", "duration_s")
    )
    return np.sort(starts_s), durations_s[np.argsort(starts_s)]


def _awake(profile: Profile) -> list[Kind]:
    return [kind for kind in profile.kinds if kind.family != OFF]


def _resting(profile: Profile) -> list[State]:
    """The time switched off has a row however little it costs."""
    off = [State(_marked(kind), kind.share, palette.GREY, (kind,)) for kind in profile.kinds if kind.family == OFF]
    return [*off, State(SLEEP, profile.sleep.share, palette.BLUE)]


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


def _stages(state: State, depth: int) -> list[State]:
    phases = state.group.phases if isinstance(state.group, Kind) else ()
    stages = [phase for phase in phases if family_of(phase.name) == STAGE]
    return [State(stage.name, None, state.colour, state.groups, stage=stage, depth=depth) for stage in stages]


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
