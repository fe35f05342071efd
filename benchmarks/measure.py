"""Timing two sides fairly, and reading a process's memory, which needs Linux."""

import multiprocessing
import os
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REAL_FILES = Path(os.environ.get("HARVESTBENCH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure that has no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def at_least(work: str, ratio: float, detail: str, least: float) -> Row:
    return Row(work, f"{ratio:.3g}× ({detail})", f"≥ {least:g}×", bool(ratio >= least))


def at_most(work: str, ratio: float, detail: str, most: float) -> Row:
    return Row(work, f"{ratio:.3g}× ({detail})", f"≤ {most:g}×", bool(ratio <= most))


def against(ours_s: float, theirs_s: float) -> str:
    scale, unit = (1, "s") if max(ours_s, theirs_s) >= 1 else (1e3, "ms")
    return f"{ours_s * scale:.3g} against {theirs_s * scale:.3g} {unit}"


def race(
    *sides: Callable[[], Any], rounds: int = 5, between: Callable[[], Any] = lambda: None, pick: Any = statistics.median
) -> list[float]:
    """Each side's median time. They take turns, so that whatever else the machine does hits all alike."""
    times: list[list[float]] = [[] for _ in sides]
    for _ in range(rounds):
        for side, own in zip(sides, times, strict=True):
            between()
            started = time.perf_counter()
            side()
            own.append(time.perf_counter() - started)
    return list(map(pick, times))


def megabytes(key: str = "VmRSS", process: int | str = "self") -> float:
    """What is resident now; with VmHWM, the peak."""
    return int(re.search(rf"{key}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1]) * 1024 / 1e6


def in_own_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result(), pool.submit(megabytes, "VmHWM").result()


def require(holds: Any, what: str) -> None:
    """A time means nothing if the work was done wrongly."""
    if not holds:
        raise AssertionError(what)
