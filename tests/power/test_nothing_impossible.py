"""Whatever the trace, no figure is impossible, and none is more exact than it is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.daq.units import format_measured, format_rounded
from harvestbench.reports.power import power_tables, states
from support import assert_possible, codes, counts, profile_of, pulse_train, tag_current, write_current


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("traces") / "r.h5"


@pytest.mark.slow
@settings(max_examples=250)
@given(
    seed=st.integers(0, 10_000),
    length=st.sampled_from([2, 3, 17, 100, 5000, 40_000]),
    rate_hz=st.sampled_from([0.1, 100, 1e3, 1e4, 1e5, 1e9]),
    shape=st.integers(0, 7),
    offset_a=st.sampled_from([0, 0, -1e-5, -3e-3, 2e-3]),
)
def test_any_trace_gives_a_possible_profile_that_adds_up(path, seed, length, rate_hz, shape, offset_a):
    random = np.random.default_rng(seed)
    steps = np.repeat(random.lognormal(-9, 3, length), random.integers(1, 300, length))[:length]
    amperes = (
        offset_a
        + [
            np.zeros(length),
            random.normal(0, 1e-3, length),
            steps,
            np.linspace(0, 0.1, length),
            steps * random.random(length),
            np.diff(steps, prepend=0) + steps / 10,
            np.cumsum(random.normal(0, 1e-4, length)),
            np.where(random.random(length) < 0.01, 0.01, 0) * random.choice([1, 1, -1], length),
        ][shape]
    )
    profile = profile_of(write_current(path, amperes, rate_hz))
    assert_possible(profile.to_json())
    assert profile.sleep.charge_c + profile.events.charge_c.sum() == pytest.approx(
        profile.charge_c, rel=1e-9, abs=1e-20
    )
    assert power_tables.kinds_table(profile, states.by_kind(profile)).rows and power_tables.summary(profile)
    if amperes.min() >= 0:
        assert profile.charge_c == pytest.approx(
            amperes.astype(np.float32).sum(dtype=float) / rate_hz, rel=1e-7, abs=1e-20
        )


@settings(max_examples=60)
@given(
    seed=st.integers(0, 1000),
    rate_hz=st.sampled_from([100, 1e3, 1e4, 1e5]),
    hertz=st.sampled_from([50, 60, 100, 120, 33.3, 1234]),
    share=st.floats(0.005, 0.1),
    floor_a=st.sampled_from([2e-4, 5e-3, 0.056]),
    wave=st.sampled_from(["sine", "sawtooth", "alternating"]),
)
def test_ripple_and_hum_make_no_events(path, seed, rate_hz, hertz, share, floor_a, wave):
    random, places = np.random.default_rng(seed), np.arange(30_000)
    turns = hertz * places / rate_hz + random.random()
    ripple = {"sine": np.sin(2 * np.pi * turns), "sawtooth": 2 * (turns % 1) - 1, "alternating": (-1.0) ** places}[wave]
    amperes = floor_a * (1 + share * (ripple + 0.05 * random.standard_normal(len(places))))
    profile = profile_of(write_current(path, amperes, rate_hz))
    assert counts(profile) == {}
    assert profile.sleep.current_a == pytest.approx(amperes.mean(), rel=1e-3)


@settings(max_examples=25)
@given(start_s=st.sampled_from([0, 0.7, 2.6]), lasts_s=st.floats(0.005, 0.4), rail_a=st.floats(-0.03, -0.001))
def test_a_rail_is_never_sleep(path, start_s, lasts_s, rail_a):
    amperes = pulse_train([(1, 5)], 0.05, 2e4, 3)
    amperes[round(start_s * 2e4) :][: round(lasts_s * 2e4)] = rail_a
    profile = profile_of(write_current(path, amperes, 2e4))
    assert (profile.sleep.current_a, profile.wakeups[0].charge_c) == pytest.approx((3e-6, 5.003e-6), rel=0.01)
    assert profile.duration_s == pytest.approx(3 - lasts_s, abs=1e-3) and codes(profile) == {"clipped"}


@settings(max_examples=25)
@given(depth_a=st.floats(2e-5, 5e-4), lasts_s=st.floats(0.001, 0.04))
def test_an_undershoot_is_never_sleep(path, depth_a, lasts_s):
    amperes = pulse_train([(10, 20)], 0.5, 2e4, 5)
    since_s = (np.arange(len(amperes)) - 1200) % 10_000 / 2e4
    amperes[1200:] -= (depth_a * np.exp(-since_s / lasts_s))[1200:]
    profile = profile_of(write_current(path, amperes, 2e4))
    assert profile.sleep.current_a == pytest.approx(3e-6, rel=0.1) or not profile.sleep.resolved
    assert profile.wakeups[0].count == 10 and profile.sleep.duration_s > 4.8


def test_a_sleep_below_zero_is_an_offset_and_both_means_are_given(path):
    amperes, _ = tag_current(4, 1e5, 1e-6)
    profile = profile_of(write_current(path, amperes - 50e-6, 1e5))
    assert codes(profile) == {"offset", "unresolved"}
    assert profile.offset_a == pytest.approx(48e-6, rel=1e-3)
    assert profile.kind("sample").charge_c == pytest.approx(96e-9, rel=0.02)
    assert profile.mean_current_a == pytest.approx(amperes.mean() - 2e-6, rel=0.01)
    assert f"{(amperes.mean() - 50e-6) * 1e6:.1f} µA that was read" in profile.warnings[-1].message


@pytest.mark.parametrize(("starts_s", "period_s"), [([1, 4], None), ([0.72, 6.62, 9.82], None), ([1, 4, 7], 3)])
def test_no_period_from_one_interval(path, starts_s, period_s):
    amperes = np.full(110_000, 3e-6)
    for start_s in starts_s:
        amperes[round(start_s * 1e4) :][:50] = 2e-3
    profile = profile_of(write_current(path, amperes, 1e4))
    assert [profile.kinds[0].period_s, profile.wakeups[0].period_s] == [period_s and pytest.approx(period_s)] * 2
    assert (profile.kinds[0].kind == "sample") == bool(period_s)


@pytest.mark.parametrize(
    ("value", "uncertainty", "unit", "measured", "rounded"),
    [
        (2.649e-3, 25e-3, "s", "3 ± 25 ms", "2.6 ms"),
        (98.893e-6, 0.27e-6, "A", "98.89 ± 0.27 µA", "98.9 µA"),
        (999.96e-6, 2e-6, "C", "1.0000 ± 0.0020 mC", "1.000 mC"),
        (0.0, 4e-6, "A", "0.0 ± 4.0 µA", "0 µA"),
        (592.4e-6, 130e-6, "C", "590 ± 130 µC", "590 µC"),
        (0.015, 1e-9, "s", "15.000 ± 0.001 ms", "15.000 ms"),
    ],
)
def test_figures_are_rounded_to_their_uncertainty(value, uncertainty, unit, measured, rounded):
    assert (format_measured(value, uncertainty, unit, 5), format_rounded(value, uncertainty, unit, 5)) == (
        measured,
        rounded,
    )


def test_small_rows_are_folded_in_tables_but_not_in_json_and_no_two_share_a_colour(path):
    amperes = sum(
        pulse_train([(ms, ma)], 0.5, 2e4, 5, first_s=0.02 + 0.045 * number)
        for number, (ms, ma) in enumerate(
            [(0.3, 0.3), (0.5, 0.9), (1, 1.5), (2, 30), (5, 4), (10, 9), (20, 18), (30, 40)]
        )
    )
    profile = profile_of(write_current(path, amperes, 2e4))
    rows = states.by_kind(profile)
    assert all(row.share >= 0.01 for row in rows[:-2]) and rows[-2].name.endswith(" others")
    assert len({row.colour for row in rows}) == len(rows) < len(profile.to_json()["kinds"]) + 1
    assert sum(row.share for row in rows) == pytest.approx(1)
