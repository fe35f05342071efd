"""Compressed channels lose no bit, whatever befalls the file."""

import subprocess
import sys
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import disk
from benchmarks.counter import verify_counts
from harvestbench.daq import Block, ChannelSpec, InputError, Recording, RecordingWriter

RATE_HZ = 100_000
SPECS = [
    ChannelSpec("current", "A", RATE_HZ, "float32"),
    ChannelSpec("words", "", RATE_HZ, "uint32"),
    ChannelSpec("pin", "", RATE_HZ, "uint8"),
    ChannelSpec("codes", "V", RATE_HZ, "int16"),
]
COUNT = ChannelSpec("count", "", RATE_HZ, "float32")


def any_bits(rng, spec, count):
    samples = np.frombuffer(rng.bytes(count * np.dtype(spec.dtype).itemsize), spec.dtype)
    return np.where(np.abs(samples) < 1e9, samples, -0.0) if spec.dtype == "float32" else samples


def write_counts(path, count):
    with RecordingWriter(path, [COUNT], compress=True) as writer:
        writer.write(Block("count", np.arange(count, dtype="f4"), 0, RATE_HZ))
    return path


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.lists(st.sampled_from([0, 1, 4095, 4096, 16_384, 30_001]), min_size=1, max_size=5))
def test_every_commit_reads_bit_for_bit_while_it_grows_after_a_kill_and_in_plain_h5py(tmp_path_factory, seed, counts):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("compressed")
    truth = [any_bits(rng, spec, sum(counts)) for spec in SPECS]

    def check(recording, stop):
        for channel, samples in zip(recording.channels, truth, strict=True):
            first, last = np.sort(rng.integers(0, stop + 1, 2))
            assert channel.raw().tobytes() == samples[:stop].tobytes()
            assert channel.raw(first, last).tobytes() == samples[first:last].tobytes()
            if first < last:
                found, part = channel.statistics(first, last), samples[first:last].astype(float)
                assert (found.min, found.max, found.rms) == (
                    part.min(),
                    part.max(),
                    pytest.approx(np.sqrt((part**2).mean())),
                )
                assert channel.envelope(first, last, 9).max.max() == part.max()

    with RecordingWriter(folder / "r.h5", SPECS, compress=True) as writer, Recording(writer.path) as growing:
        for stop, count in zip(np.cumsum(counts).tolist(), counts, strict=True):
            for spec, samples in zip(SPECS, truth, strict=True):
                writer.write(Block(spec.name, samples[stop - count : stop], (stop - count) / RATE_HZ, RATE_HZ))
            writer.commit()
            growing.refresh()
            check(growing, stop)
        (folder / "killed.h5").write_bytes(writer.path.read_bytes())
    for path in (writer.path, folder / "killed.h5"):
        with Recording(path) as recording:
            assert recording.recover() is (path != writer.path)
            with recording.edit_labels() as log:
                log.add("walking", 0, 1)
            check(recording, stop)
        with h5py.File(path) as file:
            stored = [group["samples"] for group in file["channels"].values()]
            assert [each[:].tobytes() for each in stored] == [each.tobytes() for each in truth]
            assert [each.compression for each in stored] == ["gzip", "gzip", "gzip", None]


def test_what_was_written_but_not_committed_is_dropped_by_recovery(tmp_path):
    with RecordingWriter(tmp_path / "r.h5", [COUNT], compress=True) as writer:
        writer.write(Block("count", np.arange(5000, dtype="f4"), 0, RATE_HZ))
        writer.commit()
        writer.write(Block("count", np.arange(5000, 400_000, dtype="f4"), 0.05, RATE_HZ))
        writer._appender.file.flush()
        (killed := tmp_path / "killed.h5").write_bytes(writer.path.read_bytes())
    with Recording(killed) as recording:
        assert recording.recover()
    with h5py.File(killed) as file:
        assert file["channels/0/samples"][:].tolist() == [*range(5000)]


