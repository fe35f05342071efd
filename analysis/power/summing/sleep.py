"""The sleep current, whether the instrument resolves it, and the mains hum on it."""

import math

import numpy as np

from ..finding.recharges import LONGEST_FED_S
from ..finding.rest import Rest
from ..finding.settling import TAIL_TAUS
from ..reading.circuit import known, scatter_of_mean
from ..reading.trace import CurrentTrace
from ..result import Sleep
from .figures import Ledger

_MOST_CLIPPED_SHARE = 0.001  # of the samples: with more at the range's end, the noise is cut off and the mean biased
_MAINS_HZ = (50.0, 60.0)
_HUM_CYCLES = (5, 25)  # fewer cannot be told from other ripple, and over more the mains drift out of step
_HUM_SHARE = 0.3  # of the variance of a rest: lower warns of hum that hides less than the noise does
_LONGEST_TO_COUNTED_RATIO = 4  # much shorter stretches than the longest are noisier, and would overstate the scatter
_RESOLVED_RATIO = 2  # times its uncertainty: a smaller sleep is not known to within half, so it is only bounded
_LEAST_CYCLE_POINTS = 4  # twice the least that shows the mains at all, to keep clear of aliases


def describe_sleep(rest: Rest, ledger: Ledger, filter_s: float) -> Sleep:
    circuit, rate_hz = ledger.circuit, ledger.trace.rate_hz
    seconds, charge_c = float(rest.sleep["seconds"].sum()), max(float(rest.sleep["charge_c"].sum()), 0.0)
    if not seconds:
        return Sleep(None, None, False, None, None, 0.0, 0.0, 0.0, {"current_a": None, "power_w": None}, False)
    stretches, current_a = rest.settled if len(rest.settled) else rest.sleep, rest.current_a
    noise_a = float(np.average(stretches["noise_a"], weights=stretches["seconds"]))
    longer = stretches[stretches["seconds"] >= stretches["seconds"].max() / _LONGEST_TO_COUNTED_RATIO]
    levels = longer["charge_c"] / longer["seconds"]
    scatter_a = scatter_of_mean(levels, noise_a * math.sqrt(len(levels) / (stretches["seconds"].sum() * rate_hz)))
    # What sleep draws beyond its usual level comes in recharges, of which a trace may hold one more or less.
    in_pulses_a = current_a - rest.offset_a - float(np.average(stretches["level_a"], weights=stretches["seconds"]))
    scatter_a = max(scatter_a, in_pulses_a * LONGEST_FED_S / (LONGEST_FED_S + float(stretches["seconds"].sum())))
    error_a = circuit.current_error(current_a, scatter_a)
    floored = stretches["clipped"].sum() > _MOST_CLIPPED_SHARE * seconds * rate_hz
    never_settles = not len(rest.settled) or seconds < TAIL_TAUS * filter_s * len(rest.events)
    resolved = current_a > _RESOLVED_RATIO * error_a and not floored and not never_settles
    # A reading below zero shows that the offset is at least that large.
    bound_a = None if resolved else current_a + rest.offset_a + _RESOLVED_RATIO * error_a
    could_be_a = rest.baseline.could_be_a
    could_be_a = None if could_be_a is None else max(could_be_a + rest.offset_a, 0.0)
    # With no current that the meter can tell from none, and nothing else in the trace, the board may be dead.
    is_alive = resolved or len(rest.events) or len(rest.plateaus)
    return Sleep(
        current_a=current_a,
        power_w=known(circuit.energy(current_a, float(stretches["lost_j"].sum() / stretches["seconds"].sum()))),
        resolved=bool(resolved),
        bound_a=bound_a,
        bound_w=circuit.watts(bound_a),
        duration_s=seconds,
        charge_c=charge_c,
        share=ledger.share(charge_c),
        uncertainty={"current_a": error_a, "power_w": circuit.watts(error_a)},
        shown=bool(is_alive) and could_be_a is None,
        could_be_a=could_be_a,
        could_be_w=circuit.watts(could_be_a),
        scatter_a=scatter_a,
    )


def hum_of(rest: Rest, trace: CurrentTrace) -> tuple[float, float] | None:
    """The frequency and the amplitude of the mains, where they are much of what moves in the longest sleep."""
    if not len(rest.sleep) or trace.rate_hz < _LEAST_CYCLE_POINTS * max(_MAINS_HZ):
        return None
    stretch = rest.sleep[rest.sleep["seconds"].argmax()]
    first = int(stretch["first"])
    stop = min(int(stretch["stop"]), first + round(_HUM_CYCLES[1] / _MAINS_HZ[0] * trace.channel.rate_hz))
    if (stop - first) / trace.channel.rate_hz < _HUM_CYCLES[0] / _MAINS_HZ[0]:
        return None
    amperes, times_s = trace.read(first, stop).amperes, trace.channel.timebase.even_times(first, stop, trace.stride)
    places, events = first + np.arange(len(amperes)) * trace.stride, rest.events
    quiet = np.searchsorted(events["first"], places, "right") == np.searchsorted(events["stop"], places, "right")
    if quiet.mean() < 0.5 or not (amperes := amperes[quiet] - amperes[quiet].mean()).any():
        return None
    amplitudes = [2 * abs(np.mean(amperes * np.exp(2j * np.pi * hertz * times_s[quiet]))) for hertz in _MAINS_HZ]
    best = int(np.argmax(amplitudes))
    return (_MAINS_HZ[best], amplitudes[best]) if amplitudes[best] ** 2 / 2 > _HUM_SHARE * amperes.var() else None
