"""Killing a recorder, an editor of labels or a recovery at a random moment, and verifying what is left."""

import multiprocessing
import os
import time
from collections import Counter as Tally
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from harvestbench.daq import Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock

from .counter import Counter, verify_counts
from .measure import Row, require

KILLS = 500
# The message after which the kill comes, and the one that shows that it came too late to hit the phase.
PHASES = {
    "creating": ("creating", "recording"),
    "writing": ("recording", None),
    "committing": ("committing", "committed"),
    "labelling": ("label", None),
    "closing": ("closing", "closed"),
    "editing": ("editing", None),
    "recovering": ("recovering", "recovered"),
}
_LONGEST_S = 2.5
_PATIENCE_S = 60


@dataclass(frozen=True)
class Kill:
    """`hit` is false if the phase was over when the kill came."""

    phase: str
    hit: bool
    lost_s: float
    unsynced_s: float


def run(folder: Path) -> Iterator[Row]:
    def until_hit(number: int) -> list[Kill]:
        random, phase, kills = np.random.default_rng(number), list(PHASES)[number % len(PHASES)], []
        while not (kills and kills[-1].hit):
            kills.append(kill(folder / f"{number}.h5", phase, random))
        return kills

    with ThreadPoolExecutor(3) as pool:
        kills = [each for own in pool.map(until_hit, range(KILLS)) for each in own]
    hits = ", ".join(f"{number} {phase}" for phase, number in Tally(x.phase for x in kills if x.hit).items())
    lost_s, unsynced_s = max(each.lost_s for each in kills), max(each.unsynced_s for each in kills)
    yield Row(
        f"{KILLS} kills ({hits}), and {len(kills) - KILLS} just after",
        "every file opens, with no wrong sample",
        "all",
        True,
    )
    yield Row("The most that one lost of samples or labels", f"{lost_s:.2f} s", "≤ 1 s", lost_s <= 1)
    yield Row("The longest time without an fsync", f"{unsynced_s:.2f} s", "≤ 1 s", unsynced_s <= 1)


def kill(path: Path, phase: str, random: np.random.Generator) -> Kill:
    """Raises if the file does not open, holds anything wrong, or cannot be recovered."""
    path.unlink(missing_ok=True)
    start, end = PHASES[phase]
    lasts_s, after_s = 10 ** random.uniform(-3.5, -1.7), random.uniform(0, _LONGEST_S)
    if phase in ("editing", "recovering"):
        recorded = killed(
            record_counters, path, "closed" if phase == "editing" and after_s > 1 else "label", 0, after_s
        )
        before = _verify(path, *recorded)
        heard, _ = killed(_edit if phase == "editing" else _recover, path, start, lasts_s * (1 if end else 10))
        lost_s, samples, marks = _verify(path, *recorded)
        edits = sum(name == "edited" for name, *_ in heard)
        require(samples == before[1] and edits <= marks <= edits + 1, f"{phase} changed samples, or lost an edit")
    else:
        wait_s = {"writing": after_s, "labelling": lasts_s}.get(phase, lasts_s)
        recorded = heard, _ = killed(
            record_counters, path, start, wait_s, after_s * (phase not in ("creating", "writing"))
        )
        lost_s, samples, _ = _verify(path, *recorded)
    if samples is not None:
        with Recording(path) as recording:
            recording.recover()
        with h5py.File(path) as file:
            require([len(each["samples"]) for each in file["channels"].values()] == samples, "recovery lost samples")
        _verify(path, *recorded)
    path.unlink(missing_ok=True)
    began = max(index for index, (name, *_) in enumerate(heard) if name == start)
    synced = [at for name, at, *_ in recorded[0] if name in ("recording", "synced")]
    unsynced_s = max(np.diff([*synced, recorded[1]]), default=0) if ("closed" not in _names(recorded[0])) else 0
    return Kill(phase, end not in _names(heard[began:]), lost_s, float(unsynced_s))


def _names(heard: list[Any]) -> list[str]:
    return [name for name, *_ in heard]


