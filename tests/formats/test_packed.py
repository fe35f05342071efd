"""Files inside gzip, xz, bzip2 and ZIP, and STM32CubeMonitor-Power's archives."""

import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq.formats.options import NeedsOption
from harvestbench.daq.formats.packed import unpack
from harvestbench.daq.formats.preview import first_lines, open_preview
from support import codes, write_ppk2

MICROAMPS = np.random.default_rng(0).integers(1000, 9000, 40_000)
TABLE = ("time (ms),current (uA)\n" + "".join(f"{n},{ua}\n" for n, ua in enumerate(MICROAMPS))).encode()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


STREAMS = {"gzip": gzip.compress, "xz": lzma.compress, "bzip2": lambda data: bz2.compress(data, 1)}
PACKERS = STREAMS | {"zip": lambda data: zipped({"logs/a.csv": data, "__MACOSX/logs/._a.csv": b"\0"})}


def opened(tmp_path, data, **options):
    (tmp_path / "given").write_bytes(data)
    return open_recording(tmp_path / "given", ImportOptions(**options))


@pytest.mark.parametrize("packer", PACKERS)
def test_a_table_and_a_binary_file_are_read_through_the_packing(tmp_path, packer):
    write_ppk2(tmp_path / "a.ppk2", MICROAMPS)
    for data in (TABLE, (tmp_path / "a.ppk2").read_bytes()):
        with opened(tmp_path, PACKERS[packer](data)) as recording:
            assert recording.channels[0].values() == pytest.approx(MICROAMPS * 1e-6)
            assert recording.complete and not recording.warnings


@pytest.mark.parametrize("share", [0.5, 0.71, 0.999])
@pytest.mark.parametrize("packer", STREAMS)
def test_a_cut_off_file_keeps_its_whole_rows(tmp_path, packer, share):
    data = STREAMS[packer](TABLE)
    with opened(tmp_path, data[: int(share * len(data))]) as recording:
        values = recording.channels[0].values()
        assert len(values) > len(MICROAMPS) / 5 and values == pytest.approx(MICROAMPS[: len(values)] * 1e-6)
        assert (codes(recording), recording.complete) == ({"truncated"}, False)


@pytest.mark.parametrize("packer", PACKERS)
def test_damage_and_a_cut_that_leaves_nothing_are_refused(tmp_path, packer):
    data = PACKERS[packer](TABLE)
    for spoilt in (data[:14], data[:9000] + bytes(40) + data[9040:]):
        with pytest.raises(InputError, match=r"given is cut off"):
            opened(tmp_path, spoilt)


def test_messages_name_the_file_that_was_given(tmp_path):
    with pytest.raises(InputError, match=r"given holds no table"):
        opened(tmp_path, gzip.compress(b"Nothing but words.\n"))
    with pytest.raises(InputError, match=r"given is empty"):
        opened(tmp_path, gzip.compress(b""))
    with pytest.raises(NeedsOption, match="`unit`"):
        opened(tmp_path, gzip.compress(b"0.5,1\n1.5,2\n2.5,3\n"))
    with pytest.raises(InputError, match="more than twice"):
        opened(tmp_path, gzip.compress(gzip.compress(gzip.compress(TABLE))))


def test_unpacking_does_not_hold_the_file_in_memory(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(bytes(1 << 20)) * 64)
    tracemalloc.start()
    whole = unpack(tmp_path / "big.gz", tmp_path / "big", lambda _: None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (whole, (tmp_path / "big").stat().st_size) == (True, 64 << 20) and peak < 8 << 20


def test_the_preview_shows_what_is_inside(tmp_path):
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(TABLE))
    assert first_lines(path).startswith("time (ms),current (uA)\n0,")
    with open_preview(path, ImportOptions()) as preview:
        assert 0 < len(preview.channels[0].values()) < len(MICROAMPS)


def test_what_is_known_but_not_read_says_how_to_convert_it(tmp_path):
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w:xz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    older_ppk = zlib.compress(b"\x40\0\0\0\x03options\0\x20\0\0\0\x10samplingTime\0" + bytes(900), wbits=-15)
    for data, message in (
        (tar.getvalue(), "tar archive.*Unpack"),
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), "unpack it"),
        (older_ppk, r"older \.ppk.*Power Profiler app.*\.ppk2"),
        (b'<?xml version="1.0"?>\n<dlog>\n</dlog>\n' + bytes(900), "Keysight.*CSV"),
    ):
        with pytest.raises(InputError, match=message):
            opened(tmp_path, data)


def stpm(parts=range(1, 13), output="current", hertz=1000, mark=".", prologue=""):
    settings = {"Voltage": (1800, "mV"), "Frequency": (hertz, "Hz"), "Output": (output, "")}
    config = "".join(f"<{k}><Value>{v}</Value></{k}><{k}><Unit>{u}</Unit></{k}>" for k, (v, u) in settings.items())
    listed = "".join(f'<filename{n} name="run_rawfile_{n}.csv"/>' for n in range(1, 13))
    members = {
        "run_RawLog.xml": f"{prologue}<Log><Config>{config}</Config><Datas>{listed}</Datas></Log>",
        "run_summary.csv": "1.0;5.0\n",
    }
    for n in sorted(parts, key=str):
        rows = (f"{row + 1}{mark}0;{MICROAMPS[row]}{mark}0" for row in range(100 * (n - 1), 100 * n))
        members[f"run_rawfile_{n}.csv"] = "\r\n".join(rows) + "\r\n" * (n % 2)
    return zipped(members)


@pytest.mark.parametrize("mark", ".,")
def test_an_stpms_parts_follow_their_numbers_and_its_supply_is_kept(tmp_path, mark):
    with opened(tmp_path, stpm(mark=mark)) as recording:
        (channel,) = recording.channels
        assert (channel.role, channel.rate_hz, recording.provenance["supply_v"]) == ("current", 1000, 1.8)
        assert channel.values() == pytest.approx(MICROAMPS[:1200] * 1e-6)
        assert not recording.warnings and not channel.gaps


def test_an_stpm_that_lacks_a_part_or_disagrees_with_its_log_says_so(tmp_path):
    with opened(tmp_path, stpm(parts=[1, 2, 4])) as recording:
        assert "truncated" in codes(recording) and len(recording.channels[0].gaps) == 1
    with opened(tmp_path, stpm(hertz=2000)) as recording:
        assert "states 2000 Hz" in recording.warnings[0].message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"output": "energy"}, "not the current"),
        ({"prologue": '<!DOCTYPE a [<!ENTITY b "c">]>'}, "document type"),
        ({"prologue": "<"}, "its log cannot be read"),
    ],
)
def test_an_stpm_that_cannot_be_trusted_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, stpm(**keys))
