import csv
import socket
import threading

import numpy as np
import pytest
import usb.backend.libusb1

from harvestbench.daq import InstrumentError, Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.instruments.drivers.links.link import Link
from harvestbench.instruments.drivers.links.scpi import Scpi, parse_number
from harvestbench.instruments.drivers.scopes import dso3000, keysight, rigol, siglent, tektronix
from harvestbench.instruments.drivers.scopes.identify import identify
from harvestbench.instruments.sim import Fault, Rig, SteppedClock, make_simulator
from harvestbench.instruments.sim.scopes.dso3000_usb import Dso3000UsbBackend
from rigs import SCOPES, config_of, make_source, recorded, running, settings, wave, wired_inputs
from support import codes, wait_for

every_scope = pytest.mark.parametrize("model", SCOPES)
HOSTILE = {"hostile_panel": True}


def volts(frame, code):
    return frame.calibration.apply(np.array([code]))[0]


def pulses(times):
    return np.where((times % 0.25 >= 0.2) & (times % 0.25 < 0.21), 1.5, 0.3)


def test_published_check_values():
    frame = rigol.parse_preamble("0,0,1200,1,2.000000e-05,-1.456000e-02,0,4.000000e-02,-75,127")
    assert (volts(frame, 142), frame.first_s) == pytest.approx((3.60, -0.01456))
    assert tektronix.calibration_of(2.0e-2, -1.66e2, 0, 1).apply(np.array([78], np.int8))[0] == pytest.approx(4.88)
    frame = siglent.frame_of(70, parse_number("SARA 1.00GSa/s"), 0.5, -0.5, 5e-9, parse_number("TRDL -5.000000ns"))
    assert (volts(frame, 2), frame.first_s, frame.period_s) == pytest.approx((0.54, -40e-9, 1e-9), abs=1e-15)
    assert [parse_number(reply) for reply in ("C1:VDIV 5.00E-01V", "+40.0E+00", ":CH2:SCALE 5.0E-1", "x")] == [
        0.5,
        40,
        0.5,
        None,
    ]
    assert dso3000.parse_tokens(b"0x4D 0\0x4E 0x4\0 0x50\x000x51 \0x52 ").tolist() == [0x4D, 0x4E, -1, 0x50, 0x51, -1]


def test_real_replies(real):
    with (real / "scpi/replies.tsv").open(encoding="utf-8") as file:
        replies = [row["reply"] for row in csv.DictReader(file, delimiter="\t")]

    def dialect(identity):
        try:
            return identify(identity)[0].driver.split(":")[1]
        except InstrumentError as error:
            assert "rigol-ds1000z" in error.remedy
            return None

    assert [dialect(reply) for reply in replies[:11]] == [
        *(None, "SiglentHd", "SiglentHd", "Rigol", None, None, "Keysight", None, "Keysight"),
        *("OlderTektronix", "OlderTektronix"),
    ]
    assert volts(rigol.parse_preamble(replies[11]), 65) == pytest.approx(0)
    assert volts(keysight.parse_preamble(replies[13]), 160) == pytest.approx(1.0125)


def test_a_real_siglent_block(real):
    class Recorded:
        def __init__(self):
            self.data = [(real / "scpi/siglent_sds2304x/lan_C1_WF_DAT2.bin").read_bytes()]

        def send(self, _):
            pass

        def receive(self):
            return self.data.pop() if self.data else b""

    link = Link(Recorded(), threading.Event(), 1, None)
    assert len(Scpi(link).block("C1:WF? DAT2", b"\n\n")) == 280_000
    assert link.poll() == b""


