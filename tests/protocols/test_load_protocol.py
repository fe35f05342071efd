"""A protocol that waits for resistors. No take may ever bear the name of a load that is not in place."""

import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvestbench.analysis.harvest.load_names import load_in
from harvestbench.daq import LabelLog, Recording
from harvestbench.instruments.sim.devices.shoe import PIEZO_F, Shoe
from harvestbench.protocols import Bench, Protocol, Session
from harvestbench.protocols.procedures.guided import ProtocolRun
from support import spawn

SHOE = """
[[instrument]]
model = "serial-logger"
simulate = "shoe"
rate = "250 Hz"
adc_bits = 10
adc_reference = "5 V"
channel = [{ name = "piezo", role = "piezo", divider = 11, bias = "2.5 V" }]
"""
# A DAQ is simulated only as far as it is read, so at infinite speed it cannot run ahead of the protocol.
SHOE_ON_A_DAQ = """
[[instrument]]
model = "ni-daq"
simulate = "shoe"
rate = "500 Hz"
channel = [{ name = "piezo", role = "piezo", input = "ai0", terminal = "diff", divider = 4, range = "20 V" }]
"""
A, B = "tap, 1 kΩ", "tap, open circuit"


def taps(lead_in=2, repeats=1, rest=0):
    step = {"activity": "tap", "duration": 10, "repeats": repeats}
    return Protocol.model_validate({"loads": ["1k", "open"], "lead_in": lead_in, "rest": rest, "step": [step]})


def press(run, key, at_s):
    run.advance(at_s)
    run.interrupt(at_s - 8, at_s) if key == "loss" else getattr(run, key)(at_s)


@pytest.mark.parametrize(
    ("keys", "expected", "waits_for"),
    [
        ([], [], 1000),
        ([("fitted", 100), ("fitted", 105)], [(A, 102, 112)], math.inf),
        ([("fitted", 100), ("fitted", 500)], [(A, 102, 112), (B, 502, 512)], None),
        ([("skip", 1), ("fitted", 5)], [(B, 7, 17)], None),
        ([("fitted", 0), ("redo", 5)], [(A, 7, 17)], math.inf),
        ([("fitted", 0), ("redo", 20)], [], 1000),
        ([("fitted", 0), ("redo", 20), ("fitted", 30), ("redo", 31)], [(A, 33, 43)], math.inf),
        ([("fitted", 0), ("loss", 15), ("redo", 20)], [], 1000),
        ([("fitted", 0), ("loss", 15), ("pause", 20)], [(A, 2, 7)], 1000),
        ([("fitted", 0), ("loss", 30), ("redo", 40)], [(A, 2, 12)], math.inf),
    ],
)
def test_it_waits_for_each_resistor(keys, expected, waits_for):
    run = ProtocolRun(taps(), labels := LabelLog(), 0, lambda *_: None)
    for key, at_s in keys:
        press(run, key, at_s)
    run.advance(1e6)
    assert ([(x.name, x.start_s, x.end_s) for x in labels.labels()], run.to_fit) == (expected, waits_for)


@given(
    st.builds(taps, st.sampled_from([0, 2]), st.sampled_from([1, 2]), st.sampled_from([0, 3])),
    st.lists(st.tuples(st.sampled_from(["fitted", "fitted", "redo", "skip", "pause", "loss"]), st.integers(1, 25))),
)
def test_whatever_is_pressed_a_take_has_the_load_last_fitted(protocol, keys):
    in_place, now_s = [None], 0

    def announce(name, _):
        if name:
            assert load_in(name)[1] == in_place[0]
        elif runs and runs[0].to_fit is not None:
            in_place[0] = None  # the technician may pull it out as soon as the next is asked for

    runs = []
    runs.append(run := ProtocolRun(protocol, LabelLog(), 0, announce, lambda ohm, _: in_place.insert(0, ohm)))
    for key, later_s in [*keys, ("redo", 1), *[("fitted", 50)] * 60]:
        press(run, key, now_s := now_s + later_s)
    assert run.finished


def test_the_shipped_protocol_finds_the_simulated_piezo_again(cli, tmp_path):
    (tmp_path / "shoe.toml").write_text(SHOE_ON_A_DAQ)
    with Session(Bench.load("shoe.toml"), speed=math.inf) as session:
        session.connect().record("a.h5", protocol=Protocol.load("loads")).wait()
    found = cli.json("harvest", "loads", "a.h5")
    # The truth comes from the spectrum of the unloaded piezo, and not from the simulator's filter.
    volts, ohms = Shoe([("walking", 200)]).piezo(np.arange(108_000) / 1000), np.geomspace(1e4, 1e6, 200)
    ratio = 2 * np.pi * np.fft.fftfreq(len(volts), 1e-3)[:5000] * PIEZO_F * ohms[:, None]
    watts = 2 * (np.abs(np.fft.fft(volts)[:5000] / len(volts)) ** 2 * ratio**2 / (1 + ratio**2)).sum(1) / ohms
    low, high = found["fitted"]["best_load_interval_ohm"]
    assert low < ohms[watts.argmax()] < high < 1.5 * low
    assert found["fitted"]["best_power_w"] == pytest.approx(watts.max(), rel=0.1)  # a take cuts its last stride
    assert (found["simulated"], found["warnings"], [x["takes"] for x in found["loads"]]) == (True, [], [2] * 7)


def test_the_terminal_asks_for_each_resistor(tmp_path):
    (tmp_path / "shoe.toml").write_text(SHOE)
    (tmp_path / "p.toml").write_text('step = [{ activity = "walking", duration = 0.3 }]')
    arguments = ("shoe.toml", "--protocol", "p.toml", "--loads", "4k7, 1M, open", "-o", "a.h5")
    answers = {"Fit 4.7 kΩ": "f", "Fit 1 MΩ": "skip", "Take the resistor out": "fitted"}
    with spawn("record", *arguments, cwd=tmp_path) as process:
        for asked, answer in answers.items():
            assert any(asked in line for line in process.stderr)
            print(answer, file=process.stdin, flush=True)
        process.communicate()
    with Recording(tmp_path / "a.h5") as recording:
        assert [each.name for each in recording.labels] == ["walking, 4.7 kΩ", "walking, open circuit"]
        assert (process.returncode, recording.about.protocol["loads"]) == (0, [4700, 1e6, "open circuit"])


def test_with_no_input_a_real_bench_does_not_wait_for_ever(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    (tmp_path / "shoe.toml").write_text(SHOE)
    with Session(Bench.load("shoe.toml")) as served:
        (address,) = (each.resource for each in served.simulation.simulators.values())
        (tmp_path / "real.toml").write_text(SHOE.replace('simulate = "shoe"', f'resource = "{address}"'))
        assert "waits for a resistor" in cli.refused("record", "real.toml", "--protocol", "loads", "-o", "a.h5")
    assert "short circuit" in cli.refused("record", "shoe.toml", "--loads", "0, 1k", "-o", "b.h5")
