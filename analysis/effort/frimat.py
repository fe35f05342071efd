"""Frimat's five indicators of cardiac workload, their score, and its rank."""

import bisect
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.wearer import AGELESS_BPM, check_wearer

INDICATORS = {"acc": "ACC", "rcc": "RCC", "max": "HR max", "mean": "Mean HR", "delta": "ΔHR"}
# From where each scores 2, 3, 4 and 5.
_STEPS = {
    "acc": (15, 20, 25, 30),
    "rcc": (0.15, 0.20, 0.25, 0.30),
    "max": (120, 130, 140, 150),
    "mean": (95, 100, 105, 110),
    "delta": (25, 30, 35, 40),
}
RANKS = {
    5: "minimum",
    12: "very light",
    14: "light",
    18: "bearable",
    20: "distressing",
    22: "hard",
    24: "very hard",
    25: "extremely hard",
}


@dataclass(frozen=True)
class Workload:
    """By the keys acc, rcc, max, mean and delta. What needs a missing age or resting rate is None."""

    indicators: dict[str, float | None]
    points: dict[str, int | None]
    score: int | None
    rank: str | None


def frimat(mean_bpm: float, peak_bpm: float | None, resting_bpm: float | None, age: float | None) -> Workload:
    """A `peak_bpm` of None stands for 220 − age, as the dissertation prints it."""
    check_wearer(resting_bpm, age)
    limit_bpm = None if age is None else AGELESS_BPM - age
    peak_bpm = limit_bpm if peak_bpm is None else peak_bpm
    cost_bpm = None if resting_bpm is None else mean_bpm - resting_bpm
    indicators = {
        "acc": cost_bpm,
        "rcc": (mean_bpm - resting_bpm) / (limit_bpm - resting_bpm) if limit_bpm and resting_bpm else None,
        "max": peak_bpm,
        "mean": mean_bpm,
        "delta": None if peak_bpm is None else peak_bpm - mean_bpm,
    }
    points = {key: None if value is None else points_of(key, value) for key, value in indicators.items()}
    score = None if None in points.values() else sum(each or 0 for each in points.values())
    return Workload(indicators, points, score, None if score is None else rank_of(score))


def points_of(indicator: str, value: float) -> int:
    return 1 + bisect.bisect_right(_STEPS[indicator], round(value, 9))  # 18 ÷ 120 must not fall short of 0.15


def rank_of(score: float) -> str:
    return RANKS[max(least for least in RANKS if least <= score)]


def usual_rank(beats: Floats, peak_bpm: float | None, resting_bpm: float | None, age: float | None) -> str | None:
    """The mode over seconds; of two as common, the harder."""
    seconds: Counter[str | None] = Counter()
    for value, count in zip(*np.unique(beats.round(1), return_counts=True), strict=True):
        seconds[frimat(float(value), peak_bpm, resting_bpm, age).rank] += int(count)
    return None if None in seconds else max(reversed(RANKS.values()), key=seconds.__getitem__)


def resting_rate(beats: Floats) -> float:
    """The mode, in whole beats; of two as common, the lower."""
    return float(np.bincount(np.rint(beats).astype(int)).argmax())
