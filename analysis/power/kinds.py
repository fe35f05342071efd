"""The figures of one kind of event."""

import math
from collections import Counter

import numpy as np

from .circuit import Circuit, known, scatter_of_mean
from .classify import ADVERTISING
from .grouping import Rhythm
from .humps import Radio
from .phases import phase_sums, split_phases
from .result import Kind, MeanEvent, Phase
from .trace import CurrentTrace
from .waveform import MOST_AVERAGED, mean_waveform, read_event, spread_out

_EDGE_POINTS = 0.9  # how far counting samples can miss the length of one event


def describe_kind(
    name: str,
    events: np.ndarray,
    rhythm: Rhythm | None,
    trace: CurrentTrace,
    circuit: Circuit,
    sleep_a: float,
    total_c: float,
    *,
    shaped: bool,
) -> Kind:
    """Events that a gap or the recording's end has cut count in the totals, but not in the figures for one."""
    whole = events[~events["cut"]] if not events["cut"].all() else events
    duration_s, charge_c = float(whole["duration_s"].mean()), float(whole["charge_c"].mean())
    energy_j = known(circuit.energy(whole["charge_c"], whole["square"]).mean())
    point_s = 1 / trace.rate_hz
    noise_c = float(whole["noise_a"].mean()) * math.sqrt(duration_s * point_s)
    duration_error = math.hypot(scatter_of_mean(whole["duration_s"], point_s / 6**0.5), _EDGE_POINTS * point_s)
    charge_scatter = scatter_of_mean(whole["charge_c"], noise_c)
    current_a = charge_c / duration_s
    sampling_error_c = _EDGE_POINTS * current_a / trace.channel.rate_hz * _is_in_step(whole, rhythm, trace)
    charge_scatter = math.hypot(charge_scatter, sampling_error_c)
    charge_error = circuit.current_error(current_a, charge_scatter / duration_s) * duration_s
    beyond_scatter_c = scatter_of_mean(whole["charge_c"] - current_a * whole["duration_s"], noise_c)
    current_error = circuit.current_error(
        current_a, math.hypot(beyond_scatter_c, _EDGE_POINTS * current_a * point_s) / duration_s
    )
    uncertainty = {
        "period_s": rhythm
        and math.hypot(2 * rhythm.jitter_s / math.sqrt(rhythm.intervals), point_s / rhythm.intervals),
        "duration_s": duration_error,
        "charge_c": charge_error,
        "current_a": current_error,
        "energy_j": circuit.watts(charge_error),
        "power_w": circuit.watts(current_error),
    }
    phases, mean_event = _phases(name, events, trace, circuit, sleep_a) if shaped else ((), None)
    all_c = float(events["charge_c"].sum())
    return Kind(
        kind=name,
        count=len(events),
        period_s=rhythm and rhythm.period_s,
        jitter_s=rhythm.jitter_s if rhythm and rhythm.intervals > 1 else None,
        duration_s=duration_s,
        charge_c=charge_c,
        current_a=current_a,
        peak_current_a=float(whole["rise_a"].mean()) + sleep_a,
        energy_j=energy_j,
        power_w=None if energy_j is None else energy_j / duration_s,
        total_charge_c=all_c,
        share=all_c / total_c if total_c > 0 else None,
        clipped=int(events["clipped"].sum()),
        phases=phases,
        uncertainty=uncertainty,
        sampling_error_c=sampling_error_c,
        mean_event=mean_event,
    )


def _is_in_step(events: np.ndarray, rhythm: Rhythm | None, trace: CurrentTrace) -> bool:
    """Whether every event meets the samples in the same way, so that the error of its edges does not average out."""
    if rhythm is None or len(events) < 3:
        return True
    samples = rhythm.period_s * trace.channel.rate_hz
    steady = rhythm.jitter_s < 0.1 * float(events["duration_s"].mean())
    return steady and abs(samples - round(samples)) * len(events) < 3


def _built_alike(trace: CurrentTrace, events: np.ndarray) -> np.ndarray:
    """Where single events are clean enough to tell, those with the commonest number of humps on each channel."""
    events = np.sort(events[spread_out(len(events), MOST_AVERAGED)], order="extra_c")
    if events["noise_a"].mean() > 0.01 * events["rise_a"].mean():
        return events
    builds = [tuple(map(len, Radio(read_event(trace, event)).visits() or [])) for event in events]
    usual = Counter(filter(None, builds)).most_common(1)
    return events[[build == usual[0][0] for build in builds]] if usual else events


def _phases(
    name: str, events: np.ndarray, trace: CurrentTrace, circuit: Circuit, sleep_a: float
) -> tuple[tuple[Phase, ...], MeanEvent | None]:
    if (mean := mean_waveform(trace, _built_alike(trace, events) if name == ADVERTISING else events)) is None:
        return (), None
    wave, rows = mean
    split, point_s = split_phases(name, wave), 1 / trace.rate_hz
    durations = np.diff(split.edges) * point_s
    charges = phase_sums(rows, split) * point_s + sleep_a * durations
    squares = phase_sums((wave.rise_a + sleep_a) ** 2, split) * point_s
    edge_error = point_s * math.hypot(0.5, 0.8 / math.sqrt(wave.count))
    phases = []
    for index, phase in enumerate(split.names):
        duration_s, charge_c = max(float(durations[index]), point_s / 4), float(charges[:, index].mean())
        noise_c = wave.noise_a * math.sqrt(wave.count * duration_s * point_s)
        current_a = charge_c / duration_s
        # An edge is blurred over a point, which carries some of a neighbour's level into the phase.
        neighbours = charges.mean(axis=0)[max(index - 1, 0) : index + 2] / np.maximum(
            durations[max(index - 1, 0) : index + 2], point_s
        )
        blur_a = float(np.abs(neighbours - current_a).sum()) * point_s / 4 / duration_s
        scatter_a = math.hypot(scatter_of_mean(charges[:, index], noise_c) / duration_s, blur_a)
        current_error = circuit.current_error(current_a, scatter_a)
        charge_error = math.hypot(current_error * duration_s, current_a * edge_error)
        energy_j = known(circuit.energy(charge_c, float(squares[index])))
        uncertainty = {
            "duration_s": edge_error,
            "current_a": current_error,
            "charge_c": charge_error,
            "power_w": circuit.watts(current_error),
            "energy_j": circuit.watts(charge_error),
        }
        start_s = float(split.edges[index] - wave.start) * point_s
        power_w = None if energy_j is None else energy_j / duration_s
        phases.append(
            Phase(phase, start_s, duration_s, current_a, charge_c, power_w, energy_j, uncertainty, charges[:, index])
        )
    return tuple(phases), MeanEvent(wave.times_s, wave.rise_a + sleep_a, wave.count)
