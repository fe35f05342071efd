"""The figures of a group of events or of wake-ups, each with its uncertainty."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....daq.channel import Floats, Indices
from ...signals.chances import student_quantile
from ..finding.grouping import Rhythm
from ..reading.circuit import Circuit, known, scatter_of_mean
from ..reading.normal import SIGMAS_95, UPPER_95_QUANTILE
from ..reading.ragged import Selection
from ..reading.trace import CurrentTrace
from ..result import Events

EDGE_POINTS = 0.9  # how far counting samples can miss the length of one event

LEAST_SEEN_POINTS = 4  # in an event: with fewer, its edges are much of it, and it shows no shape
_LEAST_AVERAGING_EVENTS = 3  # the edges' errors of fewer cannot be trusted to cancel
_STEADY_JITTER_SHARE = 0.1  # of the duration: more jitter is taken to shuffle how the events meet the samples
_LEAST_SLIP_SAMPLES = 3  # over the whole train: it must slide past a few to meet them in every way


@dataclass(frozen=True)
class Ledger:
    """What the figures of every group in one trace are worked out with."""

    trace: CurrentTrace
    circuit: Circuit
    sleep_a: float
    total_c: float
    duration_s: float

    def share(self, charge_c: float) -> float | None:
        return min(max(charge_c / self.total_c, 0.0), 1.0) if self.total_c > 0 else None

    def figures(self, events: Selection, rhythm: Rhythm | None) -> dict[str, Any]:
        """Those that a `Kind` and a `Wakeup` share. Cut events count in the totals, but not in those for one."""
        trace, circuit, whole = self.trace, self.circuit, whole_of(events)
        duration_s, charge_c = float(whole["duration_s"].mean()), float(whole["charge_c"].mean())
        energy_j = known(circuit.energy(whole["charge_c"], whole["lost_j"]).mean())
        point_s = 1 / trace.rate_hz
        noise_c = float(whole["noise_a"].mean()) * math.sqrt(duration_s * point_s)
        duration_error = math.hypot(scatter_of_mean(whole["duration_s"], point_s / 6**0.5), EDGE_POINTS * point_s)
        current_a = charge_c / duration_s
        sampling_error_c = EDGE_POINTS * current_a / trace.channel.rate_hz * self._is_in_step(whole, rhythm)
        charge_scatter = math.hypot(scatter_of_mean(whole["charge_c"], noise_c), sampling_error_c)
        charge_error = circuit.current_error(current_a, charge_scatter / duration_s) * duration_s
        beyond_scatter_c = scatter_of_mean(whole["charge_c"] - current_a * whole["duration_s"], noise_c)
        current_error = circuit.current_error(
            current_a, math.hypot(beyond_scatter_c, EDGE_POINTS * current_a * point_s) / duration_s
        )
        all_c = float(events["charge_c"].sum())
        return {
            "count": len(events),
            "period_s": rhythm and rhythm.period_s,
            "jitter_s": rhythm and rhythm.jitter_s,
            "duration_s": duration_s,
            "charge_c": charge_c,
            "current_a": current_a,
            "peak_current_a": max(float(whole["rise_a"].mean()) + self.sleep_a, 0.0),
            "energy_j": energy_j,
            "power_w": None if energy_j is None else energy_j / duration_s,
            "total_charge_c": all_c,
            "share": self.share(all_c),
            "clipped": int(events["clipped"].sum()),
            "sampling_error_c": sampling_error_c,
            "uncertainty": {
                "period_s": rhythm and _period_error(rhythm, point_s),
                "duration_s": duration_error,
                "charge_c": charge_error,
                "current_a": current_error,
                "energy_j": circuit.watts(charge_error),
                "power_w": circuit.watts(current_error),
            },
        }

    def columns(self, rows: np.ndarray, members: Indices, starts_s: Floats, names: np.ndarray) -> Events:
        """`starts_s` and `names` are those of all the rows."""
        order = members[np.argsort(starts_s[members], kind="stable")]
        events = Selection(rows, order)
        energy_j = self.circuit.energy(events["charge_c"], events["lost_j"])
        seconds = events["seconds"]
        noise_a = SIGMAS_95 * events["noise_a"] / np.sqrt(np.maximum(seconds * self.trace.rate_hz, 1))
        error_a = self.circuit.current_error(events["charge_c"] / np.maximum(seconds, 1e-30), noise_a)
        error_a *= seconds
        del noise_a, seconds
        return Events(
            kind=names[order],
            start_s=starts_s[order],
            duration_s=events["duration_s"],
            charge_c=events["charge_c"],
            energy_j=energy_j,
            clipped=events["clipped"],
            whole=~events["cut"],
            charge_uncertainty_c=error_a,
        )

    def _is_in_step(self, events: Selection, rhythm: Rhythm | None) -> bool:
        """Whether every event meets the samples in the same way, so that its edges' error does not average out."""
        if rhythm is None or len(events) < _LEAST_AVERAGING_EVENTS:
            return True
        samples = rhythm.period_s * self.trace.channel.rate_hz
        steady = rhythm.jitter_s < _STEADY_JITTER_SHARE * float(events["duration_s"].mean())
        return steady and abs(samples - round(samples)) * len(events) < _LEAST_SLIP_SAMPLES


def whole_of(events: Selection) -> Selection:
    """All of them, if none is whole."""
    return events.compress(~events["cut"]) if events["cut"].any() and not events["cut"].all() else events


def _period_error(rhythm: Rhythm, point_s: float) -> float:
    scatter_s = max(
        student_quantile(rhythm.intervals - 1, UPPER_95_QUANTILE) * rhythm.jitter_s, SIGMAS_95 * rhythm.least_jitter_s
    )
    return math.hypot(scatter_s / math.sqrt(rhythm.intervals), point_s / rhythm.intervals)
