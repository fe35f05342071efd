"""A voltage across a load: its offset, hum, clipping and noise."""

import re
import tracemalloc

import numpy as np
import pytest
from scipy import signal

from harvestbench.analysis.harvest import HarvestOptions, measure_harvest
from harvestbench.analysis.signals.channels import is_clipped
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role
from support import codes
from wearers import write_signal

RATE_HZ = 2000
T = np.arange(20 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(0).standard_normal(len(T))
SINCE = (T - 0.4) % 1.1
RINGS = 3 * np.exp(-SINCE / 0.03) * np.sin(2 * np.pi * 130 * SINCE)
PULSES = 3 * np.exp(-(((SINCE - 0.2) / 0.03) ** 2))
STEPS = PULSES - np.roll(PULSES, 700)
SINE = np.sin(2 * np.pi * 17.3 * T)
SLOW = np.sin(2 * np.pi * 0.13 * T)


@pytest.fixture
def measured(tmp_path):
    def measure(volts, labels=(), rate_hz=RATE_HZ, **options):
        with Recording(write_signal(tmp_path / "a.h5", {"u": ("V", "piezo", volts)}, rate_hz, labels)) as recording:
            return measure_harvest([recording], HarvestOptions(load_ohm=1, **options))

    return measure


def joules(volts):
    return np.nansum(volts**2) / RATE_HZ


def said(harvest, code):
    (message,) = (each.message for each in harvest.warnings if each.code == code)
    return message


OFFSETS = {
    "ringing": (RINGS, -0.2),
    "press and release": (STEPS, 0.3),
    "mid-rail": (RINGS / 2, 2.5),
    "rectified on a wrong zero": (PULSES, -0.2),
    "rectified on a very wrong zero": (PULSES, -1.2),
    "no quiet stretch": (SINE, 0.3),
    "no quiet stretch at mid-rail": (SINE, 1.65),
    "drifting": (RINGS, 0.1 + 0.02 * T),
    "wandering": (STEPS, 0.3 * np.sin(T / 4)),
    "with a gap": (np.where((T > 5) & (T < 7), np.nan, RINGS), -0.2),
    "one impact": (RINGS * (abs(T - 9.4) < 0.4) * 3, -0.2),
}


@pytest.mark.parametrize("case", OFFSETS)
@pytest.mark.parametrize("step_v", [0, 0.02])
def test_an_offset_is_removed_or_kept(measured, case, step_v):
    volts, offset = OFFSETS[case]
    read = volts + offset + 0.01 * NOISE
    read = np.round(read / step_v) * step_v if step_v else read
    freed, kept = measured(read), measured(read, keep_offset=True)
    assert freed.total.energy_j == pytest.approx(joules(volts), rel=0.02)
    assert kept.total.energy_j == pytest.approx(joules(read))
    assert codes(freed) - {"gap"} == codes(kept) - {"gap"} == {"offset"}


CLEAN = {
    "ringing": RINGS,
    "press and release": STEPS,
    "sine": SINE,
    "slow sine": SLOW,
    "two amplitudes": SINE * np.where(T < 10, 0.2, 2),
    "pulses": PULSES,
    "full wave": abs(SINE),
    "slow full wave": abs(SLOW),
    "half wave": np.maximum(SINE, 0),
    "square": np.sign(SINE),
    "slow square": np.sign(SLOW),
    "unipolar square": 1.0 * (SINE > 0),
    "mostly on": 1.0 * (T > 3),
    "nearly always on": 1.0 * (T > 0.5),
    "bursts at 50 Hz": np.sin(2 * np.pi * 50 * T) * (T % 5 < 3),
    "47 Hz": np.sin(2 * np.pi * 47 * T),
    "sharp pulses at 2 Hz": 1.0 * (T % 0.5 < 0.004),
}


@pytest.mark.parametrize("case", CLEAN)
@pytest.mark.parametrize("noise_v", [0, 0.01])
def test_a_clean_signal_is_left_alone(measured, case, noise_v):
    harvest = measured(volts := CLEAN[case] + noise_v * NOISE)
    assert (harvest.total.energy_j, harvest.warnings) == (pytest.approx(joules(volts), rel=0.002), ())


@pytest.mark.parametrize(
    ("volts", "code"),
    [
        (np.full(len(T), 3.3), "steady"),
        (3.3 + 0.01 * NOISE, "steady"),
        (3.3 + 0.1 * SINE, "steady"),
        (2 + PULSES + 0.01 * NOISE, "uncertain_offset"),
        (1 + T // 7 + 0.01 * NOISE, "uncertain_offset"),
        (1 + T / 10 + 0.01 * NOISE, "uncertain_offset"),
        (abs(SINE) - 0.2, "uncertain_offset"),
        (0.5 + np.sin(T / 2), "uncertain_offset"),
    ],
)
def test_what_may_be_real_dc_is_counted_and_said(measured, volts, code):
    harvest = measured(volts)
    assert (harvest.total.energy_j, codes(harvest)) == (pytest.approx(joules(volts)), {code})


def test_a_short_range_has_the_zero_of_the_whole_recording(measured):
    read = STEPS + 0.5 + 0.01 * NOISE
    pulse = measured(read, start_s=0.58, end_s=0.62).total
    assert pulse.energy_j == pytest.approx(joules(STEPS[1160:1240]), rel=0.005)
    assert codes(measured(read, start_s=1.2, end_s=1.5)) == {"offset", "no_signal"}


def test_a_small_offset_is_no_harvest_of_a_still_wearer(measured):
    harvest = measured(STEPS * (T > 10) + 0.03 + 0.005 * NOISE, [("still", 0, 10), ("walk", 10, 20)])
    still, walk = harvest.labels
    assert (still.energy_j, still.below_j, walk.below_j) == (0, pytest.approx(10 * 0.005**2, rel=0.05), None)
    assert "In 'still'" in said(harvest, "offset")


@pytest.mark.parametrize(
    "noise",
    [0.02 * NOISE, 0.1 * np.round(0.3 * NOISE), 0.05 * signal.lfilter([0.3], [1, -0.7], NOISE), NOISE[:300] / 50],
)
def test_noise_alone_is_nothing_with_a_bound(measured, noise):
    harvest = measured(noise - 0.2)
    assert (harvest.total.energy_j, harvest.total.below_j) == (0, pytest.approx(joules(noise), rel=0.02))
    assert codes(harvest) == {"offset", "no_signal"}


def test_the_share_of_noise_is_said(measured):
    harvest = measured(read := RINGS + 0.25 * NOISE)
    share = int(re.findall(r"(\d+) %", said(harvest, "noise"))[0])
    assert share == pytest.approx(100 * joules(0.25 * NOISE) / joules(read), abs=4)


@pytest.mark.parametrize(("mains_hz", "every"), [(50.1, 1), (59.9, 1), (50, 8)])
def test_the_share_of_hum_is_said(measured, mains_hz, every):
    hum = 0.4 * np.sin(2 * np.pi * mains_hz * T) + 0.15 * np.sin(4 * np.pi * mains_hz * T)
    read = STEPS + hum + 0.01 * NOISE
    message = said(measured(read[::every], rate_hz=RATE_HZ / every), "hum")
    assert int(re.findall(r"(\d+) %", message)[0]) == pytest.approx(100 * joules(hum) / joules(read), abs=1)
    assert (f"{mains_hz:.0f} Hz" in message, "cannot be told" in message) == (True, False)
    assert "cannot be told from hum" in said(measured(hum), "hum")


@pytest.mark.parametrize(
    ("volts", "clipped"),
    [
        (np.clip(SINE + 0.01 * NOISE, -0.8, 0.8), True),
        (np.maximum(RINGS + 0.01 * NOISE, -1.5), True),
        (np.minimum(np.round(PULSES * 400), 1023), True),
        (np.minimum(PULSES * (T < 1), 2) + 0.0, True),
        (np.tile(np.minimum(STEPS + 0.01 * NOISE, 2), 8), True),
        (np.tile(STEPS + 0.01 * NOISE, 8), False),
        (np.round(SINE * 3), False),
        (np.round(SLOW * 20.49), False),
        (np.round(PULSES * 30), False),
        (np.convolve(np.sign(SINE), np.ones(5) / 5), False),
    ],
)
def test_flat_tops_are_clipping(tmp_path, volts, clipped):
    with Recording(write_signal(tmp_path / "a.h5", {"u": ("V", "piezo", volts)}, RATE_HZ)) as recording:
        assert is_clipped(recording.channel("u")) is clipped


def test_a_long_recording_is_not_read_whole(tmp_path):
    minute = np.tile(RINGS - 0.2 + 0.01 * NOISE, 3).astype(np.float32)
    with RecordingWriter(tmp_path / "a.h5", [ChannelSpec("u", "V", RATE_HZ, "float32", Role.PIEZO)], {}) as writer:
        for done in range(120):
            writer.write(Block("u", minute, 60 * done, RATE_HZ))
    with Recording(tmp_path / "a.h5") as recording:
        tracemalloc.start()
        harvest = measure_harvest([recording], HarvestOptions(load_ohm=1))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert harvest.total.energy_j == pytest.approx(360 * joules(RINGS), rel=0.01)
    assert most < 120 * minute.nbytes


def energy_of(cli, path, load, *more):
    found = cli.json("harvest", "energy", path, "--load", load, *more)
    return found["total"], {each["code"]: each["message"] for each in found["warnings"]}


def test_the_real_drops_on_a_piezo(cli, real):
    for number, expected in enumerate((3.15, 6.57, 2.93, 8.23, 9.29, 3.52, 3.39, 4.45, 7.24, 4.43)):
        total, warned = energy_of(cli, real / f"harvester/piezo_loads/scope_{44 + number}.csv", 1300 + 1000 * number)
        assert (total["energy_j"] * 1e6, list(warned)) == (pytest.approx(expected, rel=0.005), ["offset"])
    total, warned = energy_of(cli, real / "harvester/piezo_loads/scope_44.csv", 1300, "--keep-offset")
    assert total["energy_j"] == pytest.approx(10.59e-6, rel=0.001)
    assert re.search(r"-(19|20)\d mV.* 3\.1\d+ µJ without it, and 10\.59 µJ with it", warned["offset"])


def test_the_other_real_signals(cli, real):
    other = real / "harvester/other"
    total, warned = energy_of(cli, other / "square_signal.csv", 1)
    assert (total["energy_j"], warned) == (pytest.approx(98.6e-3, rel=0.002), {})
    total, warned = energy_of(cli, other / "empty_noise_test.csv", 1000)
    assert (total["energy_j"], 0 < total["below_j"] < 0.3e-6, "no_signal" in warned) == (0, True, True)
    assert "nothing above the noise: under" in cli.ok("harvest", "energy", other / "empty_noise_test.csv", "--load", 1)
    hum = energy_of(cli, other / "2HZCD.csv", 1e6)[1]["hum"]
    assert int(re.findall(r"(\d+) %", hum)[0]) == pytest.approx(23, abs=2)
    assert "clipped" in energy_of(cli, other / "piezo_sensor_sample_30_sec.csv", 1e6, "--unit", "V")[1]
    total, warned = energy_of(cli, real / "harvester/electromagnetic/keysight_10ohm_scope_2.csv", 10)
    volts = np.loadtxt(real / "harvester/electromagnetic/keysight_10ohm_scope_2.csv", delimiter=",", skiprows=2)[:, 1]
    assert (total["mean_power_w"], warned) == (pytest.approx(np.mean(volts**2) / 10), {})
