import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvestbench.daq import InstrumentError
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock
from harvestbench.instruments.discovery import backends
from harvestbench.instruments.drivers.ppk2.calibration import Converter, coefficients, parse_metadata
from harvestbench.instruments.drivers.ppk2.stream import WordStream
from harvestbench.instruments.sim import Fault, Rig, SteppedClock, make_simulator
from rigs import config_of, make_source, recorded, settings, wave

CHECKS = [
    ("1b00f800", 0, (1003.3506, 0, 1, 112.9420, 4.8e-8, -1.04e-7), 0.02145488),
    ("d0871481", 2, (10.3027, 18.0115, 0.9609, 64.6020, 5.281e-6, 3.6439e-5), 9476.984),
    ("f401fd00", 4, (0.0564, 0.0729, 0.9582, 87.2177, 2.940743e-3, -9.388455e-3), 368755.6),
]


def microamps(metadata, word):
    return Converter(metadata, 3.741, spike_filter=False).amperes(np.frombuffer(bytes.fromhex(word), "<u4"))[0] * 1e6


@pytest.mark.parametrize(("word", "number", "values", "expected"), CHECKS)
def test_ppk2_check_values(word, number, values, expected):
    metadata = {
        f"{name}{number}": str(value) for name, value in zip(("R", "GS", "GI", "O", "S", "I"), values, strict=True)
    }
    assert microamps(metadata, word) == pytest.approx(expected, rel=1e-6)


def test_real_ppk2_metadata(real):
    stale = bytes(range(256))
    metadata = parse_metadata(stale + (real / "scpi/ppk2/metadata_hw9173.txt").read_bytes())
    assert [microamps(metadata, word) for word, *_ in CHECKS] == pytest.approx([check[3] for check in CHECKS], rel=1e-6)
    other = coefficients(parse_metadata((real / "scpi/ppk2/metadata_hw46575.txt").read_bytes()))
    assert other["R"] == pytest.approx([1000, 100, 10, 1, 0.05], rel=0.2)


def test_unusable_coefficients_take_their_defaults():
    found = coefficients({"R0": "-nan", "R1": "0.0", "UG2": "1.5", "UG3": "1.05"})
    assert (found["R"][:2], found["UG"]) == ([1031.64, 101.65], [1.0] * 5)


@given(st.integers(0, 1000), st.integers(1, 40))
def test_the_spike_filter_is_the_documented_one_in_pieces_of_any_size(seed, piece):
    rng = np.random.default_rng(seed)
    ranges = np.repeat(rng.integers(0, 5, 40), rng.integers(1, 6, 40))
    words = (rng.integers(0, 16384, len(ranges)) | ranges << 14).astype(np.uint32)
    expected = Converter({}, 3, spike_filter=False).amperes(words)
    fast = slow = expected[0]
    since = 9
    for index, value in enumerate(expected.copy()):
        since = 0 if index and ranges[index] != ranges[index - 1] else since + 1
        if not (ranges[index] == 4 and since < 2):
            fast, slow = 0.18 * value + 0.82 * fast, 0.06 * value + 0.94 * slow
        if since < 3:
            expected[index] = slow if ranges[index] == 4 else fast
    converter = Converter({}, 3, spike_filter=True)
    found = np.concatenate([converter.amperes(words[first : first + piece]) for first in range(0, len(words), piece)])
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@given(st.integers(200, 3000), st.integers(1, 200), st.integers(1, 500))
def test_after_lost_bytes_every_word_is_right_and_in_its_place(at, lost, piece):
    index = np.arange(1000)
    words = (np.random.default_rng(0).integers(0, 5 << 14, 1000) | index % 64 << 18).astype("<u4")
    data, stream, position, kept = words.tobytes()[:at] + words.tobytes()[at + lost :], WordStream(), 0, 0
    for first in range(0, len(data), piece):
        for missing, run in stream.feed(data[first : first + piece]):
            position += missing
            assert run.tolist() == words[position : position + len(run)].tolist()
            position, kept = position + len(run), kept + len(run)
    assert kept >= 1000 - lost // 4 - 6


