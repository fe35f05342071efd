"""When each class of device wakes. `settling_s` is how long the bench takes to show sleep again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import radios
from .chance import Random, log_uniform, one_of
from .chips import Chip
from .tasks import small_task, tall_task
from .wakeups import Wakeup

_TICK_S = 1 / 32768
_ADVERTISING_MS = (20, 25, 30, 40, 50, 62.5, 100, 100, 152.5, 200, 211.25, 250, 318.75, 417.5, 500, 760, 1000, 1022.5)
_CONNECTION_MS = (7.5, 10, 11.25, 15, 20, 30, 30, 40, 45, 48.75, 50, 75, 100, 150, 200, 250, 400, 500, 1000)
_TIMERS_MS = (10, 10, 20, 20, 40, 40, 1000 / 64, 1000 / 32, 1000 / 26, 50, 100, 125, 200, 250, 500, 1000)
_RADIO_TIMERS_MS = (20, 40, 50, 100, 100, 125, 200, 250, 300, 500, 1000)
_OFF_THE_GRID_MS = (8, 12, 16, 1000 / 64, 24, 33, 48, 64, 128, 1000 / 6, 247, 333, 512)
_MOST_SHARED_CHARGE = 0.02


@dataclass(frozen=True)
class Run:
    story: str
    duration_s: float
    wakeups: list[Wakeup]


def advertiser(random: Random, chip: Chip, settling_s: float) -> Run:
    return _perhaps_sensing(random, chip, settling_s, _advertising(random, chip, _ADVERTISING_MS, random.uniform(2, 4)))


def connected(random: Random, chip: Chip, settling_s: float) -> Run:
    link = radios.Connection(random, chip)
    longest_s = max(link.wake(link.has_data(), 0.1).duration_s for _ in range(100))
    nominal_s = _fitting(random, _CONNECTION_MS, longest_s + settling_s)
    latency = 0 if link.central or nominal_s > 0.2 else one_of(random, [0, 0, 0, 1, 2, 4])
    interval_s = nominal_s * (1 + random.uniform(-50e-6, 50e-6))
    before = Run("", random.uniform(0.2, 1) * interval_s + 0.005, [])
    if not link.central and random.random() < 0.2:
        before = _advertising(random, chip, [each for each in _ADVERTISING_MS if each <= 200], 0.5)
        before = replace(before, story=f"{before.story}, then ", duration_s=before.wakeups[-1].end_s + 0.01)
    wakeups, skipped = [], latency
    beats = max(math.ceil(random.uniform(2, 4) / interval_s), int(random.integers(8, 12)) * (latency + 1))
    for beat in range(beats):
        data = link.has_data()
        if skipped < latency and not data:
            skipped += 1
            continue
        wakeup = link.wake(data, (skipped + 1) * interval_s if beat else interval_s)
        wakeups.append(wakeup.at(_on_a_tick(before.duration_s + beat * interval_s - _lead_s(wakeup, link.central))))
        skipped = 0
    story = f"{before.story}{link}, every {nominal_s * 1e3:g} ms, latency {latency}"
    run = _ended(random, story, before.wakeups + wakeups, interval_s)
    return _perhaps_sensing(random, chip, settling_s, run)


def other_radio(random: Random, chip: Chip, settling_s: float) -> Run:
    draw = one_of(random, [radios.ieee_802_15_4] * 2 + [radios.proprietary, radios.sub_gigahertz])
    protocol = draw(random, chip)
    timers_ms = _OFF_THE_GRID_MS if protocol.like_ble else _RADIO_TIMERS_MS
    run = _on_a_timer(random, protocol.story, protocol.wake, timers_ms, settling_s)
    return _perhaps_sensing(random, chip, settling_s, run)


def bare_mcu(random: Random, chip: Chip, settling_s: float) -> Run:
    task = one_of(random, [small_task, tall_task])(random, chip)
    run = _on_a_timer(random, task.story, task.wake, _TIMERS_MS, settling_s)
    return _perhaps_sensing(random, chip, settling_s, run, chance=0.35)


def _advertising(random: Random, chip: Chip, intervals_ms: Sequence[float], least_s: float) -> Run:
    protocol, interval_s = radios.advertising(random, chip), one_of(random, intervals_ms) * 1e-3
    count = max(math.ceil(least_s / (interval_s + 0.005)), int(random.integers(8, 12)))
    starts_s = np.cumsum(interval_s + random.uniform(0, 0.010, count)) - random.uniform(0, 0.7) * interval_s
    wakeups = [protocol.wake().at(_on_a_tick(start_s)) for start_s in starts_s]
    return _ended(random, f"{protocol.story}, every {interval_s * 1e3:g} ms", wakeups, interval_s)


def _on_a_timer(
    random: Random, story: str, wake: Callable[[], Wakeup], timers_ms: Sequence[float], settling_s: float
) -> Run:
    """Most timers run free on a crystal. Some are set anew when the work is done, so that its length adds to them."""
    nominal_s = _fitting(random, timers_ms, 1.3 * max(wake().duration_s for _ in range(50)) + settling_s)
    period_s, set_anew = nominal_s * (1 + random.uniform(-50e-6, 50e-6)), random.random() < 0.2
    start_s, wakeups = random.uniform(0.3, 1) * period_s, []
    for _ in range(max(math.ceil(random.uniform(2, 4) / period_s), int(random.integers(8, 12)))):
        wakeups.append(wake().at(_on_a_tick(start_s)))
        start_s += period_s + set_anew * wakeups[-1].duration_s
    pace = f"{nominal_s * 1e3:.4g} ms after the last" if set_anew else f"every {nominal_s * 1e3:.4g} ms"
    return _ended(random, f"{story}, {pace}", wakeups, period_s)


def _perhaps_sensing(random: Random, chip: Chip, settling_s: float, run: Run, chance: float = 0.6) -> Run:
    """Adds a task on a timer of its own. Where it meets the main work, it runs at once, or waits, or is dropped."""
    if random.random() >= chance:
        return run
    task = small_task(random, chip)
    period_s = _fitting(random, _TIMERS_MS, 2 * task.wake().duration_s + settling_s)
    period_s *= 1 + random.uniform(-100e-6, 100e-6)
    starts_s = np.array([each.start_s for each in run.wakeups] + [np.inf]) - settling_s
    ends_s = np.array([each.end_s for each in run.wakeups] + [np.inf]) + settling_s
    kinds = {each.kind for each in run.wakeups}
    spare_c = {kind: _MOST_SHARED_CHARGE * sum(w.charge_c for w in run.wakeups if w.kind == kind) for kind in kinds}
    added, free_s = [], 0.0
    for due_s in np.arange(random.uniform(0.2, 1) * period_s, run.duration_s, period_s):
        wakeup = task.wake().at(_on_a_tick(float(due_s)))
        met = int(np.searchsorted(ends_s, wakeup.start_s))
        if wakeup.end_s > starts_s[met]:
            kind = run.wakeups[met].kind
            if wakeup.charge_c <= spare_c[kind] and wakeup.end_s < starts_s[met + 1]:
                spare_c[kind] -= wakeup.charge_c
            else:
                wakeup = wakeup.at(ends_s[met] + log_uniform(random, 0.1e-3, 2e-3))
                if wakeup.end_s > starts_s[met + 1]:
                    continue
        if free_s < wakeup.start_s and wakeup.end_s + settling_s < run.duration_s:
            added.append(wakeup)
            free_s = wakeup.end_s + settling_s
    return Run(f"{run.story}; {task.story} every {period_s * 1e3:.3g} ms", run.duration_s, run.wakeups + added)


def _fitting(random: Random, periods_ms: Sequence[float], least_s: float) -> float:
    return one_of(random, [each for each in periods_ms if each * 1e-3 > least_s]) * 1e-3


def _lead_s(wakeup: Wakeup, central: bool) -> float:
    """It is the central's first packet that keeps to the grid, not the wake-up."""
    at_s, seconds, _ = wakeup.packets[0]
    return at_s if central else at_s + seconds


def _on_a_tick(time_s: float) -> float:
    return round(time_s / _TICK_S) * _TICK_S


def _ended(random: Random, story: str, wakeups: list[Wakeup], period_s: float) -> Run:
    return Run(story, wakeups[-1].end_s + 0.004 + random.uniform(0, 0.4) * period_s, wakeups)
