import hashlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.daq import Block, Calibration, ChannelSpec, InputError, Recording, RecordingWriter, StorageError
from harvestbench.daq.store import superblock


def write(path, specs, blocks):
    with RecordingWriter(path, specs, force=True) as writer:
        for block in blocks:
            writer.write(block)
    return Recording(path)


def random_channel(rng, timed):
    """Blocks with gaps, rate changes and range changes, and each sample's true time, value and duration."""
    blocks, times, values, seconds, start_s = [], [], [], [], rng.uniform(-5, 5)
    for index in range(rng.integers(1, 12)):
        count, rate_hz = int(rng.choice([1, 7, 512, 3000, 40_000])), float(rng.choice([100, 12_500]))
        gap = "overrun" if index and rng.random() < 0.4 else ""
        start_s += rng.uniform(0.1, 3) * bool(gap)
        steps = rng.uniform(0.5, 1.5, count) / rate_hz if timed else np.full(count, 1 / rate_hz)
        steps[-1] = 1 / rate_hz
        at = start_s + (np.cumsum(steps) - steps if timed else np.arange(count) / rate_hz)
        calibration = Calibration(rng.choice([0, 0.5]), rng.choice([-0.01, 2.0]), rng.choice([0, 1e-4]))
        raw = rng.integers(-1000, 1000, count).astype(np.int16)
        blocks.append(Block("x", raw, start_s, rate_hz, calibration, at if timed else None, gap))
        times.append(at)
        values.append(
            calibration.offset + calibration.gain * raw.astype(float) + calibration.quadratic * raw.astype(float) ** 2
        )
        seconds.append(steps)
        start_s = blocks[-1].end_s
    return blocks, *map(np.concatenate, (times, values, seconds))


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.booleans())
def test_any_range_has_exact_samples_statistics_and_envelope(tmp_path_factory, seed, timed):
    rng = np.random.default_rng(seed)
    blocks, times, values, seconds = random_channel(rng, timed)
    with write(
        tmp_path_factory.mktemp("store") / "r.h5", [ChannelSpec("x", "V", 100, "int16", timed=timed)], blocks
    ) as recording:
        channel = recording.channel("x")
        np.testing.assert_allclose(channel.times(), times, atol=1e-9)
        np.testing.assert_allclose(channel.values(), values, atol=1e-9)
        assert len(channel.gaps) == sum(bool(block.gap) for block in blocks)
        assert (
            np.concatenate([block.values() for block in channel.blocks(size=999)]).tolist() == channel.values().tolist()
        )
        for first, last in [(0, len(times) - 1), *np.sort(rng.integers(0, len(times), (6, 2)))]:
            part = slice(first, last + 1)
            assert channel.span(times[first] - 1e-9, times[last] + 1e-5) == (first, last + 1)
            found = channel.statistics(first, last + 1)
            assert (found.min, found.max) == pytest.approx((values[part].min(), values[part].max()))
            assert found.mean == pytest.approx(values[part].mean(), abs=1e-7)
            assert found.seconds == pytest.approx(seconds[part].sum())
            assert found.integral == pytest.approx(values[part] @ seconds[part], abs=1e-5)
            assert found.square_integral == pytest.approx(values[part] ** 2 @ seconds[part])
            view = channel.envelope(first, last + 1, bins=20)
            edges = np.searchsorted(times[part], view.time_s - 1e-9)
            np.testing.assert_allclose(view.max, np.maximum.reduceat(values[part], edges), atol=1e-9)
            np.testing.assert_allclose(view.min, np.minimum.reduceat(values[part], edges), atol=1e-9)


@pytest.mark.parametrize(("dtype", "gain"), [("float32", 1), ("float32", -2), ("float64", 3), ("uint8", -1)])
def test_large_blocks_of_either_sign_are_summarised_exactly_at_every_zoom(tmp_path, dtype, gain):
    rng = np.random.default_rng(0)
    samples = (
        100 + 30 * np.sin(np.arange(900_001) / 700) + rng.normal(0, 3, 900_001) - 100 * (dtype != "uint8")
    ).astype(dtype)
    parts = [(0, 77), (77, 400_000), (400_000, 900_001)]
    with RecordingWriter(tmp_path / "r.h5", [ChannelSpec("x", "V", 1000, dtype)]) as writer:
        for first, stop in parts:
            writer.write(Block("x", reused := samples[first:stop].copy(), first / 1000, 1000, Calibration(1, gain)))
            reused[:] = 0
    values = 1 + gain * samples.astype(float)
    with Recording(tmp_path / "r.h5") as recording:
        channel = recording.channels[0]
        assert np.array_equal(channel.raw(), samples)
        assert channel.statistics(5, 899_990).rms == pytest.approx(np.sqrt(np.mean(values[5:899_990] ** 2)), rel=1e-12)
        for bins in (1, 9, 60, 700, 2000, 9000, 80_000, 300_000):
            view = channel.envelope(5, 899_990, bins)
            firsts = np.rint(view.time_s * 1000).astype(int)
            assert (firsts[0], bins <= len(firsts) <= 2 * bins + 2) == (5, True)
            assert np.array_equal(view.min, np.minimum.reduceat(values[:899_990], firsts))
            assert np.array_equal(view.max, np.maximum.reduceat(values[:899_990], firsts))
            means = np.add.reduceat(values[:899_990], firsts) / np.diff(firsts, append=899_990)
            np.testing.assert_allclose(view.mean, means, atol=1e-9)


