"""Binary files of our own making: whole they give their values; cut or corrupted, a message or a marked result."""

import struct
import tracemalloc

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter

from harvestbench.daq import InputError, export, open_recording
from support import write_current

CODES = (np.arange(600) * 37 % 201 - 100).astype(np.int16)
VOLTS = CODES / 64
START_S, RATE_HZ = -0.25, 1000


def keysight(path, cookie=b"AG10", origin_s=START_S):
    fields = (140, 1, 1, len(VOLTS), 1, 0.6, origin_s, 1 / RATE_HZ, origin_s, 2, 1, b"", b"", b"DSO-X:1", b"1", 0, 0)
    body = struct.pack("<5if3d2i16s16s24s16sdI", *fields) + struct.pack("<ihhi", 12, 1, 4, 4 * len(VOLTS))
    body += VOLTS.astype("<f4").tobytes()
    path.write_bytes(cookie + struct.pack("<ii", 12 + len(body), 1) + body)


def rigol(path):
    keysight(path, b"RG01", -START_S)


def isf(path):
    head = (
        ':WFMPRE:BYT_NR 2;BIT_NR 16;ENCDG BINARY;BN_FMT RI;BYT_OR MSB;WFID "Ch1, DC coupling";NR_PT 600;PT_FMT Y;'
        'XUNIT "s";XINCR 1.0E-3;XZERO -250.0E-3;PT_OFF 0;YUNIT "V";YMULT 15.625E-3;YOFF 64;YZERO 1.0;:CURVE #41200'
    )
    path.write_bytes(head.encode() + CODES.astype(">i2").tobytes())


def tdms(path):
    about = {"wf_increment": 1 / RATE_HZ, "wf_start_offset": START_S, "unit_string": "Volts"}
    with TdmsWriter(str(path)) as writer:
        for part in np.split(VOLTS, 3):
            writer.write_segment([ChannelObject("task", "ai0", part, about)])


def xlsx(path):
    book = openpyxl.Workbook()
    for row in [("t (ms)", "u (V)"), *zip(range(-250, 350), VOLTS.tolist(), strict=True)]:
        book.active.append(row)
    book.save(path)


def exported(suffix):
    def write(path):
        keysight(source := path.with_name("source"))
        with open_recording(source) as recording:
            export(recording, path.with_suffix(suffix))
        path.with_suffix(suffix).rename(path)

    return write


MAKERS = {"keysight": keysight, "rigol": rigol, "isf": isf, "tdms": tdms, "xlsx": xlsx}
MAKERS |= {suffix: exported(suffix) for suffix in (".npz", ".mat")}


@pytest.fixture(scope="module", params=MAKERS)
def whole(request, tmp_path_factory):
    MAKERS[request.param](path := tmp_path_factory.mktemp("binary") / "capture")
    return path


def test_whole_files_are_recognised_by_content(whole):
    with open_recording(whole) as recording:
        (channel,) = recording.channels
        assert (channel.unit, channel.rate_hz, channel.start_s) == ("V", RATE_HZ, START_S)
        assert (recording.complete, recording.warnings) == (True, [])
        np.testing.assert_array_equal(channel.values(), VOLTS)


@settings(max_examples=40)
@given(share=st.floats(0, 0.999))
def test_a_cut_file_is_refused_or_marked(whole, share):
    data = whole.read_bytes()
    (cut := whole.with_name("cut")).write_bytes(data[: int(share * len(data))])
    try:
        recording = open_recording(cut)
    except InputError as error:
        assert error.remedy
        return
    with recording:
        values = recording.channels[0].values()
        np.testing.assert_array_equal(values, VOLTS[: len(values)])
        assert len(values) == len(VOLTS) or not recording.complete


@settings(max_examples=80)
@given(
    at=st.integers(0, 260) | st.integers(0, 20_000),
    junk=st.binary(min_size=1, max_size=8) | st.just(b"\xff\xff\xff\x7f"),
)
def test_a_corrupted_file_gives_a_message_or_a_result_in_little_memory(whole, at, junk):
    data = bytearray(whole.read_bytes())
    at %= len(data)
    data[at : at + len(junk)] = junk
    (spoilt := whole.with_name("spoilt")).write_bytes(data)
    tracemalloc.start()
    try:
        with open_recording(spoilt) as recording:
            assert all(np.isfinite(channel.values()).all() for channel in recording.channels)
    except InputError as error:
        assert error.remedy
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 200e6


def test_joulescope(tmp_path):
    pyjls = pytest.importorskip("pyjls")
    amperes = np.tile(VOLTS, 50).astype(np.float32)
    with pyjls.Writer(str(path := tmp_path / "a.jls")) as writer:
        writer.source_def(source_id=1, name="js220", vendor="Jetperch", model="JS220", version="1", serial_number="1")
        writer.signal_def(signal_id=1, source_id=1, sample_rate=1_000_000, name="current", units="A")
        writer.fsr_f32(1, 0, amperes)
    with open_recording(path) as recording:
        assert (recording.channels[0].role, recording.channels[0].rate_hz) == ("current", 1e6)
        np.testing.assert_array_equal(recording.channels[0].values(), amperes)
    data = path.read_bytes()
    for length in np.linspace(10, len(data) - 1, 12).astype(int):
        path.write_bytes(data[:length])
        try:
            with open_recording(path) as recording:
                assert not recording.complete
        except InputError as error:
            assert error.remedy
        assert path.read_bytes() == data[:length]


def test_pickled_arrays_are_never_loaded(tmp_path):
    with open_recording(write_current(tmp_path / "a.h5", VOLTS, RATE_HZ)) as recording:
        export(recording, tmp_path / "a.npz")
    arrays = dict(np.load(tmp_path / "a.npz"))
    np.savez(tmp_path / "b.npz", **arrays | {"current": arrays["current"].astype(object)})
    with pytest.raises(InputError):
        open_recording(tmp_path / "b.npz")
