"""Benches for `measure`, and made-up firmware for them to play."""

import numpy as np
import pytest

from harvestbench.protocols import Bench
from support import write_current

RATE_HZ = 20e3
ADVERTISING = ((1e-3, 1e-3), *[(0.35e-3, 8e-3), (0.2e-3, 2e-3)] * 2, (0.35e-3, 8e-3), (1.2e-3, 1.5e-3))
SENSOR, FLASH, UPLOAD = ((1e-3, 2e-3), (55e-3, 0.4e-3), (4e-3, 3e-3)), ((12e-3, 4e-3),), ((0.3, 20e-3),)


def bench(model, shunt="10 ohm", offset_error=0.9, **extra):
    channel = {"name": "current", "role": "current", "shunt": shunt, "range": "100 mA"}
    families = {
        "ni-daq": {"rate": "100 kHz", "channel": [channel | {"terminal": "diff"}]},
        "ppk2": {"mode": "source", "voltage": 3, "spike_filter": False},
    }
    simulate = {"source": "sensortag", "offset_error": 0 if model == "ppk2" else offset_error}
    instrument = {"model": model, "simulate": simulate, **families.get(model, {"channel": [channel | extra]})}
    return Bench.from_dict({"supply": 3, "instrument": [instrument]})


def playing(model, path, seed=0):
    document = bench(model).document
    document["instrument"][0]["simulate"] |= {"source": str(path), "seed": seed}
    return Bench.from_dict(document)


def write_firmware(path, seconds, *tasks, seed=0):
    """An advertiser that sleeps at 3 µA, with `tasks` of (start times, stages). Returns its mean, played in a loop."""
    gaps_s = np.random.default_rng(seed).uniform(0.2, 0.21, round(seconds / 0.205))
    amperes = np.full(round(seconds * RATE_HZ), 3e-6)
    for starts_s, stages in ((np.cumsum(gaps_s) * seconds / gaps_s.sum() - 0.15, ADVERTISING), *tasks):
        shape = np.concatenate([np.full(round(length_s * RATE_HZ), level_a) for length_s, level_a in stages])
        for start_s in starts_s:
            amperes[(round(start_s * RATE_HZ) + np.arange(len(shape))) % len(amperes)] += shape
    write_current(path, amperes, RATE_HZ)
    return amperes.mean()


def said(profile, code):
    return " ".join(notice.message for notice in profile.warnings if notice.code == code)


def assert_adds_up(profile):
    parts_c = profile.sleep.charge_c + sum(kind.total_charge_c for kind in profile.kinds)
    loads_a = profile.sleep.current_a + sum(kind.load.plain_a for kind in profile.kinds)
    assert parts_c / profile.duration_s == pytest.approx(profile.mean_current_a, rel=1e-6)
    assert loads_a == pytest.approx(profile.mean_current_a, rel=0.01, abs=profile.long_run.noise_a)
