"""Gives every event and plateau its kind: as the firmware declares, the evidence shows, or the user says."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Indices
from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ..finding.baseline import HABIT
from ..finding.levels import LONGEST_SHAPE_S
from ..finding.rest import Rest
from ..naming.ble import BleSearch
from ..naming.declared import named_by_marks
from ..naming.embedded import dig_out
from ..naming.others import name_others
from ..naming.schedule import Schedule
from ..naming.shapes import Shapes
from ..naming.verdict import BLE, OFF, PLATEAU, RADIO, RENAMED, SLEEP, Verdict, family_of, numbered
from ..naming.weighing import Scales
from ..options import ProfileOptions
from ..reading.ragged import either, without
from ..reading.trace import CurrentTrace
from .faint_ends import leave_out_faint_ends
from .tasks import ON_SLEEP, Hosts, absorb, find_hosts, group_tasks, stages_among

_LEAST_PLATEAU_POINTS = 5  # in a slow trace, a brief event is smeared over a few
DECLARED = "declared"


@dataclass(frozen=True)
class Sorted:
    """`rows` are of EVENT: the events, then the plateaus, then the times switched off. `kinds` are by name.

    `host` is the row of the plateau that each row stands on, or ON_SLEEP. `steps` are those of the plateaus.
    """

    rows: np.ndarray
    kinds: dict[str, Verdict]
    host: Indices
    steps: np.ndarray


def sort_into_kinds(
    recording: Recording, trace: CurrentTrace, options: ProfileOptions, rest: Rest, names: list[str], join_s: float
) -> Sorted:
    """`names` are those of the events that were declared before the scan. The rows of `rest` are changed."""
    events, plateaus = rest.events, rest.plateaus
    schedule = Schedule(trace, events)
    declared, free = _declared(recording, options, schedule, names)
    # Where sleep is brief, a long wake-up may have been found as one event. It is a plateau like the others.
    lasting = free[events["seconds"][free] > max(LONGEST_SHAPE_S, _LEAST_PLATEAU_POINTS / trace.rate_hz)]
    scales = Scales(schedule, Shapes(trace, events), options.radio)
    verdicts, dug = _ble(trace, scales, without(free, lasting), lasting)
    free = without(free, _all_of(verdicts))

    near = max(join_s * trace.channel.rate_hz, 0.5)
    hosts = find_hosts(events, plateaus, rest.depth, near)
    stages = stages_among(schedule, free, hosts, trace.rate_hz)
    pieces = name_others(scales, without(stages, lasting), ~hosts.at_edge, trace.rate_hz, beside_ble=bool(verdicts))
    radios = [each for each in pieces if each.family == RADIO]
    # A radio that sends once in a long boot does not make the boot a radio's task.
    stages = without(stages, _all_of([each for each in radios if len(each.members) < HABIT]))
    free, lasting = without(without(free, stages), lasting), without(lasting, stages)
    verdicts += name_others(scales, free, ~hosts.at_edge, trace.rate_hz, beside_ble=bool(verdicts))
    del scales
    plateaus["duration_s"] += trace.bridged_s(plateaus["first"], plateaus["stop"])
    steps = np.append(rest.steps, absorb(plateaus, events[stages], hosts.plateau[stages], trace, rest.current_a))
    leave_out_faint_ends(plateaus, trace)

    # The stages' rows go, so the rows after them move up.
    kept = np.ones(len(events) + len(dug), bool)
    kept[stages] = False
    moved, count = np.cumsum(kept) - 1, int(kept.sum())
    own = np.flatnonzero(kept[: len(events)])
    rows = np.empty(count + len(plateaus) + len(rest.off), events.dtype)
    events.take(own, out=rows[: len(own)], mode="clip")  # which, unlike the usual mode, needs no buffer
    rows[len(own) :] = np.concatenate([dug, plateaus, rest.off])
    steps["owner"] += count
    verdicts = [replace(each, members=moved[each.members]) for each in verdicts]
    for group in group_tasks(rows, np.append(moved[lasting], count + np.arange(len(plateaus))), trace):
        verdicts.append(_of_tasks(group, count, radios, hosts))
    verdicts.append(_of_off(count + len(plateaus) + np.arange(len(rest.off)), rest))

    named = [(name, Verdict(DECLARED, moved[own], 1.0, "declared by the firmware")) for name, own in declared]
    verdicts = [each for each in verdicts if len(each.members)]
    for place, verdict in enumerate(verdicts):
        number = 1 + sum(each.family == verdict.family for each in verdicts[:place])
        named.append((numbered(verdict.family, number), verdict))
    return Sorted(rows, _joined(named), _stand_on(rows, count, rest.depth), steps)


def _declared(
    recording: Recording, options: ProfileOptions, schedule: Schedule, names: list[str]
) -> tuple[list[tuple[str, Indices]], Indices]:
    """The events that the firmware has named, and the others."""
    events = schedule.events
    declared = [(name, np.flatnonzero(events["given"] == number)) for number, name in enumerate(names)]
    free = np.flatnonzero(events["given"] < 0)
    if options.marks:
        starts_s = schedule.starts_s[free]
        marked = named_by_marks(recording, starts_s, starts_s + events["seconds"][free])
        declared += [(name, free[members]) for name, members in marked.items()]
        free = without(free, np.concatenate([free[:0], *(members for _, members in declared)]))
    return declared, free


def _ble(trace: CurrentTrace, scales: Scales, free: Indices, lasting: Indices) -> tuple[list[Verdict], np.ndarray]:
    """BLE's trains, and the rows of their events that lay within others. Those are numbered after all the events."""
    events = scales.schedule.events
    verdicts, rows = BleSearch(scales, trace.rate_hz).verdicts(free), [events[:0]]
    others = either(without(free, _all_of(verdicts)), lasting)
    for place, train in enumerate(verdicts):
        dug, hosts = dig_out(trace, scales.schedule, train, others)
        scales.shapes.rule_out_radio(hosts)
        found = len(events) + sum(map(len, rows)) + np.arange(len(dug))
        rows.append(dug)
        verdicts[place] = replace(train, members=np.append(train.members, found))
    return verdicts, np.concatenate(rows)


