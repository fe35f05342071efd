"""Made-up firmware that wakes for a long time, seen through meters with every vice."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter


@dataclass
class Cycles:
    amperes: np.ndarray
    rate_hz: float
    sleep_a: float
    count: int
    charge_c: float
    duration_s: float
    story: str


def cycles(seed):
    random = np.random.default_rng(seed)

    def wide(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    duration_s, sleep_a, top_a = wide(0.002, 2), wide(2e-6, 300e-6), wide(5e-3, 0.15)
    rate_hz = min(wide(40, 4000) / duration_s, 1e5)
    asleep_s, count = max(duration_s * wide(0.4, 8), 0.04, 30 / rate_hz), int(random.integers(5, 14))
    shares = random.dirichlet([2] * random.integers(1, 7))
    levels = top_a * np.array([wide(0.08, 1) for _ in shares])
    points = np.maximum(np.rint(shares * duration_s * rate_hz), 1).astype(int)
    wake = np.repeat(levels, points)
    parts = [np.zeros(round(asleep_s * rate_hz * random.uniform(0.5, 1)))]
    after = random.choice(["clean", "undershoot", "ringing"])
    settles_s, depth_a = min(wide(1e-3, 0.03), asleep_s / 12), top_a * wide(0.0005, 0.01)
    for _ in range(count):
        since_s = np.arange(round(asleep_s * rate_hz * random.uniform(0.9, 1.1))) / rate_hz
        swing = {"clean": 0, "undershoot": 1, "ringing": np.cos(2 * np.pi * since_s / settles_s)}[after]
        parts += [wake * random.uniform(0.98, 1.02), -depth_a * np.exp(-since_s / settles_s) * swing]
    clean = np.concatenate(parts)
    settled_c = float(clean.sum()) / rate_hz / count
    kept = np.exp(-1 / max(wide(0.05, 3) * min(1, duration_s * rate_hz / 100), 1e-3))
    clean = lfilter([1 - kept], [1, -kept], clean) + sleep_a
    noise_a = sleep_a * wide(0.005, 0.5) + clean * wide(0.001, 0.03)
    amperes = clean + noise_a * random.standard_normal(len(clean))
    true_s = len(wake) / rate_hz
    story = f"{count} × {true_s:.3g} s of {levels} A, {asleep_s:.3g} s apart, at {rate_hz:.0f} S/s; sleep {sleep_a:.3g}"
    story += f"; {after} of {depth_a:.3g} A for {settles_s:.3g} s"
    return Cycles(amperes, rate_hz, sleep_a, count, settled_c + sleep_a * true_s, true_s, story)
