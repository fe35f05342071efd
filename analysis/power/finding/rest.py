"""Divides the time and the charge of a scan among sleep, events, plateaus and the time switched off."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from .baseline import Baseline, find_baseline
from .levels import LONGEST_SHAPE_S, SAME_SHARE, SMALLEST_RISE_A
from .plateaus import find_plateaus, joined
from .rows import NO_SUPPLY, SETTLING, add_to_stretches
from .scan import Scan

_END_DOUBT_S = 0.6e-3  # a faint last phase, such as a crystal's stopping, lasts about this long
_SETTLED_SHARE = 0.3  # of a stretch: with less, its mean is too rough to place it

_MOST_LIFTED_SHARE = 0.999  # of an event's charge can go to its plateau, so that it never costs nothing


@dataclass(frozen=True)
class Rest:
    """`sleep` has the stretches that are asleep, and `settled` the same without what follows an event.

    The events' charges no longer hold the plateau that they stood on. `offset_a` has been added to every current
    but those of `settled`, because sleep read that far below zero. `depth` and `steps` are the plateaus'.
    """

    sleep: np.ndarray
    settled: np.ndarray
    current_a: float
    offset_a: float
    events: np.ndarray
    plateaus: np.ndarray
    off: np.ndarray
    depth: Indices
    steps: np.ndarray
    baseline: Baseline


def divide_rest(found: Scan, step_a: float, *, filtered: bool = False) -> Rest:
    """Where the trace is `filtered`, what an event lasts beyond its duration is the filter's tail."""
    stretches, events, settling = found.stretches.copy(), found.events, found.settling
    rate_hz = float((stretches["stop"] - stretches["first"]).sum()) / sum(
        float(table["seconds"].sum()) for table in (stretches, events, settling)
    )
    unpowered, events = events[events["given"] == NO_SUPPLY], events.compress(events["given"] != NO_SUPPLY)
    add_to_stretches(stretches, settling)
    seconds, settled_s = stretches["seconds"].copy(), found.stretches["seconds"]
    resting, means = seconds > 0, found.stretches["charge_c"] / np.where(settled_s > 0, settled_s, 1)
    usual = stretches["level_a"]
    level = np.where(settled_s > _SETTLED_SHARE * seconds, means, usual)
    baseline = find_baseline(stretches, level, events, unpowered, step_a, rate_hz)
    asleep, sunk, off = baseline.asleep, baseline.sunk, baseline.off
    settled = found.stretches[asleep & ~sunk & (settled_s > 0)]
    if len(settled):
        current_a = float(settled["charge_c"].sum() / settled["seconds"].sum())
    else:
        current_a = float(level[asleep].mean()) if asleep.any() else 0.0

    # One that events cover entirely still joins the plateau on its two sides.
    raised = ~asleep & ~off & (resting | (usual > usual[asleep].max(initial=-np.inf) + SMALLEST_RISE_A))
    _bill_settling(settling, events, stretches, np.where(asleep, current_a, level), asleep, raised)
    if filtered:
        _give_back_tails(events, stretches, np.where(asleep, current_a, level))
    events = _without_drift(events, stretches)
    _lower_to_sleep(events, stretches, np.where(raised, level - current_a, 0))
    offset_a, sleep = max(-current_a, 0.0), stretches[asleep]
    above = find_plateaus(stretches, raised, level, current_a, rate_hz)
    plateaus, dead = above.rows, _in_one_piece(np.concatenate([joined(stretches, off, current_a)[0], unpowered]))
    for rows in (sleep, events, plateaus, dead):
        rows["charge_c"] += offset_a * rows["seconds"]
    for rows in (events, plateaus, dead):  # noise can do so to a span that a pin declares, or to a board switched off
        rows["charge_c"] = np.maximum(rows["charge_c"], 0)
    above.steps["current_a"] += offset_a
    return Rest(
        sleep, settled, current_a + offset_a, offset_a, events, plateaus, dead, above.depth, above.steps, baseline
    )


