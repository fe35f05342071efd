"""Recording a PPK2 on a pseudo-terminal, in the small reads that macOS gives, with the window open."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from harvestbench.daq import Recording
from harvestbench.instruments.drivers.links import pumped_wire
from harvestbench.instruments.sim import Rig, SensorTag, make_simulator

from .measure import Row, in_own_process
from .streaming import SECONDS, record_in_the_window

READ_BYTES, RATE_HZ = 1020, 100_000
_AT_ONCE = 1 << 22


@contextmanager
def served_on_a_pty(folder: Path, *more_lines: str) -> Iterator[Path]:
    """A simulated kit in a process of its own, and a bench file for it."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (kit := context.Process(target=_serve, args=(theirs,), daemon=True)).start()
    try:
        lines = ["[[instrument]]", 'model = "ppk2"', f'resource = "{ours.recv()}"', 'mode = "source"', "voltage = 3"]
        (folder / "b.toml").write_text("\n".join([*lines, *more_lines]), encoding="utf-8")
        yield folder / "b.toml"
    finally:
        kit.kill()
        kit.join()


def run(folder: Path) -> Iterator[Row]:
    with served_on_a_pty(folder) as bench_file:
        (path, memory_mb, load), _ = in_own_process(_record, bench_file)
    with Recording(path) as recording:
        words = recording.channel("ppk2 words")
        counts = (words.raw(first, first + _AT_ONCE + 1) >> 18 for first in range(0, words.samples, _AT_ONCE))
        breaks = sum(int(np.count_nonzero(np.diff(each) & 63 != 1)) for each in counts)
        short = SECONDS * RATE_HZ - words.samples
        faults = [*(gap.cause for gap in recording.gaps), *(each.code for each in recording.warnings)]
    work = f"Record a PPK2 on a pty for {SECONDS // 60} minutes, in reads of {READ_BYTES:,} bytes, with the window open"
    found = (
        f"{short} samples short, {breaks} breaks in its counter, {len(faults)} gaps or warnings; {load:.0%} of a core"
    )
    yield Row(work, found, "none lost", abs(short) <= 1 and not breaks and not faults)
    first, last = memory_mb[len(memory_mb) // 10], memory_mb[-1]
    yield Row(
        "Its memory after a tenth, and at the end", f"{first:.0f} and {last:.0f} MB", "within 5 %", last < 1.05 * first
    )


def _serve(pipe: Any) -> None:
    tag = SensorTag()
    with make_simulator("ppk2", Rig({0: tag.current, 1: tag.awake})).start_on_pty() as simulator:
        pipe.send(simulator.resource)
        pipe.recv()


def _record(bench_file: Path) -> tuple[Path, list[float], float]:
    pumped_wire.READ_BYTES = READ_BYTES
    return record_in_the_window(bench_file)
