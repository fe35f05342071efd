"""A short recording that is written in one go is the one that a live writer would make."""

import h5py
import numpy as np
import pytest

from harvestbench.daq import Block, Calibration, ChannelSpec, Recording, RecordingWriter
from harvestbench.daq.store import whole_writer
from harvestbench.daq.store.handle import Handle
from harvestbench.daq.store.rebuilding import is_sound, rebuild

SPECS = [
    ChannelSpec("é", "V", 100, "float64"),
    ChannelSpec("counts", "A", 100, "int16", shunt_ohm=10),
    ChannelSpec("uneven", "", 100, "float32", timed=True),
    ChannelSpec("empty", "V", 100, "float64"),
]


def fill(writer, count):
    random = np.random.default_rng(count)
    values, times = random.normal(size=count + 4), np.cumsum(random.uniform(0.005, 0.015, 300))
    values[2] = np.nan
    writer.write(Block("é", values, 0, 100))
    writer.write(Block("é", values[:1], 0, 100))
    writer.write(Block("counts", random.integers(-99, 99, count, np.int16), 1, 100, Calibration(1, 0.5)))
    writer.write(Block("uneven", random.normal(size=300).astype(np.float32), times[0], 100, times=times))
    writer.labels.add("walk", 0, 1)
    writer.close()


def contents(path):
    with Recording(path) as recording:
        channels = [
            (each.spec, each.values().tolist(), each.times().tolist(), each.envelope(bins=3).max.max(initial=0))
            for each in recording.channels
        ]
        sums = [list(vars(each.statistics()).values()) for each in recording.filled_channels]
        return channels, np.round(sums, 6).tolist(), recording.gaps, recording.warnings, recording.complete


@pytest.mark.parametrize(("count", "held"), [(1, 1e9), (1024, 1e9), (8193, 1e9), (16_384, 1e9), (8193, 70_000)])
def test_it_reads_and_takes_edits_and_recovers_as_any_other(tmp_path, monkeypatch, count, held):
    monkeypatch.setattr(whole_writer, "HELD_BYTES", held)
    fill(RecordingWriter(tmp_path / "live.h5", SPECS), count)
    fill(whole_writer.WholeWriter(path := tmp_path / "whole.h5", SPECS, {}), count)
    with h5py.File(path) as file:
        assert [group.attrs["name"].decode() for group in file["channels"].values()] == [each.name for each in SPECS]
    with Recording(path) as recording:
        with recording.edit_labels() as log:
            for _ in range(100):
                log.add("run", 1, 2)
        assert len(recording.labels) == 101
    handle = Handle(path)
    assert is_sound(handle)
    rebuild(handle, tmp_path / "rebuilt.h5")
    handle.close()
    assert contents(path) == contents(tmp_path / "live.h5") == contents(tmp_path / "rebuilt.h5")
