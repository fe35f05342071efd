"""The two breakdowns of a trace's charge: by kind of event, and by wake-up."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from ....daq.units import format_quantity
from ..finding.levels import LONGEST_EVENT_S
from ..naming.schedule import Schedule
from ..naming.timing import ADVERTISING_DELAY_S
from ..naming.verdict import (
    ADVERTISING,
    ADVERTISING_CHANNELS,
    BLE,
    BURST,
    CONNECTION,
    OFF,
    PARTIAL,
    PLATEAU,
    RADIO,
    SAMPLE,
)
from ..reading.circuit import known
from ..reading.ragged import Selection
from ..result import Events, Kind, MeanEvent, Part, Wakeup
from .figures import LEAST_SEEN_POINTS, Ledger, whole_of
from .kinds import Anatomy, dissect
from .loads import loads_of, parents_of
from .sorting import Sorted
from .stages import stages_of
from .wakeups import group_wakeups, join_parts

_DRAWN_POINTS = 600  # about the width of a plot
_DRAWN_WAKEUPS = 8  # each costs a read, and the smaller groups are seldom looked at
_LENGTH_TO_MARGIN_RATIO = 10  # a drawn wake-up has a little sleep on each side, to show its edges


@dataclass(frozen=True)
class Breakdown:
    """`hidden` names the kinds whose phases are lost to the bench's filter, and `coarse` those with no packets cut."""

    kinds: tuple[Kind, ...]
    wakeups: tuple[Wakeup, ...]
    events: Events
    hidden: tuple[str, ...]
    coarse: tuple[str, ...]


def break_down(ledger: Ledger, found: Sorted, filter_s: float, join_s: float) -> Breakdown:
    rows, verdicts = found.rows, found.kinds
    schedule, numbers = Schedule(ledger.trace, rows), np.empty(len(rows), np.int64)
    for number, verdict in enumerate(verdicts.values()):
        numbers[verdict.members] = number
    parents = parents_of(verdicts, found.host, numbers)
    loads = loads_of(found, parents, ledger.trace, schedule.starts_s, ledger.sleep_a, ledger.duration_s)
    kinds, hidden, coarse = [], [], []
    for name, verdict in verdicts.items():
        members, family, own = verdict.members, verdict.family, Selection(rows, verdict.members)
        is_task = family not in BLE and bool(np.isin(members, found.steps["owner"]).any())
        if is_task:
            stages = stages_of(rows, members, found.steps, ledger)
            anatomy = Anatomy(stages, _usual_one(ledger, own) if stages else None)
        else:
            anatomy = Anatomy() if family in (PLATEAU, OFF, PARTIAL) else dissect(family, own, ledger, filter_s)
        figures = ledger.figures(own, schedule.rhythm(members, ADVERTISING_DELAY_S * (family == ADVERTISING)))
        shape = "" if is_task else _shape_in_words(family, anatomy, figures, ledger)
        kinds.append(
            Kind(
                name,
                **figures,
                phases=anatomy.phases,
                mean_event=anatomy.mean_event,
                confidence=verdict.confidence,
                evidence="; ".join(filter(None, [shape, verdict.evidence])),
                could_be=verdict.could_be,
                family=family,
                parent=parents.get(name),
                load=loads[name],
            )
        )
        hidden += [name] * anatomy.hidden
        coarse += [name] * anatomy.coarse
    is_awake = np.array([kind.family != OFF for kind in kinds], bool)[numbers]
    # The times switched off come last, so a slice, which copies nothing, will nearly always do.
    awake = slice(is_awake.sum()) if is_awake[: is_awake.sum()].all() else is_awake
    wakeups = _wakeups(ledger, rows[awake], schedule.starts_s[awake], numbers[awake], kinds, join_s)
    events = ledger.columns(rows, np.arange(len(rows)), schedule.starts_s, np.array(list(verdicts), object)[numbers])
    kinds.sort(key=lambda kind: -kind.total_charge_c)
    return Breakdown(tuple(kinds), wakeups, events, tuple(hidden), tuple(coarse))


