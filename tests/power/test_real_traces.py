"""Traces from real devices. The kinds of their events are model-labelled."""

import numpy as np
import pytest
from scipy.signal import lfilter

from harvestbench.daq import open_recording
from support import assert_possible, profile_of, write_current

ADVERTISING, CONNECTION = "ble_advertising", "ble_connection"
GAIN = ("--gain", "100 V/A")


def kind(profile, name):
    return next(each for each in profile["kinds"] if each["kind"] == name)


def column(profile, name, key):
    return [event[key] for event in profile["events"] if event["kind"] == name]


def warned(profile):
    return {warning["code"] for warning in profile["warnings"]}


def assert_adds_up(profile):
    total_c = profile["sleep"]["charge_c"] + sum(event["charge_c"] for event in profile["events"])
    assert total_c == pytest.approx(profile["mean_current_a"] * profile["duration_s"], rel=1e-9)
    assert_possible(profile)


def test_a_beacon_whose_plateaus_cost_more_than_its_radio(cli, real):
    profile = cli.json("profile", real / "power/ppk2_ibeacon/test03.ppk2", "--supply", "3V")
    assert profile["mean_current_a"] == pytest.approx(87.575e-6, abs=0.0005e-6)
    assert profile["mean_power_w"] == pytest.approx(3 * 87.575e-6, rel=1e-5)
    assert kind(profile, ADVERTISING)["period_s"] == pytest.approx(4.006, abs=0.0005)
    assert column(profile, ADVERTISING, "start_s") == pytest.approx(
        [0.449, 4.456, 8.460, 12.464, 16.471, 20.478], abs=0.003
    )
    assert np.array(column(profile, ADVERTISING, "charge_c")) * 1e6 == pytest.approx(
        [21.9, 22, 26, 26.2, 21.7, 27], rel=0.02
    )
    assert (profile["sleep"]["current_a"], profile["sleep"]["resolved"]) == (pytest.approx(2.2e-6, rel=0.1), True)
    assert kind(profile, "plateau")["share"] > 10 * kind(profile, ADVERTISING)["share"]
    assert {"setup", "tx", "rx", "response", "transition", "post"} == {
        phase["name"] for phase in kind(profile, ADVERTISING)["phases"]
    }
    assert warned(profile) == set()
    assert_adds_up(profile)


def test_a_connection_between_two_spells_of_advertising(cli, real):
    profile = cli.json("profile", real / "power/ppk2_ibeacon/test01.ppk2")
    assert profile["mean_current_a"] == pytest.approx(147.40e-6, abs=0.005e-6)
    assert profile["mean_power_w"] is None and kind(profile, ADVERTISING)["energy_j"] is None
    connection, advertising = (np.array(column(profile, name, "start_s")) for name in ("ble_connection", ADVERTISING))
    assert connection[[0, -1]] == pytest.approx([4.2, 41.1], abs=0.1)
    assert kind(profile, "ble_connection")["period_s"] == pytest.approx(0.015, rel=1e-3)
    assert advertising[advertising > 42] == pytest.approx(45.166 + 4.006 * np.arange(9), abs=0.01)
    assert advertising[advertising < 41].round(1).tolist() == [0.2, 1.2, 2.2, 3.2, 4.2]  # the last one connects
    assert_adds_up(profile)


def test_a_noisy_clipped_tag_directly_and_replayed_through_a_scope(cli, real):
    file = real / "power/blees/first_5s.csv"
    cli.ok("replay", file, "--unit", "mA", "--as", "rigol-ds1000z", "-o", "replayed.h5")
    for profile, within in (
        (cli.json("profile", file, "--unit", "mA"), 1e-4),
        (cli.json("profile", "replayed.h5"), 0.002),
    ):
        assert profile["mean_current_a"] == pytest.approx(0.21523e-3, rel=within)
        assert column(profile, ADVERTISING, "start_s") == pytest.approx([0.987, 1.992, 3.002, 4.008], abs=0.003)
        # Clipping hides where each packet ends and the listening begins.
        assert [phase["name"] for phase in kind(profile, ADVERTISING)["phases"]].count("radio") == 3
        assert "clipped" in warned(profile)
        assert_adds_up(profile)


@pytest.mark.parametrize("span", [[], ["--from", "10s", "--to", "38s"]])
def test_a_thread_device_has_no_ble(cli, real, span):
    profile = cli.json("profile", real / "power/ppk2_thread_sed/AES_20_dBm_SED_Waveform.ppk2", *span)
    assert profile["sleep"]["current_a"] == pytest.approx(7.96e-6, rel=0.002)
    assert not any(each["kind"].startswith("ble") for each in profile["kinds"])
    assert "clipped" not in warned(profile)
    assert_adds_up(profile)


