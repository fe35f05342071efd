"""Which resting stretches are sleep, which are plateaus, and which are a board that is switched off."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, true_runs
from .levels import LEAST_HELD_SHARE, LONGEST_SHAPE_S, SAME_LEVEL_SIGMAS, SAME_SHARE, SMALLEST_RISE_A
from .rows import EVENT, add_to_stretches
from .scan import Scan

NO_SLEEP_A = 1e-3  # a device that never draws less idles, but does not sleep
_OFF_A = 0.25e-6  # below any microcontroller's sleep, and about the best meters' offset
_ASLEEP_AT_MOST_A = 100e-6  # a device that is seen at or below this elsewhere has shown its sleep
_FAR_BELOW_SHARE = 0.1  # of an idle level: one so much lower is sleep, however short its share
# Of the floor, and of the highest lasting level: more takes low plateaus for sleep, less takes drift for plateaus.
_WIDEST_DRIFT_SHARE, _DRIFT_OF_TOP_SHARE = 0.4, 0.02
_END_DOUBT_S = 0.6e-3  # a faint last phase, such as a crystal's stopping, lasts about this long
_SETTLED_SHARE = 0.3  # of a stretch: with less, its mean is too rough to place it

_MOST_LIFTED_SHARE = 0.999  # of an event's charge can go to its plateau, so that it never costs nothing
_USUAL_QUANTILE = 0.3  # of the levels, by time: above an undershoot, and still asleep in most devices
_UNDERSHOOT_RATIO = 2  # times the usual level's size: an offset would have moved both below zero alike
_UNDERSHOOT_SIGMAS = 3  # of its doubt, so that noise round zero makes no undershoot
_MOST_DOUBT_SIGMAS = 3  # of the floor's noise: a level further up is not sleep, however restless
_CENTRING_ROUNDS = 3  # move from the lowest stretch to the middle of sleep; many could creep up a slope


@dataclass(frozen=True)
class Rest:
    """`sleep` has the stretches that are asleep, and `settled` the same without what follows an event.

    The events' charges no longer hold the plateau that they stood on. `offset_a` has been added to every current
    but those of `settled`, because sleep read that far below zero.
    """

    sleep: np.ndarray
    settled: np.ndarray
    current_a: float
    offset_a: float
    events: np.ndarray
    plateaus: np.ndarray
    off: np.ndarray


def divide_rest(found: Scan, step_a: float, *, filtered: bool = False) -> Rest:
    """Where the trace is `filtered`, what an event lasts beyond its duration is the filter's tail."""
    stretches, events, settling = found.stretches.copy(), found.events.copy(), found.settling
    add_to_stretches(stretches, settling)
    seconds, settled_s = stretches["seconds"].copy(), found.stretches["seconds"]
    resting, means = seconds > 0, found.stretches["charge_c"] / np.where(settled_s > 0, settled_s, 1)
    usual = stretches["level_a"]
    level = np.where(settled_s > _SETTLED_SHARE * seconds, means, usual)
    off = _switched_off(level, resting, np.bincount(events["stretch"], minlength=len(level)) > 0)
    asleep, sunk = _lowest_lasting(stretches, seconds * ~off, step_a)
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
    events = _without_steps(events, stretches, raised)
    _lower_to_sleep(events, stretches, np.where(raised, level - current_a, 0))
    offset_a, sleep = max(-current_a, 0.0), stretches[asleep]
    plateaus, dead = (_joined(stretches, mask, current_a) for mask in (raised, off & resting))
    _trim(plateaus, events[~raised[events["stretch"]]])
    for rows in (sleep, events, plateaus, dead):
        rows["charge_c"] += offset_a * rows["seconds"]
    for rows in (events, plateaus, dead):  # noise can do so to a span that a pin declares, or to a board switched off
        rows["charge_c"] = np.maximum(rows["charge_c"], 0)
    return Rest(sleep, settled, current_a + offset_a, offset_a, events, plateaus, dead)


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
    tails = events[["stretch", "seconds", "charge_c", "lost_j"]].copy()
    tails["seconds"] = np.maximum(events["seconds"] - events["duration_s"] - _END_DOUBT_S, 0)
    tails["charge_c"], tails["lost_j"] = tails["seconds"] * level[events["stretch"]], 0
    add_to_stretches(stretches, tails)
    for name in ("seconds", "charge_c"):
        events[name] -= tails[name]


def _without_steps(events: np.ndarray, stretches: np.ndarray, raised: np.ndarray) -> np.ndarray:
    """A rise that is too long for an event is one more level of its plateau, or, if it is low, the floor's drift."""
    low = events["extra_c"] < SAME_SHARE * np.abs(events["base_a"]) * events["seconds"]
    steps = (raised[events["stretch"]] | low) & (events["seconds"] > LONGEST_SHAPE_S) & (events["given"] < 0)
    add_to_stretches(stretches, events[steps])
    stretches["clipped"][events["stretch"][steps & events["clipped"]]] += 1
    return events.compress(~steps)


def _lower_to_sleep(events: np.ndarray, stretches: np.ndarray, height_a: Floats) -> None:
    """An event costs what it would from sleep. The plateau beneath it keeps the rest, and lasts through it."""
    lifted_s = events["seconds"] * ((height_a[events["stretch"]] > 0) & (events["given"] < 0))
    own_c = np.maximum(events["charge_c"], 1e-30)
    share = np.minimum(height_a[events["stretch"]] * lifted_s / own_c, _MOST_LIFTED_SHARE)
    for name in ("charge_c", "lost_j"):
        stretches[name] += np.bincount(events["stretch"], events[name] * share, len(stretches))
        events[name] *= 1 - share
    stretches["seconds"] += np.bincount(events["stretch"], lifted_s, len(stretches))


