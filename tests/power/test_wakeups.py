"""The breakdown that needs no names."""

import numpy as np
import pytest

from cycles import cycles
from harvestbench.analysis.power.finding import scan
from harvestbench.protocols import Budget
from harvestbench.reports.power import states
from support import assert_possible, profile_of, pulse_train, write_current

JOB = [(30, 20), (150, 60), (5, 150), (80, 45), (4, 140), (31, 8)]
JOB_C = sum(ms * ma for ms, ma in JOB) * 1e-6


@pytest.mark.slow
def test_any_firmware_through_meters_that_undershoot_and_ring(tmp_path):
    faults = []
    for seed in range(120):
        made = cycles(seed)
        profile = profile_of(write_current(tmp_path / "r.h5", made.amperes, made.rate_hz))
        assert_possible(profile.to_json())
        first, sleep = profile.wakeups[0], profile.sleep
        right = first.count == made.count and first.charge_c == pytest.approx(made.charge_c, rel=0.03)
        right &= first.duration_s == pytest.approx(made.duration_s, rel=0.25)
        right &= not sleep.resolved or sleep.current_a == pytest.approx(made.sleep_a, rel=0.1)
        faults += [(seed, made.story)] * (not right)
    assert len(faults) <= 2, faults


@pytest.fixture
def jobs(tmp_path):
    amperes = pulse_train(JOB, 1.0, 2e4, 10) + pulse_train([(2, 3)], 1.0, 2e4, 10, first_s=0.7) - 3e-6
    return write_current(tmp_path / "jobs.h5", amperes, 2e4)


def test_a_long_wakeup_is_one_thing_with_stages(jobs):
    profile = profile_of(jobs)
    job, tick = profile.wakeups
    assert (job.name, job.count, tick.name, tick.count) == ("wakeup", 10, "wakeup_2", 10)
    assert (job.period_s, job.duration_s, job.charge_c) == pytest.approx((1, 0.3, JOB_C), rel=1e-3)
    assert job.energy_j == pytest.approx(3 * JOB_C, rel=1e-3)
    assert [(part.kind, part.charge_c) for part in job.parts] == [("plateau", pytest.approx(job.charge_c))]
    stages = profile.kind("plateau").phases
    assert [each.duration_s for each in stages] == pytest.approx([ms / 1e3 for ms, _ in JOB], abs=0.2e-3)
    assert [each.current_a for each in stages] == pytest.approx([ma / 1e3 for _, ma in JOB], rel=0.02)
    assert [kind.kind for kind in profile.kinds if kind.family == "sample"] == [tick.parts[0].kind]
    rows = states.by_wakeup(profile)
    assert profile.wakeups_lead and rows[0].name == "wakeup"


def test_wakeups_do_not_depend_on_the_chunks(jobs, monkeypatch):
    monkeypatch.setattr(scan, "CHUNK_POINTS", 4 * 23_017)
    job = profile_of(jobs).wakeups[0]
    assert (job.count, job.charge_c) == (10, pytest.approx(JOB_C, rel=1e-3))


def test_one_that_the_trace_cuts_is_kept_apart(jobs):
    whole, cut, _ = profile_of(jobs, start_s=0.1).wakeups
    assert (whole.count, whole.charge_c) == (9, pytest.approx(JOB_C, rel=1e-3))
    assert (cut.name, cut.count) == ("wakeup_partial", 1)


@pytest.mark.parametrize("asleep_ms", [4, 12, 20])
def test_a_sleep_shorter_than_an_event_still_parts_two_wakeups(tmp_path, asleep_ms):
    amperes = pulse_train([(20, 12), (50, 30)], 0.07 + asleep_ms / 1e3, 2e4, 3, first_s=asleep_ms / 1e3)
    profile = profile_of(write_current(tmp_path / "r.h5", amperes[: np.flatnonzero(amperes > 1e-3)[-1] + 60], 2e4))
    assert profile.wakeups[0].charge_c == pytest.approx(1.74e-3, rel=0.01)
    assert profile.sleep.current_a == pytest.approx(3e-6, rel=0.1)


@pytest.mark.parametrize(
    ("limit", "passed"),
    [
        ({"metric": "wakeup.charge", "min": "14 mC", "max": "15 mC"}, True),
        ({"metric": "wakeup.charge", "max": "14 mC"}, False),
        ({"metric": "Wakeup_2.count", "min": 10, "max": 10}, True),
        ({"metric": "wakeup_3.count", "max": 0}, True),
        ({"metric": "wakeup_3.energy", "max": "1 J"}, False),
        ({"metric": "wakeup.period", "min": "0.99 s", "max": "1.01 s"}, True),
    ],
)
def test_budgets_on_wakeups(jobs, limit, passed):
    assert Budget.from_dict({"limit": [limit]}).check(profile_of(jobs)).passed == passed
