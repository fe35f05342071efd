"""Turns MotionSense into a data set: recordings of real motion, each with a harvester simulated from it.

    python examples/motionsense.py SOURCE FOLDER

SOURCE is MotionSense's folder A_DeviceMotion_data, or an .npz file with arrays such as `sub01_wlk_7` of shape (n, 3)
in milli-g. MotionSense is by Malekzadeh, Clegg, Cavallaro and Haddadi (2019, MIT licence), who also labelled it.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from harvestbench.analysis.harvest import simulate_harvester
from harvestbench.daq import Block, ChannelSpec, HarvestbenchError, Recording, RecordingWriter, Role

RATE_HZ = 50
# Sitting and standing are one class: a harvester gives nothing in either.
ACTIVITIES = {
    "wlk": "walking",
    "jog": "jogging",
    "ups": "stairs up",
    "dws": "stairs down",
    "sit": "still",
    "std": "still",
}


def trials(source: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each with its acceleration in g, gravity included."""
    if source.is_dir():
        for path in sorted(source.glob("*_*/sub_*.csv")):
            table = pd.read_csv(path)
            axes = [table[f"gravity.{axis}"] + table[f"userAcceleration.{axis}"] for axis in "xyz"]
            yield f"sub{int(path.stem[4:]):02}_{path.parent.name}", np.column_stack(axes)
    else:
        with np.load(source, allow_pickle=False) as arrays:
            yield from ((name, arrays[name] / 1000) for name in arrays.files)


def convert(source: Path, folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    specs, count = [ChannelSpec(axis, "g", RATE_HZ, "float32", Role.ACCELEROMETER) for axis in "xyz"], 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, acceleration in trials(source):
            subject, activity, _ = name.split("_")
            about = {"subject": subject, "position": "trouser pocket", "notes": "MotionSense, labelled by its authors"}
            with RecordingWriter(path := Path(scratch, f"{name}.h5"), specs, about) as writer:
                for axis, values in zip("xyz", acceleration.T, strict=True):
                    writer.write(Block(axis, values, 0, RATE_HZ))
                writer.labels.add(ACTIVITIES[activity], 0, len(acceleration) / RATE_HZ, "import")
            with Recording(path) as motion:
                simulate_harvester(motion, folder / path.name)
            count += 1
    return count


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        print(f"Wrote {convert(Path(sys.argv[1]), Path(sys.argv[2]))} recordings to {sys.argv[2]}.")
    except (HarvestbenchError, OSError) as error:
        sys.exit(str(error))
