"""A current measured through a sense amplifier, from the bench file to the profile."""

import pytest

from harvestbench.daq import InputError, Recording
from harvestbench.protocols import Bench, MeasureOptions, measure
from support import profile_of

ADVERTISING_C = 2.412e-6


def bench(model="rigol-ds1000z", **keys):
    channel = {"name": "current", "role": "current", "gain": "0.1 V/mA", "range": "2 mA"} | keys
    own = {
        "ni-daq": {"rate": "100 kHz", "channel": [channel | {"terminal": "diff"}]},
        "ppk2": {"mode": "source", "voltage": 3},
    }.get(model, {})
    instrument = {"model": model, "simulate": "sensortag", "channel": [channel]} | own
    return Bench.from_dict({"supply": 3, "instrument": [instrument]})


def test_the_gain_scales_the_reading_and_a_shunt_beside_it_does_not():
    for keys in ({}, {"shunt": "2 ohm"}):
        channel = bench(bias="0.5 V", **keys).instrument[0].channel[0]
        assert channel.reading("2 mA") == pytest.approx(0.7)


@pytest.mark.parametrize(("model", "shunt"), [("rigol-ds1000z", None), ("ni-daq", None), ("ni-daq", 2)])
def test_a_saved_bench_records_amperes(cli, tmp_path, model, shunt):
    bench(model, shunt=shunt).save(tmp_path / "b.toml")
    assert 'gain = "0.1 V/mA"' in (tmp_path / "b.toml").read_text()
    assert cli("record", "b.toml", "-o", "r.h5", "--duration", "1.2s").code == 0
    with Recording(tmp_path / "r.h5") as recording:
        assert (recording.channels[0].unit, recording.channels[0].spec.shunt_ohm) == ("A", shunt)
        assert recording.channels[0].statistics().max == pytest.approx(3990e-6 / 3, rel=0.1)


def test_measure_takes_the_events_and_the_sleep(tmp_path):
    measure(bench(), tmp_path / "m.h5", MeasureOptions(events=3))
    profile = profile_of(tmp_path / "m.h5")
    radio = profile.kind("ble_advertising")
    assert radio.charge_c == pytest.approx(ADVERTISING_C, rel=0.02)
    assert radio.energy_j == pytest.approx(3 * radio.charge_c)
    assert profile.sleep.resolved and profile.sleep.current_a == pytest.approx(2e-6, rel=0.05)


def test_too_little_gain_for_the_sleep_is_advised_on(tmp_path):
    measure(bench(gain="2 V/A"), tmp_path / "m.h5", MeasureOptions(events=3, zero=False))
    advice = " ".join(notice.message for notice in profile_of(tmp_path / "m.h5").warnings if notice.code == "shunt")
    assert "measure again with a gain of" in advice and "shunt" not in advice


def test_a_sleep_shunt_is_refused(tmp_path):
    with pytest.raises(InputError, match="gain with another shunt"):
        measure(bench(shunt=2), tmp_path / "m.h5", MeasureOptions(sleep_shunt_ohm=1000))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"role": "piezo", "range": "5 V"}, 'needs role = "current"'),
        ({"role": "shunt", "shunt": 2}, 'needs role = "current"'),
        ({"unit": "V"}, "no other unit"),
        ({"gain": "50 V/V"}, "gain: .*sense resistor"),
        ({"gain": 0}, "gain: it should be greater than 0"),
    ],
)
def test_a_gain_that_means_nothing_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        bench(**keys)