def _bill_settling(
    settling: np.ndarray,
    events: np.ndarray,
    stretches: np.ndarray,
    level: Floats,
    asleep: np.ndarray,
    raised: np.ndarray,
) -> None:
    """What settling draws beyond its level, or lacks, goes to the event or the plateau that ended before it."""
    own = settling["stretch"]
    beyond_c = settling["charge_c"] - level[own] * settling["seconds"]
    # On a plateau, all but an event's tail is the device's own doing.
    beyond_c *= asleep[own] | ((beyond_c > 0) & np.isin(settling["first"], events["stop"]))
    plateaus = np.flatnonzero(raised & np.append(asleep[1:], False))
    stops = np.append(events["stop"], stretches["stop"][plateaus])
    if not len(stops) or not len(settling):
        return
    order = np.argsort(stops, kind="stable")
    payer = order[np.maximum(np.searchsorted(stops[order], settling["first"], side="right") - 1, 0)]
    owed_c = np.bincount(payer, beyond_c, len(stops))
    # A small event that comes during another's undershoot cannot make up for it.
    most_c = np.maximum(np.append(events["extra_c"], stretches["charge_c"][plateaus]), 0) / 2
    paid = np.where(owed_c < -most_c, most_c / np.where(owed_c < 0, -owed_c, 1), 1)
    for name in ("charge_c", "extra_c"):
        events[name] += (owed_c * paid)[: len(events)]
    stretches["charge_c"][plateaus] += (owed_c * paid)[len(events) :]
    stretches["charge_c"] -= np.bincount(own, beyond_c * paid[payer], len(stretches))


def _give_back_tails(events: np.ndarray, stretches: np.ndarray, level: Floats) -> None:
    """A device sleeps during a tail, so that time and its sleep are not the event's, but for the doubt of its end."""
    tails = np.zeros(len(events), SETTLING)
    tails["stretch"] = events["stretch"]
    tails["seconds"] = np.maximum(events["seconds"] - events["duration_s"] - _END_DOUBT_S, 0)
    tails["charge_c"] = tails["seconds"] * level[events["stretch"]]
    add_to_stretches(stretches, tails)
    for name in ("seconds", "charge_c"):
        events[name] -= tails[name]


def _without_drift(events: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """A rise that is too long for an event and low is its level's drift."""
    low = events["extra_c"] < SAME_SHARE * np.abs(events["base_a"]) * events["seconds"]
    steps = low & (events["seconds"] > LONGEST_SHAPE_S) & (events["given"] < 0)
    add_to_stretches(stretches, events[steps])
    stretches["clipped"][events["stretch"][steps & events["clipped"]]] += 1
    kept = np.flatnonzero(~steps)
    if steps.any():
        for name in events.dtype.names or ():  # in place, to save a copy of the table
            events[name][: len(kept)] = events[name][kept]
    return events[: len(kept)]


def _lower_to_sleep(events: np.ndarray, stretches: np.ndarray, height_a: Floats) -> None:
    """An event costs what it would from sleep. The plateau beneath it keeps the rest, and lasts through it."""
    lifted_s = events["seconds"] * ((height_a[events["stretch"]] > 0) & (events["given"] < 0))
    own_c = np.maximum(events["charge_c"], 1e-30)
    share = np.minimum(height_a[events["stretch"]] * lifted_s / own_c, _MOST_LIFTED_SHARE)
    for name in ("charge_c", "lost_j"):
        stretches[name] += np.bincount(events["stretch"], events[name] * share, len(stretches))
        events[name] *= 1 - share
    stretches["seconds"] += np.bincount(events["stretch"], lifted_s, len(stretches))


def _in_one_piece(rows: np.ndarray) -> np.ndarray:
    """Joins the rows that touch, as those of one time switched off do where chunks or two kinds of evidence meet."""
    if len(rows) < 2:
        return rows
    rows = rows[np.argsort(rows["first"])]
    reach = np.maximum.accumulate(rows["stop"])
    firsts = np.flatnonzero(np.append(True, (rows["first"][1:] > reach[:-1]) | (np.diff(rows["run"]) != 0)))
    whole = rows[firsts]
    for name in ("seconds", "duration_s", "charge_c", "extra_c", "lost_j"):
        whole[name] = np.add.reduceat(rows[name], firsts)
    for name in ("stop", "cut"):
        whole[name] = np.maximum.reduceat(rows[name], firsts)
    return whole
