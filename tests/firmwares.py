"""Made-up firmware whose long-run mean is known, and the regressions that can be laid on any trace."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Task:
    """`steps` are (ms, mA). Each interval is longer by a random part of `delay_s`."""

    steps: tuple
    period_s: float
    first_s: float
    delay_s: float = 0.0

    @property
    def charge_c(self):
        return sum(ms * ma for ms, ma in self.steps) * 1e-6


@dataclass(frozen=True)
class Board:
    sleep_a: float
    tasks: tuple

    @property
    def mean_a(self):
        return self.sleep_a + sum(task.charge_c / (task.period_s + task.delay_s / 2) for task in self.tasks)

    @property
    def longest_period_s(self):
        return max(task.period_s + task.delay_s for task in self.tasks)

    def with_task(self, number, **changes):
        tasks = list(self.tasks)
        tasks[number] = replace(tasks[number], **changes)
        return replace(self, tasks=tuple(tasks))

    def current(self, seconds, rate_hz, seed=0, from_s=0.0):
        random = np.random.default_rng(seed)
        amperes = np.full(round(seconds * rate_hz), self.sleep_a)
        for task in self.tasks:
            edges_s = np.cumsum([0, *(ms / 1e3 for ms, _ in task.steps)])
            drawn_c = np.cumsum([0, *(ms * ma * 1e-6 for ms, ma in task.steps)])
            start_s = task.first_s - from_s
            while start_s < seconds:
                first, stop = np.clip(
                    [int(start_s * rate_hz), int((start_s + edges_s[-1]) * rate_hz) + 1], 0, len(amperes)
                )
                so_far_c = np.interp(np.arange(first, stop + 1) / rate_hz - start_s, edges_s, drawn_c)
                amperes[first:stop] += np.diff(so_far_c) * rate_hz
                start_s += task.period_s + task.delay_s * random.random()
        return amperes * (1 + 0.005 * random.standard_normal(len(amperes))) + random.normal(0, 0.3e-6, len(amperes))


_CHANNEL = ((0.3, 7.0), (0.15, 3.0), (0.1, 6.0))
ADVERTISING = Task(
    ((0.8, 1.5), *_CHANNEL, (0.2, 2.0), *_CHANNEL, (0.2, 2.0), *_CHANNEL, (0.9, 1.3445)), 0.2, 0.03, 0.01
)
SENSOR = Task(((1, 2.0), (55, 0.4), (4, 3.0)), 1.0, 0.31)
FLASH = Task(((12, 4.0),), 5.0, 2.77)
SENSOR_NODE = Board(3e-6, (ADVERTISING, SENSOR, FLASH))


def any_board(seed):
    """One to three tasks, short or long, whose periods lie within a few times each other."""
    random = np.random.default_rng([seed, 1])

    def wide(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    tasks = [replace(ADVERTISING, period_s=0.000625 * round(wide(160, 1200)))] * (random.random() < 0.5)
    for _ in range(random.integers(0 if tasks else 1, 3)):
        period_s, height_ma = wide(0.15, 1.2), wide(0.5, 30)
        length_ms = min(wide(2, 200), 250 * period_s)
        shares = random.dirichlet([3] * random.integers(1, 4))
        steps = tuple((length_ms * share, height_ma * wide(0.2, 1)) for share in shares)
        tasks.append(Task(steps, period_s, random.uniform(0, period_s)))
    return Board(wide(1.5e-6, 100e-6), tuple(tasks))


def with_bursts(amperes, rate_hz, starts_s, seconds, height_a):
    amperes = amperes.copy()
    for start_s in starts_s:
        amperes[round(start_s * rate_hz) : round((start_s + seconds) * rate_hz)] += height_a
    return amperes


def held_at(amperes, rate_hz, start_s, seconds, level_a, seed=0):
    """The device does nothing else meanwhile: it hangs, or it is switched off."""
    amperes = amperes.copy()
    part = amperes[round(start_s * rate_hz) : round((start_s + seconds) * rate_hz)]
    part[:] = level_a + np.random.default_rng(seed).normal(0, 0.3e-6, len(part))
    return amperes
