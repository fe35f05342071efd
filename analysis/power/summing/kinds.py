"""The mean event of a kind, and the figures of its phases, which add up to the events that they are a cut of."""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ....daq.channel import Floats
from ..naming.verdict import BLE
from ..reading.circuit import known, scatter_of_mean
from ..reading.ragged import Selection
from ..reading.unfilter import calmed, unfiltered
from ..reading.waveform import Waveform, mean_waveform
from ..result import MeanEvent, Phase
from .alike import Alike, alike_events
from .figures import Ledger, whole_of

_UNEXPLAINED_SHARE = 0.1  # of the events' charge: settling adds or takes less, so a cut that misses more is withdrawn
_EDGE_ERROR_POINTS = 0.5  # of a phase's length, however many are averaged: events are aligned only to whole points
_BLUR_SHARE = 0.25  # about this part of a point, at each edge, holds the neighbour's level


@dataclass(frozen=True)
class Anatomy:
    """`hidden` phases are lost to the bench's filter. `coarse` ones do not tell a BLE event's packets apart."""

    phases: tuple[Phase, ...] = ()
    mean_event: MeanEvent | None = None
    hidden: bool = False
    coarse: bool = False


@dataclass(frozen=True)
class _Parts:
    """A row for each event and a column for each phase. `blurs_s` is how long each phase's edges take."""

    names: list[str]
    durations_s: Floats
    charges_c: Floats
    blurs_s: Floats


def dissect(family: str, members: Selection, ledger: Ledger, filter_s: float) -> Anatomy:
    whole = whole_of(members)
    events = whole.table.take(whole.rows)
    if family in BLE and (found := alike_events(family, ledger.trace, events, filter_s)):
        for alike in (found, found.coarsened()):
            if parts := _parts(alike, ledger):
                phases = _phases(parts, alike, ledger)
                return Anatomy(phases, _mean_event(alike.wave.cropped(), ledger), coarse=not alike.cut.is_fine)
    if (mean := mean_waveform(ledger.trace, events, filter_s)) is None:
        return Anatomy()
    wave = mean[0]
    clear = calmed(replace(wave, rise_a=unfiltered(wave.rise_a, filter_s * wave.rate_hz)), filter_s)
    hidden = family in BLE and clear is None
    return Anatomy(
        (_active(whole, ledger),),
        _mean_event(clear or wave, ledger),
        hidden,
        family in BLE and not hidden,
    )


def _mean_event(wave: Waveform, ledger: Ledger) -> MeanEvent:
    return MeanEvent(wave.times_s, wave.rise_a + ledger.sleep_a, wave.count)


def _active(events: Selection, ledger: Ledger) -> Phase:
    """The whole event as one phase, with the kind's own figures."""
    figures = ledger.figures(events, None)
    own = {key: figures[key] for key in ("duration_s", "current_a", "charge_c", "power_w", "energy_j")}
    uncertainty = {key: figures["uncertainty"][key] for key in own}
    return Phase("active", 0.0, **own, uncertainty=uncertainty, charges_c=events["charge_c"])