def test_a_wifi_board_has_no_ble_and_its_time_switched_off_is_not_sleep(cli, real):
    file = real / "power/ppk2_okhi/ppk2-20260720T082307.ppk2"
    profile = cli.json("profile", file, "--supply", "5V")
    assert not any(each["kind"].startswith("ble") for each in profile["kinds"])
    assert "no_sleep" in warned(profile) and kind(profile, "off")["duration_s"] > 2
    assert_adds_up(profile)
    assert cli.json("profile", file, "--from", profile["end_s"] - 10)["mean_current_a"] == pytest.approx(
        0.1073, abs=1e-4
    )


def test_uneven_times_weigh_each_sample_by_its_length(cli, real):
    file = real / "power/lpm01a/example.csv"
    microamps, microseconds, _ = np.loadtxt(file, delimiter=",", skiprows=14).T
    expected = microamps[:-1] @ np.diff(microseconds) / microseconds[-1] * 1e-6
    profile = cli.json("profile", file)
    assert profile["mean_current_a"] == pytest.approx(expected, rel=3e-4)
    assert_adds_up(profile)


def ble_counts(profile):
    return {each["kind"]: each["count"] for each in profile["kinds"] if each["kind"].startswith("ble")}


@pytest.mark.parametrize(
    ("file", "counts", "charge_c", "period_s", "mean_a"),
    [
        ("advertising", {ADVERTISING: 8}, 41.6e-6, 24.17e-3, 2.045e-3),
        ("one_advertisement", {ADVERTISING: 1}, 41.5e-6, None, None),
        ("boot_advertising_connection", {CONNECTION: 22, ADVERTISING: 4}, 10.8e-6, 48.75e-3, None),
        ("connected", {CONNECTION: 19}, 10.7e-6, 48.75e-3, 0.570e-3),
    ],
)
def test_an_nrf51_through_a_sense_amplifier(cli, real, file, counts, charge_c, period_s, mean_a):
    profile = cli.json("profile", real / f"power/nrf51/{file}.csv", *GAIN, "--supply", "3.3V")
    main = profile["kinds"][0]
    assert ble_counts(profile) == counts and main["confidence"] > 0.9
    assert main["charge_c"] == pytest.approx(charge_c, rel=0.03)
    assert main["energy_j"] == pytest.approx(3.3 * main["charge_c"]), "an amplifier is no shunt, and drops nothing"
    assert main["period_s"] == (period_s and pytest.approx(period_s, rel=1e-3))
    assert mean_a is None or profile["mean_current_a"] == pytest.approx(mean_a, rel=2e-3)
    radio = [phase for phase in main["phases"] if phase["name"] in ("tx", "rx")]
    assert [phase["name"] for phase in radio] == (["rx", "tx"] if CONNECTION in counts else ["tx", "rx"] * 3)
    assert CONNECTION in counts or [each["duration_s"] for each in radio[::2]] == pytest.approx([325e-6] * 3, rel=0.05)
    assert ("clipped" in warned(profile)) == (file == "connected"), "only its first 26 ms lie on the scope's rail"
    assert_adds_up(profile)


def test_advertising_is_found_in_a_boot_and_as_it_connects(cli, real):
    profile = cli.json("profile", real / "power/nrf51/boot_advertising_connection.csv", *GAIN)
    radio_on_s = np.array(column(profile, ADVERTISING, "start_s")) + 0.0015
    assert radio_on_s == pytest.approx([-0.172, -0.145, -0.118, -0.091], abs=0.001)


@pytest.mark.parametrize(
    ("file", "count", "duration_s", "charge_c", "sleep_a"),
    [
        ("cycles/lora_otii.csv", 102, 0.054, 592e-6, 5.2e-6),
        ("cycles/esp32_ppk2.csv", 135, 2.4, 0.214, 4.16e-3),
        ("other/hm10_energytrace.csv", 1, 1.069, 10.0e-3, None),
        ("other/sx1276_run1.csv.gz", 1, 0.22277, 11.112e-3, None),
    ],
)
def test_long_wakeups_lead(cli, real, file, count, duration_s, charge_c, sleep_a):
    profile = cli.json("profile", real / "power" / file)
    first = profile["wakeups"][0]
    assert (first["name"], first["count"]) == ("wakeup", count)
    assert (first["duration_s"], first["charge_c"]) == pytest.approx((duration_s, charge_c), rel=0.05)
    assert sleep_a is None or profile["sleep"]["current_a"] == pytest.approx(sleep_a, rel=0.05)
    assert ble_counts(profile) == {}
    assert cli.ok("profile", real / "power" / file).split("\n\n")[1].startswith("Wake-ups")
    assert_adds_up(profile)