def test_a_reader_cannot_change_what_the_next_one_gets(tmp_path):
    with Recording(write_counts(tmp_path / "r.h5", 9000)) as recording:
        recording.channels[0].raw(0, 100)[:] = 0
        verify_counts(recording.channels[0])


def test_a_changed_bit_is_reported_and_never_read_as_a_sample(tmp_path):
    with h5py.File(path := write_counts(tmp_path / "r.h5", 20_000)) as file:
        chunk = file["channels/0/samples"].id.get_chunk_info(1)
    data = bytearray(path.read_bytes())
    data[chunk.byte_offset + chunk.size // 2] ^= 4
    path.write_bytes(data)
    with Recording(path) as recording:
        assert recording.channels[0].raw(8192).tolist() == [*range(8192, 20_000)]
        with pytest.raises(InputError, match="damaged"):
            recording.channels[0].raw()


@pytest.mark.parametrize("size", [100, 1 << 24])
def test_a_chunk_of_another_size_is_damage(tmp_path, size):
    with h5py.File(path := write_counts(tmp_path / "r.h5", 9000), "r+") as file:
        file["channels/0/samples"].id.write_direct_chunk((0,), zlib.compress(bytes(size)))
    with Recording(path) as recording, pytest.raises(InputError, match="damaged"):
        recording.channels[0].raw()


@pytest.mark.parametrize("storage", [{}, {"compression": "lzf"}, {"compression": "gzip", "chunks": True}])
def test_a_file_that_another_program_has_repacked_still_opens(tmp_path, storage):
    with h5py.File(path := write_counts(tmp_path / "r.h5", 90_000), "r+") as file:
        for name in ("channels/0/samples", "channels/0/summaries/128"):
            file.create_dataset(name, data=file.pop(name)[:], **storage)
    with Recording(path) as recording:
        verify_counts(recording.channels[0])
        assert recording.channels[0].statistics(100, 9100).mean == 4599.5


def test_a_recording_with_nothing_to_compress_stays_version_1(tmp_path):
    slow = ChannelSpec("slow", "V", 100, "float32")
    for specs, version in (([slow, SPECS[-1]], 1), ([slow, COUNT], 2)):
        RecordingWriter(tmp_path / "r.h5", specs, force=True, compress=True).close()
        with h5py.File(tmp_path / "r.h5") as file:
            assert file.attrs["format_version"] == version


_UNTIL_THE_DISK_IS_FULL = """
import resource, numpy as np
from harvestbench.daq import Block, ChannelSpec, RecordingWriter, StorageError
for limit in range(100_000, 400_000, 23_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    writer, first = RecordingWriter(f"{limit}.h5", [ChannelSpec("count", "", 1e5, "float32")], compress=True), 0
    try:
        while True:
            writer.write(Block("count", np.arange(first, first + 9000, dtype="f4"), first / 1e5, 1e5))
            writer.commit()
            first += 9000
    except StorageError:
        print(writer.path, first)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
def test_a_write_that_fails_costs_nothing_that_was_committed(tmp_path):
    told = subprocess.check_output([sys.executable, "-c", _UNTIL_THE_DISK_IS_FULL], cwd=tmp_path, text=True)
    committed = {name: int(count) for name, count in map(str.split, told.splitlines())}
    assert max(committed.values()) > 100_000
    for name, count in committed.items():
        with Recording(tmp_path / name) as recording:
            assert recording.recover()
            verify_counts(recording.channels[0])
        with h5py.File(tmp_path / name) as file:
            assert len(file["channels/0/samples"]) == count


def test_a_ppk2s_sample_takes_under_two_and_a_half_bytes_with_its_word(tmp_path, real):
    with Recording(path := disk.record_ppk2(tmp_path / "r.h5", real / disk.REAL_TRACES[0], 10)) as recording:
        assert [each.samples for each in recording.channels] == [1_000_000] * 2
        assert path.stat().st_size < 2_500_000