def _parts(alike: Alike, ledger: Ledger) -> _Parts | None:
    """Each event cut at its own edges. None if the parts do not come to what was measured of the whole."""
    events, rate_hz = alike.events, alike.wave.rate_hz
    names = ["setup", *(name for span in alike.cut.names for name in (span, "transition"))]
    names[-1] = "post"
    blurs_s = np.array([0, *(span.blur_s for span in alike.cut.spans for _ in range(2))])
    ends = alike.starts + events["duration_s"] * rate_hz
    edges = np.column_stack([alike.starts, alike.edges, ends])
    # An event may begin or end with its radio, and two spans may touch.
    kept = np.diff(edges).mean(axis=0) > _EDGE_ERROR_POINTS
    kept[1::2] = True
    edges = np.column_stack([alike.starts, edges[:, :-1][:, kept][:, 1:], ends])
    durations_s = np.diff(edges) / rate_hz
    if durations_s.mean(axis=0).min() <= 0:
        return None

    # A blurred outer edge holds charge too, and so do the faint ends that a duration leaves out.
    points = (events["stop"] - events["first"]) / ledger.trace.stride
    edges[:, 0] -= 1 + kept[0] * np.maximum(events["seconds"] * rate_hz - points, 0)
    edges[:, -1] = 1 + (alike.starts + points if kept[-1] else ends)
    charges_c = _sums_between(alike.rise_a, edges) / rate_hz + ledger.sleep_a * durations_s
    # An event is billed for the floor beneath those ends, which on a high floor would swell a packet.
    charges_c[:, -1 if kept[-1] else 0] += ledger.sleep_a * (events["seconds"] - events["duration_s"])
    unexplained_c = float((events["charge_c"] - charges_c.sum(axis=1)).mean())
    # The last phase takes the rest. Where that is a packet, the rest must be small beside the packet.
    if abs(unexplained_c) > _UNEXPLAINED_SHARE * (events["charge_c"] if kept[-1] else charges_c[:, -1]).mean():
        return None
    charges_c -= np.minimum(charges_c.mean(axis=0), 0)  # noise can take a faint phase below zero
    charges_c[:, -1] += events["charge_c"] - charges_c.sum(axis=1)
    if charges_c[:, -1].mean() < 0:
        return None
    return _Parts(list(compress(names, kept)), durations_s, charges_c, blurs_s[kept])


def _sums_between(rows: Floats, edges: Floats) -> Floats:
    """Of each row between its own edges, which may lie inside points."""
    so_far = np.pad(np.cumsum(rows, axis=1), [(0, 0), (1, 0)])
    return np.diff([np.interp(at, np.arange(len(row)), row) for at, row in zip(edges, so_far, strict=True)])


def _phases(parts: _Parts, alike: Alike, ledger: Ledger) -> tuple[Phase, ...]:
    circuit, wiring, point_s = ledger.circuit, ledger.trace.wiring, 1 / alike.wave.rate_hz
    durations_s, means_c = parts.durations_s.mean(axis=0), np.maximum(parts.charges_c.mean(axis=0), 0)
    currents_a, starts_s = means_c / durations_s, np.cumsum(durations_s) - durations_s
    # A shunt's drop grows with the current.
    losses = means_c * currents_a if wiring.shunt_ohm and wiring.supply_channel is None else means_c
    lost_j = losses * float(alike.events["lost_j"].mean()) / max(losses.sum(), 1e-30)
    phases = []
    for index, name in enumerate(parts.names):
        duration_s, charge_c, current_a = (float(each[index]) for each in (durations_s, means_c, currents_a))
        edge_error = math.hypot(
            _EDGE_ERROR_POINTS * point_s,
            scatter_of_mean(parts.durations_s[:, index], point_s / 6**0.5),
            parts.blurs_s[index] / 2,
        )
        noise_c = float(alike.events["noise_a"].mean()) * math.sqrt(duration_s * point_s)
        # An edge is blurred over a point or more, which carries some of a neighbour's level into the phase.
        steps_a = float(np.abs(currents_a[max(index - 1, 0) : index + 2] - current_a).sum())
        beyond_c = parts.charges_c[:, index] - current_a * parts.durations_s[:, index]
        scatter_c = math.hypot(
            scatter_of_mean(beyond_c, noise_c), _BLUR_SHARE * steps_a * max(point_s, parts.blurs_s[index] / 2)
        )
        current_error = circuit.current_error(current_a, scatter_c / duration_s)
        charge_error = math.hypot(current_error * duration_s, current_a * edge_error)
        energy_j = known(circuit.energy(charge_c, float(lost_j[index])))
        uncertainty = {
            "duration_s": edge_error,
            "current_a": current_error,
            "charge_c": charge_error,
            "power_w": circuit.watts(current_error),
            "energy_j": circuit.watts(charge_error),
        }
        power_w = None if energy_j is None else energy_j / duration_s
        figures = duration_s, current_a, charge_c, power_w, energy_j
        phases.append(Phase(name, float(starts_s[index]), *figures, uncertainty, parts.charges_c[:, index]))
    return tuple(phases)