def _shape_in_words(family: str, anatomy: Anatomy, figures: dict, ledger: Ledger) -> str:
    names = [phase.name for phase in anatomy.phases]
    size = f"{format_quantity(figures['duration_s'], 's', 2)}"
    if not ledger.trace.wiring.in_watts:
        size += f", up to {format_quantity(figures['peak_current_a'], 'A', 2)}"
    if family == ADVERTISING and names.count("tx") + names.count("radio") == ADVERTISING_CHANNELS:
        return "three packets"
    if family == CONNECTION and "tx" in names:
        return "receives, then sends"
    if family in BLE:
        return f"shaped like a radio at work, in packets that cannot be counted ({size})"
    if family not in (RADIO, SAMPLE, BURST):
        return ""
    if figures["duration_s"] * ledger.trace.rate_hz < LEAST_SEEN_POINTS:
        return f"too few samples for a shape ({size})"
    return f"shaped like a radio at work ({size})" if family == RADIO else f"no packets seen ({size})"


def _wakeups(
    ledger: Ledger, parts: np.ndarray, starts_s: Floats, numbers: Indices, kinds: list[Kind], join_s: float
) -> tuple[Wakeup, ...]:
    rows, owner = join_parts(ledger.trace, parts, starts_s, join_s)
    schedule, groups = Schedule(ledger.trace, rows), group_wakeups(rows, ledger.trace.rate_hz)
    group_of = np.empty(len(rows), np.int64)
    for number, members in enumerate(groups.values()):
        group_of[members] = number
    energies_j = ledger.circuit.energy(parts["charge_c"], parts["lost_j"])
    cells = group_of[owner] * len(kinds) + numbers
    sums = np.array(
        [
            np.bincount(cells, values, len(groups) * len(kinds)).reshape(len(groups), len(kinds))
            for values in (
                None,
                np.minimum(parts["duration_s"], rows["duration_s"][owner]),
                parts["charge_c"],
                energies_j,
            )
        ]
    )
    del owner, group_of, energies_j, cells
    wakeups = []
    for number, (name, members) in enumerate(groups.items()):
        own, n = [], len(members)
        for kind, (count, seconds, charge_c, energy_j) in zip(kinds, sums[:, number].T.tolist(), strict=True):
            if count:
                own.append(
                    Part(kind.kind, count / n, seconds / n, charge_c / n, known(energy_j / n), ledger.share(charge_c))
                )
        own.sort(key=lambda part: -part.charge_c)
        main = next(kind for kind in kinds if kind.kind == own[0].kind)
        alike = Selection(rows, members)
        rhythm = schedule.rhythm(members, ADVERTISING_DELAY_S * (main.family == ADVERTISING))
        figures = ledger.figures(alike, rhythm)
        drawn = main.mean_event
        if figures["duration_s"] > LONGEST_EVENT_S:
            drawn = _usual_one(ledger, alike) if number < _DRAWN_WAKEUPS or rows["cut"][members[0]] else None
        events = ledger.columns(rows, members, schedule.starts_s, np.broadcast_to(np.array(name, object), len(rows)))
        wakeups.append(Wakeup(name, **figures, parts=tuple(own), mean_event=drawn, events=events))
    return tuple(sorted(wakeups, key=lambda each: -each.total_charge_c))


def _usual_one(ledger: Ledger, rows: Selection) -> MeanEvent:
    """The wake-up of the middle charge. A mean of long ones would smear whatever comes at no fixed time in them."""
    trace, rows = ledger.trace, whole_of(rows)
    row = rows.table[rows.rows[np.argsort(rows["charge_c"])[len(rows) // 2]]]
    margin, (run_first, run_stop) = (row["stop"] - row["first"]) // _LENGTH_TO_MARGIN_RATIO, trace.runs[row["run"]]
    first, stop = max(row["first"] - margin, run_first), min(row["stop"] + margin, run_stop)
    view = trace.channel.envelope(int(first), int(stop), _DRAWN_POINTS)
    return MeanEvent(view.time_s - trace.channel.timebase.time_of(int(row["first"])), view.mean * trace.scale, 1)
