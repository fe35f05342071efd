"""The simulated board's keys in a bench file, through a real driver."""

import math
import tomllib

import numpy as np
import pytest

from harvestbench.daq import InputError, Recording
from harvestbench.protocols import Bench, MeasureOptions, Session, measure
from harvestbench.protocols.setup import simulation
from support import ROOT

CHANNEL = {"name": "current", "role": "current", "range": "5 mA", "terminal": "diff"}
DAQ = {"model": "ni-daq", "rate": "100 kHz", "clock": "instrument", "channel": [CHANNEL | {"shunt": "10 ohm"}]}


def bench(instrument=DAQ, **keys):
    return Bench.from_dict({"supply": 3, "instrument": [instrument | {"simulate": {"source": "sensortag"} | keys}]})


def recorded(bench, path, seconds):
    with Session(bench, speed=math.inf) as session:
        session.connect().record(path, duration_s=seconds).wait()
    with Recording(path) as recording:
        assert recording.simulated
        return [channel.values(0, round(seconds * channel.rate_hz)) for channel in recording.channels]


def shown(language, index):
    return (ROOT / "docs/simulation.md").read_text("utf-8").split(f"```{language}\n")[index].partition("```")[0]


def test_the_bench_in_the_docs_records_the_board_that_their_python_makes(tmp_path):
    exec(shown("python", 1), found := {})
    document = tomllib.loads(shown("toml", 2))
    document["instrument"][0]["simulate"] |= {"seed": 1, "noise": 0}
    (amperes,) = recorded(Bench.from_dict(document), tmp_path / "r.h5", 8)
    np.testing.assert_allclose(amperes, found["amperes"], rtol=0, atol=1e-6)
    assert found["connection_j"] == pytest.approx(100 * 3.47e-6, rel=0.2)


@pytest.mark.parametrize(
    ("wiring", "tau_s"),
    [
        ({"shunt": "10 ohm"}, 0.47e-3),
        ({"shunt": "22 ohm", "role": "shunt"}, 1.034e-3),
        ({"shunt": "5 ohm", "gain": "100 V/A"}, 0.235e-3),
    ],
)
def test_the_time_constant_comes_from_the_channels_shunt(tmp_path, wiring, tau_s):
    daq = DAQ | {"channel": [CHANNEL | wiring]}
    (values,) = recorded(bench(daq, capacitance="47 uF", noise=0), tmp_path / "r.h5", 0.4)
    ended = math.ceil((simulation.SensorTag().advertising_starts(0, 1)[0] + 4.28e-3) * 1e5)
    first, later = values[[ended, ended + 20]] - np.median(values)
    assert 0.2e-3 / math.log(first / later) == pytest.approx(tau_s, rel=0.03)


def test_the_sleep_shunt_of_measure_changes_the_time_constant(tmp_path, monkeypatch):
    tags, make = [], simulation.SensorTag
    monkeypatch.setattr(simulation, "SensorTag", lambda *given, **keys: tags.append(make(*given, **keys)) or tags[-1])
    measure(bench(capacitance="1 uF"), tmp_path / "m.h5", MeasureOptions(events=2, zero=False, sleep_shunt_ohm=100))
    assert (tags[0].time_constant_s, tags[-1].time_constant_s) == pytest.approx((10e-6, 100e-6))


@pytest.mark.parametrize(
    ("instrument", "keys", "message"),
    [
        (DAQ, {"source": "shoe", "dc_dc": True}, 'simulate: dc_dc describes the simulated board.*"sensortag"'),
        (DAQ, {"source": "trace.csv", "scan_requests": 0}, "scan_requests describes the simulated board"),
        (DAQ, {"capacitance": "47 uA"}, "simulate.capacitance: '47 uA' is not a value in F"),
        (DAQ, {"capacitance": 47}, "time constant of 470 s"),
        (DAQ, {"scan_requests": 30}, "scan_requests: it should be less than or equal to 1"),
        (DAQ, {"latency": 2}, "latency needs the key connection_interval"),
        (DAQ, {"connect_at": "2 s"}, "connect_at needs the key connection_interval"),
        (DAQ, {"connection_interval": "30 ms", "scan_requests": 0.3}, "never advertises.*connect_at"),
        (DAQ, {"connection_interval": "31 ms"}, "multiple of 1.25 ms"),
        (DAQ, {"connection_interval": "1 s", "latency": 20}, "no latency of 20"),
        (DAQ | {"channel": [CHANNEL | {"gain": "100 V/A"}]}, {"capacitance": "47 uF"}, "Give it the key shunt"),
        ({"model": "ppk2", "mode": "source", "voltage": 3}, {"capacitance": "47 uF"}, "Use a scope or a DAQ"),
    ],
)
def test_keys_that_mean_nothing_are_refused(instrument, keys, message):
    with pytest.raises(InputError, match=message):
        Session(bench(instrument, **keys))
