"""Which steps of a coarse clock are gaps."""

import numpy as np
import pytest

from harvestbench.daq import open_recording
from harvestbench.daq.formats.time_axis import fit_axis


def whole_milliseconds(period_ms, wander_ms, rows=3000):
    """The stamps of a loop whose pace wanders."""
    steps = period_ms + wander_ms * np.sin(np.arange(rows) / 400) + np.random.default_rng(0).normal(0, 0.004, rows)
    return np.floor(np.cumsum(steps))


@pytest.mark.parametrize(("period_ms", "wander_ms"), [(1.065, 0.01), (1.065, 0), (1.02, 0.003), (1.3, 0.05)])
def test_a_step_within_the_clocks_resolution_is_no_gap(period_ms, wander_ms):
    times = whole_milliseconds(period_ms, wander_ms)
    axis = fit_axis(times, [])
    assert (axis.edges, axis.period) == ([0, 3000], pytest.approx(period_ms, rel=0.02))
    assert fit_axis(times, [77]).edges == [0, 77, 3000]
    assert fit_axis(np.delete(times, np.s_[1000:1010]), []).edges == [0, 1000, 2990]


def test_three_rows_lost_beside_such_steps_are_a_gap():
    assert fit_axis(np.delete(whole_milliseconds(1.065, 0.01), np.s_[1000:1003]), []).edges == [0, 1000, 2997]


@pytest.mark.parametrize("lost", [3, 30, 150])
def test_rows_lost_at_random_from_an_exact_millisecond_are_gaps(lost):
    rows = np.random.default_rng(lost).choice(np.arange(2, 2998, 2), lost, replace=False)
    axis = fit_axis(np.delete(np.arange(3000.0), rows), [])
    assert (len(axis.edges) - 2, axis.period, axis.even) == (lost, 1, True)


def test_a_real_loop_at_939_samples_a_second_has_no_gap(cli, real):
    file = real / "power/levels/esp8266_ina219.csv"
    cli.ok("import", file, "--unit", "mA", "--column", "3", "--time-unit", "ms", "-o", "r.h5")
    with open_recording("r.h5") as recording:
        (channel,) = recording.channels
        assert (channel.gaps, channel.rate_hz) == ([], pytest.approx(939, abs=1))
