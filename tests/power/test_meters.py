"""What meters give besides amperes: a voltage beside the current, watts, and an amplifier's output."""

import numpy as np
import pytest

from support import pulse_train

AMPERES = pulse_train([(2, 10)], 0.05, 2e4, 1)
SAGGING = 3 - 30 * AMPERES


def table(path, **columns):
    times = np.arange(len(AMPERES)) / 2e4
    np.savetxt(
        path,
        np.column_stack([times, *columns.values()]),
        "%.9g",
        ",",
        header=",".join(["time (s)", *columns]),
        comments="",
    )
    return path


def test_a_voltage_beside_the_current_gives_the_energy_under_load(cli, tmp_path):
    file = table(tmp_path / "t.csv", **{"I (A)": AMPERES, "Vbat (V)": SAGGING, "Vshunt (V)": 0.1 * AMPERES})
    profile = cli.json("profile", file)
    assert (profile["supply_channel"], profile["mean_power_w"]) == ("Vbat", pytest.approx((AMPERES * SAGGING).mean()))
    assert profile["kinds"][0]["power_w"] == pytest.approx(10.003e-3 * 2.7, rel=1e-3)
    assert profile["sleep"]["power_w"] == pytest.approx(9e-6, rel=0.02)
    assert "from channel Vbat" in cli.ok("profile", file)
    assert cli.json("profile", file, "--supply", "2V")["mean_power_w"] == pytest.approx(2 * AMPERES.mean())


def test_the_supply_is_never_guessed(cli, tmp_path):
    signal = 1.5 + 1.4 * np.sin(np.arange(len(AMPERES)) / 99)
    assert cli.json("profile", table(tmp_path / "t.csv", **{"I (A)": AMPERES, "x (V)": signal}))["mean_power_w"] is None
    file = table(tmp_path / "t.csv", **{"I (A)": AMPERES, "a (V)": SAGGING, "b (V)": SAGGING + 2})
    profile = cli.json("profile", file)
    assert profile["mean_power_w"] is None and "--supply-channel" in profile["warnings"][0]["message"]
    assert cli.json("profile", file, "--supply-channel", "b")["supply_v"] == pytest.approx(SAGGING.mean() + 2)
    assert "not a voltage" in cli.refused("profile", file, "--supply-channel", "I")


def test_a_trace_in_watts_has_energies_and_no_currents_until_the_supply_is_given(cli, tmp_path):
    file = table(tmp_path / "t.csv", **{"P (mW)": 1800 * AMPERES})
    profile = cli.json("profile", file, "--report", "r.html")
    (kind,), (wakeup,) = profile["kinds"], profile["wakeups"]
    assert (profile["mean_power_w"], kind["energy_j"]) == pytest.approx((1.8 * AMPERES.mean(), 36.01e-6), rel=1e-3)
    unknown = [profile["mean_current_a"], profile["supply_v"], profile["sleep"]["current_a"], kind["charge_c"]]
    assert [*unknown, wakeup["charge_c"], profile["events"][0]["charge_c"]] == [None] * 6
    shown = cli.ok("profile", file)
    assert "µA" not in shown and "mA" not in shown and "µC" not in shown and "5.4" in shown
    assert cli.json("profile", file, "--supply", "1.8V")["mean_current_a"] == pytest.approx(AMPERES.mean())
    estimate = cli.json("estimate", file)
    assert (estimate["mean_power_w"], estimate["mean_current_a"]) == (pytest.approx(profile["mean_power_w"]), None)
    assert "--supply" in cli.refused("estimate", file, "--battery", "1mAh")
    assert cli.json("compare", file, table(tmp_path / "b.csv", **{"P (mW)": 2000 * AMPERES}))["verdict"] == "worse"
    for metric, limit, code in (("sample.energy", "40 uJ", 0), ("sleep.power", "6 uW", 0), ("sample.charge", "1 C", 1)):
        (tmp_path / "b.toml").write_text(f'[[limit]]\nmetric = "{metric}"\nmax = "{limit}"\n')
        assert cli("check", file, "--budget", "b.toml").code == code


def test_an_amplifiers_gain_and_a_peak_detect_twin(cli, tmp_path):
    file = table(tmp_path / "t.csv", **{"CH1 (V)": 100 * AMPERES, "CH1 Peak Detect (V)": 130 * AMPERES})
    assert "--gain" in cli.refused("profile", file)
    profile = cli.json("profile", file, "--gain", "0.1 V/mA", "--supply", "3V")
    assert (profile["channel"], profile["mean_power_w"]) == ("CH1", pytest.approx(3 * AMPERES.mean()))
    in_series = cli.json("profile", file, "--gain", "100V/A", "--supply", "3V", "--shunt", "2ohm")
    assert in_series["mean_power_w"] == pytest.approx((AMPERES * (3 - 2 * AMPERES)).mean())
    assert "above zero" in cli.refused("profile", file, "--gain", "0")
    assert "in A already" in cli.refused("profile", table(tmp_path / "a.csv", **{"I (A)": AMPERES}), "--gain", "100")