@pytest.mark.parametrize(("mode", "number"), [("source", 2), ("ampere", 1)])
def test_the_ppk2_powers_the_board_only_at_the_set_voltage(mode, number, tmp_path):
    channels = [{"name": "current", "role": "current"}, {"name": "busy", "input": "D3"}]
    signals = [lambda times: 10 ** (-6.5 + 6 * times), lambda times: 1.0 * (times >= 0.5)]
    options = {"mode": mode, "voltage": "1.8 V", "keep_raw": True, "channel": channels, "signals": signals}
    with recorded("ppk2", tmp_path / "r.h5", seconds=1, **options) as (recording, live):
        current = recording.channel("current")
        np.testing.assert_allclose(current.values(), signals[0](current.times()), rtol=0.07, atol=1.5e-7)
        assert recording.channel("busy").statistics().mean == 0.5
        assert recording.channel("ppk2 words").samples == 100_000
    assert (live.simulator.powered_at_mv, live.simulator.mode) == ([1800], number)


def test_a_ppk2_left_streaming_is_stopped_and_drained_first(tmp_path):
    with recorded(
        "ppk2", tmp_path / "r.h5", seconds=0.1, paced=True, prepare=lambda ppk: setattr(ppk, "streaming", True)
    ) as (found, _):
        assert found.channel("x").samples > 5000


def test_the_daqs_coerced_rate_and_each_channels_polynomial_are_used(tmp_path):
    channels = [
        {"name": "wide", "input": "ai3", "terminal": "diff", "range": 10},
        {"name": "fine", "input": "ai9", "terminal": "nrse", "range": "80 mV"},
    ]
    signals = [lambda times: 9.9 * np.sin(400 * times), lambda times: wave(times) / 30]
    options = {"rate": "44.1 kHz", "channel": channels, "signals": signals, "rig": {"noise": 0}}
    with recorded("ni-daq", tmp_path / "r.h5", seconds=1, faults=[Fault("short_block", 0.2)], **options) as (found, _):
        for channel, signal, step in zip(found.channels, signals, (21 / 65536, 0.21 / 65536), strict=True):
            assert channel.rate_hz == 100e6 / 2267
            assert np.abs(channel.values() - signal(channel.times())).max() < 0.51 * step
        assert found.gaps == []


def test_a_daq_overrun_is_a_gap_and_a_restart(tmp_path):
    with recorded("ni-daq", tmp_path / "r.h5", seconds=25, faults=[Fault("overrun", 5, 2)]) as (found, live):
        assert [(gap.start_s, gap.end_s, gap.cause) for gap in found.gaps] == [(10, 12, "the DAQ's buffer overran")]
        assert live.acquisition.feeds[0].reconnections == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resource": "Dev2"}, "-200220.*doctor"),
        ({"rate": "5 MHz"}, "-200332"),
        ({"channel": [{"name": "x", "terminal": "rse", "range": 30}]}, "-200077"),
    ],
)
def test_the_daqs_refusals_reach_the_user(changes, message):
    with make_simulator("ni-daq", Rig({}, SteppedClock())).start() as server:
        config = config_of(
            settings("ni-daq", **{"simulate": None, "resource": "Dev1", "server": server.resource} | changes)
        )
        with pytest.raises(InstrumentError, match=message):
            Acquisition([make_source(config, Clock())]).connect()


def test_without_nis_driver_the_message_says_what_to_install():
    if next(backend for backend in backends() if backend.name == "NI DAQ").ok:
        pytest.skip("NI's driver is installed here")
    with pytest.raises(InstrumentError, match="Install NI-DAQmx"):
        Acquisition([make_source(config_of(settings("ni-daq", simulate=None, resource="Dev1")), Clock())]).connect()
