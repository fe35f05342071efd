import numpy as np
import pytest

from harvestbench.daq import InstrumentError, Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock
from harvestbench.daq.drift import RESONATOR
from harvestbench.instruments.drivers.links.serial_wire import SerialWire
from harvestbench.instruments.drivers.logger.text_decoder import TextDecoder
from harvestbench.instruments.drivers.timeline import Batch, Timeline
from harvestbench.instruments.sim import Fault, Rig
from harvestbench.instruments.sim.logger import SimulatedLogger, Sketch
from rigs import config_of, make_source, recorded, settings, wave
from support import codes, needs_pty


def sketch(**changes):
    return Sketch(**{"rate_hz": 200, "inputs": 1} | changes)


def assert_is_the_wave(channel, samples, within=0.03):
    assert channel.samples == samples
    assert np.abs(channel.values() - wave(channel.times())).max() < within


def decode(data, **changes):
    decoder = TextDecoder(config_of(settings("serial-logger", **{"adc_bits": None} | changes)), paced=False)
    decoder.feed(data, 0.0)
    assert decoder.learnt(out_of_time=True)
    return [item for item in decoder.decode() if isinstance(item, Batch)]


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", ", ", " | "])
@pytest.mark.parametrize("device_time", [None, "us", "ms", "s"])
def test_text_with_any_separator_and_with_or_without_time(separator, device_time, tmp_path):
    prints = sketch(separator=separator, device_time=device_time, heading=separator == ",")
    with recorded("serial-logger", tmp_path / "r.h5", seconds=1, sketch=prints) as (recording, _):
        assert_is_the_wave(recording.channel("x"), 200)
        assert recording.channel("x").spec.timed == bool(device_time)
        assert recording.gaps == []


def test_the_serial_plotters_labelled_values():
    lines = b"".join(b"piezo:%d, cap:%d.5\r\n" % (500 - n, n % 3) for n in range(20))
    (batch,) = decode(b"\n" + lines, channel=[{"name": "cap", "input": 2}])
    assert batch.columns[0].tolist() == [n % 3 + 0.5 for n in range(20)]


def test_a_first_line_that_may_be_partial_is_dropped():
    (batch,) = decode(b"23\r\n" + b"1023\r\n" * 5)
    assert batch.columns[0].tolist() == [1023] * 5


def test_a_stamp_that_lost_a_digit_costs_one_sample_and_no_time():
    stamps = [str(1_000_000 + 5000 * n) for n in range(30)]
    stamps[20] = stamps[20][1:]
    batches = decode(("\n" + "".join(f"{stamp},7\n" for stamp in stamps)).encode(), device_time="us")
    assert np.concatenate([batch.times for batch in batches]) == pytest.approx(
        [0.005 * n for n in range(30) if n != 20]
    )
    assert [bool(batch.gap) for batch in batches] == [False, True]


def test_stale_lines_before_the_reset_do_not_bend_time(tmp_path):
    prints = sketch(stale_bytes=b"00,3\r\n9000000,511\r\n9005000,511\r\n9010000,511\r\n")
    with recorded("serial-logger", tmp_path / "r.h5", seconds=1, sketch=prints) as (recording, _):
        assert_is_the_wave(recording.channel("x"), 200)


@pytest.mark.parametrize(
    ("driver", "first_tick", "rate"), [("serial-logger", 2**32 - 400_000, 200), ("serial-logger binary", 65_000, 1000)]
)
def test_counters_wrap(driver, first_tick, rate, tmp_path):
    prints = sketch(first_tick=first_tick, binary="binary" in driver, rate_hz=rate)
    with recorded(driver, tmp_path / "r.h5", seconds=1, sketch=prints) as (recording, _):
        assert_is_the_wave(recording.channel("x"), rate)
        assert recording.gaps == []


@pytest.mark.parametrize(("driver", "rate"), [("serial-logger", 200), ("serial-logger binary", 1000)])
def test_other_lines_become_marks_at_their_place(driver, rate, tmp_path):
    prints = sketch(binary="binary" in driver, rate_hz=rate, messages=[(0.3, "radio on: 3 dBm"), (0.7, "<b>sleep</b>")])
    with recorded(driver, tmp_path / "r.h5", seconds=1, sketch=prints) as (recording, _):
        assert [mark.text for mark in recording.marks] == ["radio on: 3 dBm", "<b>sleep</b>"]
        assert [mark.time_s for mark in recording.marks] == pytest.approx([0.3, 0.7], abs=0.006)
        assert_is_the_wave(recording.channel("x"), rate)


