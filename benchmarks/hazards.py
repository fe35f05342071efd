"""What else can befall a recording. Each runs the real command, and raises unless it ends as it should."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import h5py

from harvestbench.daq import InputError, Recording

from .counter import served, verify_sawtooth, write_bench
from .measure import Row, require

RATE_HZ, CHANNELS = 100_000, 2
_PATIENCE_S = 60
_WINDOWS = sys.platform == "win32"
# Each is run before the command. What needs a moment begins when a file named `now` appears.
_FILLING_DISK = """
import shutil, types
shutil.disk_usage = lambda _: types.SimpleNamespace(free=(69 << 20) - sum(map(os.path.getsize, os.listdir())))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"
_STALL = """
sync, stalls = os.fsync, [{}]
os.fsync = lambda file: (stalls and os.path.exists("now") and time.sleep(stalls.pop()), sync(file))[1]
"""
_JUMP = """
import datetime
wall, shift = time.time, lambda: -7200 * os.path.exists("now")
time.time = lambda: wall() + shift()
class Jumping(datetime.datetime):
    now = classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz))
datetime.datetime = Jumping
"""
# On Windows a signal comes only from the console, so there the program sends it to itself.
SIGNAL = """
import os, signal, threading, time
def send():
    while True:
        try:
            os.unlink("now")
            break
        except OSError:  # it is not there yet, or its maker still has it open
            time.sleep(0.01)
    signal.raise_signal(signal.{})
threading.Thread(target=send, daemon=True).start()
"""
# Root may write anywhere, so it becomes nobody once it has loaded all that it needs.
_NOT_ROOT = """
from harvestbench.protocols import Session
record = Session.record
Session.record = lambda *a, **k: (os.getuid() or os.setuid(65534), record(*a, **k))[1]
"""


class Bench:
    """A folder with a bench file, in which commands are run."""

    def __init__(self, folder: Path, server: str) -> None:
        self.folder, self.path = folder, folder / "r.h5"
        self.file = write_bench(folder / "bench.toml", server, RATE_HZ, CHANNELS)

    @contextmanager
    def running(self, *arguments: object, before: str = "") -> Iterator[subprocess.Popen[str]]:
        code = f"import os, time\n{before}\nfrom harvestbench.cli import main\nmain()"
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command, environment = [sys.executable, "-c", code, *map(str, arguments)], os.environ | {"PYTHONUTF8": "1"}
        with subprocess.Popen(command, cwd=self.folder, env=environment, encoding="utf-8", **pipes) as process:
            try:
                yield process
            finally:
                process.kill()

    def recording(self, *arguments: object, before: str = "") -> AbstractContextManager[subprocess.Popen[str]]:
        return self.running("record", self.file, "-o", self.path.relative_to(self.folder), *arguments, before=before)

    def wait_for(self, seconds: float) -> float:
        """Reads the file from this process while it grows, and verifies it each time."""
        deadline, reached_s = time.monotonic() + _PATIENCE_S, 0.0
        while reached_s < seconds:
            require(time.monotonic() < deadline, f"the recording never reached {seconds} s")
            time.sleep(0.02)
            if self.path.exists() and self.path.stat().st_size:
                require((found_s := self.verify()[0]) >= reached_s, "the recording shrank")
                reached_s = found_s
        return reached_s

    def verify(self) -> tuple[float, Recording]:
        with Recording(self.path) as recording:
            for channel in recording.channels:
                verify_sawtooth(channel, RATE_HZ)
            return min(each.samples for each in recording.channels) / RATE_HZ, recording

    def whole(self) -> float:
        seconds, recording = self.verify()
        inner = [gap for gap in recording.gaps if gap.start_s > 0 and gap.end_s < recording.end_s]
        require(recording.complete and not inner, f"the recording is not whole: {recording.gaps}")
        h5py.File(self.path).close()
        return seconds


def ended(process: subprocess.Popen[str], code: int, words: str = "") -> None:
    _, told = process.communicate(timeout=_PATIENCE_S)
    clear = told.count("Error") == bool(code) and "Traceback" not in told and "bug" not in told
    require(process.returncode == code and words in told and clear, f"it ended with {process.returncode}: {told}")


def filling_disk(bench: Bench) -> str:
    with bench.recording(before=_FILLING_DISK) as process:
        ended(process, 2, "nearly full")
    seconds, recording = bench.verify()
    require(seconds > 1 and not recording.complete and not recording.needs_recovery, "it was not closed")
    return "stops with a message while there is room, and closes the file"


def suddenly_full_disk(bench: Bench, limits: range = range(40_000, 6_000_000, 257_000)) -> str:
    """Writes really fail, at a limit on the size of files."""
    for limit in limits:
        bench.path.unlink(missing_ok=True)
        with bench.recording(before=FULL_DISK.format(limit)) as process:
            ended(process, 2, "File too large")
        if bench.path.exists():
            seconds, _ = bench.verify()
            with Recording(bench.path) as recording:
                recording.recover()
            h5py.File(bench.path).close()
            require(bench.verify()[0] == seconds, "recovery lost samples")
        require(limit < 5_000_000 or bench.verify()[0] > 1, "what was committed is gone")
    return f"stops with a message at each of {len(limits)} sizes; what was committed opens and recovers"