def _joined(stretches: np.ndarray, mask: np.ndarray, sleep_a: float) -> np.ndarray:
    """Each unbroken series of the chosen stretches as one event."""
    apart = np.append(False, (np.diff(stretches["run"]) != 0) & mask[1:] & mask[:-1])
    starts = np.flatnonzero((mask & ~np.append(False, mask[:-1])) | apart)
    rows = np.zeros(len(starts), EVENT)
    if not len(rows):
        return rows
    lasts = np.maximum.reduceat(np.where(mask, np.arange(len(mask)), 0), starts)
    rows["first"], rows["stop"] = stretches["first"][starts], stretches["stop"][lasts]
    for name in ("seconds", "charge_c", "lost_j", "clipped"):
        rows[name] = np.add.reduceat(stretches[name] * mask, starts)
    rows["run"], rows["duration_s"] = stretches["run"][starts], rows["seconds"]
    rows["base_a"], rows["noise_a"], rows["given"] = sleep_a, stretches["noise_a"][starts], -1
    rows["rise_a"] = rows["charge_c"] / np.maximum(rows["seconds"], 1e-30) - sleep_a
    rows["extra_c"] = rows["charge_c"] - sleep_a * rows["seconds"]
    run = np.concatenate([[-1], stretches["run"], [-1]])
    rows["cut"] = (run[starts] != rows["run"]) | (run[lasts + 2] != rows["run"])
    return rows[rows["seconds"] > 0]


def _trim(plateaus: np.ndarray, events: np.ndarray) -> None:
    """An event that begins or ends a plateau is not on it."""
    if len(events):
        before = events["stop"][np.maximum(np.searchsorted(events["first"], plateaus["first"], "right") - 1, 0)]
        begins = (events["first"][0] <= plateaus["first"]) & (before > plateaus["first"]) & (before < plateaus["stop"])
        plateaus["first"] = np.where(begins, before, plateaus["first"])


def _switched_off(level: np.ndarray, resting: np.ndarray, busy: np.ndarray) -> np.ndarray:
    """No current and no event, before or after all else. A true sleep that low would come back in between."""
    dead = (np.abs(level) < _OFF_A) | ~resting
    off = np.zeros(len(level), bool)
    runs = true_runs(dead)
    outer = [(first, stop) for first, stop in runs if (first == 0) != (stop == len(level))]
    returns = any(resting[first:stop].any() for first, stop in runs if first > 0 and stop < len(level))
    sleeps_elsewhere = bool((level[~dead] < _ASLEEP_AT_MOST_A).any())
    if not returns and (len(outer) == 1 or sleeps_elsewhere):
        for first, stop in outer:
            # The stretch next to the rest may hold the inrush.
            off[first:stop] = not busy[first + (first > 0) : stop - (first == 0)].any()
    return off


def _lowest_lasting(stretches: np.ndarray, seconds: Floats, step_a: float) -> tuple[np.ndarray, np.ndarray]:
    """The stretches at or below the lowest level that is held for a fair share of the time; and those well below."""
    level, held = stretches["level_a"], seconds > 0
    if not held.any():
        return held, held
    order = np.argsort(level)
    shares = np.cumsum(seconds[order]) / seconds.sum()
    lowest, usual = stretches[order[np.searchsorted(shares, [LEAST_HELD_SHARE, _USUAL_QUANTILE])]]
    if (
        -lowest["level_a"] > _UNDERSHOOT_RATIO * abs(usual["level_a"]) + _UNDERSHOOT_SIGMAS * lowest["doubt_a"]
    ):  # an undershoot, under a true sleep
        lowest = usual
    centre, top_a = float(lowest["level_a"]), float(level[held].max())
    far_below = held & (np.abs(level) < _FAR_BELOW_SHARE * centre)
    if centre > NO_SLEEP_A and far_below.any():
        centre = float(level[far_below][seconds[far_below].argmax()])
    # A restless stretch is in doubt, but not so far that it could be sleep. A noisy instrument's zero wanders too.
    doubt = np.minimum(SAME_LEVEL_SIGMAS * stretches["doubt_a"], _MOST_DOUBT_SIGMAS * lowest["noise_a"])
    doubt = np.maximum(
        doubt, max(step_a / 2, SMALLEST_RISE_A, min(lowest["noise_a"], _WIDEST_DRIFT_SHARE * abs(centre)))
    )
    asleep = sunk = held
    for _ in range(_CENTRING_ROUNDS):
        reach = np.maximum(doubt, _drift(centre, top_a))
        asleep, sunk = held & (level <= centre + reach), held & (level < centre - reach)
        if (kept := asleep & ~sunk).any():
            centre = float(np.average(level[kept], weights=seconds[kept]))
    return asleep, sunk


def _drift(floor_a: float, top_a: float) -> float:
    """How far a floor may wander: further where the device's work towers over it."""
    return max(SAME_SHARE * abs(floor_a), min(_WIDEST_DRIFT_SHARE * abs(floor_a), _DRIFT_OF_TOP_SHARE * top_a))