@pytest.mark.parametrize(
    ("identity", "dialect"),
    [
        ("Agilent,DSO3062A,CN47034521,04.02.15", "Dso3000"),
        ("AGILENT TECHNOLOGIES,MSO-X 3014A,X,1", "Keysight"),
        ("KEYSIGHT TECHNOLOGIES,EDUX1002A,X,1", "Keysight"),
        ("RIGOL TECHNOLOGIES,DS1104Z Plus,X,1", "Rigol"),
        ("RIGOL TECHNOLOGIES,DS1202Z-E,X,1", "Rigol"),
        ("TEKTRONIX,TDS 3014B,0,CF:91.1CT", "OlderTektronix"),
        ("TEKTRONIX,TBS 1052B-EDU,0,CF:91.1CT", "OlderTektronix"),
        ("TEKTRONIX,TBS1052C,0,CF:91.1CT", "Tektronix"),
        ("TEKTRONIX,TBS2104,0,CF:91.1CT", "Tektronix"),
        ("TEKTRONIX,MDO34,0,CF:91.1CT", "Tektronix"),
        ("TEKTRONIX,MSO2024B,0,CF:91.1CT", "Tektronix"),
        ("TEKTRONIX,MSO4104,0,CF:91.1CT", "Tektronix"),
        *((f"TEKTRONIX,MSO{each},0,CF:91.1CT", "TektronixMso") for each in ("22", "44B", "54", "58LP", "64B")),
        *((f"RIGOL TECHNOLOGIES,DHO{each},X,1", "RigolDho") for each in ("802", "924S")),
        *((f"Siglent Technologies,SDS{each},X,1", "SiglentHd") for each in ("1204X HD", "2104X Plus", "2354X+")),
        ("Siglent Technologies,SDS1102X+,X,1", "Siglent"),
        ("Siglent Technologies,SDS1202X-E,SDS1ECDQ2R5789,7.1.1.3.23", "Siglent"),
    ],
)
def test_the_dialect_follows_the_identity(identity, dialect):
    assert identify(identity)[0].driver.split(":")[1] == dialect


@every_scope
@pytest.mark.parametrize("level", [28.8, -12.0])
def test_probe_and_offset_apply_exactly_once(model, level, tmp_path):
    channels = [
        {"name": "far", "input": 2, "probe": 10, "range": [level - 8, level + 12]},
        {"name": "ac", "input": 1, "range": 1, "coupling": "ac"},
    ]
    signals = [lambda times: level + 0 * times, lambda times: 3 + 0.5 * np.sign(np.sin(2 * np.pi * 1000 * times + 1))]
    with recorded(model, tmp_path / "r.h5", channel=channels, signals=signals, frames=1, rig=HOSTILE) as (
        recording,
        live,
    ):
        assert recording.channel("far").statistics().mean == pytest.approx(level, abs=0.03)
        assert recording.channel("ac").statistics().mean == pytest.approx(0, abs=0.03)
        assert recording.provenance["instruments"][0]["settings"]["inputs"]["far"]["probe"] == 10
        assert live.simulator.rejected == []


@every_scope
@pytest.mark.parametrize(("slope", "edge_s"), [("rising", 0.2), ("falling", 0.21)])
def test_triggered_frames_hold_the_edge_and_the_waits_are_gaps(model, slope, edge_s, tmp_path):
    trigger = {"level": 1, "slope": slope, "position": 0.3}
    with recorded(model, tmp_path / "r.h5", signals=[pulses], frame=0.03, frames=3, trigger=trigger, rig=HOSTILE) as (
        recording,
        _,
    ):
        channel = recording.channel("x")
        assert [mark.time_s for mark in recording.marks] == pytest.approx(edge_s + 0.25 * np.arange(3), abs=1e-4)
        for (start_s, end_s), mark in zip(channel.measured(), recording.marks, strict=True):
            assert (mark.time_s - start_s) / (end_s - start_s) == pytest.approx(0.3, abs=0.01)
        assert (np.abs(channel.values() - pulses(channel.times())) > 0.2).sum() <= 6
        assert {gap.cause for gap in channel.gaps} == {"waiting for a trigger"}


@every_scope
def test_a_trigger_that_never_comes(model, tmp_path):
    trigger = {"level": 1.8, "timeout": 0.5}
    with running(model, tmp_path / "once.h5", signals=[pulses], frames=1, trigger=trigger) as live:
        live.recorder.wait()
        assert "No trigger came within 500 ms" in live.acquisition.feeds[0].fault.cause
    late = {"faults": [Fault("no_trigger", 0, 3)], "trigger": trigger | {"level": 1}, "seconds": 3.5}
    with recorded(model, tmp_path / "late.h5", signals=[pulses], **late) as (recording, _):
        assert codes(recording) == {"no_trigger"}
        assert (recording.gaps[0].cause, recording.gaps[0].end_s) == ("no trigger came", pytest.approx(3.18, abs=0.03))


