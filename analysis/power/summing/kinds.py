"""The mean event of a kind, and the figures of its phases."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats
from ..naming.verdict import ADVERTISING, ADVERTISING_CHANNELS, BLE
from ..reading.circuit import known, scatter_of_mean
from ..reading.unfilter import unfiltered, without_filter
from ..reading.waveform import Waveform, mean_waveform
from ..result import MeanEvent, Phase
from .figures import Ledger, whole_of
from .phases import Split, phase_sums, split_phases, without_answers

_ANSWER_SHARE = 0.07  # of an advertising event's charge: the answer to a scan request adds more

_PLAIN_QUANTILES = (0.15, 0.5)  # of the charges, tried in turn: cheap but not the cheapest, and then the usual
_SAME_CHARGE_SIGMAS = 4  # so that noise alone leaves hardly an event out of the mean
_EDGE_ERROR_POINTS = 0.5  # of a phase's length, however many are averaged: events are aligned only to whole points
_EDGE_SCATTER_POINTS = 0.8  # of its length in one event: about two deviations of two edges, each anywhere in a point
_POINT_TO_PHASE_RATIO = 4  # no phase is reported as shorter than this part of a point, or its current would soar
_POINT_TO_BLUR_RATIO = 4  # about this part of a point, at each edge, holds the neighbour's level


@dataclass(frozen=True)
class Anatomy:
    """`hidden` phases are lost to the bench's filter. `coarse` ones do not tell a BLE event's packets apart."""

    phases: tuple[Phase, ...] = ()
    mean_event: MeanEvent | None = None
    hidden: bool = False
    coarse: bool = False


def dissect(family: str, events: np.ndarray, ledger: Ledger, filter_s: float) -> Anatomy:
    events = whole_of(events)
    if family != ADVERTISING:
        return _dissect(family, events, ledger, filter_s)
    # The cheapest answer the fewest scan requests, but one that connects is cheaper still, and ends early.
    tried = []
    for place in _PLAIN_QUANTILES:
        tried.append(_dissect(family, _near_quantile(events, place, ledger), ledger, filter_s))
        if sum(phase.name in ("tx", "radio") for phase in tried[-1].phases) == ADVERTISING_CHANNELS:
            return tried[-1]
    return tried[0]


def _dissect(family: str, events: np.ndarray, ledger: Ledger, filter_s: float) -> Anatomy:
    if (mean := mean_waveform(ledger.trace, events, filter_s)) is None:
        return Anatomy()
    wave, rows = mean
    clear = True
    if filter_s:
        wave, clear = without_filter(wave, filter_s)
        rows = unfiltered(rows, filter_s * wave.rate_hz)
    if clear and family == ADVERTISING:
        wave, rows = without_answers(wave, rows)
    split = split_phases(family if clear else "", wave)
    drop_v = float(events["lost_j"].sum() / max(events["charge_c"].sum(), 1e-30))
    mean_event = MeanEvent(wave.times_s, wave.rise_a + ledger.sleep_a, wave.count)
    hidden = family in BLE and not clear
    return Anatomy(_phases(wave, rows, split, ledger, drop_v), mean_event, hidden)


def _near_quantile(events: np.ndarray, place: float, ledger: Ledger) -> np.ndarray:
    extra_c = events["extra_c"]
    noise_c = float(events["noise_a"].mean()) * math.sqrt(events["seconds"].mean() / ledger.trace.rate_hz)
    usual_c = float(np.quantile(extra_c, place, method="nearest"))
    return events[np.abs(extra_c - usual_c) <= _ANSWER_SHARE * abs(usual_c) + _SAME_CHARGE_SIGMAS * noise_c]


def _phases(wave: Waveform, rows: Floats, split: Split, ledger: Ledger, drop_v: float) -> tuple[Phase, ...]:
    circuit, sleep_a, point_s, wiring = ledger.circuit, ledger.sleep_a, 1 / wave.rate_hz, ledger.trace.wiring
    durations = np.diff(split.edges) * point_s
    charges = phase_sums(rows, split) * point_s + sleep_a * durations
    means_c = np.maximum(charges.mean(axis=0), 0)
    lost_j = means_c * drop_v
    if wiring.shunt_ohm and wiring.supply_channel is None:
        lost_j = phase_sums((wave.rise_a + sleep_a) ** 2, split) * point_s * wiring.shunt_ohm
    edge_error = point_s * math.hypot(_EDGE_ERROR_POINTS, _EDGE_SCATTER_POINTS / math.sqrt(wave.count))
    phases = []
    for index, name in enumerate(split.names):
        duration_s, charge_c = max(float(durations[index]), point_s / _POINT_TO_PHASE_RATIO), float(means_c[index])
        noise_c = wave.noise_a * math.sqrt(wave.count * duration_s * point_s)
        current_a = charge_c / duration_s
        # An edge is blurred over a point, which carries some of a neighbour's level into the phase.
        around = slice(max(index - 1, 0), index + 2)
        neighbours = means_c[around] / np.maximum(durations[around], point_s)
        blur_a = float(np.abs(neighbours - current_a).sum()) * point_s / _POINT_TO_BLUR_RATIO / duration_s
        scatter_a = math.hypot(scatter_of_mean(charges[:, index], noise_c) / duration_s, blur_a)
        current_error = circuit.current_error(current_a, scatter_a)
        charge_error = math.hypot(current_error * duration_s, current_a * edge_error)
        energy_j = known(circuit.energy(charge_c, float(lost_j[index])))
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
            Phase(name, start_s, duration_s, current_a, charge_c, power_w, energy_j, uncertainty, charges[:, index])
        )
    return tuple(phases)
