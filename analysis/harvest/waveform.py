"""A harvester's AC voltage as papers report it: its size, power and frequency, and the energy of each step."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel, Envelope
from ..labels.labelled_time import given_labels, label_spans
from ..signals.channels import Span, overlaps
from ..signals.impacts import find_impacts
from ..signals.main_frequency import main_frequency
from ..signals.noise import Hum
from ..signals.zero import Basis
from .energy import HarvestOptions, doubts_about
from .load_meter import LoadMeter, Swing, ac_channel_of
from .meters import Gain

_SAMPLES_IN_A_CYCLE = 5  # with fewer, a peak can be missed by a fifth
_BRIEF_GAP_S = 0.1
_UNEVEN_PACE = 1.8
_MOST_IN_STEPS = 0.5  # of the energy, without hum and noise


@dataclass(frozen=True)
class Step:
    """A step or an impact. One that is not `whole` runs into a gap or an end, and is left out of means."""

    session: str
    label: str | None
    time_s: float
    start_s: float
    end_s: float
    peak_v: float
    energy_j: float | None
    whole: bool


@dataclass(frozen=True)
class Figures:
    """`pattern` is steps, continuous, mixed, steady or noise. Powers and energies are None without a load.

    With nothing above the noise they are 0, and any harvest is less than `below_j`. An `sd` is a standard deviation.
    """

    name: str
    seconds: float
    pattern: str
    peak_v: float
    peak_to_peak_v: float
    rms_v: float
    peak_power_w: float | None
    mean_power_w: float | None
    energy_j: float | None
    below_j: float | None
    main_frequency_hz: float | None
    steps: int
    step_rate_hz: float | None
    step_peak_v: float | None
    step_peak_sd_v: float | None
    step_energy_j: float | None
    step_energy_sd_j: float | None


@dataclass(frozen=True)
class Shown:
    """One session's voltage, without its offset, for a plot."""

    session: str
    view: Envelope
    labels: list[tuple[str, float, float]]


@dataclass(frozen=True)
class Waveform:
    """`shown` is of the session with the most energy."""

    load_ohm: float | None
    simulated: bool
    total: Figures
    labels: tuple[Figures, ...]
    sessions: tuple[Figures, ...]
    steps: tuple[Step, ...]
    warnings: tuple[Notice, ...]
    shown: Shown = field(repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "shown"}


@dataclass(frozen=True)
class _Piece:
    """A stretch of one session. `own_v2s` is its ∫V² dt without hum and noise, and `stepped_v2s` that of its steps."""

    swing: Swing
    gain: Gain
    main_hz: float | None
    steady: bool
    steps: list[Step]
    own_v2s: float
    stepped_v2s: float


def measure_waveform(recordings: Iterable[Recording], options: HarvestOptions | None = None) -> Waveform:
    """Of the `options`, it takes the load, the channel, the range and `keep_offset`."""
    options = options or HarvestOptions()
    if options.capacitance_f or options.charger:
        raise InputError("Steps and peaks are those of an AC voltage.", "Set `load_ohm`, or no circuit.")
    sessions, labels = dict[str, _Piece](), defaultdict[str, list[_Piece]](list)
    warnings, simulated, shown, most = [], False, None, -1.0
    for recording in recordings:
        meter = LoadMeter(ac_channel_of(recording, options.channel), options.load_ohm, options.keep_offset)
        if not meter.swing(*options.span).seconds:
            warnings.append(Notice("skipped", f"{recording.name} has nothing in that range, and was left out."))
            continue
        name = str(recording.source) if recording.name in sessions else recording.name
        spans = {key: overlaps(own, [options.span]) for key, own in label_spans(given_labels(recording)).items()}
        hum = meter.hum(*options.span) if meter.zero.quiet_v2 is not None else None
        steps = list(_steps(meter, options.span, hum, name, spans))
        whole = sessions[name] = _piece(meter, options.span, hum, steps)
        for label, own in spans.items():
            labels[label] += [_piece(meter, span, hum, steps) for span in own if meter.swing(*span).seconds]
        simulated |= recording.simulated
        warnings += [*doubts_about(recording, meter.channel), *meter.doubts(name, options.span, spans.items())]
        if (whole.main_hz or 0) * _SAMPLES_IN_A_CYCLE > meter.channel.rate_hz:
            message = f"{name} has under {_SAMPLES_IN_A_CYCLE} samples to a cycle, so its peaks may be too low."
            warnings.append(Notice("undersampled", f"{message} Sample faster."))
        if steps and whole.stepped_v2s <= _MOST_IN_STEPS * whole.own_v2s:
            message = f"{name} has most of its energy outside the steps that were found, so some may be missing."
            warnings.append(Notice("uncertain_steps", f"{message} Check them on the plot."))
        if whole.swing.square_v2s > most:
            shown, most = _shown(meter, options.span, name, spans), whole.swing.square_v2s
    if not shown:
        raise InputError(
            "Nothing was measured in that range.", "Check `start_s` and `end_s` against the recording's times."
        )
    return Waveform(
        options.load_ohm,
        simulated,
        _figures("all", list(sessions.values()), options.load_ohm),
        tuple(_figures(name, pieces, options.load_ohm) for name, pieces in labels.items() if pieces),
        tuple(_figures(name, [piece], options.load_ohm) for name, piece in sessions.items()),
        tuple(step for piece in sessions.values() for step in piece.steps),
        (*dict.fromkeys(warnings), *left_out_of(recordings)),
        shown,
    )


