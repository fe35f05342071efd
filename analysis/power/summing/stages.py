"""The stages of a long task: the levels that it goes through, as its phases."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.levels import SAME_SHARE
from ..reading.circuit import known, scatter_of_mean
from ..reading.ragged import distinct
from ..reading.trace import CurrentTrace
from ..reading.waveform import spread_out
from ..result import Phase
from .figures import EDGE_POINTS, Ledger

STAGE = "stage"
_MOST_TASKS = 32  # place each stage well, and each one more is cut by itself
_MOST_STAGES = 16  # keeps the table short
_LEAST_SHARE = 0.01  # of a task's time and of its charge: a stage with less of both is a slope
_MOST_LEFT_SHARE = 0.05  # of a task's charge: stages that miss it by more are not the task


@dataclass(frozen=True)
class _Cut:
    """The stages of one task."""

    seconds: Floats
    charges_c: Floats

    @property
    def outline(self) -> tuple[bool, ...]:
        """Whether each step goes up, which tasks that do the same have in common."""
        return tuple((np.diff(self.charges_c / self.seconds) > 0).tolist())


def stages_of(rows: np.ndarray, members: Indices, steps: np.ndarray, ledger: Ledger) -> tuple[Phase, ...]:
    """The mean stages of the tasks that go the usual way, which add up to those tasks. None where there is one only."""
    whole = members[~rows["cut"][members]]
    chosen = whole if len(whole) else members
    chosen = chosen[spread_out(len(chosen), _MOST_TASKS)]
    steps = steps[np.isin(steps["owner"], chosen)]
    cuts = [(row, _cut(rows[row], steps[steps["owner"] == row], ledger.trace)) for row in chosen.tolist()]
    outlines = Counter(cut.outline for _, cut in cuts if cut)
    usual = max(outlines, key=lambda outline: (outlines[outline], len(outline)), default=())
    alike = [(row, cut) for row, cut in cuts if cut and cut.outline == usual]
    if not usual:
        return ()
    # A few tasks that went another way must not stand for the rest.
    alike_c, all_c = (float(np.median(rows["charge_c"][each])) for each in ([row for row, _ in alike], chosen))
    if len(alike) < len(chosen) / 2 and abs(alike_c - all_c) > _MOST_LEFT_SHARE * all_c:
        return ()
    seconds, charges_c = (np.array([getattr(cut, name) for _, cut in alike]) for name in ("seconds", "charges_c"))
    return _phases(seconds, charges_c, rows[[row for row, _ in alike]], ledger)


def _cut(task: np.ndarray, steps: np.ndarray, trace: CurrentTrace) -> _Cut | None:
    """A later step lies over an earlier one, as an event does over the level that it stands on."""
    if not len(steps) or task["stop"] <= task["first"]:
        return None
    edges = distinct(
        np.clip([task["first"], *steps["first"], *steps["stop"], task["stop"]], task["first"], task["stop"])
    )
    currents_a = np.full(len(edges) - 1, task["base_a"])
    for first, stop, current_a in zip(
        np.searchsorted(edges, steps["first"]), np.searchsorted(edges, steps["stop"]), steps["current_a"], strict=True
    ):
        currents_a[first:stop] = current_a
    timebase = trace.channel.timebase
    seconds = np.diff(np.append(timebase.time_at(edges[:-1]), timebase.end_of(edges[-1:] - 1)))
    seconds, charges_c = _merged(seconds, currents_a * seconds)
    left_c = float(task["charge_c"] - charges_c.sum())
    if abs(left_c) > _MOST_LEFT_SHARE * task["charge_c"] or (charges_c <= 0).any():
        return None
    # A faint tail is not timed, and its charge is the last stage's.
    ends_s = np.minimum(np.cumsum(seconds), task["duration_s"])
    last = int(np.searchsorted(ends_s, ends_s[-1] * (1 - 1e-9)))
    charges_c = np.append(charges_c[:last], charges_c[last:].sum()) * task["charge_c"] / charges_c.sum()
    return _Cut(np.diff(ends_s[: last + 1], prepend=0), charges_c)


def _merged(seconds: Floats, charges_c: Floats) -> tuple[Floats, Floats]:
    """Joins neighbours, those first that the trace shows least difference between, until each one left is a stage."""
    while len(seconds) > 1:
        currents_a = charges_c / seconds
        steps_a = np.abs(np.diff(currents_a))
        slight = (seconds < _LEAST_SHARE * seconds.sum()) & (charges_c < _LEAST_SHARE * charges_c.sum())
        may_join = (steps_a <= SAME_SHARE * np.minimum(currents_a[1:], currents_a[:-1])) | slight[1:] | slight[:-1]
        if not may_join.any() and len(seconds) <= _MOST_STAGES:
            break
        errors = steps_a**2 * seconds[1:] * seconds[:-1] / (seconds[1:] + seconds[:-1])
        errors = np.where(may_join | ~may_join.any(), errors, np.inf)
        # A long plateau has very many steps, so a good part of those that may join do so at once.
        joining = np.argsort(errors)[: 1 + int(may_join.sum()) // _MOST_STAGES]
        firsts = np.delete(np.arange(len(seconds)), joining + 1)
        seconds, charges_c = np.add.reduceat(seconds, firsts), np.add.reduceat(charges_c, firsts)
    return seconds, charges_c


def _phases(seconds: Floats, charges_c: Floats, tasks: np.ndarray, ledger: Ledger) -> tuple[Phase, ...]:
    """Each row of `seconds` and of `charges_c` is one task, and each column one stage."""
    circuit, point_s = ledger.circuit, 1 / ledger.trace.rate_hz
    drop_v, noise_a = float(tasks["lost_j"].sum() / tasks["charge_c"].sum()), float(tasks["noise_a"].mean())
    phases, start_s = [], 0.0
    for number, (lengths_s, own_c) in enumerate(zip(seconds.T, charges_c.T, strict=True), 1):
        duration_s, charge_c = float(lengths_s.mean()), float(own_c.mean())
        current_a, energy_j = charge_c / duration_s, known(circuit.energy(charge_c, charge_c * drop_v))
        duration_error = math.hypot(scatter_of_mean(lengths_s, point_s), EDGE_POINTS * point_s)
        scatter_a = scatter_of_mean(own_c / lengths_s, noise_a * math.sqrt(point_s / duration_s))
        current_error = circuit.current_error(current_a, scatter_a)
        charge_error = math.hypot(current_error * duration_s, current_a * duration_error)
        uncertainty = {
            "duration_s": duration_error,
            "current_a": current_error,
            "charge_c": charge_error,
            "power_w": circuit.watts(current_error),
            "energy_j": circuit.watts(charge_error),
        }
        power_w = None if energy_j is None else energy_j / duration_s
        name = f"{STAGE}_{number}"
        phases.append(Phase(name, start_s, duration_s, current_a, charge_c, power_w, energy_j, uncertainty, own_c))
        start_s += duration_s
    return tuple(phases)
