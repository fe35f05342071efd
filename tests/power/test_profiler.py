import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.analysis.power.finding import scan
from harvestbench.daq import Block, ChannelSpec, InputError, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import Firmware, SensorTag
from rigs import recorded
from support import codes, counts, profile_of, pulse_train, tag_current, write_current

PAPER = [
    ("setup", 1.12, 1008),
    *[("tx", 0.28, 3990), ("transition", 0.30, 2460)] * 2,
    ("tx", 0.28, 3990),
    ("post", 1.72, 744),
]


def true_counts(tag, seconds):
    def whole(starts, length_s):
        return int(((starts > 0) & (starts + length_s < seconds)).sum())

    firmware = tag.firmware
    return {
        "ble_advertising": whole(tag.advertising_starts(0, seconds), sum(state[0] for state in firmware.advertising)),
        "sample": whole(tag.sample_starts(0, seconds), firmware.sample[0]),
    }


def assert_recovers(profile, firmware):
    """Times within 5 %; powers and energies within 3 %."""
    radio, sample = profile.kind("ble_advertising"), profile.kind("sample")
    assert [phase.name for phase in radio.phases] == [name for name, _, _ in PAPER]
    for found, (seconds, watts) in zip([*radio.phases, sample], [*firmware.advertising, firmware.sample], strict=True):
        assert found.duration_s == pytest.approx(seconds, rel=0.05)
        assert found.power_w == pytest.approx(watts, rel=0.03)
    assert radio.energy_j == pytest.approx(sum(s * w for s, w in firmware.advertising), rel=0.03)
    assert sample.energy_j == pytest.approx(math.prod(firmware.sample), rel=0.03)


@pytest.mark.parametrize("model", ["rigol-ds1000z", "siglent-sds1000x", "tektronix"])
def test_the_papers_states_through_an_8_bit_scope(model, tmp_path):
    assert [(round(s * 1e3, 2), round(w * 1e6)) for s, w in Firmware().advertising] == [state[1:] for state in PAPER]
    channel = [{"name": "current", "role": "current", "shunt": "10 ohm", "range": "1.5 mA"}]
    options = {"signals": [SensorTag().current], "channel": channel, "frame": 10, "points": 1_000_000, "frames": 1}
    with recorded(model, tmp_path / "r.h5", rig={"offset_error": 0.3}, **options):
        profile = profile_of(tmp_path / "r.h5", supply_v=3)
    assert_recovers(profile, Firmware())
    assert set(counts(profile)) == {"ble_advertising", "sample"}
    assert not profile.sleep.resolved and 2e-6 < profile.sleep.bound_a < 30e-6
    assert codes(profile) == {"unresolved"}


@pytest.mark.slow
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    scale=st.floats(0.6, 12),
    stretch=st.floats(0.85, 1.5),
    interval_s=st.sampled_from([0.1, 0.152, 0.25, 0.417]),
    sample_rate_hz=st.sampled_from([9.7, 25, 51.3]),
    rate_hz=st.sampled_from([1e5, 1.25e5, 2.5e5, 1e6]),
    noise_steps=st.floats(0.4, 2),
)
def test_other_currents_periods_rates_and_noise(
    tmp_path_factory, seed, scale, stretch, interval_s, sample_rate_hz, rate_hz, noise_steps
):
    names = ("sample", "setup", "transmit", "transition", "post")
    states = {name: (getattr(Firmware(), name)[0] * stretch, getattr(Firmware(), name)[1] * scale) for name in names}
    step_a, seconds = scale * 1.33e-3 / 170, 4.0
    pace = {"advertising_interval_s": interval_s, "sample_rate_hz": sample_rate_hz}
    amperes, tag = tag_current(seconds, rate_hz, noise_steps * step_a, seed, **states, **pace)
    profile = profile_of(write_current(tmp_path_factory.mktemp("p") / "r.h5", amperes, rate_hz, step_a=step_a))
    assert counts(profile) == true_counts(tag, seconds)
    assert_recovers(profile, tag.firmware)
    assert profile.kind("ble_advertising").period_s == pytest.approx(interval_s + 0.005, abs=0.003)
    assert profile.kind("sample").period_s == pytest.approx(1 / sample_rate_hz, rel=1e-3)


