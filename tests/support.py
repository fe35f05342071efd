"""What tests in several folders share."""

import json
import os
import subprocess
import sys
import threading
import zipfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from harvestbench.analysis.power import ProfileOptions, profile_recording
from harvestbench.cli import main
from harvestbench.daq import Block, Calibration, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import Firmware, SensorTag

ROOT = Path(__file__).parent.parent
SHARED_DATA = Path(os.environ.get("HARVESTBENCH_DATA", ROOT.parent / "shared" / "data"))
PATIENCE_S = 60
WINDOWS = sys.platform == "win32"


def windows_lacks(what):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows has no {what}")


needs_pty = windows_lacks("pseudo-terminals")


def skip_without_keras():
    if not find_spec("keras"):
        pytest.skip("Keras is not installed", allow_module_level=True)


@dataclass
class Result:
    code: int
    out: str
    err: str


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        code = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code or 0
        return Result(code, *self._capsys.readouterr())

    def ok(self, *arguments):
        result = self(*arguments)
        assert result.code == 0, result.err + result.out
        return result.out

    def json(self, *arguments):
        return json.loads(self.ok(*arguments, "--json"))

    def refused(self, *arguments):
        """The one message of a command that must end with exit code 2."""
        result = self(*arguments)
        assert result.code == 2, result.out
        assert result.err.count("Error:") == 1
        assert "Traceback" not in result.err
        assert "This is a bug" not in result.err, result.err
        return result.err


def spawn(*arguments, before="", **options):
    """A command in a process of its own, which first runs the code in `before`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    start = ["-c", f"{before}\nfrom harvestbench.cli import main\nmain()"] if before else ["-m", "harvestbench.cli"]
    command = [sys.executable, *start, *map(str, arguments)]
    return subprocess.Popen(command, **pipes, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"}, **options)


def wait_for(condition):
    """For states that another thread or process reaches without signalling them."""
    pause = threading.Event()
    for _ in range(PATIENCE_S * 100):
        if result := condition():
            return result
        pause.wait(0.01)
    raise AssertionError("the awaited state never came")


def write_current(path, amperes, rate_hz, *, step_a=None, supply_v=3.0, start_s=0.0, **provenance):
    """With `step_a`, as an 8-bit instrument would give it."""
    if step_a:
        samples = np.clip(np.rint(amperes / step_a), -20, 235).astype(np.int16)
        calibration = Calibration(gain=step_a, clip_low=-20, clip_high=235)
    else:
        samples, calibration = np.asarray(amperes, np.float32), Calibration()
    spec = ChannelSpec("current", "A", rate_hz, samples.dtype.name, Role.CURRENT)
    with RecordingWriter(path, [spec], {"supply_v": supply_v, **provenance}, force=True) as writer:
        writer.write(Block("current", samples, start_s, rate_hz, calibration))
    return path


def write_ppk2(path, microamps, logic=0x5555, metadata=None):
    frames = np.zeros(len(microamps), [("microamps", "<f4"), ("logic", ">u2")])
    frames["microamps"], frames["logic"] = microamps, logic
    metadata = metadata or {"formatVersion": 2, "metadata": {"samplesPerSecond": 1000, "startSystemTime": 1.7e12}}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("metadata.json", json.dumps(metadata))
        archive.writestr("session.raw", frames.tobytes())
    return path


def tag_current(seconds, rate_hz, noise_a=0.0, seed=0, **firmware):
    tag = SensorTag(Firmware(**firmware), seed)
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    return tag.current(times) + noise_a * np.random.default_rng(seed).standard_normal(len(times)), tag


def profile_of(path, **options):
    with Recording(path) as recording:
        return profile_recording(recording, ProfileOptions(**options))


def assert_possible(profile):
    """Of a profile's JSON."""
    json.dumps(profile, allow_nan=False)
    groups = [*profile["kinds"], *profile["wakeups"]]
    for each in (
        profile,
        profile["sleep"],
        *groups,
        *profile["events"],
        *(p for k in profile["kinds"] for p in k["phases"]),
    ):
        assert all((each.get(key) or 0) >= 0 for key in ("charge_c", "energy_j", "current_a", "power_w", "duration_s"))
    assert all(0 <= (each["share"] or 0) <= 1 for each in (profile["sleep"], *groups))
    assert all(each["period_s"] is None or each["count"] >= 3 for each in groups)
    for listed in (profile["kinds"], profile["wakeups"]):
        shares = [each["share"] or 0 for each in listed]
        assert shares == sorted(shares, reverse=True)
        off = sum(
            each["share"] or 0 for each in profile["kinds"] if each["kind"] == "off" and listed is not profile["kinds"]
        )
        assert not profile["charge_c"] or sum(shares) + off + (profile["sleep"]["share"] or 0) == pytest.approx(1)


def pulse_train(pattern, period_s, rate_hz=1e5, seconds=4, delay_s=0.0, first_s=0.05):
    """`pattern` has steps of (ms, mA). Each interval is longer by a random part of `delay_s`."""
    random = np.random.default_rng(0)
    amperes = 3e-6 + 1e-6 * random.standard_normal(int(seconds * rate_hz))
    shape = np.concatenate([np.full(round(ms * 1e-3 * rate_hz), ma * 1e-3) for ms, ma in pattern])
    start_s = first_s
    while start_s < seconds - 0.05 - len(shape) / rate_hz - 1e-9:
        amperes[round(start_s * rate_hz) :][: len(shape)] += shape
        start_s += period_s + delay_s * random.random()
    return amperes


def counts(profile):
    return {kind.kind: kind.count for kind in profile.kinds if kind.kind != "partial"}


def read_as_the_docs_say(path):
    """Runs the plain-h5py example of docs/format.md, and returns what it defines."""
    example = (ROOT / "docs/format.md").read_text("utf-8").split("```python\n")[1].partition("```")[0]
    assert "harvestbench" not in example
    found = {}
    exec(example.replace('"session.h5"', repr(str(path))), found)
    return found


def codes(result):
    return {notice.code for notice in result.warnings}
