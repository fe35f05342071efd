"""The levels above sleep, as a hierarchy: a long level has its own floor, its stages, and plateaus that stand on it."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from .baseline import HABIT
from .grouping import size_groups
from .levels import same_level
from .rows import EVENT, STEP

_FLOOR_QUANTILE = 0.2  # of a plateau's levels, by time: above its slopes, and below what stands on it


@dataclass(frozen=True)
class Plateaus:
    """`rows` are of EVENT, each with the cost that it would have from sleep and its highest level.

    `steps` are the levels that make them up. Those of `depth` 0 stand on sleep, and those of each further depth on one
    of the depth before.
    """

    rows: np.ndarray
    depth: Indices
    steps: np.ndarray


def find_plateaus(stretches: np.ndarray, raised: np.ndarray, level: Floats, sleep_a: float, rate_hz: float) -> Plateaus:
    """A plateau keeps its floor beneath those that stand on it, and lasts through them."""
    series = _series(stretches, raised)
    raised = raised.copy()
    raised[raised] = np.bincount(series, stretches["seconds"][raised])[series] > 0
    rows, depth, steps = [np.zeros(0, EVENT)], [np.empty(0, np.int64)], [np.zeros(0, STEP)]
    while raised.any():
        inner, floor_a = _standing_on(stretches, raised, level, sleep_a, rate_hz)
        beneath_c = (floor_a - sleep_a) * stretches["seconds"]
        handed_on = inner * np.clip(1 - beneath_c / np.maximum(stretches["charge_c"], 1e-30), 0, 1)
        own, stretches = stretches.copy(), stretches.copy()
        for name in ("charge_c", "lost_j"):
            stretches[name] *= handed_on
            own[name] -= stretches[name]
        own["clipped"] *= ~inner
        layer, owner = joined(own, raised, sleep_a)
        levels = np.where(inner, floor_a, level)[raised]
        layer["rise_a"] = np.maximum.reduceat(levels, np.flatnonzero(np.diff(owner, prepend=-1))) - layer["base_a"]
        steps.append(_steps(own[raised], levels, owner + sum(map(len, rows))))
        depth.append(np.full(len(layer), len(rows) - 1))
        rows.append(layer)
        raised, level = inner, level - floor_a + sleep_a
    return Plateaus(np.concatenate(rows), np.concatenate(depth), np.concatenate(steps))


def joined(stretches: np.ndarray, mask: np.ndarray, base_a: float) -> tuple[np.ndarray, Indices]:
    """Each unbroken series of the chosen stretches as one row of EVENT; and the row of each chosen stretch."""
    owner, chosen = _series(stretches, mask), stretches[mask]
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    rows = np.zeros(len(firsts), EVENT)
    if not len(rows):
        return rows, owner
    rows["first"], rows["stop"] = chosen["first"][firsts], np.maximum.reduceat(chosen["stop"], firsts)
    for name in ("seconds", "charge_c", "lost_j", "clipped"):
        rows[name] = np.add.reduceat(chosen[name], firsts)
    rows["run"], rows["duration_s"] = chosen["run"][firsts], rows["seconds"]
    rows["base_a"], rows["noise_a"], rows["given"] = base_a, chosen["noise_a"][firsts], -1
    rows["rise_a"] = rows["charge_c"] / np.maximum(rows["seconds"], 1e-30) - base_a
    rows["extra_c"] = rows["charge_c"] - base_a * rows["seconds"]
    # A level below sleep, such as an early stage of a boot, rises from nothing.
    below = rows["extra_c"] < 0
    rows["rise_a"][below] += base_a
    rows["extra_c"][below], rows["base_a"][below] = rows["charge_c"][below], 0
    new_run = np.diff(stretches["run"], prepend=-1, append=-1) != 0
    rows["cut"] = np.maximum.reduceat((new_run[:-1] | new_run[1:])[mask], firsts)
    return rows, owner


def _series(stretches: np.ndarray, mask: np.ndarray) -> Indices:
    """For each chosen stretch, the number of the unbroken series that it is in."""
    follows = np.append(False, mask[:-1] & (np.diff(stretches["run"]) == 0))
    return np.cumsum(~follows[mask]) - 1


def _standing_on(
    stretches: np.ndarray, raised: np.ndarray, level: Floats, sleep_a: float, rate_hz: float
) -> tuple[np.ndarray, Floats]:
    """The stretches of plateaus that stand on another one, and the floor of the plateau that each stretch is in.

    What recurs on one plateau, or also comes by itself, is a task of its own. What comes once or twice is a stage.
    """
    hosts, host_of = joined(stretches, raised, sleep_a)
    floor_a = np.full(len(level), sleep_a)
    floor_a[raised] = _floors(level[raised], stretches["seconds"][raised], host_of)[host_of]
    above = raised & (level > floor_a) & ~same_level(level, floor_a, stretches["doubt_a"]) & (floor_a > sleep_a)
    if not above.any():
        return above, floor_a
    lowered = stretches.copy()
    lowered["charge_c"] -= (floor_a - sleep_a) * stretches["seconds"]
    guests, guest_of = joined(lowered, above, sleep_a)
    host = np.searchsorted(hosts["first"], guests["first"], "right") - 1
    # A stage may fill much of its plateau. A task that merely falls on another does not.
    has_room = hosts["seconds"][host] > HABIT * guests["seconds"]
    both, is_task = np.concatenate([guests, hosts]), np.zeros(len(guests), bool)
    for group in size_groups(both, np.flatnonzero(both["seconds"] > 0), rate_hz):
        own = group[group < len(guests)]
        recurs = np.bincount(host[own])[host[own]] >= HABIT
        is_task[own] = has_room[own] & (recurs | (len(group) > len(own)))
    above[above] = is_task[guest_of]
    return above, floor_a


def _floors(level: Floats, seconds: Floats, owner: Indices) -> Floats:
    """The level that each plateau rests at, from the levels and the lengths of its stretches."""
    order = np.lexsort((level, owner))
    totals = np.bincount(owner, seconds)
    wanted = np.cumsum(totals) - (1 - _FLOOR_QUANTILE) * totals
    return level[order[np.minimum(np.searchsorted(np.cumsum(seconds[order]), wanted), len(order) - 1)]]


def _steps(stretches: np.ndarray, level: Floats, owner: Indices) -> np.ndarray:
    steps = np.zeros(len(stretches), STEP)
    steps["first"], steps["stop"] = stretches["first"], stretches["stop"]
    steps["owner"], steps["current_a"] = owner, level
    return steps
