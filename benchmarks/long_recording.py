"""How writing, zooming and profiling scale with a recording's length: a simulated SensorTag at 100 kS/s."""

import tempfile
from pathlib import Path

from measure import cost_of

SETUP = """
import numpy as np
from harvestbench.analysis.power import profile_recording
from harvestbench.daq import Block, Calibration, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import Firmware, SensorTag
amperes = SensorTag(Firmware(), 0).current(np.arange(1_000_000) / 1e5)
ten_seconds = np.rint(amperes / 1e-7 + np.random.default_rng(0).normal(0, 2, len(amperes))).astype(np.int16)
"""
WORK = {
    "write": """
with RecordingWriter({path!r}, [ChannelSpec("current", "A", 1e5, "int16", Role.CURRENT)], force=True) as writer:
    for start_s in range(0, {seconds}, 10):
        writer.write(Block("current", ten_seconds, start_s, 1e5, Calibration(gain=1e-7)))
        writer.commit()
""",
    "100 range statistics": """
with Recording({path!r}) as recording:
    for first in range(1, 101):
        recording.channels[0].statistics(first * 777, recording.channels[0].samples - first * 333)
""",
    "profile": "profile_recording(Recording({path!r}))",
}


def main() -> None:
    print(f"{'1 h against 6 min':22} time  memory")
    with tempfile.TemporaryDirectory() as folder:
        for name, work in WORK.items():
            short, long = (
                cost_of(SETUP, work.format(path=str(Path(folder, f"{seconds}.h5")), seconds=seconds), repeats=1)
                for seconds in (360, 3600)
            )
            ratios = f"{long.seconds / short.seconds:5.1f}×  {long.megabytes / short.megabytes:4.2f}×"
            print(f"{name:20} {ratios}  (1 h: {long.seconds:.2f} s, {long.megabytes:.0f} MB)")


if __name__ == "__main__":
    main()