def test_the_room_that_a_channel_needs_is_as_foretold(tmp_path):
    spec = ChannelSpec("x", "V", 250_000, "int16")
    write(tmp_path / "r.h5", [spec], [Block("x", np.zeros(100 * 250_000, np.int16), 0, 250_000)]).close()
    assert (tmp_path / "r.h5").stat().st_size == pytest.approx(100 * spec.bytes_per_second, rel=0.04)


def test_a_hole_in_a_large_block_becomes_a_gap(tmp_path):
    samples = np.ones(600_000, np.float32)
    samples[[300_000, 300_001]] = np.nan, -np.inf
    with write(tmp_path / "r.h5", [ChannelSpec("x", "V", 10)], [Block("x", samples, 0, 10)]) as recording:
        whole = recording.channels[0].statistics()
        assert (whole.samples, whole.min, whole.mean, len(recording.gaps)) == (599_998, 1, 1, 1)


def test_a_gap_keeps_its_cause_and_is_not_time_measured(tmp_path):
    ones = np.ones(100, np.float32)
    blocks = [Block("x", ones, 0, 100), Block("x", ones, 3, 100, gap="the cable fell out: é" + "x" * 200)]
    with write(tmp_path / "r.h5", [ChannelSpec("x", "A", 100)], blocks) as recording:
        (gap,) = recording.gaps
        assert (gap.start_s, gap.end_s) == (1, 3)
        assert gap.cause.startswith("the cable fell out: é")
        assert recording.channel("x").statistics().integral == pytest.approx(2)
        assert recording.channel("x").envelope().after_gap.sum() == 1


def test_values_that_are_not_numbers_become_gaps(tmp_path):
    samples = np.array([1, 2, np.nan, np.inf, 5], np.float32)
    with write(tmp_path / "r.h5", [ChannelSpec("x", "V", 10)], [Block("x", samples, 0, 10)]) as recording:
        assert recording.channel("x").values().tolist() == [1, 2, 5]
        assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [pytest.approx((0.2, 0.4))]


def test_time_that_runs_backwards_loses_no_sample_and_is_reported(tmp_path):
    ones = np.ones(10, np.float32)
    with write(
        tmp_path / "r.h5", [ChannelSpec("x", "V", 10)], [Block("x", ones, 5, 10), Block("x", ones, 0, 10)]
    ) as found:
        assert (np.diff(found.channel("x").times()) > 0).all()
        assert found.channel("x").samples == 20
        assert [notice.code for notice in found.warnings] == ["time_overlap"]


def test_labels_are_edited_later_with_history_and_undo(tmp_path):
    path = tmp_path / "é with spaces.h5"
    with write(path, [ChannelSpec("x", "V", 10)], [Block("x", np.arange(100, dtype="f4"), 0, 10)]) as recording:
        with recording.edit_labels() as log:
            walk = log.add("walk", 1, 4)
            log.mark("tripped", 2.5)
        with recording.edit_labels() as log:
            log.remove(walk)
        assert recording.labels == []
    with Recording(path) as recording:
        with recording.edit_labels() as log:
            assert log.undo()
        assert [(label.name, label.start_s, label.end_s) for label in recording.labels] == [("walk", 1, 4)]
        with pytest.raises(InputError), recording.edit_labels() as log:
            log.add("kept only if all is well", 5, 6)
            log.add("backwards", 3, 2)
        assert len(recording.labels) == len(recording.marks) == 1
        assert recording.complete
        assert recording.channel("x").values().tolist() == list(range(100))


def test_a_growing_recording_is_read_but_not_written_by_others(tmp_path):
    path, ones = tmp_path / "r.h5", np.ones(10, np.float32)
    with RecordingWriter(path, [ChannelSpec("x", "V", 10)]) as writer, Recording(path) as reader:
        writer.write(Block("x", ones, 0, 10))
        writer.commit()
        writer.write(Block("x", ones, 1, 10))
        reader.refresh()
        assert (reader.channel("x").samples, reader.growing, reader.complete) == (10, True, False)
        with pytest.raises(StorageError, match="being recorded"):
            reader.recover()
        with pytest.raises(StorageError, match="in use"):
            RecordingWriter(path, [], force=True)
    with Recording(path) as reader:
        assert (reader.channel("x").samples, reader.complete) == (20, True)


@pytest.mark.parametrize("kept", [0.001, 0.01, 0.5, 0.999])
def test_a_cut_off_copy_is_refused_rather_than_read_as_zeros(tmp_path, kept):
    path = tmp_path / "r.h5"
    with RecordingWriter(path, [ChannelSpec("x", "V", 1e5)]) as writer:
        writer.write(Block("x", np.ones(1 << 19, np.float32), 0, 1e5))
        writer.commit()
        copies = [path.read_bytes()]
    for data in [*copies, path.read_bytes()]:
        (tmp_path / "cut.h5").write_bytes(data[: int(len(data) * kept)])
        with pytest.raises(InputError, match="cut off"):
            Recording(tmp_path / "cut.h5")


def test_a_newer_format_is_refused_by_name_and_left_untouched(tmp_path):
    path = tmp_path / "r.h5"
    write(path, [ChannelSpec("x", "V", 10)], []).close()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    before = hashlib.sha256(path.read_bytes()).digest()
    with pytest.raises(InputError, match="format version 99"):
        Recording(path)
    assert hashlib.sha256(path.read_bytes()).digest() == before


def test_the_checksum_is_the_one_that_hdf5_writes(tmp_path):
    write(tmp_path / "r.h5", [], []).close()
    head = (tmp_path / "r.h5").read_bytes()[:48]
    assert superblock.checksum(head[:44]) == int.from_bytes(head[44:], "little")