def killed(
    work: Callable[..., None], path: Path, start: str, wait_s: float, after_s: float = 0
) -> tuple[list[Any], float]:
    """Kills `wait_s` after the first `start` that comes `after_s` into the work. Gives all it said, and the moment."""
    context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    context.set_forkserver_preload([__name__])
    ours, theirs = context.Pipe(duplex=False)
    (child := context.Process(target=work, args=(path, theirs, after_s if start[:4] == "clos" else None))).start()
    theirs.close()
    heard: list[Any] = []
    try:
        while not (heard and heard[-1][0] == start and heard[-1][1] >= heard[0][1] + after_s):
            require(ours.poll(_PATIENCE_S), f"it never said {start!r}")
            heard.append(ours.recv())
        time.sleep(wait_s)
    finally:
        child.kill()
        killed_at = time.monotonic()
        child.join()
    with ours, suppress(EOFError, OSError):
        while True:
            heard.append(ours.recv())
    return heard, killed_at


def _verify(path: Path, heard: list[Any], killed_at: float) -> tuple[float, list[int] | None, int]:
    """The seconds lost, each channel's samples, and the marks."""
    if "recording" not in _names(heard) and not (path.exists() and path.stat().st_size):
        return 0.0, None, 0
    began_at = next((at for name, at, *_ in heard if name == "recording"), killed_at)
    end_s = next((at for name, at, *_ in heard if name == "closing"), killed_at) - began_at
    with Recording(path) as recording:
        for channel in recording.channels:
            verify_counts(channel)
        given = {f"label {number}": time_s for name, _, *rest in heard if name == "label" for number, time_s in [rest]}
        kept = {label.name: label.start_s for label in recording.labels}
        require(sum(given.get(name) != time_s for name, time_s in kept.items()) <= 1, "a label is wrong")
        require(recording.complete or "closed" not in _names(heard), "a closed recording is incomplete")
        require(not recording.complete or "closing" in _names(heard), "an interrupted recording says it is complete")
        reached_s = [channel.samples / channel.spec.rate_hz for channel in recording.channels]
        reached_s += [time_s for name, time_s in given.items() if name not in kept]
        return max(end_s - min(reached_s), 0), [each.samples for each in recording.channels], len(recording.marks)


def _teller(pipe: Any) -> Callable[..., None]:
    return lambda name, *rest: pipe.send((name, time.monotonic(), *rest))  # short enough to be one write


def record_counters(path: Path, pipe: Any, stop_s: float | None) -> None:
    tell, sync, clock = _teller(pipe), os.fsync, Clock()
    compressed = Counter("compressed", 100_000, clock, dtype="float32")
    acquisition = Acquisition([Counter("fast", 400_000, clock), Counter("uneven", 1000, clock, timed=True), compressed])
    acquisition.connect()
    tell("creating")
    recorder = Recorder(acquisition, path)
    commit = recorder._writer.commit
    recorder._writer.commit = lambda: (tell("committing"), commit(), tell("committed"))
    os.fsync = lambda file: (sync(file), tell("synced"))
    tell("recording")
    acquisition.start()
    for number in count():
        if stop_s is not None and recorder.now() >= stop_s:
            break
        recorder.labels.switch(f"label {number}", now_s := recorder.now())
        tell("label", number, now_s)
        time.sleep(0.02)
    finish = recorder._finish
    recorder._finish = lambda: (tell("closing"), finish())
    recorder.stop()
    tell("closed")
    time.sleep(_PATIENCE_S)


def _edit(path: Path, pipe: Any, _: None) -> None:
    tell = _teller(pipe)
    with Recording(path) as recording:
        tell("editing")
        for number in count():
            with recording.edit_labels() as log:
                log.mark(f"mark {number} " * (1 + number % 3 * 300), 0)  # some fill a chunk of the log
            tell("edited")


def _recover(path: Path, pipe: Any, _: None) -> None:
    tell = _teller(pipe)
    with Recording(path) as recording:
        tell("recovering")
        recording.recover()
    tell("recovered")
    time.sleep(_PATIENCE_S)