def _steps(
    meter: LoadMeter, span: Span, hum: Hum | None, session: str, labels: dict[str, list[Span]]
) -> Iterator[Step]:
    """Each takes in its tails: half as long as it lasts on each side, or up to half-way to its neighbour."""
    channel = meter.channel
    if meter.zero.only_noise:
        return
    for first, stop in _stretches(channel, span):
        bursts = find_impacts(channel, (first, stop), meter.zero, hum)
        start_s, last_s = channel.timebase.time_of(first), channel.timebase.time_of(stop - 1)
        halves = [(one.end_s + other.start_s) / 2 for one, other in pairwise(bursts)]
        limits = pairwise([start_s, *halves, last_s + 0.5 / channel.rate_hz])
        for burst, (earliest_s, latest_s) in zip(bursts, limits, strict=False):
            own = max(burst.start_s - burst.seconds / 2, earliest_s), min(burst.end_s + burst.seconds / 2, latest_s)
            swing = meter.swing(*own)
            held = (name for name, spans in labels.items() if any(a <= burst.peak_s < b for a, b in spans))
            energy_j = swing.square_v2s / meter.load_ohm if meter.load_ohm else None
            margin_s = burst.seconds / 20
            whole = start_s + margin_s < burst.start_s and burst.end_s < last_s - margin_s
            if swing.samples:
                yield Step(session, next(held, None), burst.peak_s, *own, swing.peak_v, energy_j, whole)


def _stretches(channel: Channel, span: Span) -> list[list[int]]:
    """(first, stop) of the runs, joined across gaps that are too brief to hide a step."""
    joined: list[list[int]] = []
    for first, stop in channel.runs(*channel.span(*span)).tolist():
        gap_s = channel.timebase.time_of(first) - channel.timebase.time_of(first - 1) if joined else math.inf
        if gap_s < min(_BRIEF_GAP_S, (stop - first) / channel.rate_hz / 10):
            joined[-1][1] = stop
        else:
            joined.append([first, stop])
    return joined


def _piece(meter: LoadMeter, span: Span, hum: Hum | None, steps: list[Step]) -> _Piece:
    swing, zero = meter.swing(*span), meter.zero
    gain, steps = meter.gain_of(swing), [each for each in steps if span[0] <= each.time_s < span[1]]
    silent = gain.is_only_noise or zero.only_noise or swing.low_v == swing.high_v
    main_hz = None if silent else main_frequency(meter.channel, *meter.channel.span(*span), hum and hum.mains_hz)
    idle_v2 = zero.noise_v**2 + (hum.square_v2 if hum else 0)

    def own(part: Swing) -> float:
        return part.square_v2s - idle_v2 * part.seconds

    stepped = sum(own(meter.swing(each.start_s, each.end_s)) for each in steps)
    return _Piece(swing, gain, main_hz, silent or zero.basis is Basis.STEADY, steps, own(swing), stepped)


def _figures(name: str, pieces: Sequence[_Piece], load_ohm: float | None) -> Figures:
    swing, gain = sum((each.swing for each in pieces), Swing()), sum((each.gain for each in pieces), Gain())
    steps = [step for each in pieces for step in each.steps]
    whole = [each for each in steps if each.whole]
    pauses = [b.time_s - a.time_s for each in pieces for a, b in pairwise(each.steps)]
    if steps:
        mostly = sum(each.stepped_v2s for each in pieces) > _MOST_IN_STEPS * sum(each.own_v2s for each in pieces)
        pattern = "steps" if mostly else "mixed"
    elif gain.is_only_noise or not gain.energy_j:
        pattern = "noise"
    else:
        pattern = "steady" if all(each.steady for each in pieces) else "continuous"

    def into_load(square: float) -> float | None:
        return square / load_ohm * (pattern != "noise") if load_ohm else None

    return Figures(
        name,
        swing.seconds,
        pattern,
        swing.peak_v,
        swing.high_v - swing.low_v,
        math.sqrt(swing.square_v2s / swing.seconds),
        into_load(swing.peak_v**2),
        into_load(swing.square_v2s / swing.seconds),
        into_load(swing.square_v2s),
        gain.energy_j if load_ohm and pattern == "noise" else None,
        _usual_frequency(pieces),
        len(steps),
        _pace(pauses),
        *_mean_and_spread([each.peak_v for each in whole]),
        *_mean_and_spread([each.energy_j for each in whole if each.energy_j is not None]),
    )


def _pace(pauses_s: list[float]) -> float | None:
    """While stepping: a pause far from the median is a rest, or a stumble."""
    if len(pauses := np.sort(pauses_s)) < 2:
        return None
    return 1 / float(pauses[np.abs(np.log(pauses / pauses[len(pauses) // 2])) < math.log(_UNEVEN_PACE)].mean())


def _usual_frequency(pieces: Sequence[_Piece]) -> float | None:
    """The median, by energy."""
    if not (found := sorted((each.main_hz, each.swing.square_v2s) for each in pieces if each.main_hz)):
        return None
    sums = np.cumsum([square for _, square in found])
    return found[int(np.searchsorted(sums, sums[-1] / 2))][0]


def _mean_and_spread(values: list[float]) -> tuple[float | None, float | None]:
    return float(np.mean(values)) if values else None, float(np.std(values, ddof=1)) if len(values) > 1 else None


def _shown(meter: LoadMeter, span: Span, session: str, labels: dict[str, list[Span]]) -> Shown:
    view = meter.channel.envelope(*meter.channel.span(*span), bins=900)
    offset = meter.offset_at(view.time_s)
    view = replace(view, min=view.min - offset, max=view.max - offset, mean=view.mean - offset)
    return Shown(session, view, [(name, *each) for name, spans in labels.items() for each in spans])