def test_a_lora_nodes_own_voltage_and_its_rare_wakeups(cli, real):
    profile = cli.json("profile", real / "power/cycles/lora_otii.csv")
    assert profile["mean_power_w"] == pytest.approx(4.5 * 6.921e-3, rel=0.005)
    rare = [each for each in profile["wakeups"] if each["duration_s"] > 0.2]
    assert sum(each["count"] for each in rare) == 4
    assert all(each["period_s"] is None for each in rare)
    assert all(each["period_s"] is None for each in profile["kinds"] if each["duration_s"] > 0.2)


def test_slow_meters_give_no_events_from_ripple_or_hum_and_no_names_on_trust(cli, real):
    slow = cli.json("profile", real / "power/other/esp32_ina219.csv")
    assert slow["wakeups"][0]["count"] == pytest.approx(4656, rel=0.01)
    assert {"undersampled", "uncertain_kind"} <= warned(slow)
    assert not any(each["kind"].startswith(("sample", "ble")) for each in slow["kinds"])
    hums = cli.json("profile", real / "power/other/sleep_keithley.csv")
    assert (hums["events"], hums["sleep"]["current_a"]) == ([], pytest.approx(799.9e-6, rel=1e-3))
    assert "hum" in warned(hums)
    held = cli.json("profile", real / "power/other/hm10_energytrace.csv")["wakeups"][1]
    assert (held["count"], held["period_s"]) == (11, pytest.approx(0.32, rel=0.02))
    burns = cli.json("profile", real / "power/other/botoks_burn.stpm")
    assert (burns["mean_power_w"], ble_counts(burns)) == (pytest.approx(2.2 * 2530.12e-6, rel=1e-4), {})


def filtered(amperes, seconds):
    kept = np.exp(-1e-4 / seconds)
    return lfilter([1 - kept], [1, -kept], amperes)


BENCHES = {
    "RC of 0.22 ms": lambda amperes: filtered(amperes, 0.22e-3),
    "RC of 0.47 ms": lambda amperes: filtered(amperes, 0.47e-3),
    "half the rate": lambda amperes: amperes[::2],
    "noise": lambda amperes: amperes + np.random.default_rng(0).normal(0, 0.1e-3, len(amperes)),
    "hum": lambda amperes: amperes + 30e-6 * np.sin(2 * np.pi * 50e-4 * np.arange(len(amperes))),
    "floor": lambda amperes: amperes + 5e-3,
    "gain": lambda amperes: 3 * amperes,
}


@pytest.mark.slow
@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize(("file", "advertising", "connection"), [("test01", 15, 2285), ("test03", 6, 0)])
def test_the_counts_survive_a_worse_bench(real, tmp_path, file, advertising, connection, bench):
    with open_recording(real / f"power/ppk2_ibeacon/{file}.ppk2") as recording:
        amperes = recording.channels[0].values()
    seen = BENCHES[bench](amperes)
    profile = profile_of(write_current(tmp_path / "r.h5", seen, round(len(seen) / len(amperes) * 2) * 5e3)).to_json()
    counts = ble_counts(profile)
    assert (counts[ADVERTISING], counts.get(CONNECTION, 0)) == (advertising, pytest.approx(connection, rel=0.01))
    if bench.startswith("RC"):
        assert profile["filter_s"] == pytest.approx(float(bench.split()[2]) * 1e-3, rel=0.3)
        assert "filtered" in warned(profile)
    assert ("hum" in warned(profile)) == (bench == "hum")
    assert_possible(profile)


def test_two_traces_of_one_tag_are_compared_like_with_like(cli, real):
    files = [real / f"power/ppk2_ibeacon/{name}.ppk2" for name in ("test01", "test03")]
    changes = cli.json("compare", *files)["changes"]
    assert {each["kind"]: each["presence"] for each in changes}[CONNECTION] == "gone"
    samples = [each for each in changes if each["kind"].startswith("sample") and each["metric"] == "charge"]
    assert len(samples) == 2 and all(abs(each["relative"]) < 0.15 for each in samples)


@pytest.mark.parametrize("file", ["ppk2_ibeacon/test01.ppk2", "ppk2_ibeacon/test03.ppk2", "cycles/lora_otii.csv"])
def test_an_estimate_with_nothing_changed_is_the_measured_mean(cli, real, file):
    given = (real / "power" / file, "--supply", "3V")
    assert cli.json("estimate", *given)["mean_power_w"] == pytest.approx(cli.json("profile", *given)["mean_power_w"])