@pytest.mark.parametrize("driver", ["serial-logger", "serial-logger binary"])
def test_a_restart_is_a_gap(driver, tmp_path):
    with recorded(driver, tmp_path / "r.h5", seconds=1.5, paced=True, faults=[Fault("restart", 1.0)]) as (found, live):
        (gap,) = [gap for gap in found.gaps if gap.cause == "the logger restarted"]
        assert 0.1 < gap.end_s - gap.start_s < 0.5
        assert np.abs(found.channel("x").values() - wave(found.channel("x").times() + live.started_s)).max() < 0.6


def test_an_ac_piezo_comes_out_in_volts_at_1_khz_on_two_channels(tmp_path):
    channels = [{"name": "piezo", "divider": 11, "bias": "2.5 V"}, {"name": "cap", "adc_reference": "3.3 V"}]
    signals = [lambda times: 20 * np.sin(20 * times), wave]
    with recorded("serial-logger binary", tmp_path / "r.h5", seconds=2, channel=channels, signals=signals) as (
        found,
        _,
    ):
        piezo = found.channel("piezo")
        assert np.abs(piezo.values() - signals[0](piezo.times())).max() < 0.2
        assert piezo.raw().max() == pytest.approx((2.5 + 20 / 11) / 5 * 1024, abs=2)
        assert_is_the_wave(found.channel("cap"), 2000)


def test_a_line_too_slow_for_the_rate_is_reported_and_timed_truly(tmp_path):
    slow = {"baud": 9600, "device_time": "none", "rate": 400}
    with recorded("serial-logger", tmp_path / "r.h5", seconds=0.5, paced=True, **slow) as (recording, _):
        assert codes(recording) == {"rate"}
        assert recording.channel("x").rate_hz == pytest.approx(160, rel=0.05)


@pytest.mark.parametrize("device_time", ["us", "none"])
@pytest.mark.parametrize("error", [2e-3, -2e-3])
def test_a_clock_2000_ppm_off_stays_within_20_ms_for_ten_minutes(device_time, error):
    """The simulator's own bytes, arriving in 16 ms steps with delays, through the driver's decoder and timeline."""
    config = config_of(settings("serial-logger", rate=20, device_time=device_time))
    logger = SimulatedLogger(
        Rig({}), sketch(rate_hz=20, first_tick=2**32 - 10**8, device_time=None if device_time == "none" else "us")
    )
    decoder, rng = TextDecoder(config, paced=False), np.random.default_rng(0)
    timeline = Timeline([("x", None)], 20, Clock(), began_s=(0, np.inf), clock_error=RESONATOR)
    true_s = np.arange(12_000) / 20 / (1 + error)
    decoder.feed(b"\n", 0)
    placed = []
    for first in range(len(true_s)):
        arrival_s = np.ceil((true_s[first] + rng.exponential(0.003)) / 0.0156) * 0.0156
        decoder.feed(logger.encode(first, true_s[first : first + 1]), arrival_s)
        if first > 12 or (first == 12 and decoder.learnt(out_of_time=False)):
            for batch in decoder.decode():
                placed += timeline.add(batch) if isinstance(batch, Batch) else []
    times = np.concatenate([b.start_s + np.arange(len(b)) / b.rate_hz if b.times is None else b.times for b in placed])
    assert len(times) == len(true_s)
    assert np.abs(times - true_s).max() < 0.02
    assert not any(block.gap for block in placed)


def test_a_wrong_format_names_the_remedy():
    with SimulatedLogger(Rig({}), sketch(binary=True)).start() as logger:
        config = config_of(settings("serial-logger", simulate=None, resource=logger.resource, timeout=0.5))
        with pytest.raises(InstrumentError, match='format to "binary"'):
            Acquisition([make_source(config, Clock())]).connect()


def test_a_refusal_is_known_in_any_language(monkeypatch):
    def refuse(*_, **__):
        raise OSError("Could not open port: [WinError 10061] Es konnte keine Verbindung hergestellt werden")

    monkeypatch.setattr("serial.serial_for_url", refuse)
    with pytest.raises(InstrumentError, match="Nothing is listening"):
        SerialWire("socket://127.0.0.1:1", 9600)


@needs_pty
def test_through_a_terminal_device(tmp_path):
    with SimulatedLogger(Rig({1: lambda times: 1.25 + 0 * times}), sketch()).start_on_pty() as logger:
        config = config_of(settings("serial-logger", simulate=None, resource=logger.resource))
        with Acquisition([make_source(config, Clock())]) as acquisition:
            acquisition.connect()
            recorder = Recorder(acquisition, tmp_path / "r.h5", duration_s=0.5)
            acquisition.start()
            recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert recording.channel("x").samples == pytest.approx(100, abs=2)
        assert recording.channel("x").statistics().mean == pytest.approx(1.25, abs=0.005)
        assert recording.simulated
