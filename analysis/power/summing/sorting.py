"""Gives every event and plateau its kind: as the firmware declares, the evidence shows, or the user says."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ..finding.grouping import alike_groups
from ..finding.levels import LONGEST_SHAPE_S
from ..finding.rest import Rest
from ..naming.ble import BleSearch
from ..naming.declared import named_by_marks
from ..naming.embedded import dig_out
from ..naming.others import name_others
from ..naming.schedule import Schedule
from ..naming.shapes import Shapes
from ..naming.verdict import BLE, OFF, PLATEAU, RENAMED, Verdict, family_of, numbered
from ..naming.weighing import Scales
from ..options import ProfileOptions
from ..reading.ragged import either, without
from ..reading.trace import CurrentTrace
from .wakeups import join_parts

_PLATEAU_GAP_RATIO = 2.0  # between the heights of two kinds of plateau: narrower splits one that varies
_MOST_PLATEAUS = 4  # keeps the table short; the last kind takes all that remain
_LEAST_PLATEAU_POINTS = 5  # in a slow trace, a brief event is smeared over a few
DECLARED = "declared"


def sort_into_kinds(
    recording: Recording, trace: CurrentTrace, options: ProfileOptions, rest: Rest, names: list[str], join_s: float
) -> tuple[np.ndarray, dict[str, Verdict]]:
    """The rows of all events, then of the plateaus, then of the time switched off; and by name, the kinds of them.

    `names` are those of the events that were declared before the scan.
    """
    events = rest.events.copy()
    schedule = Schedule(trace, events)
    declared = [(name, np.flatnonzero(events["given"] == number)) for number, name in enumerate(names)]
    free = np.flatnonzero(events["given"] < 0)
    if options.marks:
        starts_s = schedule.starts_s[free]
        marked = named_by_marks(recording, starts_s, starts_s + events["seconds"][free])
        declared += [(name, free[members]) for name, members in marked.items()]
        free = without(free, np.concatenate([free[:0], *(members for _, members in declared)]))

    # Where sleep is brief, a long wake-up may have been found as one event. It is a plateau like the others.
    lasting = free[events["seconds"][free] > max(LONGEST_SHAPE_S, _LEAST_PLATEAU_POINTS / trace.rate_hz)]
    free = without(free, lasting)
    parts = Schedule(trace, np.concatenate([events, rest.plateaus]))
    owner = join_parts(trace, parts.events, parts.starts_s, join_s)[1]
    alone = (np.bincount(owner)[owner] == 1)[: len(events)]
    scales = Scales(schedule, Shapes(trace, events), options.radio)
    verdicts = BleSearch(scales, trace.rate_hz).verdicts(free)
    free = without(free, np.concatenate([free[:0], *(each.members for each in verdicts)]))
    rows = [events]
    for place, train in enumerate(verdicts):
        dug, hosts = dig_out(trace, schedule, train, either(free, lasting))
        scales.shapes.rule_out_radio(hosts)
        found = sum(map(len, rows)) + np.arange(len(dug))
        rows.append(dug)
        verdicts[place] = replace(train, members=np.append(train.members, found))
    verdicts += name_others(scales, free, alone, trace.rate_hz, beside_ble=bool(verdicts))

    count = sum(map(len, rows))
    everything = np.concatenate([*rows, rest.plateaus, rest.off])
    heights_a = everything["extra_c"] / everything["seconds"]
    levels = alike_groups([(heights_a, _PLATEAU_GAP_RATIO)], np.append(lasting, count + np.arange(len(rest.plateaus))))
    levels.sort(key=lambda group: -everything["extra_c"][group].sum())
    if len(levels) > _MOST_PLATEAUS:
        levels = [*levels[: _MOST_PLATEAUS - 1], np.sort(np.concatenate(levels[_MOST_PLATEAUS - 1 :]))]
    verdicts += [Verdict(PLATEAU, group, 1.0, "a level above sleep that lasts") for group in levels]
    dead = count + len(rest.plateaus) + np.arange(len(rest.off))
    verdicts.append(Verdict(OFF, dead, 1.0, "no current, before or after all else"))

    named = [(name, Verdict(DECLARED, members, 1.0, "declared by the firmware")) for name, members in declared]
    verdicts = [each for each in verdicts if len(each.members)]
    for place, verdict in enumerate(verdicts):
        number = 1 + sum(each.family == verdict.family for each in verdicts[:place])
        named.append((numbered(verdict.family, number), verdict))
    return everything, _joined(named)


def _joined(named: list[tuple[str, Verdict]]) -> dict[str, Verdict]:
    """Kinds of one name become one, and keep what is known of the first."""
    joined: dict[str, Verdict] = {}
    for name, verdict in named:
        if len(verdict.members):
            first = joined.get(name, verdict)
            joined[name] = replace(first, members=either(first.members, verdict.members))
    return joined


def renamed(kinds: dict[str, Verdict], names: Mapping[str, str]) -> dict[str, Verdict]:
    """The user's name is taken as the truth, so it leaves no doubt."""
    if unknown := [old for old in names if old not in kinds]:
        raise InputError(f"There is no kind {unknown[0]!r} to rename.", f"The kinds are: {', '.join(kinds) or 'none'}.")
    if any(new.strip() in ("", "sleep") for new in names.values()):
        raise InputError("A kind cannot be renamed to nothing, or to 'sleep'.", "Choose another name.")
    named = []
    for old, verdict in kinds.items():
        new = names.get(old, old).strip()
        if old in names:
            family = family_of(new) if family_of(new) in BLE else verdict.family
            verdict = Verdict(family, verdict.members, 1.0, f"{RENAMED} {old}; {verdict.evidence}")
        named.append((new, verdict))
    return _joined(named)