def _all_of(verdicts: list[Verdict]) -> Indices:
    return np.concatenate([np.empty(0, np.int64), *(each.members for each in verdicts)])


def _of_tasks(group: Indices, first_plateau: int, radios: list[Verdict], hosts: Hosts) -> Verdict:
    """Tasks of which a stage is a radio's work are named after that."""
    for radio in radios:
        sending = np.isin(group, first_plateau + hosts.plateau[radio.members])
        if len(radio.members) >= HABIT and sending.mean() > 0.5:
            return replace(radio, members=group, evidence=f"a task with a stage like a radio's; {radio.evidence}")
    return Verdict(PLATEAU, group, 1.0, "a level apart from sleep that lasts")


def _of_off(members: Indices, rest: Rest) -> Verdict:
    if rest.baseline.off_is_sure:
        return Verdict(OFF, members, 1.0, "no supply, or no current, and no sign of life")
    return Verdict(OFF, members, 0.5, "a low level with no sign of life, which the device hardly visits", (SLEEP,))


def _stand_on(rows: np.ndarray, first_plateau: int, depth: Indices) -> Indices:
    plateaus = rows[first_plateau : first_plateau + len(depth)]
    host = find_hosts(rows, plateaus, depth, 0).plateau
    host[first_plateau:] = ON_SLEEP
    for layer in range(1, depth.max(initial=0) + 1):
        inner, outer = np.flatnonzero(depth == layer), np.flatnonzero(depth == layer - 1)
        middles = (plateaus["first"][inner] + plateaus["stop"][inner]) // 2
        host[first_plateau + inner] = outer[np.searchsorted(plateaus["first"][outer], middles, "right") - 1]
    return np.where(host == ON_SLEEP, ON_SLEEP, first_plateau + host)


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
    if any(new.strip() in ("", SLEEP) for new in names.values()):
        raise InputError("A kind cannot be renamed to nothing, or to 'sleep'.", "Choose another name.")
    named = []
    for old, verdict in kinds.items():
        new = names.get(old, old).strip()
        if old in names:
            family = family_of(new) if family_of(new) in BLE else verdict.family
            verdict = Verdict(family, verdict.members, 1.0, f"{RENAMED} {old}; {verdict.evidence}")
        named.append((new, verdict))
    return _joined(named)
