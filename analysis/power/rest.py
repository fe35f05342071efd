"""Which resting stretches are sleep, which are plateaus, and which are a board that is switched off."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import true_runs
from .levels import SMALLEST_RISE_A
from .scan import EVENT, Scan

_OFF_A = 0.25e-6
_ASLEEP_AT_MOST_A = 100e-6
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Rest:
    """`asleep` picks stretches. The events' charges no longer hold the plateau that they stood on."""

    asleep: np.ndarray
    current_a: float
    events: np.ndarray
    plateaus: np.ndarray
    off: np.ndarray


def divide_rest(found: Scan, step_a: float) -> Rest:
    stretches, events = found.stretches, found.events.copy()
    seconds, resting = stretches["seconds"], stretches["seconds"] > 0
    level = stretches["charge_c"] / np.where(resting, seconds, 1)
    off = _switched_off(level, resting, np.bincount(events["stretch"], minlength=len(level)) > 0)
    asleep = _lowest_lasting(level, seconds * ~off, np.maximum(5 * stretches["doubt_a"], step_a / 2)) & ~off
    current_a = float(stretches["charge_c"][asleep].sum() / seconds[asleep].sum()) if asleep.any() else 0.0

    # An event costs what it would from sleep; the plateau beneath it keeps the rest.
    raised = resting & ~asleep & ~off
    lifted = raised[events["stretch"]] & (events["given"] < 0)
    lift = np.where(lifted, level[events["stretch"]] - current_a, 0)
    events["square"] += lift * (lift * events["seconds"] - 2 * events["charge_c"])
    events["charge_c"] -= lift * events["seconds"]
    covered = np.bincount(events["stretch"], events["seconds"] * lifted, len(level))
    charge = stretches["charge_c"] + (level - current_a) * covered

    def joined(mask: np.ndarray) -> np.ndarray:
        apart = np.append(False, (np.diff(stretches["run"]) != 0) & mask[1:] & mask[:-1])
        starts = np.flatnonzero((mask & ~np.append(False, mask[:-1])) | apart)
        rows = np.zeros(len(starts), EVENT)
        if not len(rows):
            return rows
        lasts = np.maximum.reduceat(np.where(mask, np.arange(len(mask)), 0), starts)
        rows["first"], rows["stop"], rows["run"] = (
            stretches["first"][starts],
            stretches["stop"][lasts],
            stretches["run"][starts],
        )
        rows["seconds"] = rows["duration_s"] = np.add.reduceat((seconds + covered) * mask, starts)
        rows["charge_c"] = np.add.reduceat(charge * mask, starts)
        rows["square"] = np.add.reduceat(charge * level * mask, starts)
        rows["clipped"] = np.add.reduceat(stretches["clipped"] * mask, starts) > 0
        rows["base_a"], rows["noise_a"], rows["given"] = current_a, stretches["noise_a"][starts], -1
        rows["rise_a"] = rows["charge_c"] / rows["seconds"] - current_a
        rows["extra_c"] = rows["rise_a"] * rows["seconds"]
        run = np.concatenate([[-1], stretches["run"], [-1]])
        rows["cut"] = (run[starts] != rows["run"]) | (run[lasts + 2] != rows["run"])
        return rows

    return Rest(asleep, current_a, events, joined(raised), joined(off & resting))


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


def _lowest_lasting(level: np.ndarray, seconds: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """The stretches at or below the lowest level that is held for a fair share of the time."""
    if not seconds.any():
        return np.zeros(len(level), bool)
    order = np.argsort(level)
    centre = level[order][np.searchsorted(np.cumsum(seconds[order]), _LEAST_SHARE * seconds.sum())]
    asleep = seconds > 0
    for _ in range(3):
        asleep = (seconds > 0) & (level <= centre + np.maximum(doubt, max(SMALLEST_RISE_A, 0.15 * abs(centre))))
        centre = np.average(level[asleep], weights=seconds[asleep])
    return asleep
