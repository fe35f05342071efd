"""When windows are taken over a timeline, and what comes of that."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ....daq.channel import Floats
from ....daq.errors import InputError
from ...harvest.balance import ACCELEROMETER_J
from ...power.model import PowerModel
from .controller import Controller, Setting, Tables
from .timeline import UNLABELLED, Timeline

Classify = Callable[[Setting, Floats], list[str]]
_SENSORTAG = PowerModel()


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Of a sample of all axes and of classifying a window, above sleep. The default is a SensorTag's, with a sensor."""

    sample_j: float = _SENSORTAG.sample.joules - _SENSORTAG.sleep_w * _SENSORTAG.sample.seconds + ACCELEROMETER_J
    window_j: float = 0.0
    sleep_w: float = _SENSORTAG.sleep_w

    def __post_init__(self) -> None:
        costs = (self.sample_j, self.window_j, self.sleep_w)
        if not all(0 <= each < 1e6 for each in costs) or not any(costs):
            raise InputError("A cost is below zero, or all are zero.", "Check the values.")

    @classmethod
    def of(cls, firmware: PowerModel) -> Self:
        """As measured: its sample event is taken to include the sensor."""
        if not firmware.sample.seconds:
            raise InputError("The firmware's trace shows no sample event.", "Profile it sampling, or state the costs.")
        extra_j = firmware.sample.joules - firmware.sleep_w * firmware.sample.seconds
        return cls(sample_j=extra_j, sleep_w=firmware.sleep_w)


@dataclass(frozen=True)
class Window:
    """One that the end cuts short has no `activity`, though the sensor was on."""

    start_s: float
    end_s: float
    rate_hz: float
    activity: str


@dataclass(frozen=True)
class Outcome:
    """An answer holds until the next, through any sleep. `accuracy` is the share of labelled time that it was right.

    A delay runs from a change of activity to the first right answer. A change that ends without one is `missed`.
    """

    seconds: float
    labelled_s: float
    accuracy: float
    delays_s: tuple[float, ...]
    median_delay_s: float | None
    longest_delay_s: float | None
    missed: int
    sensor_on_s: float
    samples: int
    windows: int
    energy_j: float
    mean_power_w: float


def fixed_schedule(timeline: Timeline, setting: Setting, classify: Classify) -> list[Window]:
    starts_s = np.arange(0, timeline.seconds - setting.seconds + 1e-9, setting.seconds / 2)
    answers = classify(setting, timeline.windows(setting, starts_s))
    pairs = zip(starts_s.tolist(), answers, strict=True)
    windows = [Window(start_s, start_s + setting.seconds, setting.rate_hz, name) for start_s, name in pairs]
    return [*windows, Window(windows[-1].end_s, timeline.seconds, setting.rate_hz, "")]


def variable_schedule(timeline: Timeline, tables: Tables, classify: Classify, static: Collection[str]) -> list[Window]:
    """Windows overlap by half while the setting stays and nothing is slept. Otherwise a window begins afresh."""
    controller, windows, start_s = Controller(tables), [], 0.0
    while (end_s := start_s + (setting := controller.setting).seconds) <= timeline.seconds + 1e-9:
        (activity,) = classify(setting, timeline.windows(setting, np.array([start_s])))
        windows.append(Window(start_s, end_s, setting.rate_hz, activity))
        sleep_s = controller.observe(activity, static=activity in static)
        start_s = end_s + sleep_s if sleep_s or controller.setting != setting else end_s - setting.seconds / 2
    if start_s < timeline.seconds:
        windows.append(Window(start_s, timeline.seconds, setting.rate_hz, ""))
    return windows


def outcome(runs: Sequence[tuple[Timeline, Sequence[Window]]], costs: Costs) -> Outcome:
    seconds = labelled_s = right_s = on_s = samples = 0.0
    delays_s, missed, count = [], 0, 0
    for timeline, windows in runs:
        truth, rate_hz, answered = timeline.truth, timeline.rate_hz, [each for each in windows if each.activity]
        numbers = {name: index for index, name in enumerate(timeline.classes)}
        answers = np.array([-2, *(numbers.get(each.activity, -2) for each in answered)])
        given_at = np.rint(np.array([each.end_s for each in answered]) * rate_hz)
        right = answers[np.searchsorted(given_at, np.arange(len(truth)), side="right")] == truth
        seconds, count = seconds + timeline.seconds, count + len(answered)
        labelled_s, right_s = labelled_s + np.sum(truth != UNLABELLED) / rate_hz, right_s + right.sum() / rate_hz
        known = np.flatnonzero(truth != UNLABELLED)
        for first, stop in pairwise([*known[1:][np.diff(truth[known]) != 0].tolist(), len(truth)]):
            if right[first:stop].any():
                delays_s.append(int(right[first:stop].argmax()) / rate_hz)
            else:
                missed += 1
        reached_s = 0.0
        for each in windows:
            fresh_s, reached_s = each.end_s - max(each.start_s, reached_s), each.end_s
            on_s, samples = on_s + fresh_s, samples + fresh_s * each.rate_hz
    energy_j = costs.sleep_w * seconds + costs.sample_j * round(samples) + costs.window_j * count
    return Outcome(
        seconds,
        float(labelled_s),
        float(right_s / labelled_s),
        tuple(delays_s),
        float(np.median(delays_s)) if delays_s else None,
        max(delays_s, default=None),
        missed,
        on_s,
        round(samples),
        count,
        energy_j,
        energy_j / seconds,
    )
