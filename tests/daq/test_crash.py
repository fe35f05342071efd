import subprocess
import sys

import h5py
import numpy as np
import pytest

import counter_writer
from harvestbench.daq import Recording


def kill_after(job, path, steps):
    with subprocess.Popen(
        [sys.executable, counter_writer.__file__, job, path], stdout=subprocess.PIPE, text=True
    ) as child:
        lines = [child.stdout.readline() for _ in range(steps)]
        child.kill()
        lines += [line for line in child.stdout if line.endswith("\n")]
    return [(int(line.split()[0]), float(line.split()[1])) for line in lines]


def assert_counts_up(samples):
    assert (np.diff(samples) == 1).all()


@pytest.mark.parametrize("steps", [1, 9, 58, 75, 101])
def test_a_killed_recording_opens_lacks_under_a_second_and_recovers(tmp_path, cli, steps):
    path = tmp_path / "killed.h5"
    reported = kill_after("record", path, steps)
    with Recording(path) as recording:
        samples = recording.channel("count").raw()
        assert_counts_up(samples)
        assert len(samples) / counter_writer.RATE_HZ > reported[-1][1] - 1
        names = {label.name for label in recording.labels}
        assert names >= {f"label {number}" for number, time_s in reported if time_s < reported[-1][1] - 1}
        assert not recording.complete
    with pytest.raises(OSError):
        h5py.File(path)

    assert "truncated" in {warning["code"] for warning in cli.json("recover", path)["warnings"]}
    with h5py.File(path) as file:
        assert file["channels/0/samples"][:].tolist() == samples.tolist()
    recovered = path.read_bytes()
    assert "nothing was changed" in cli("recover", path).err
    assert path.read_bytes() == recovered


def test_a_kill_while_editing_labels_harms_nothing(tmp_path):
    path = tmp_path / "killed.h5"
    kill_after("record", path, 30)
    with Recording(path) as recording:
        samples = recording.channel("count").raw()
    done = sum(len(kill_after("edit", path, steps)) for steps in (1, 3, 8))
    with Recording(path) as recording:
        assert recording.channel("count").raw().tolist() == samples.tolist()
        assert done <= len(recording.marks) <= done + 3
