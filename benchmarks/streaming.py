"""Recording four fast channels from an NI DAQ, with the window open."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from harvestbench.daq import Recording

from .counter import served, verify_sawtooth, write_bench
from .measure import Row, in_own_process, megabytes

CHANNELS, RATE_HZ, SECONDS = 4, 250_000, 600


def run(folder: Path) -> Iterator[Row]:
    with served("ni-daq", RATE_HZ) as server:
        (path, memory_mb, load), _ = in_own_process(
            record_in_the_window, write_bench(folder / "b.toml", server, RATE_HZ, CHANNELS)
        )
    with Recording(path) as recording:
        for channel in recording.channels:
            verify_sawtooth(channel, RATE_HZ)
        lost = sum(SECONDS * RATE_HZ - channel.samples for channel in recording.channels)
        whole = recording.complete and not recording.gaps
    work = f"Record {CHANNELS} × 250 kS/s from an NI DAQ for {SECONDS // 60} minutes, with the window open"
    yield Row(work, f"{lost} samples lost, none wrong; {load:.0%} of a core", "none lost", whole and lost == 0)
    first, last = memory_mb[len(memory_mb) // 10], memory_mb[-1]
    yield Row(
        "Its memory after a tenth, and at the end", f"{first:.0f} and {last:.0f} MB", "within 5 %", last < 1.05 * first
    )


def record_in_the_window(bench_file: Path) -> tuple[Path, list[float], float]:
    if "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QTimer

    from harvestbench.gui.application import start
    from harvestbench.gui.preferences import Preferences
    from harvestbench.protocols import Bench

    application, window = start(Preferences(bench_file.with_name("window.ini")))
    live, memory_mb, saved = window.live, [], []

    def record() -> None:
        window.show_page(window.record)  # `workbench` measures the Power page
        window.record.toggle()
        live.recorder.end_at(SECONDS)

    def each_second() -> None:
        if live.recorder:
            memory_mb.append(megabytes())
            if len(memory_mb) % 10 == 0:
                live.session.label(live.session.bench.activities[len(memory_mb) // 10 % 4])

    live.folder, timer = bench_file.parent, QTimer(interval=1000)
    live.connected.connect(lambda: QTimer.singleShot(2000, record))
    live.saved.connect(lambda path: (saved.append(path), window.close()))
    timer.timeout.connect(each_second)
    timer.start()
    window.start_bench(Bench.load(bench_file))
    began_s = time.process_time()
    application.exec()
    return saved[0], memory_mb, (time.process_time() - began_s) / SECONDS