@pytest.mark.parametrize(
    ("rate_hz", "step_a", "noise_a", "plateau_a"),
    [
        (1e5, 50e-6, 50e-6, 0),
        (1e5, 50e-6, 60e-6, 3e-4),
        (2e4, 50e-6, 40e-6, 5e-3),
        (1e4, None, 1e-6, 3e-4),
        (1e5, 25e-6, 20e-6, 1e-3),
    ],
)
def test_a_160_microamp_sample_is_found_beside_a_10_milliamp_radio(tmp_path, rate_hz, step_a, noise_a, plateau_a):
    radio = {"transmit": (0.28e-3, 30e-3), "transition": (0.3e-3, 9e-3), "setup": (1.12e-3, 3e-3)}
    amperes, tag = tag_current(8, rate_hz, noise_a, **radio)
    amperes[int(2.003 * rate_hz) : int(5.41 * rate_hz)] += plateau_a
    profile = profile_of(write_current(tmp_path / "r.h5", amperes, rate_hz, step_a=step_a))
    assert counts(profile) == true_counts(tag, 8) | ({"plateau": 1} if plateau_a else {})
    assert profile.kind("sample").charge_c == pytest.approx(96e-9, rel=0.03)
    assert ("clipped" in codes(profile)) == bool(step_a and plateau_a + 10e-3 > 235 * step_a)
    if plateau_a:
        assert profile.kind("plateau").duration_s == pytest.approx(3.407, abs=1e-3)
        assert profile.kind("plateau").current_a == pytest.approx(plateau_a + 2e-6, rel=0.01)


def test_the_parts_add_up_to_the_stored_total_whatever_the_chunk(tmp_path, monkeypatch):
    amperes, _ = tag_current(6, 1e5, 5e-6)
    amperes[123_456:345_678] += 4e-4
    whole = profile_of(write_current(tmp_path / "r.h5", amperes, 1e5))
    monkeypatch.setattr(scan, "CHUNK_POINTS", 160_028)
    chunked = profile_of(tmp_path / "r.h5")
    assert counts(chunked) == counts(whole)
    np.testing.assert_allclose(chunked.events.charge_c, whole.events.charge_c, rtol=0.02)
    with Recording(tmp_path / "r.h5") as recording:
        total_c = recording.channels[0].statistics().integral
    for profile in (whole, chunked):
        assert profile.sleep.charge_c + profile.events.charge_c.sum() == pytest.approx(total_c, rel=1e-10)


@pytest.mark.parametrize("trouble", ["white", "hum", "drift", "flicker"])
def test_noise_alone_has_no_events(tmp_path, trouble):
    times = np.arange(2_000_000) / 1e5
    noise = np.random.default_rng(3).standard_normal(len(times))
    amperes = (
        100e-6
        + {
            "white": 50e-6 * noise,
            "hum": 10e-6 * noise + 80e-6 * np.sin(2 * np.pi * 50 * times),
            "drift": 40e-6 * noise + 1e-6 * times,
            "flicker": 8e-6 * noise + 10e-6,
        }[trouble]
    )
    profile = profile_of(write_current(tmp_path / "r.h5", amperes, 1e5, step_a=40e-6))
    assert counts(profile) == {}


def test_a_regulators_recharge_pulses_are_sleep(tmp_path):
    amperes = np.full(500_000, 1.5e-6)
    for offset in range(3):
        amperes[700 + offset :: 3100] = 600e-6
    profile = profile_of(write_current(tmp_path / "r.h5", amperes, 1e5))
    assert counts(profile) == {}
    assert profile.sleep.current_a == pytest.approx(amperes.mean(), rel=1e-5)
    assert counts(profile_of(tmp_path / "r.h5", threshold_a=100e-6)) == {"sample": 162}


@pytest.mark.parametrize(
    ("pattern", "period_s", "kind", "phases"),
    [
        ([(1, 1), (0.3, 6), (0.15, 3), (0.1, 7), (0.8, 1)], 0.03, "ble_connection", "setup rx transition tx post"),
        (
            [(1, 1), *[(0.38, 7), (0.1, 4), (0.15, 6), (0.25, 2)] * 3],
            0.2,
            "ble_advertising",
            "setup" + " tx transition rx transition" * 2 + " tx transition rx post",
        ),
        ([(3, 5)], 0.1, "sample", "active"),
        ([(0.3, 5), (0.3, 1)] * 5, 0.1, "sample", "active"),
        ([(3, 8), (2, 1)] * 3, 0.25, "sample", "active"),
        ([(1, 60)], 0.1024, "burst", "active"),
        ([(60, 2)], 0.5, "plateau", ""),
    ],
)
def test_kinds_are_told_apart_and_nothing_is_ble_on_thin_evidence(tmp_path, pattern, period_s, kind, phases):
    (found,) = profile_of(write_current(tmp_path / "r.h5", pulse_train(pattern, period_s), 1e5)).kinds
    assert (found.kind, " ".join(phase.name for phase in found.phases)) == (kind, phases)
    assert found.period_s == pytest.approx(period_s, rel=1e-3)


