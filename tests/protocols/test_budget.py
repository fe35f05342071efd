from xml.etree import ElementTree

import numpy as np
import pytest

from harvestbench.daq import InputError
from harvestbench.protocols import Budget
from support import profile_of, tag_current, write_current


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    folder, amperes = tmp_path_factory.mktemp("traces"), tag_current(4, 1e5, 4e-6)[0]
    write_current(folder / "fine.h5", amperes, 1e5)
    write_current(folder / "more.h5", amperes * 1.05, 1e5)
    write_current(folder / "coarse.h5", amperes, 1e5, step_a=8e-6)
    write_current(folder / "clipped.h5", amperes, 1e5, step_a=4e-6)
    write_current(folder / "unpowered.h5", amperes, 1e5, supply_v=None)
    write_current(folder / "dead.h5", np.full(1000, 2e-6), 1e5)
    return folder


@pytest.mark.parametrize(
    ("trace", "limit", "passed"),
    [
        ("fine", {"metric": "ble_advertising.charge", "min": "2.4 uC", "max": "2.42 µC"}, True),
        ("fine", {"metric": "ble_advertising.charge_c", "max": 2.4e-6}, False),
        ("fine", {"metric": "mean_current", "min": "10 uA"}, False),
        ("fine", {"metric": "sleep.power", "max": "6.1 uW"}, True),
        ("fine", {"metric": "ble_advertising.count", "min": 8, "max": 8}, True),
        ("fine", {"metric": "ble_advertising.tx.duration", "max": "270 us"}, False),
        ("fine", {"metric": "ble_connection.count", "max": 0}, True),
        ("fine", {"metric": "ble_connection.charge", "max": "1 C"}, False),
        ("dead", {"metric": "sample.energy", "max": "1 J"}, False),
        ("unpowered", {"metric": "sample.energy", "max": "1 J"}, False),
        ("coarse", {"metric": "sleep.current", "max": "5 uA"}, False),
        ("coarse", {"metric": "sleep.current", "max": "20 uA"}, True),
        ("coarse", {"metric": "sleep.current", "min": "1 uA"}, False),
        ("coarse", {"metric": "mean_current", "max": "10 uA"}, False),
        ("coarse", {"metric": "mean_current", "max": "20 uA"}, True),
        ("clipped", {"metric": "ble_advertising.charge", "max": "1 C"}, False),
        ("clipped", {"metric": "ble_advertising.charge", "min": "1 uC"}, True),
        ("clipped", {"metric": "mean_power", "max": "1 W"}, False),
        ("clipped", {"metric": "sample.charge", "max": "100 nC"}, True),
        ("clipped", {"metric": "ble_advertising.period", "max": "1 s"}, True),
    ],
)
def test_a_limit_passes_only_if_the_measurement_settles_it(traces, trace, limit, passed):
    assert Budget.from_dict({"limit": [limit]}).check(profile_of(traces / f"{trace}.h5")).passed == passed


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"metric": "ble_advertising.chrage", "max": 1}, "Did you mean 'charge'"),
        ({"metric": "ble_advertisng.charge", "max": 1}, "Did you mean 'ble_advertising'"),
        ({"metric": "mean_current", "max": "30 uC"}, "not a value in A"),
        ({"metric": "mean_current"}, "could never fail"),
        ({"metric": "mean_current", "min": 2, "max": 1}, "min is above max"),
        ({"metric": "mean_current", "max_increase": "3 %"}, "`baseline`"),
    ],
)
def test_a_wrong_budget_is_an_error_and_no_verdict(traces, limit, message):
    with pytest.raises(InputError, match=message):
        Budget.from_dict({"limit": [limit]}).check(profile_of(traces / "fine.h5"))


def test_exit_codes_and_files_for_ci(cli, traces, tmp_path):
    name = "<adc>|*"
    limits = f'[[limit]]\nmetric = "{name}.charge"\nmax_increase = "3 %"\n'
    limits += '[[limit]]\nmetric = "sleep.current"\nmax = "3 uA"\n'
    (tmp_path / "b.toml").write_text(limits, encoding="utf-16")
    options = ("--budget", "b.toml", "--baseline", traces / "fine.h5", "--rename", f"sample={name}")
    assert cli.json("check", traces / "fine.h5", *options)["passed"]
    assert cli("check", traces / "more.h5", *options, "--junit", "j.xml", "--markdown", "s.md").code == 1
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert [case.get("name") for case in suite.iter("testcase") if case.find("failure") is not None] == [
        f"{name}.charge"
    ]
    assert r"| FAIL | \<adc\>\|\*.charge |" in (tmp_path / "s.md").read_text(encoding="utf-8")
    assert "--force" in cli.refused("check", traces / "more.h5", *options, "--junit", "j.xml")
