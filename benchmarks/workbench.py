"""A live PPK2 on the Power page, with the table, a baseline and a budget on."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .measure import Row, in_own_process, megabytes
from .ppk2 import RATE_HZ, served_on_a_pty
from .streaming import SECONDS

_FILLING_S = 65  # the page keeps the last minute, and its memory grows until it has that
_CHANNELS = 'channel = [{ name = "current", role = "current" }, { name = "awake", input = "D0" }]'


def run(folder: Path) -> Iterator[Row]:
    with served_on_a_pty(folder, _CHANNELS) as bench_file:
        found, _ = in_own_process(_watch, bench_file)
    frames, memory_mb = (
        np.bincount((np.array(found["painted"]) - found["painted"][0]).astype(int))[:-1],
        found["memory"],
    )
    work = f"Watch a PPK2 live for {SECONDS // 60} minutes at 1366 × 700 on {found['platform']}, with the table on"
    rate = f"{frames.mean():.1f} frames a second; {(frames < 30).sum()} seconds had under 30, the worst {frames.min()}"
    yield Row(
        work, f"{rate}; {found['load']:.0%} of a core", "30 in 99 % of the seconds", bool(np.mean(frames >= 30) >= 0.99)
    )
    tables = f"{found['tables'] / SECONDS:.1f} a second, of {found['table_s']:.0f} s each"
    yield Row("Its tables", tables, "one a second", found["tables"] >= SECONDS)
    lost = f"{found['samples']:,}, {found['short_s'] * 1e3:.0f} ms behind the clock; {found['breaks']} breaks or gaps"
    yield Row("Its samples", lost, "none lost", not found["breaks"] and abs(found["short_s"]) < 0.1)
    first, last = np.median(memory_mb[:30]), np.median(memory_mb[-30:])
    yield Row(
        "Its memory at the start, and at the end",
        f"{first:.0f} and {last:.0f} MB; at most {max(memory_mb):.0f}",
        "within 5 %",
        bool(last < 1.05 * first),
    )


def _watch(bench_file: Path) -> dict[str, Any]:
    if "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QTimer

    from harvestbench.daq import Block
    from harvestbench.gui.application import start
    from harvestbench.gui.preferences import Preferences
    from harvestbench.protocols import Bench, Budget

    application, window = start(Preferences(bench_file.with_name("window.ini")))
    window.resize(1366, 700)
    power, timer = window.power, QTimer(interval=1000)
    found: dict[str, Any] = {"platform": application.platformName(), "painted": [], "memory": []}
    found |= dict.fromkeys(("samples", "breaks", "tables"), 0)
    last = {"count": None, "span": None}

    def count_samples(_: object, item: object) -> None:
        if isinstance(item, Block) and item.channel == "ppk2 words":
            counts = np.append([] if last["count"] is None else last["count"], item.samples >> 18).astype(int)
            found["breaks"] += int(np.count_nonzero(np.diff(counts) & 63 != 1)) + bool(item.gap)
            found["samples"] += len(item)
            last["count"] = counts[-1]
            found.setdefault("first_s", item.start_s)

    def begin() -> None:
        band = power.viewer.traces.current.band
        paint = band.paint

        def count_frames(*arguments: Any) -> None:
            """Only one that shows newer samples counts."""
            paint(*arguments)
            if power.viewer.traces.plots.span != last["span"]:
                last["span"] = power.viewer.traces.plots.span
                found["painted"].append(time.monotonic())

        band.paint = count_frames
        power.buttons["Pin baseline"].click()
        power.judge.use_budget(Budget.from_dict({"limit": [{"metric": "mean_current", "max": "10 uA"}]}))
        power.bench.profiled.connect(lambda: found.update(tables=found["tables"] + bool(power.judge.comparison)))
        found["load"] = time.process_time()
        timer.start()

    def each_second() -> None:
        found["memory"].append(megabytes())
        if len(found["memory"]) < SECONDS:
            return
        found["short_s"] = window.live.session.acquisition.now() - found["first_s"] - found["samples"] / RATE_HZ
        found.update(load=(time.process_time() - found["load"]) / SECONDS, table_s=power.bench.profile.duration_s)
        window.close()

    timer.timeout.connect(each_second)
    window.live.starting.connect(lambda: window.live.session.acquisition.add_listener(count_samples))
    window.live.connected.connect(lambda: (window.show_page(power), QTimer.singleShot(1000 * _FILLING_S, begin)))
    window.start_bench(Bench.load(bench_file))
    application.exec()
    return found