def test_one_event_that_fills_a_frame(tmp_path):
    tag = SensorTag()
    times = tag.advertising_starts(0, 1)[0] - 0.7e-3 + np.arange(120_000) / 2e7
    amperes = tag.current(times) + 6e-6 * np.random.default_rng(0).standard_normal(len(times))
    profile = profile_of(write_current(tmp_path / "r.h5", amperes, 2e7, step_a=8e-6, start_s=-0.7e-3))
    assert counts(profile) == {"ble_advertising": 1}
    assert (profile.events.start_s[0], profile.kinds[0].energy_j) == (
        pytest.approx(0, abs=1e-5),
        pytest.approx(7.236e-6, rel=0.005),
    )
    assert "short" in codes(profile)


def test_the_uncertainties_cover_the_truth_and_are_not_idle(tmp_path):
    covered = []
    for seed in range(20):
        amperes, _ = tag_current(3, 97_000, 8e-6, seed)
        offset_a = np.random.default_rng(seed).uniform(-8e-6, 8e-6)
        profile = profile_of(write_current(tmp_path / "r.h5", amperes + offset_a, 97_000, step_a=8e-6))
        radio, sample = profile.kind("ble_advertising"), profile.kind("sample")
        truths = [
            (radio, "energy_j", 7.236e-6),
            (sample, "charge_c", 96e-9),
            (sample, "duration_s", 6e-4),
            (radio.phases[1], "power_w", 3990e-6),
        ]
        covered += [abs(getattr(owner, key) - truth) <= owner.uncertainty[key] for owner, key, truth in truths]
        assert all(owner.uncertainty[key] < 0.07 * truth for owner, key, truth in truths)
        assert profile.sleep.bound_a > 2e-6
    assert np.mean(covered) >= 0.95


def test_power_allows_for_the_drop_across_the_shunt(tmp_path):
    volts = 100 * pulse_train([(2, 5)], 0.1)
    with RecordingWriter(tmp_path / "r.h5", [ChannelSpec("ch1", "V", 1e5, "float64")]) as writer:
        writer.write(Block("ch1", volts, 0, 1e5))
    with pytest.raises(InputError, match="`shunt_ohm`"):
        profile_of(tmp_path / "r.h5")
    profile = profile_of(tmp_path / "r.h5", shunt_ohm=100, supply_v=3, shunt_tolerance=0.05)
    assert profile.kinds[0].power_w == pytest.approx(5.003e-3 * (3 - 0.5003), rel=1e-3)
    assert profile.mean_power_w == pytest.approx((volts / 100 * (3 - volts)).mean(), rel=1e-4)
    assert profile.kinds[0].uncertainty["charge_c"] == pytest.approx(0.05 * 10e-6, rel=0.02)


def test_a_reversed_probe_and_a_slow_rate_are_named(tmp_path):
    amperes, _ = tag_current(3, 1e5, 2e-6)
    profile = profile_of(write_current(tmp_path / "r.h5", -amperes, 1e5))
    assert codes(profile) == {"reversed"}
    assert profile.mean_current_a == pytest.approx(amperes.mean(), rel=1e-5)
    slow = profile_of(write_current(tmp_path / "r.h5", amperes[::50], 2000))
    assert "undersampled" in codes(slow)


@pytest.mark.parametrize("noise_a", [0, 1e-6, 20e-6])
def test_a_flat_top_is_clipping_only_where_noise_says_so(tmp_path, noise_a):
    amperes, _ = tag_current(3, 1e5, noise_a)
    assert "clipped" not in codes(profile_of(write_current(tmp_path / "r.h5", amperes, 1e5)))
    cut = profile_of(write_current(tmp_path / "r.h5", np.minimum(amperes, 1.1e-3), 1e5))
    assert (cut.kind("ble_advertising").clipped, cut.kind("sample").clipped) == (6 if noise_a else 0, 0)


