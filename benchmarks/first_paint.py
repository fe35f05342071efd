"""From the start of the process to the window's first paint, and how the window answers from then on."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harvestbench.gui.preferences import Preferences
from harvestbench.protocols.procedures.demo import demo_bench

from .measure import Row, against, at_most, require

_ROUNDS = 9
_PROBE = Path(__file__).with_name("paint_probe.py")
_PAGES = ("Set up", "Record", "Review", "Power", "Study", "Harvest", "Activity", "Motion")
_OPENS_ON = {"first": "WelcomePage", "later": "SetupPage"}


def run(folder: Path) -> Iterator[Row]:
    with _screen() as display:

        def launch(program: str, start: str = "first", *watch: str) -> dict[str, Any]:
            return _launch(folder, display, program, start, watch)

        sides = [("empty", "first"), *((program, start) for program in ("command", "shortcut") for start in _OPENS_ON)]
        for side in sides:  # not counted: it compiles each side's modules, as installing does
            launch(*side, "loading")
        rounds = [[launch(*side) for side in sides] for _ in range(_ROUNDS)]
        (empty_s, _), *ours = (
            [statistics.median(each[key] for each in runs) for key in ("painted_s", "answered_s")]
            for runs in zip(*rounds, strict=True)
        )
        for (program, start), (painted_s, answered_s) in zip(sides[1:], ours, strict=True):
            work = f"First paint of a {start} start by the {program}, beside an empty pyqtgraph window"
            yield at_most(work, painted_s / empty_s, against(painted_s, empty_s), 1.5)
            yield Row("Until its page has answered a key", f"{answered_s / empty_s:.3g}× ({answered_s:.2f} s)")
        for start in _OPENS_ON:
            found = launch("shortcut", start, "loading", *_PAGES)
            loading = (
                f"{found['stalls_s'].pop('loading'):.2f} s; all is loaded {found['loaded_s']:.1f} s after the start"
            )
            yield Row(f"The longest stall while the rest loads, on a {start} start", loading)
        yield Row("The longest stall on a first visit to each page, once all is loaded", _listed(found["stalls_s"]))
        at_once = {page: launch("shortcut", "first", page)["stalls_s"][page] for page in _PAGES}
        yield Row("The same, on a visit straight after the first paint", _listed(at_once))


def _listed(stalls_s: dict[str, float]) -> str:
    return ", ".join(f"{page} {seconds:.2f}" for page, seconds in stalls_s.items()) + " s"


def _launch(folder: Path, display: str, program: str, start: str, watch: tuple[str, ...]) -> dict[str, Any]:
    shutil.rmtree(home := folder / "home", ignore_errors=True)
    if start == "later":  # with a bench of several instruments to show
        bench = {"instrument": demo_bench().document["instrument"]}
        Preferences(home / ".config/harvestbench/window.ini").set("bench", json.dumps(bench))
    own = ("XDG_", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    environment |= {"HOME": str(home), "PYTHONPYCACHEPREFIX": str(folder / "compiled")}
    environment |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
    command = [sys.executable, "-P", str(_PROBE), repr(time.monotonic()), program, *watch]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)
    require(ended.returncode == 0, ended.stderr)
    found = json.loads(ended.stdout)
    require(program == "empty" or found["page"] == _OPENS_ON[start], "it opened on another page")
    require(not list(home.rglob("errors.log")), "it logged an error")
    return found


@contextmanager
def _screen() -> Iterator[str]:
    require(shutil.which("Xvfb"), "this group needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()
