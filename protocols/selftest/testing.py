"""Leads one instrument through its steps, and notes in the transcript what is needed to play them back."""

import io
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, TextIO

from ...daq.clock import Clock
from ...daq.errors import HarvestbenchError
from ...instruments.config import InstrumentConfig
from ...instruments.drivers.links.transcript import Transcript
from ..procedures.checkup import Checkup
from ..setup.simulation import Simulation
from .judging import Check, judge
from .pace import pace_of
from .references import Reference, Stated, reference_for
from .steps import Step, applied, steps_for
from .taking import Take, take

Answer = Literal["done", "skip", "nobody"]
"""To an instruction. With nobody there, the first step counts as wired, and so does any on a simulator."""

FORMAT = 1
_LISTEN_S, _SIMULATED_LISTEN_S, _ZERO_S = 5.0, 1.0, 0.3
_FINE_PACE = 0.01
_LONGEST_S = 20.0


@dataclass(frozen=True)
class SelfTest(Checkup):
    """It is `ok` if there was no `fault` and no check failed. After a fault there are no checks."""

    simulated: bool
    fault: bool
    reference: Reference
    checks: list[Check]


def self_test(
    config: InstrumentConfig, stated: Stated, ask: Callable[[str], Answer], transcript: TextIO | None = None
) -> SelfTest:
    reference = reference_for(config, stated)
    notes = transcript or io.StringIO()
    about = {"format": FORMAT, "version": version("harvestbench"), "settings": _settings(config)}
    Transcript(notes, config.title).note("self_test", about | {"stated": asdict(stated)})
    done: list[tuple[Step, Take | None]] = []
    faults: list[str] = []
    try:
        for step in steps_for(config, reference, stated):
            answer = ask(step.instruction)
            wired = answer == "done" or (answer == "nobody" and (not done or config.simulate))
            done.append((step, _run(step, reference, wired=bool(wired), timed=not _takes(done), notes=notes)))
    except HarvestbenchError as error:
        faults.append(str(error).removeprefix(f"{config.title}: "))
    takes = _takes(done)
    identity = takes[0].connection.identity if takes else None
    reference = reference_for(config, stated, identity or "")
    checks = [] if faults else judge(reference, done)
    notices = [*(each.message for each in config.warnings), *(text for each in takes for text in each.notices)]
    result = SelfTest(
        config.title,
        not faults and all(check.verdict != "fail" for check in checks),
        identity,
        faults + list(dict.fromkeys(notices)),
        simulated=bool(config.simulate) or any(each.connection.simulated for each in takes),
        fault=bool(faults),
        reference=reference,
        checks=checks,
    )
    Transcript(notes, config.title).note("result", asdict(result))
    return result


def _takes(done: list[tuple[Step, Take | None]]) -> list[Take]:
    return [taken for _, taken in done if taken]


def _run(step: Step, reference: Reference, *, wired: bool, timed: bool, notes: TextIO) -> Take | None:
    log, wire = Transcript(notes, step.config.title), io.StringIO()
    log.note("step", {"applies": step.applies, "judged": step.judged, "settings": _settings(step.config)})
    if not wired:
        return None
    try:
        with ExitStack() as stack:
            signals = [partial(applied, step, reference)] * len(step.config.channel)
            config = Simulation(stack, Path()).serve(step.config, Clock(), signals)
            taken = take(config, lambda so_far: reference.kind != "square" and _is_enough(so_far, timed), wire)
    finally:
        notes.write(wire.getvalue())
    digests = {name: taken.digest(name) for name in taken.blocks}
    log.note("taken", {"counts": taken.counts, "sha256": digests, "arrivals": taken.arrivals})
    return taken


def _is_enough(taken: Take, timed: bool) -> bool:
    """On a busy computer it listens for longer, until the rate is known well enough."""
    seconds = taken.arrivals[-1][0] - taken.arrivals[0][0]
    if not timed:
        return taken.arrivals[-1][1] - taken.arrivals[0][1] >= _ZERO_S or seconds >= _LONGEST_S
    if seconds < (_SIMULATED_LISTEN_S if taken.connection.simulated else _LISTEN_S):
        return False
    pace = pace_of(taken.arrivals)
    return seconds >= _LONGEST_S or bool(taken.gaps) or (pace is not None and pace.resolution <= _FINE_PACE)


def _settings(config: InstrumentConfig) -> dict[str, Any]:
    return config.model_dump(mode="json", exclude_none=True)
