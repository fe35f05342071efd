"""A device on its capacitor, from one step of steady powers to the next.

The capacitor's energy follows dE/dt = p − kE, where k is its leak. That is solved exactly, so no figure depends on a
time step.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats
from .course import Steps
from .storage import Storage


@dataclass(frozen=True)
class Passed:
    """For each step: the least and the most energy held in it, and the time for which the device was dead."""

    low_j: Floats
    high_j: Floats
    dead_s: Floats


def kept_seconds(seconds: Floats, decay_hz: float) -> Floats:
    """A steady power, times this, is what the leak leaves of it at the end of the step."""
    return -np.expm1(-decay_hz * seconds) / decay_hz if decay_hz else seconds


class Device:
    """`drawn_j` and `boots_j` are what left the capacitor, so they include the converter's loss."""

    def __init__(self, storage: Storage) -> None:
        self.energy_j, self.alive = storage.energy_at(storage.start_v), storage.starts_alive
        self.first_start_s: float | None = 0.0 if self.alive else None
        self.first_brownout_s: float | None = None
        self.brownouts = self.boots = self.failed_boots = 0
        self.harvested_j = self.drawn_j = self.boots_j = self.leaked_j = self.spilt_j = 0.0
        self._off_j, self._on_j, self._full_j = map(
            storage.energy_at, (storage.off_v, storage.restart_v, storage.top_v)
        )
        self._decay_hz, self._efficiency, self._can_boot = storage.decay_hz, storage.efficiency, storage.can_boot
        self._boot_j = min((storage.boot_j or 0) / storage.efficiency, self._on_j - self._off_j)

    @property
    def is_stuck(self) -> bool:
        """Whether it will never run again."""
        return not (self.alive or self._can_boot)

    def live_through(self, steps: Steps) -> Passed:
        seconds, draw_w, began_alive = np.diff(steps.edges_s), steps.spend_w / self._efficiency, self.alive
        energies_j, eventful = self._walk(steps, seconds, draw_w)
        places = eventful[:, 0].astype(np.int64)
        calm = np.ones(len(seconds), bool)
        calm[places] = False
        alive = np.append(began_alive, eventful[:, 1])[np.cumsum(~calm)] > 0
        before_j, after_j = energies_j[:-1], energies_j[1:]
        passed = Passed(np.minimum(before_j, after_j), np.maximum(before_j, after_j), seconds * ~alive)
        passed.low_j[places], passed.high_j[places], passed.dead_s[places] = eventful[:, 2:].T
        self.harvested_j += float(steps.harvest_w @ seconds)
        self.drawn_j += float(draw_w @ (seconds - passed.dead_s))
        self._count_losses(before_j, after_j, steps.harvest_w - draw_w * alive, seconds * calm)
        return passed

    def _walk(self, steps: Steps, seconds: Floats, draw_w: Floats) -> tuple[Floats, Floats]:
        """The energy at each edge, and a row for each step in which the device stops or starts."""
        kept_s = kept_seconds(seconds, self._decay_hz)
        columns = np.exp(-self._decay_hz * seconds), steps.harvest_w * kept_s, draw_w * kept_s
        energy_j, alive, off_j, on_j, full_j = self.energy_j, self.alive, self._off_j, self._on_j, self._full_j
        energies_j, eventful, details = [energy_j], [], []
        for kept, earned_j, drawn_j in zip(*(each.tolist() for each in columns), strict=True):
            next_j = kept * energy_j + earned_j
            if alive and (next_j := next_j - drawn_j) >= off_j:
                energy_j = next_j if next_j < full_j else full_j
            elif not alive and 0 <= next_j < on_j:
                energy_j = next_j
            else:
                details = details or [each.tolist() for each in (steps.edges_s, seconds, steps.harvest_w, draw_w)]
                self.energy_j, place = energy_j, len(energies_j) - 1
                found = self._follow(details[0][place], details[1][place], details[2][place], details[3][place])
                energy_j, alive = self.energy_j, self.alive
                eventful.append((place, alive, *found))
            energies_j.append(energy_j)
        self.energy_j = energy_j
        return np.array(energies_j), np.array(eventful, float).reshape(-1, 5)

    def _count_losses(self, before_j: Floats, after_j: Floats, net_w: Floats, seconds: Floats) -> None:
        decay_hz, full_j, rising_s = self._decay_hz, self._full_j, seconds.copy()
        if math.isfinite(full_j):
            full = np.flatnonzero((after_j >= full_j) & (net_w > decay_hz * full_j))
            spilt_w = net_w[full] - decay_hz * full_j
            linear_s = (full_j - before_j[full]) / spilt_w
            filling_s = np.log1p(decay_hz * linear_s) / decay_hz if decay_hz else linear_s
            rising_s[full] = np.minimum(filling_s, seconds[full])
            full_s = seconds[full] - rising_s[full]
            self.spilt_j += float(spilt_w @ full_s)
            self.leaked_j += decay_hz * full_j * float(full_s.sum())
        if decay_hz:
            kept_s = kept_seconds(rising_s, decay_hz)
            self.leaked_j += float(decay_hz * before_j @ kept_s + net_w @ (rising_s - kept_s))

    def _follow(self, start_s: float, seconds: float, harvest_w: float, draw_w: float) -> tuple[float, float, float]:
        """Through one step, from each threshold to the next. Returns its figures for `Passed`."""
        left_s, dead_s, low_j, high_j = seconds, 0.0, self.energy_j, self.energy_j
        while left_s > 0:
            if self.alive:
                net_w = harvest_w - draw_w
                goal_j = self._off_j if net_w < self._decay_hz * self._off_j else self._full_j
            else:
                net_w = harvest_w
                goal_j = self._on_j if net_w > 0 else 0.0
            needed_s = self._seconds_between(self.energy_j, goal_j, net_w)
            reached, taken_s = needed_s <= left_s, min(needed_s, left_s)
            leaked_j = self._leak(self.energy_j, net_w, taken_s)
            self.energy_j = goal_j if reached else max(self.energy_j + net_w * taken_s - leaked_j, 0.0)
            self.leaked_j += leaked_j
            left_s, dead_s = left_s - taken_s, dead_s + (0.0 if self.alive else taken_s)
            low_j, high_j = min(low_j, self.energy_j), max(high_j, self.energy_j)
            if not reached:
                break
            if self.alive and goal_j == self._off_j:
                self._stop(start_s + seconds - left_s)
            elif self.alive:
                self.leaked_j += self._decay_hz * goal_j * left_s
                self.spilt_j += (net_w - self._decay_hz * goal_j) * left_s
                break
            elif goal_j:
                self._boot(start_s + seconds - left_s)
                skipped_s, skipped_dead_s = self._skip_cycles(start_s + seconds - left_s, left_s, harvest_w, draw_w)
                left_s, dead_s = left_s - skipped_s, dead_s + skipped_dead_s
                low_j = min(low_j, self._off_j if skipped_s else self.energy_j)
            else:  # a recorded loss cannot be taken from an empty capacitor
                self.harvested_j -= net_w * left_s
                return low_j, high_j, dead_s + left_s
        return low_j, high_j, dead_s

    def _stop(self, time_s: float, times: int = 1) -> None:
        self.alive, self.brownouts = False, self.brownouts + times
        if self.first_brownout_s is None:
            self.first_brownout_s = time_s

    def _boot(self, time_s: float, times: int = 1) -> None:
        self.alive, self.energy_j = self._can_boot, max(self._on_j - self._boot_j, self._off_j)
        self.boots_j += times * self._boot_j
        if not self._can_boot:
            self.failed_boots += times
            return
        self.boots += times
        if self.first_start_s is None:
            self.first_start_s = time_s

    def _skip_cycles(self, now_s: float, left_s: float, harvest_w: float, draw_w: float) -> tuple[float, float]:
        """Just after a boot: passes all whole cycles that fit, which are alike. Returns their time and dead time."""
        net_w = harvest_w - draw_w
        if self.alive and net_w >= self._decay_hz * self._off_j:
            return 0.0, 0.0
        up_s = self._seconds_between(self.energy_j, self._off_j, net_w) if self.alive else 0.0
        down_s = self._seconds_between(self._off_j, self._on_j, harvest_w)
        if not (cycles := int(left_s / (up_s + down_s))):
            return 0.0, 0.0
        self.leaked_j += cycles * (self._leak(self.energy_j, net_w, up_s) + self._leak(self._off_j, harvest_w, down_s))
        if self.alive:
            self._stop(now_s + up_s, cycles)
        self._boot(now_s, cycles)
        return cycles * (up_s + down_s), cycles * down_s

    def _seconds_between(self, from_j: float, to_j: float, net_w: float) -> float:
        """Infinite if it never gets there."""
        if to_j == math.inf or not (last_w := net_w - self._decay_hz * to_j):
            return math.inf
        if (last_w > 0) != (to_j > self._off_j):  # it rises to the thresholds above the stop, and falls to the others
            return math.inf
        linear_s = max((to_j - from_j) / last_w, 0.0)
        return math.log1p(self._decay_hz * linear_s) / self._decay_hz if self._decay_hz else linear_s

    def _leak(self, from_j: float, net_w: float, seconds: float) -> float:
        if not self._decay_hz:
            return 0.0
        lost = -math.expm1(-self._decay_hz * seconds)
        return from_j * lost + net_w * (seconds - lost / self._decay_hz)
