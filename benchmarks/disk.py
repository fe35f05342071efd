"""The room that a PPK2's recording takes, and what its compression costs views and the profiler."""

import json
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from harvestbench.daq import Block, Channel, Recording, RecordingWriter
from harvestbench.protocols import Bench, Session

from .measure import REAL_FILES, Row, against, at_most, race, require
from .profiling import profiled_mean, race_means, summed_mean

REAL_TRACES = ("power/ppk2_thread_sed/AES_20_dBm_SED_Waveform.ppk2", "power/ppk2_okhi/ppk2-20260720T082307.ppk2")
RATE_HZ, _SECONDS, _HOUR_S = 100_000, 39, 3600
_POINTS, _PLACES = 2000, 9


def run(folder: Path) -> Iterator[Row]:
    real = [REAL_FILES / name for name in REAL_TRACES if (REAL_FILES / name).exists()]
    paths = []
    for source in [*real, "sensortag"]:
        paths.append(record_ppk2(folder / f"{Path(source).stem}.h5", source, _SECONDS))
        size = paths[-1].stat().st_size / (_SECONDS * RATE_HZ)
        yield Row(f"Disk for a PPK2's sample: {paths[-1].stem}", f"{size:.2f} bytes", "≤ 2.5", size <= 2.5)
    # A real trace is the slower to inflate, and the simulated tag is what `profiling` uses.
    small, plain = (_tile(paths[0], folder / f"{compress}.h5", compress) for compress in (True, False))
    with Recording(small) as ours, Recording(plain) as theirs:
        yield from _views(ours.channels[0], theirs.channels[0])
    yield from _profiles(*(_tile(paths[-1], folder / f"{compress}.h5", compress) for compress in (True, False)))


def record_ppk2(path: Path, source: Path | str, seconds: float) -> Path:
    """A simulated kit plays the source to the real driver, which keeps the raw words as it does by default."""
    lines = [
        "[[instrument]]",
        'model = "ppk2"',
        'mode = "source"',
        "voltage = 3",
        f"simulate = {json.dumps(str(source))}",
    ]
    (bench := path.with_suffix(".toml")).write_text("\n".join(lines), encoding="utf-8")
    with Session(Bench.load(bench), speed=math.inf).connect() as session:
        session.record(path, duration_s=seconds, force=True).wait()
    return path


def _tile(source: Path, path: Path, compress: bool) -> Path:
    with Recording(source) as recording:
        spec, samples = recording.channels[0].spec, recording.channels[0].raw(0, 30 * RATE_HZ)
    with RecordingWriter(path, [spec], {"supply_v": 3}, force=True, compress=compress) as writer:
        for start_s in range(0, _HOUR_S, 30):
            writer.write(Block(spec.name, samples, start_s, RATE_HZ))
    return path


def _views(small: Channel, plain: Channel) -> Iterator[Row]:
    random, spans = np.random.default_rng(0), np.geomspace(_POINTS, small.samples // 2, 24).astype(int).tolist()

    def jump(channel: Channel, span: int) -> None:
        for first in random.integers(0, channel.samples - span, _PLACES).tolist():
            channel.envelope(first, first + span, _POINTS)

    def pan(channel: Channel, span: int) -> None:
        first = int(random.integers(0, channel.samples // 4))
        for step in range(10 * _PLACES):
            channel.envelope(at := first + step * span // 200, at + span, _POINTS)

    require(np.array_equal(small.envelope(7, 250_007).max, plain.envelope(7, 250_007).max), "the views differ")
    for name, move, views in (("at a new place", jump, _PLACES), ("while panning", pan, 10 * _PLACES)):
        times = np.array([race(partial(move, small, span), partial(move, plain, span)) for span in spans]) / views
        usual, slowest = np.median(times[:, 0] / times[:, 1]), against(*times.max(axis=0))
        yield Row(f"A view of a compressed hour {name}, beside a plain one", f"{usual:.2f}×; the slowest, {slowest}")


def _profiles(small: Path, plain: Path) -> Iterator[Row]:
    sides = (profiled_mean, small), (profiled_mean, plain), (summed_mean, small)
    (small_s, plain_s, summed_s), (small_a, plain_a, summed_a) = race_means(*sides, rounds=3)
    require(small_a == plain_a and math.isclose(small_a, summed_a, rel_tol=1e-6), "means differ")
    work = "Profile a compressed hour: time beside reading and summing it with h5py"
    yield at_most(work, small_s / summed_s, against(small_s, summed_s), 5)
    yield Row("The same, beside profiling a plain one", f"{small_s / plain_s:.2f}× ({against(small_s, plain_s)})")