def test_gaps_are_neither_time_nor_interval(tmp_path):
    amperes, _ = tag_current(6, 1e5, 1e-6)
    with RecordingWriter(tmp_path / "r.h5", [ChannelSpec("i", "A", 1e5, "float64", Role.CURRENT)]) as writer:
        writer.write(Block("i", amperes[:200_000], 0, 1e5))
        writer.write(Block("i", amperes[400_000:], 104.3, 1e5, gap="unplugged"))
    profile = profile_of(tmp_path / "r.h5")
    assert profile.duration_s == pytest.approx(4)
    assert profile.kind("ble_advertising").period_s == pytest.approx(0.505, abs=0.004)
    assert "unplugged" in next(notice.message for notice in profile.warnings if notice.code == "gap")


def test_the_mean_of_triggered_frames_is_not_passed_off(tmp_path):
    channel = [{"name": "current", "role": "current", "shunt": 10, "range": "1.5 mA"}]
    options = {
        "signals": [SensorTag().current],
        "channel": channel,
        "frame": 0.01,
        "frames": 5,
        "trigger": {"level": "1 mA"},
    }
    with recorded("rigol-ds1000z", tmp_path / "r.h5", **options):
        profile = profile_of(tmp_path / "r.h5", supply_v=3)
    assert profile.mean_current_a is None and profile.mean_power_w is None
    assert "triggered" in codes(profile)
    assert profile.kind("ble_advertising").energy_j == pytest.approx(7.236e-6, rel=0.01)


def test_a_pin_or_marks_are_taken_as_the_truth_and_kinds_can_be_renamed(tmp_path):
    amperes = pulse_train([(1, 2), (3, 0), (1, 2)], 0.5)
    pin = np.zeros(40_000, np.uint8)
    pin[490:560] = pin[5490:5560] = 1
    specs = [ChannelSpec("i", "A", 1e5, "float64", Role.CURRENT), ChannelSpec("D0", "", 1e4, "uint8")]
    with RecordingWriter(tmp_path / "r.h5", specs) as writer:
        writer.write(Block("i", amperes, 0, 1e5))
        writer.write(Block("D0", pin, 0, 1e4))
        for text, time_s in (("flash start", 1.04), ("flash end", 1.06), ("beep", 2.049), ("far from any", 2.3)):
            writer.labels.mark(text, time_s)
    by_pin = profile_of(tmp_path / "r.h5", pin="D0", rename={"D0": "job"}).kind("job")
    assert (by_pin.count, by_pin.duration_s, by_pin.charge_c) == pytest.approx((2, 7e-3, 4.021e-6), rel=1e-3)
    by_marks = profile_of(tmp_path / "r.h5", marks=True)
    assert (by_marks.kind("flash").duration_s, by_marks.events.of("beep").start_s[0]) == pytest.approx((0.02, 2.05))
    assert "far from any" not in counts(by_marks)
    with pytest.raises(InputError, match="no kind 'smaple'"):
        profile_of(tmp_path / "r.h5", rename={"smaple": "adc"})


@pytest.mark.parametrize(
    ("before", "after", "start_ms", "duration_ms"),
    [([], [(1.5, 0.06)], 50, 3), ([(0.5, 0.04)], [(1, 0.06)], 50.5, 3), ([(0.5, 0.3)], [(1.5, 0.3)], 50, 5)],
)
def test_faint_ends_are_billed_but_not_timed(tmp_path, before, after, start_ms, duration_ms):
    pattern = [*before, (1, 1), (2, 5), *after]
    profile = profile_of(write_current(tmp_path / "r.h5", pulse_train(pattern, 0.2), 1e5))
    (kind,) = profile.kinds
    assert (profile.events.start_s[0], kind.duration_s) == pytest.approx((start_ms / 1e3, duration_ms / 1e3), abs=2e-5)
    assert kind.charge_c == pytest.approx(sum(ms * (ma + 0.003) for ms, ma in pattern) * 1e-6, rel=1e-3)
    assert profile.sleep.current_a == pytest.approx(3e-6, rel=0.005)


@pytest.mark.parametrize(
    ("file", "duration_s", "charge_c"), [("in100", 3.34e-3, 11.3e-6), ("nrf52832", 2.98e-3, 8.6e-6)]
)
def test_an_advertisement_lasts_as_long_as_its_author_states(cli, real, file, duration_s, charge_c):
    kind = cli.json("profile", real / f"power/chips/{file}_adv.ppk2")["kinds"][0]
    assert (kind["duration_s"], kind["charge_c"]) == pytest.approx((duration_s, charge_c), rel=0.025)
