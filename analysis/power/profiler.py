"""From a recording to its power profile, with no threshold or cursor needed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...daq.store.recording import Recording
from ..signals.threads import one_blas_thread
from .finding.chunk import Looking
from .finding.rest import divide_rest
from .finding.ripple import without_ripple
from .finding.unpowered import with_unpowered
from .known_kinds import recognised
from .long_run import LongRun
from .merged import merge_captures
from .naming.declared import declared_events
from .naming.verdict import Verdict
from .options import ProfileOptions
from .reading.circuit import Circuit, known
from .reading.normal import SIGMAS_95
from .reading.trace import CurrentTrace
from .result import Bench, Kind, Profile
from .scanning import scan_informed
from .summing.breakdown import Breakdown, break_down
from .summing.cautions import Circumstances, cautions
from .summing.figures import Ledger
from .summing.sleep import describe_sleep, hum_of
from .summing.sorting import renamed, sort_into_kinds
from .summing.watts import without_currents

_PPK2_OFFSET_A = 0.2e-6  # its resolution on the lowest range
_ZEROED_OFFSET_STEPS = 0.15  # what is left of an instrument's offset, in its steps, just after it was measured
_FAIR_FRAME_EVENTS = 8  # with so many, the one that triggered a frame hardly raises its mean
_SCAN_SHARE = 0.9  # of the time that profiling takes


def profile_recording(
    recording: Recording, options: ProfileOptions | None = None, progress: Callable[[float], None] = lambda _: None
) -> Profile:
    """`progress` gets the share done, and may raise to cancel."""
    options = options or ProfileOptions()
    options.check()
    if recording.about.measurement and options.channel is None:
        return merge_captures(
            recording, lambda name: profile_recording(recording, replace(options, channel=name, rename={})), options
        )
    # The other core is better spent on reading ahead than on NumPy's small products of matrices.
    with one_blas_thread():
        profile = _profile(recording, options, lambda share: progress(_SCAN_SHARE * share))
    progress(1.0)
    return profile


def _profile(recording: Recording, options: ProfileOptions, progress: Callable[[float], None]) -> Profile:
    trace = CurrentTrace(recording, options)
    wiring, timebase = trace.wiring, trace.channel.timebase
    given, given_names = declared_events(recording, trace, options)
    looking = Looking(options.threshold_a, with_unpowered(given, recording, trace))
    found, looking, fastest_fall_s = scan_informed(trace, looking, progress)
    found = found if options.threshold_a else without_ripple(found, trace)
    duration_s = float(sum(table["seconds"].sum() for table in (found.events, found.stretches, found.settling)))
    rest = divide_rest(found, trace.step_a, filtered=bool(looking.filter_s))
    stretches = found.stretches
    del found  # a million events take 100 MB in each table that holds them
    named = sort_into_kinds(recording, trace, options, rest, given_names, looking.join_s)

    rows, circuit = named.rows, _circuit(recording, trace, options)
    charge_c = float(rows["charge_c"].sum()) + max(float(rest.sleep["charge_c"].sum()), 0.0)
    lost_j = float(rows["lost_j"].sum() + rest.sleep["lost_j"].sum())
    ledger = Ledger(trace, circuit, rest.current_a, charge_c, duration_s)
    sleep, hum, offset_a = describe_sleep(rest, ledger, looking.filter_s), hum_of(rest, trace), rest.offset_a
    del rest
    parts = _named_parts(
        lambda kinds: break_down(ledger, replace(named, kinds=kinds), looking.filter_s, looking.join_s),
        named.kinds,
        options,
    )

    triggered = bool(recording.about.triggered or (wiring.instrument and wiring.instrument.triggered))
    fair = not triggered or (bool(parts.kinds) and parts.kinds[0].count >= _FAIR_FRAME_EVENTS * len(trace.runs))
    mean_a, noise_a = charge_c / duration_s, _scatter_of_total(parts.kinds, stretches, trace) / duration_s
    long_run = LongRun.of((kind.load for kind in parts.kinds), max(noise_a, sleep.scatter_a))
    mean_error = circuit.current_error(mean_a, math.hypot(long_run.half_width_a, offset_a)) if fair else None
    clipped_samples = int(stretches["clipped"].sum())
    profile = Profile(
        name=recording.name,
        channel=trace.channel.name,
        simulated=recording.simulated,
        start_s=timebase.time_of(trace.first),
        end_s=float(timebase.end_of(np.array([trace.stop - 1]))[0]),
        duration_s=duration_s,
        rate_hz=trace.channel.rate_hz,
        resolution_a=trace.step_a or None,
        supply_v=wiring.supply_v,
        shunt_ohm=wiring.shunt_ohm,
        charge_c=charge_c,
        mean_current_a=mean_a if fair else None,
        mean_power_w=known(circuit.energy(charge_c, lost_j) / duration_s) if fair else None,
        clipped=bool(clipped_samples or rows["clipped"].any()),
        uncertainty={"mean_current_a": mean_error, "mean_power_w": circuit.watts(mean_error)},
        sleep=sleep,
        kinds=parts.kinds,
        events=parts.events,
        warnings=(),
        amperes_per_unit=trace.scale,
        wakeups=parts.wakeups,
        filter_s=looking.filter_s or None,
        offset_a=offset_a,
        supply_channel=wiring.supply_channel and wiring.supply_channel.name,
        long_run=long_run,
        bench=_bench(recording, trace, circuit),
    )
    seen = Circumstances(triggered, clipped_samples, parts.hidden, parts.coarse, fastest_fall_s, hum, options.radio)
    profile = replace(profile, warnings=(*recording.warnings, *wiring.warnings, *cautions(profile, trace, seen)))
    return without_currents(profile) if wiring.in_watts else profile


def _named_parts(
    break_down_by: Callable[[dict[str, Verdict]], Breakdown], verdicts: dict[str, Verdict], options: ProfileOptions
) -> Breakdown:
    """Known kinds are told by their figures, so they need a first breakdown of their own."""
    if options.known_kinds:
        verdicts = renamed(verdicts, recognised(options.known_kinds, break_down_by(verdicts).kinds))
    return break_down_by(renamed(verdicts, options.rename))


def _circuit(recording: Recording, trace: CurrentTrace, options: ProfileOptions) -> Circuit:
    about, wiring = recording.about, trace.wiring
    # An instrument's zero is good to about one step, unless it has just been measured.
    offset_a = trace.step_a * (_ZEROED_OFFSET_STEPS if trace.channel.name in (about.zeroed or ()) else 1)
    if about.measured_by_ppk2(wiring.instrument):
        offset_a = _PPK2_OFFSET_A
    return Circuit(wiring.supply_v, offset_a, options.shunt_tolerance if wiring.shunt_ohm or options.gain_v_a else 0.0)


def _bench(recording: Recording, trace: CurrentTrace, circuit: Circuit) -> Bench:
    """A scope's zero moves with its range and its warmth, by all of its error. A PPK2 keeps its own."""
    instrument = trace.wiring.instrument
    drift_share = _ZEROED_OFFSET_STEPS if recording.about.measured_by_ppk2(instrument) else 1.0
    return Bench(instrument.identity if instrument else "", circuit.offset_a, drift_share * circuit.offset_a)


def _scatter_of_total(kinds: tuple[Kind, ...], stretches: np.ndarray, trace: CurrentTrace) -> float:
    """Of the charge in this trace: its noise, and the luck of sampling events that are only a few points long."""
    noise_c = math.sqrt(float((stretches["noise_a"] ** 2 * stretches["seconds"]).sum()) / trace.rate_hz)
    edges_c = math.sqrt(sum(kind.count * (kind.peak_current_a / trace.channel.rate_hz) ** 2 / 6 for kind in kinds))
    in_step_c = [kind.count * kind.sampling_error_c for kind in kinds if kind.period_s]
    return math.hypot(SIGMAS_95 * noise_c, SIGMAS_95 * edges_c, *in_step_c)
