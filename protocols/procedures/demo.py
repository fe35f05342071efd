"""The simulated bench that `harvestbench demo` shows."""

import math
from pathlib import Path

from ..setup.bench import Bench

BENCH_FILE = Path(__file__).parent / "data" / "demo.toml"


def demo_bench() -> Bench:
    return Bench.load(BENCH_FILE)


def is_demo(bench: Bench) -> bool:
    return bench.instrument == demo_bench().instrument


def record_demo(path: Path, *, force: bool = False) -> None:
    """One round of the simulated wearer's routine, labelled with what it really did."""
    from ...instruments.sim.devices.shoe import ROUTINE
    from .session import Session

    with Session(demo_bench(), speed=math.inf).connect() as session:
        ends_s = [sum(seconds for _, seconds in ROUTINE[: index + 1]) for index in range(len(ROUTINE))]
        recorder = session.record(path, duration_s=ends_s[-1], force=force, start=False)
        for (name, seconds), end_s in zip(ROUTINE, ends_s, strict=True):
            recorder.labels.add(name, end_s - seconds, end_s, "simulation")
        session.preview()
        recorder.wait()
