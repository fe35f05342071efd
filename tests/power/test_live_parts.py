"""Names that hold from trace to trace, triggers, and what decides a comparison."""

import numpy as np
import pytest

from harvestbench.analysis.power import compare_profiles, profile_recording
from harvestbench.analysis.power.known_kinds import corrected
from harvestbench.analysis.power.triggering import Trigger, next_shot
from harvestbench.daq import Recording
from support import counts, profile_of, pulse_train, write_current

LIGHT, HEAVY = (1, 0.8), (6, 3)


def tasks(path, *trains, **options):
    """Each is (ms, mA) and its period."""
    amperes = 3e-6 + sum(
        pulse_train([step], period_s, 2e4, 8, first_s=0.02 + 0.013 * n) - 3e-6
        for n, (step, period_s) in enumerate(trains)
    )
    return profile_of(write_current(path, amperes, 2e4), **options)


@pytest.mark.parametrize(
    ("later", "count"),
    [
        ([(LIGHT, 0.8), (HEAVY, 0.4)], 10),  # their ranks swap
        ([((0.6, 0.8), 0.1), (HEAVY, 0.4)], 80),  # it does less
        ([(HEAVY, 0.1)], None),  # it is gone, and the other has its pace
        ([((20, 9), 0.1)], None),
    ],
)
def test_a_name_follows_its_task_and_no_other(tmp_path, later, count):
    first = tasks(tmp_path / "r.h5", (LIGHT, 0.1), (HEAVY, 0.4))
    known = corrected((), first.kinds, min(first.kinds, key=lambda kind: kind.charge_c).kind, "imu")
    assert counts(tasks(tmp_path / "r.h5", *later, known_kinds=known)).get("imu") == count


@pytest.mark.parametrize(
    ("size", "slower", "verdict"), [(3, 4, "better"), (4, 3, "worse"), (2, 2, "no detectable change")]
)
def test_dearer_but_rarer_events_are_judged_by_the_mean(tmp_path, size, slower, verdict):
    advertising = [(1, 1), (0.3, 6), (0.3, 2), (0.3, 6), (0.3, 2), (0.3, 6), (1, 0.5)]

    def measured(factor, period_s):
        amperes = pulse_train([(ms, ma * factor) for ms, ma in advertising], period_s - 0.005, 5e4, 12, delay_s=0.01)
        return profile_of(write_current(tmp_path / "r.h5", amperes, 5e4))

    a, b = measured(1, 0.1), measured(size, 0.1 * slower)
    result = compare_profiles(a, b)
    assert result.verdict == verdict and {"better", "worse"} <= {each.verdict for each in result.changes}
    assert result.to_json()["decided_by"]["relative"] == pytest.approx(b.mean_power_w / a.mean_power_w - 1, abs=0.04)


def test_irregular_events_that_come_more_often_are_worse(tmp_path):
    def measured(count, seed):
        amperes = np.random.default_rng(seed).normal(3e-6, 1e-6, 400_000)
        for first in 400 * np.random.default_rng(seed).choice(np.arange(2, 990), count, replace=False):
            amperes[first : first + 60] += 2e-3
        return profile_of(write_current(tmp_path / "r.h5", amperes, 2e4))

    a = measured(60, 0)
    assert a.kinds[0].period_s is None
    assert [compare_profiles(a, measured(count, 1)).verdict for count in (66, 140)] == ["no detectable change", "worse"]


def test_a_level_triggers_on_rises_alone_and_on_a_device_that_stays_awake(tmp_path):
    amperes = np.interp(np.arange(80_000) / 1e4, [0, 1, 1.001, 1.2, 4, 4.001], [0, 0, 4e-3, 0, 0, 4e-3])
    amperes += 3e-6 + np.random.default_rng(0).normal(0, 2e-5, len(amperes))
    with Recording(write_current(tmp_path / "r.h5", amperes, 1e4)) as recording:
        profile, times = profile_recording(recording), [0.0]
        while shot := next_shot(recording, profile, Trigger(level_a=2e-3), times[-1] + 1e-4, latest=False):
            times.append(shot.time_s)
    assert times[1:] == pytest.approx([1.0005, 4.0005], abs=2e-4)
