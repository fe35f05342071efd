"""The workload of each activity in one session."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.labels import Label
from ...daq.store.recording import Recording
from ...daq.text import listed
from ...daq.units import parse_quantity
from ..labels.activity_sets import is_static
from ..labels.labelled_time import given_labels, label_spans, subject_of
from ..labels.overlap import counted_once, overlap_notices
from ..signals.channels import Span, joined, overlaps
from .frimat import Workload, frimat, resting_rate, usual_rank
from .heart_rate import HeartRate, began

LEAST_REST_S = 3
_SHORT_REST_S, _RECOVERY_S = 30, 180
_LEAST_EFFORT_S = 5  # less is a fidget, or a model's slip
_LEAST_COVERAGE = 0.5
_WHOLE = "(whole recording)"


@dataclass(frozen=True, kw_only=True)
class WorkloadOptions:
    """`age` and `resting_bpm` are for everyone, or by subject, and override a recording's own.

    `rest` names the labels of rest; by default their names tell. `printed` takes 220 − age for every maximum.
    """

    age: float | Mapping[str, float] | None = None
    resting_bpm: float | Mapping[str, float] | None = None
    rest: Sequence[str] = ()
    printed: bool = False
    channel: str | None = None

    def is_rest(self, name: str) -> bool:
        return name.casefold() in map(str.casefold, self.rest) if self.rest else is_static(name)


@dataclass(frozen=True)
class ActivityWorkload:
    """`whole` is from the mean of its `seconds` with a heart rate. `rank` is the mode of their own ranks."""

    name: str
    seconds: int
    dropout_s: int
    whole: Workload | None
    rank: str | None


@dataclass(frozen=True)
class SessionWorkload:
    """`beats` has the heart rate of each second from `start_s`, with None for a dropout."""

    name: str
    subject: str
    started: str | None
    simulated: bool
    model_labelled: bool
    age: float | None
    resting_bpm: float | None
    printed: bool
    activities: tuple[ActivityWorkload, ...]
    labels: tuple[tuple[str, float, float], ...] = field(repr=False)
    start_s: float
    beats: list[float | None] = field(repr=False)
    warnings: tuple[Notice, ...]


def measure_workload(
    recording: Recording,
    options: WorkloadOptions | None = None,
    *,
    labels: Sequence[Label] | None = None,
    heart_rate: Recording | None = None,
    heart_rate_start_s: float | None = None,
) -> SessionWorkload:
    """By `labels`, such as a model's; or else by the recording's own.

    `heart_rate` is another file that has it. Its time 0 is at `heart_rate_start_s`, or else where the two clocks say.
    """
    options, subject = options or WorkloadOptions(), subject_of(recording)
    heart = HeartRate(recording, heart_rate, heart_rate_start_s, options.channel)
    warnings = [*recording.warnings, *(heart_rate.warnings if heart_rate else ())]
    own = given_labels(recording)
    chosen = list(labels) if labels is not None else own or recording.labels
    warnings += dict.fromkeys(notice for each in (chosen, own) for notice in overlap_notices(recording.name, each))
    own, chosen = counted_once(own), counted_once(chosen)
    spans = label_spans(chosen or [Label(_WHOLE, recording.start_s, recording.end_s)])
    age = _stated(options.age, subject, recording.about.age)
    resting_bpm = _stated(options.resting_bpm, subject, recording.about.resting_heart_rate_bpm)
    if resting_bpm is None:
        trusted = own if any(options.is_rest(each.name) for each in own) else chosen
        settled, all_rest = (_finite(heart.during(each)) for each in _rest_spans(trusted, options))
        used = settled if len(settled) >= LEAST_REST_S else all_rest
        resting_bpm = resting_rate(used) if len(used) >= LEAST_REST_S else None
        warnings += _rest_doubts(recording.name, len(used), recovering=used is not settled)
    if age is None:
        warnings.append(Notice("no_age", f"The age of {subject} is not known, so there is no score. Set `age`."))
    activities = tuple(
        workload_of(name, heart.during(parts), resting_bpm, age, options.printed) for name, parts in spans.items()
    )
    warnings += _dropouts(recording.name, activities)
    started = began(recording)
    return SessionWorkload(
        recording.name,
        subject,
        started and started.isoformat(),
        recording.simulated or bool(heart_rate and heart_rate.simulated),
        any(each.origin == "model" for each in chosen),
        age,
        resting_bpm,
        options.printed,
        activities,
        tuple((each.name, each.start_s, each.end_s) for each in chosen),
        recording.start_s,
        [None if np.isnan(each) else each for each in heart.throughout.tolist()],
        tuple(warnings),
    )


def workload_of(
    name: str, beats: Floats, resting_bpm: float | None, age: float | None, printed: bool
) -> ActivityWorkload:
    """From a heart rate for each second. Where over half are dropouts, the rest cannot stand for the activity."""
    sound = _finite(beats)
    if not len(sound) or len(sound) < _LEAST_COVERAGE * len(beats):
        return ActivityWorkload(name, len(sound), len(beats) - len(sound), None, None)
    peak_bpm = None if printed else float(sound.max())
    whole = frimat(float(sound.mean()), peak_bpm, resting_bpm, age)
    return ActivityWorkload(
        name, len(sound), len(beats) - len(sound), whole, usual_rank(sound, peak_bpm, resting_bpm, age)
    )


def parse_by_subject(given: str | None) -> dict[str, float]:
    """From `30`, `S1=30, S2=41`, or both. A number alone has the key "", which stands for all others."""
    found: dict[str, float] = {}
    for name, _, words in (each.rpartition("=") for each in listed(given)):
        value = parse_quantity(words.lower().removesuffix("bpm"), "")
        if found.setdefault(name.strip(), value) != value:
            raise InputError(f"{given!r} names {name.strip() or 'everyone'} twice.", "Give each subject one value.")
    return found


def _finite(beats: Floats) -> Floats:
    return beats[np.isfinite(beats)]


def _rest_spans(labels: Sequence[Label], options: WorkloadOptions) -> tuple[list[Span], list[Span]]:
    """The rest that no effort came shortly before, and all rest."""
    rest = joined((each.start_s, each.end_s) for each in labels if options.is_rest(each.name))
    efforts = joined((each.start_s, each.end_s) for each in labels if not options.is_rest(each.name))
    strained = joined(
        (start_s, end_s + _RECOVERY_S) for start_s, end_s in efforts if end_s - start_s >= _LEAST_EFFORT_S
    )
    edges = [-np.inf, *np.ravel(strained).tolist(), np.inf]
    return overlaps(rest, list(zip(edges[::2], edges[1::2], strict=True))), rest


def _stated(given: float | Mapping[str, float] | None, subject: str, stored: float | None) -> float | None:
    if isinstance(given, Mapping):
        given = next((value for name, value in given.items() if name.casefold() == subject.casefold()), given.get(""))
    return float(stored) if given is None and stored is not None else given


def _rest_doubts(name: str, seconds: int, *, recovering: bool) -> Iterator[Notice]:
    remedy = "Label a minute of rest before any effort, or set `resting_bpm`."
    if seconds < LEAST_REST_S:
        yield Notice("no_rest", f"{name} has no heart rate at rest, so there is no score. {remedy}")
    elif recovering:
        yield Notice("recovering", f"In {name} all rest follows an effort, so scores are likely too low. {remedy}")
    elif seconds < _SHORT_REST_S:
        yield Notice("short_rest", f"The resting rate in {name} is from only {seconds} s. {remedy}")


def _dropouts(name: str, activities: Sequence[ActivityWorkload]) -> Iterator[Notice]:
    if lost_s := sum(each.dropout_s for each in activities):
        unscored = ", ".join(repr(each.name) for each in activities if each.whole is None and each.dropout_s)
        message = f"{name} lacks a heart rate for {lost_s} s, which is left out."
        yield Notice("dropout", message + f" That is most of {unscored}, which has no score." * bool(unscored))