@pytest.mark.parametrize("stuck", [False, True])
def test_rigol_deep_memory_comes_whole_in_chunks(stuck, tmp_path):
    def prepare(scope):
        scope.stuck_preamble = stuck

    with recorded("rigol-ds1000z", tmp_path / "r.h5", points=1_000_000, frames=1, prepare=prepare) as (recording, live):
        channel = recording.channel("x")
        assert (channel.samples, channel.rate_hz, channel.gaps) == (1_200_000, 1e7, [])
        assert np.abs(channel.values() - wave(channel.times())).max() < 0.1
        assert live.simulator.rejected == []


@pytest.mark.parametrize(
    ("model", "points"), [("keysight-infiniivision", 1e6), ("tektronix", 1e7), ("siglent-sds1000x", 14e6)]
)
def test_the_whole_memory_is_read(model, points, tmp_path):
    with recorded(model, tmp_path / "r.h5", points="max", frames=1, timeout=60) as (recording, _):
        assert recording.channel("x").samples == points


@pytest.mark.parametrize(
    ("model", "quirks", "lost"),
    [
        ("keysight-infiniivision", {"holes": slice(10, 30), "bare_preambles": 1}, 20),
        ("agilent-dso3000", {"damaged": (40, 81, 122, 163)}, 4),
    ],
)
def test_holes_become_gaps(model, quirks, lost, tmp_path):
    with recorded(model, tmp_path / "r.h5", frames=1, prepare=lambda scope: vars(scope).update(quirks)) as (
        found,
        live,
    ):
        channel = found.channel("x")
        assert channel.samples == live.simulator.scope.points - lost
        assert {gap.cause for gap in channel.gaps} == {"a hole in the record"}
        assert np.abs(channel.values() - wave(channel.times())).max() < 0.1


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("rigol-ds1000z", {"channel": [{"name": "x", "range": 500}]}, "Data out of range"),
        ("rigol-ds1000z", {"model": "tektronix"}, 'Set model = "rigol-ds1000z"'),
        ("tektronix-tds2000", {"channel": [{"name": "x", "range": 1, "input": 3}]}, "no input 3"),
        ("siglent-sds1000x", {"channel": [{"name": "x", "range": 1, "probe": 30}]}, "keeps probe factor 20"),
        ("agilent-dso3000", {"channel": [{"name": "x", "range": 1, "probe": 20}]}, "no probe factor 20"),
    ],
)
def test_a_set_up_that_does_not_take_is_an_error(model, changes, message):
    with make_simulator(model, Rig({}, SteppedClock())).start() as scope:
        config = config_of(settings(model, simulate=None, resource=scope.resource, **changes))
        with pytest.raises(InstrumentError, match=message):
            Acquisition([make_source(config, scope.rig.clock)]).connect()


def test_a_range_that_the_scope_narrows_is_reported(tmp_path):
    with recorded("tektronix", tmp_path / "r.h5", frames=1, channel=[{"name": "x", "range": 500}]) as (recording, _):
        assert codes(recording) == {"range"}


@every_scope
def test_simulators_reject_what_the_scope_would(model):
    with make_simulator(model, Rig({})).start() as scope, socket.create_connection(scope.address) as client:
        client.sendall(b":CHANN1:SCAL 1\n")
        assert wait_for(lambda: scope.rejected) == [":CHANN1:SCAL 1"]
        assert getattr(scope, "crashed", True)


def test_the_dso3000_over_its_own_usb_protocol(tmp_path, monkeypatch):
    config = config_of(settings("agilent-dso3000", simulate=None, resource="usb", frames=2))
    scope = make_simulator("agilent-dso3000", Rig(wired_inputs(config, [wave]), SteppedClock()))
    backend = Dso3000UsbBackend(scope)
    monkeypatch.setattr(usb.backend.libusb1, "get_backend", lambda: backend)
    with Acquisition([make_source(config, scope.rig.clock)]) as acquisition:
        acquisition.connect()
        recorder = Recorder(acquisition, tmp_path / "r.h5")
        acquisition.start()
        recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        channel = recording.channel("x")
        assert channel.samples == 8000
        assert np.abs(channel.values() - wave(channel.times())).max() < 0.1
    assert scope.rejected == []
    backend.unplugged = True
    with pytest.raises(InstrumentError, match="No scope is on USB"):
        Acquisition([make_source(config, scope.rig.clock)]).connect()