def stalled_disk(bench: Bench, stall_s: float = 5) -> str:
    with bench.recording("--duration", stall_s + 2, before=_STALL.format(stall_s)) as process:
        bench.wait_for(0.5)
        (bench.folder / "now").touch()
        ended(process, 0)
    require(bench.whole() > stall_s + 1.5, "samples are missing")
    return "loses nothing"


def read_only_folder(bench: Bench) -> str:
    bench.folder.chmod(0o555)
    try:
        with bench.recording(before=_NOT_ROOT) as process:
            ended(process, 2, "Permission denied")
    finally:
        bench.folder.chmod(0o755)
    require([each.name for each in bench.folder.iterdir()] == [bench.file.name], "it left a file")
    return "is refused before recording begins"


def odd_path(bench: Bench) -> str:
    (folder := bench.folder / "Zoë's données 测量").mkdir()
    bench.path = folder / "prise n° 1 (é).h5"
    with bench.recording("--duration", 1) as process:
        ended(process, 0)
    require(bench.whole() > 0.5, "samples are missing")
    return "records whole"


def second_program(bench: Bench) -> str:
    (bench.folder / "labels.csv").write_text("name,start_s,end_s\nwalking,0,0.2\n")
    (bench.folder / "other.csv").write_text("time (s),u (V)\n0,1\n1,2\n2,3\n")
    with bench.recording() as process:
        bench.wait_for(0.3)
        for arguments in (
            ("record", bench.file, "-o", bench.path, "--force"),
            ("import", "other.csv", "-o", bench.path, "--force"),
            ("labels", "import", bench.path, "labels.csv"),
            ("recover", bench.path),
        ):
            with bench.running(*arguments) as second:
                ended(second, 2, "another program")
        with suppress(OSError), h5py.File(bench.path, "r+"):
            require(False, "h5py could open it for writing")
        reached_s = bench.wait_for(bench.verify()[0] + 0.3)
        process.stdin.write("q\n")
        ended(process, 0)
    require(bench.whole() >= reached_s, "samples are missing")
    return "record, import, label, recover and h5py's writing are refused; the recording goes on"


def jumping_clock(bench: Bench) -> str:
    with bench.recording("--duration", 3, before=_JUMP) as process:
        reached_s = bench.wait_for(0.5)
        (bench.folder / "now").touch()
        process.stdin.write("2\n")
        ended(process, 0)
    (label,) = bench.verify()[1].labels
    require(bench.whole() > 2.5 and reached_s <= label.start_s <= label.end_s == 3, f"time jumped: {label}")
    return "moves no sample and no label"


def sigterm(bench: Bench) -> str:
    """Windows asks with SIGBREAK."""
    with bench.recording(before=SIGNAL.format("SIGBREAK") * _WINDOWS) as process:
        reached_s = bench.wait_for(0.5)
        (bench.folder / "now").touch() if _WINDOWS else process.send_signal(signal.SIGTERM)
        ended(process, 0)
    require(bench.whole() >= reached_s, "samples are missing")
    return "closes the file whole"


def deleted_file(bench: Bench) -> str:
    with bench.recording() as process:
        reached_s = bench.wait_for(0.5)
        try:
            bench.path.unlink()
        except PermissionError:  # on Windows
            process.stdin.write("q\n")
            ended(process, 0)
            require(bench.whole() >= reached_s, "samples are missing")
            return "is refused by the system; the recording goes on"
        ended(process, 2, "deleted")
    require(bench.verify()[0] >= reached_s, "samples are missing")
    return "stops with a message, and puts the file back"


def reader(bench: Bench, seconds: float = 10) -> str:
    with bench.recording("--duration", seconds) as process:
        bench.wait_for(0.2)
        require(bench.verify()[1].growing, "it does not say that it grows")
        bench.wait_for(seconds - 0.5)
        ended(process, 0)
    bench.whole()
    return "sees only right samples, and ever more"


def newer_version(bench: Bench) -> str:
    with bench.recording("--duration", 0.3) as process:
        ended(process, 0)
    with h5py.File(bench.path, "r+") as file:
        file.attrs["format_version"] = 99
    before = bench.path.read_bytes()
    (bench.folder / "labels.csv").write_text("name,start_s,end_s\nwalking,0,0.2\n")
    for arguments in (("info", bench.path), ("recover", bench.path), ("labels", "import", bench.path, "labels.csv")):
        with bench.running(*arguments) as process:
            ended(process, 2, "r.h5 has format version 99")
    with suppress(InputError), Recording(bench.path):
        require(False, "it was opened")
    require(bench.path.read_bytes() == before, "it was changed")
    return "is refused by its name and version, and left untouched"


HAZARDS: dict[str, Callable[[Bench], str]] = {
    "A disk that fills up": filling_disk,
    "A disk that is full without warning": suddenly_full_disk,
    "A disk that stalls for 5 s": stalled_disk,
    "A read-only folder": read_only_folder,
    "A path with spaces and accents": odd_path,
    "A second program on the file": second_program,
    "The wall clock jumping back two hours": jumping_clock,
    "SIGTERM": sigterm,
    "The file being deleted": deleted_file,
    "Another process that reads while it grows": reader,
    "A file of a newer format": newer_version,
}


def run(folder: Path) -> Iterator[Row]:
    for name, hazard in HAZARDS.items():
        (own := folder / hazard.__name__).mkdir()
        with served("ni-daq", RATE_HZ) as server:
            yield Row(name, hazard(Bench(own, server)), "no damage", True)
