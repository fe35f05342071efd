"""Makes one task of each plateau and the events that are its stages, and groups the tasks that are alike."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Indices
from ..finding.baseline import HABIT
from ..finding.grouping import alike_groups, size_groups
from ..finding.rows import STEP
from ..naming.schedule import Schedule
from ..reading.ragged import without
from ..reading.trace import CurrentTrace

ON_SLEEP = -1  # as a host
WITHIN_SHARE = 0.8  # of a group's events lie within plateaus, if they belong there: not all, for noise hides some
_AT_EDGE_SHARE = 0.2  # of a group's events: so many do not begin or end a plateau by chance
_HEIGHT_GAP_RATIO = 2.0  # between two kinds of plateau: narrower splits one that varies
_LENGTH_GAP_RATIO = 4.0  # likewise, and wider, since a task that waits for something varies much
_MOST_KINDS = 6  # keeps the table short; the last kind takes all that remain


@dataclass(frozen=True)
class Hosts:
    """For each row, the innermost plateau that it lies in or touches; and whether it lies at that one's edge."""

    plateau: Indices
    at_edge: np.ndarray


def find_hosts(rows: np.ndarray, plateaus: np.ndarray, depth: Indices, near: float) -> Hosts:
    """Rows touch where at most `near` samples lie between them."""
    host, at_edge = np.full(len(rows), ON_SLEEP), np.zeros(len(rows), bool)
    for layer in range(depth.max(initial=-1) + 1):
        numbers = np.flatnonzero(depth == layer)
        firsts, stops, runs = (plateaus[name][numbers] for name in ("first", "stop", "run"))
        own = np.minimum(np.searchsorted(stops + near, rows["first"]), len(numbers) - 1)
        touches = (rows["first"] <= stops[own] + near) & (rows["stop"] >= firsts[own] - near)
        touches &= rows["run"] == runs[own]
        host[touches] = numbers[own[touches]]
        at_edge[touches] = ((rows["first"] <= firsts[own] + near) | (rows["stop"] >= stops[own] - near))[touches]
    return Hosts(host, at_edge)


def stages_among(schedule: Schedule, members: Indices, hosts: Hosts, rate_hz: float) -> Indices:
    """The events that are stages of a plateau: they come with it, once or twice, and have no life of their own."""
    stages = [members[:0]]
    if (hosts.plateau[members] == ON_SLEEP).all():
        return stages[0]
    for group in size_groups(schedule.events, members, rate_hz):
        within = group[hosts.plateau[group] != ON_SLEEP]
        rare = within[np.bincount(hosts.plateau[within])[hosts.plateau[within]] < HABIT]
        at_edge = within[hosts.at_edge[within]]
        if len(rare) >= WITHIN_SHARE * len(group):
            stages.append(rare)
        elif len(at_edge) >= max(_AT_EDGE_SHARE * len(group), HABIT) and not schedule.rhythm(group):
            stages.append(at_edge)
    return np.sort(np.concatenate(stages))


def absorb(plateaus: np.ndarray, stages: np.ndarray, owner: Indices, trace: CurrentTrace, sleep_a: float) -> np.ndarray:
    """Adds each of the events `stages` to the plateau that is its `owner`. Returns them as rows of STEP."""
    timebase, grown = trace.channel.timebase, np.unique(owner)
    steps = np.zeros(len(stages), STEP)
    steps["owner"], steps["first"], steps["stop"] = owner, stages["first"], stages["stop"]
    # On its plateau it draws the plateau's floor too, which the plateau has been billed for.
    inside = np.minimum(stages["stop"], plateaus["stop"][owner]) - np.maximum(stages["first"], plateaus["first"][owner])
    rise_a, highest_a = stages["extra_c"] / stages["seconds"], plateaus["base_a"] + plateaus["rise_a"]
    floor_a = np.minimum(stages["base_a"], np.where(inside > 0, highest_a[owner], sleep_a))
    steps["current_a"] = floor_a + rise_a
    np.maximum.at(highest_a, owner, floor_a + stages["rise_a"])
    plateaus["rise_a"] = highest_a - plateaus["base_a"]
    for name, reduce in (("first", np.minimum), ("stop", np.maximum), ("clipped", np.maximum), ("cut", np.maximum)):
        reduce.at(plateaus[name], owner, stages[name])
    for name in ("charge_c", "lost_j"):
        np.add.at(plateaus[name], owner, stages[name])
    starts_s = timebase.time_at(plateaus["first"][grown])
    plateaus["seconds"][grown] = timebase.end_of(plateaus["stop"][grown] - 1) - starts_s
    plateaus["duration_s"][grown] = plateaus["seconds"][grown]
    above_c = plateaus["charge_c"][grown] - plateaus["base_a"][grown] * plateaus["seconds"][grown]
    plateaus["extra_c"][grown] = np.maximum(above_c, 0)
    return steps


def group_tasks(rows: np.ndarray, members: Indices, trace: CurrentTrace) -> list[Indices]:
    """From the largest charge down. Tasks of about one height and length are one kind, unless they keep two paces."""
    if not len(members):
        return []
    tasks = rows[members]
    tasks["held_a"] = 0  # a long one is known by its mean height
    features = [(tasks["extra_c"] / tasks["seconds"], _HEIGHT_GAP_RATIO), (tasks["seconds"], _LENGTH_GAP_RATIO)]
    schedule, groups = Schedule(trace, tasks), []
    for group in alike_groups(features, np.flatnonzero(~tasks["cut"])):
        sizes = size_groups(tasks, group, trace.rate_hz)
        paced = [each for each in sizes if schedule.rhythm(each)] if len(sizes) > 1 else []
        others = without(group, np.concatenate([group[:0], *paced]))
        groups += [*paced, *[others] * bool(len(others))] if len(paced) > 1 else [group]
    cut = np.flatnonzero(tasks["cut"])
    homes = _homes(tasks[cut], [tasks[group] for group in groups])
    groups = [np.append(group, cut[homes == number]) for number, group in enumerate(groups)]
    groups += alike_groups(features, cut[homes < 0])
    groups.sort(key=lambda group: -tasks["extra_c"][group].sum())
    if len(groups) > _MOST_KINDS:
        groups = [*groups[: _MOST_KINDS - 1], np.concatenate(groups[_MOST_KINDS - 1 :])]
    return [np.sort(members[group]) for group in groups]


def _homes(parts: np.ndarray, groups: list[np.ndarray]) -> Indices:
    """For each task that the trace cuts, the group that it could be a part of and that is awake the most; or -1."""
    homes = np.full(len(parts), -1)
    for number in np.argsort([group["seconds"].sum() for group in groups]).tolist():
        group = groups[number]
        fits = (parts["extra_c"] <= group["extra_c"].max()) & (parts["seconds"] <= group["seconds"].max())
        if len(group) < HABIT:
            heights = parts["extra_c"] / parts["seconds"] * group["seconds"].sum() / group["extra_c"].sum()
            fits &= (heights > 1 / _HEIGHT_GAP_RATIO) & (heights < _HEIGHT_GAP_RATIO)
        homes[fits] = number
    return homes
