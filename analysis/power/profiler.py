"""From a recording to its power profile, with no threshold or cursor needed."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...daq.channel import Indices
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from .circuit import Circuit, known, scatter_of_mean
from .classify import ADVERTISING, ADVERTISING_DELAY_S, Classifier, numbered
from .doubts import doubts
from .grouping import alike_groups
from .kinds import describe_kind
from .merged import merge_captures
from .options import ProfileOptions
from .rest import Rest, divide_rest
from .result import Events, Kind, Profile, Sleep
from .scan import Scan, scan
from .trace import CurrentTrace
from .truth import declared_events, named_by_marks

_PPK2_OFFSET_A = 0.2e-6
_ZEROED_OFFSET_STEPS = 0.15
_EVENTS_FOR_A_FAIR_FRAME = 8


def profile_recording(
    recording: Recording, options: ProfileOptions | None = None, progress: Callable[[float], None] = lambda _: None
) -> Profile:
    """`progress` gets the share done, and may raise to cancel."""
    options = options or ProfileOptions()
    if "measurement" in recording.provenance and options.channel is None:
        return merge_captures(
            recording, lambda name: profile_recording(recording, replace(options, channel=name, rename={})), options
        )
    trace = CurrentTrace(recording, options)
    settings = _instrument_settings(recording, trace)
    circuit = _circuit(recording, trace, options, settings)
    given, given_names = declared_events(recording, trace, options)
    found = scan(trace, options.threshold_a, given, lambda share: progress(0.9 * share))
    rest = divide_rest(found, trace.step_a)

    timebase = trace.channel.timebase
    start_s, end_s = timebase.time_of(trace.first), float(timebase.end_of(np.array([trace.stop - 1]))[0])
    duration_s = float(found.events["seconds"].sum() + found.stretches["seconds"].sum())
    charge_c = float(found.events["charge_c"].sum() + found.stretches["charge_c"].sum())
    events = np.concatenate([rest.events, rest.plateaus, rest.off])
    starts_s = timebase.time_at(events["first"])
    classifier = Classifier(trace, events, starts_s, nearly_whole=duration_s > 0.8 * (end_s - start_s))
    groups = _renamed(_groups(recording, options, rest, classifier, starts_s, given_names), options)
    kinds = [
        replace(
            describe_kind(
                found_as,
                events[members],
                classifier.rhythm(members, ADVERTISING_DELAY_S * (found_as == ADVERTISING)),
                trace,
                circuit,
                rest.current_a,
                charge_c,
                shaped=members[0] < len(rest.events) and found_as != "partial",
            ),
            kind=name,
        )
        for name, (found_as, members) in groups.items()
    ]
    kinds.sort(key=lambda kind: -kind.total_charge_c)

    sleep = _sleep(found, rest, trace, circuit, charge_c)
    triggered = bool(settings.get("trigger") or recording.provenance.get("triggered"))
    mean_a = charge_c / duration_s
    square = float(events["square"].sum()) + rest.current_a * sleep.charge_c
    fair = not triggered or (bool(kinds) and kinds[0].count >= _EVENTS_FOR_A_FAIR_FRAME * len(trace.runs))
    mean_error = circuit.current_error(mean_a, _scatter_of_total(kinds, found, trace) / duration_s) if fair else None
    clipped_samples = int(found.stretches["clipped"].sum())
    result = Profile(
        name=recording.name,
        channel=trace.channel.name,
        simulated=recording.simulated,
        start_s=start_s,
        end_s=end_s,
        duration_s=duration_s,
        rate_hz=trace.channel.rate_hz,
        resolution_a=trace.step_a or None,
        supply_v=circuit.supply_v,
        shunt_ohm=trace.shunt_ohm,
        charge_c=charge_c,
        mean_current_a=mean_a if fair else None,
        mean_power_w=known(circuit.energy(charge_c, square) / duration_s) if fair else None,
        clipped=bool(clipped_samples or events["clipped"].any()),
        uncertainty={"mean_current_a": mean_error, "mean_power_w": circuit.watts(mean_error)},
        sleep=sleep,
        kinds=tuple(kinds),
        events=_event_columns(events, starts_s, groups, trace, circuit),
        warnings=(),
        amperes_per_unit=trace.scale,
    )
    progress(1.0)
    notices = (*recording.warnings, *doubts(result, trace, triggered=triggered, clipped_samples=clipped_samples))
    return replace(result, warnings=notices)


def _instrument_settings(recording: Recording, trace: CurrentTrace) -> dict[str, Any]:
    instruments = recording.provenance.get("instruments", [])
    return next((each["settings"] for each in instruments if each["name"] == trace.channel.spec.instrument), {})


def _circuit(recording: Recording, trace: CurrentTrace, options: ProfileOptions, settings: dict[str, Any]) -> Circuit:
    provenance = recording.provenance
    for name in ("supply_v", "shunt_ohm", "threshold_a"):
        if (value := getattr(options, name)) is not None and not 0 < value < math.inf:
            raise InputError(f"The {name.split('_')[0]} is {value:g}.", "Give a value above zero.")
    # A replaying PPK2's voltage says nothing of the supply of the device that was recorded.
    own_supply_v = None if "replayed" in provenance else settings.get("supply_v")
    supply_v = options.supply_v or provenance.get("supply_v") or own_supply_v
    # An instrument's zero is good to about one step, unless it has just been measured.
    offset_a = trace.step_a * (_ZEROED_OFFSET_STEPS if trace.channel.name in provenance.get("zeroed", []) else 1)
    if "mode" in settings or "PPK2" in provenance.get("imported", {}).get("format", ""):
        offset_a = _PPK2_OFFSET_A
    return Circuit(supply_v, trace.shunt_ohm, offset_a, options.shunt_tolerance if trace.shunt_ohm else 0.0)


def _groups(
    recording: Recording,
    options: ProfileOptions,
    rest: Rest,
    classifier: Classifier,
    starts_s: np.ndarray,
    names: list[str],
) -> dict[str, Indices]:
    """Indices into the events, followed by the plateaus, followed by the time switched off."""
    events, count = rest.events, len(rest.events)
    declared = {name: np.flatnonzero(events["given"] == number) for number, name in enumerate(names)}
    free = np.flatnonzero(events["given"] < 0)
    if options.marks:
        marked = named_by_marks(recording, starts_s[free], starts_s[free] + events["seconds"][free])
        declared = _joined(declared, {name: free[members] for name, members in marked.items()})
        free = np.setdiff1d(free, np.concatenate([free[:0], *declared.values()]))
    levels = alike_groups([(rest.plateaus["rise_a"], 2.0)], np.arange(len(rest.plateaus)))
    plateaus = numbered("plateau", classifier.by_charge([count + group for group in levels]))
    off = {"off": count + len(rest.plateaus) + np.arange(len(rest.off))}
    return _joined(declared, classifier.kinds(free), plateaus, off)


def _joined(*named: dict[str, Indices]) -> dict[str, Indices]:
    joined: dict[str, Indices] = {}
    for name, members in (item for groups in named for item in groups.items() if len(item[1])):
        joined[name] = np.union1d(joined.get(name, members), members)
    return joined


def _renamed(groups: dict[str, Indices], options: ProfileOptions) -> dict[str, tuple[str, Indices]]:
    """By its new name, what each kind was found as, and its members. Kinds given one name become one."""
    if unknown := [old for old in options.rename if old not in groups]:
        raise InputError(
            f"There is no kind {unknown[0]!r} to rename.", f"The kinds are: {', '.join(groups) or 'none'}."
        )
    if any(new.strip() in ("", "sleep") for new in options.rename.values()):
        raise InputError("A kind cannot be renamed to nothing, or to 'sleep'.", "Choose another name.")
    new_names = {old: options.rename.get(old, old).strip() for old in groups}
    merged = _joined(*({new_names[old]: members} for old, members in groups.items()))
    origins = {new: old for old, new in reversed(new_names.items())}
    return {new: (new if new.startswith("ble_") else origins[new], members) for new, members in merged.items()}


def _sleep(found: Scan, rest: Rest, trace: CurrentTrace, circuit: Circuit, total_c: float) -> Sleep:
    stretches = found.stretches[rest.asleep]
    seconds, charge_c = float(stretches["seconds"].sum()), float(stretches["charge_c"].sum())
    if not seconds:
        return Sleep(None, None, False, None, None, 0.0, 0.0, 0.0, {"current_a": None, "power_w": None})
    current_a = rest.current_a
    noise_a = float(np.average(stretches["noise_a"], weights=stretches["seconds"]))
    longer = stretches[stretches["seconds"] >= stretches["seconds"].max() / 4]
    levels = longer["charge_c"] / longer["seconds"]
    scatter_a = scatter_of_mean(levels, noise_a * math.sqrt(len(levels) / (seconds * trace.rate_hz)))
    error_a = circuit.current_error(current_a, scatter_a)
    floored = stretches["clipped"].sum() > 0.001 * seconds * trace.rate_hz
    resolved = current_a > 2 * error_a and not floored
    # A reading below zero shows that the offset is at least that large.
    bound_a = None if resolved else abs(current_a) + 2 * error_a
    return Sleep(
        current_a=current_a,
        power_w=known(circuit.energy(current_a, current_a**2)),
        resolved=bool(resolved),
        bound_a=bound_a,
        bound_w=circuit.watts(bound_a),
        duration_s=seconds,
        charge_c=charge_c,
        share=charge_c / total_c if total_c > 0 else None,
        uncertainty={"current_a": error_a, "power_w": circuit.watts(error_a)},
    )


def _scatter_of_total(kinds: list[Kind], found: Scan, trace: CurrentTrace) -> float:
    """Of the charge in this trace: its noise, and the luck of sampling events that are only a few points long."""
    noise_c = math.sqrt(float((found.stretches["noise_a"] ** 2 * found.stretches["seconds"]).sum()) / trace.rate_hz)
    edges_c = math.sqrt(sum(kind.count * (kind.peak_current_a / trace.channel.rate_hz) ** 2 / 6 for kind in kinds))
    return 1.96 * math.hypot(noise_c, edges_c)


def _event_columns(
    events: np.ndarray,
    starts_s: np.ndarray,
    groups: dict[str, tuple[str, Indices]],
    trace: CurrentTrace,
    circuit: Circuit,
) -> Events:
    names = np.empty(len(events), object)
    for name, (_, members) in groups.items():
        names[members] = name
    order = np.argsort(starts_s, kind="stable")
    events, seconds = events[order], events["seconds"][order]
    noise_a = 1.96 * events["noise_a"] / np.sqrt(np.maximum(seconds * trace.rate_hz, 1))
    return Events(
        kind=names[order],
        start_s=starts_s[order],
        duration_s=events["duration_s"],
        charge_c=events["charge_c"],
        energy_j=circuit.energy(events["charge_c"], events["square"]),
        clipped=events["clipped"],
        whole=~events["cut"],
        charge_uncertainty_c=circuit.current_error(events["charge_c"] / np.maximum(seconds, 1e-30), noise_a) * seconds,
    )
