"""Traces from real devices. The kinds of their events are model-labelled."""

import numpy as np
import pytest

ADVERTISING = "ble_advertising"


def kind(profile, name):
    return next(each for each in profile["kinds"] if each["kind"] == name)


def column(profile, name, key):
    return [event[key] for event in profile["events"] if event["kind"] == name]


def warned(profile):
    return {warning["code"] for warning in profile["warnings"]}


def assert_adds_up(profile):
    total_c = profile["sleep"]["charge_c"] + sum(event["charge_c"] for event in profile["events"])
    assert total_c == pytest.approx(profile["mean_current_a"] * profile["duration_s"], rel=1e-9)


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
    assert {"setup", "tx", "rx", "transition", "post"} == {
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
