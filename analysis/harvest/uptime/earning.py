"""What is harvested over time: a constant, recordings one after another, or a day of activities."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from ....daq.channel import Role
from ....daq.errors import InputError, Notice
from ....daq.recordings import left_out_of
from ....daq.store.recording import Recording
from ....daq.units import format_quantity
from ...labels.labelled_time import given_labels, label_spans
from ...signals.channels import Span, overlaps
from ..energy import HarvestOptions, measure_harvest, meter_of
from ..meters import Gain, Meter
from .course import Course, Spell
from .day import NOTHING, activity_meant, parse_day
from .storage import Storage

_STEP_S = 0.05  # which shows each footfall
_CAPACITOR_STEP_S = 0.25  # over less, the rise of its voltage is mostly noise
_MOST_STEPS = 20_000  # in one recording

Piece = tuple[float, float]
"""Seconds, and the energy harvested in them."""


@dataclass(frozen=True)
class Earning:
    """`length_s` is that of the recordings or the day. A recording is averaged over `step_s` at most."""

    spells: tuple[Spell, ...]
    basis: str
    length_s: float | None = None
    step_s: float = 0.0
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()


@dataclass
class _Read:
    """`pieces` are by activity, or all under "" where activities do not matter."""

    pieces: dict[str, list[Piece]] = field(default_factory=lambda: defaultdict(list))
    names: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    step_s: float = 0.0
    simulated: bool = False


def earning_of(
    harvest: float | Mapping[str, float] | Iterable[Recording],
    storage: Storage,
    options: HarvestOptions,
    day: str | None,
) -> Earning:
    parts = [] if day is None else parse_day(day)
    if isinstance(harvest, Mapping):
        if not parts:
            raise InputError("Harvests by activity do not say how long each lasts.", "Set `day`, such as: walk 20 min.")
        return _day_of(parts, {str(name): _steady(watts) for name, watts in harvest.items()})
    if not isinstance(harvest, Iterable):
        if parts:
            raise InputError("`day` needs the harvest of each activity.", "Give recordings, or each by its name.")
        return Earning((Spell(_steady(harvest)),), "constant")
    read = _Read()
    for recording in harvest:
        _take_in(read, recording, _circuit(read, recording, options, storage), by_activity=bool(parts))
    courses = {name: Course.of_steps(*np.array(pieces).T) for name, pieces in read.pieces.items() if pieces}
    if not courses:
        raise InputError("No harvest was measured there.", "Check the recordings, and `start_s` and `end_s`.")
    where = read.names[0] if len(read.names) == 1 else f"{len(read.names)} recordings"
    earning = _day_of(parts, courses) if parts else Earning((Spell(courses[""]),), "", courses[""].period_s)
    return replace(
        earning,
        basis=f"{earning.basis} from {where}".strip(),
        step_s=read.step_s,
        simulated=read.simulated,
        warnings=(*dict.fromkeys(read.warnings), *left_out_of(harvest)),
    )


def _steady(watts: float) -> Course:
    if not 0 <= watts < math.inf:
        raise InputError("A harvest is below zero.", "Check `harvest_w`.")
    return Course.steady(watts)


def _day_of(parts: list[tuple[str, float]], courses: Mapping[str, Course]) -> Earning:
    names = [activity_meant(word, list(courses)) for word, _ in parts]
    known = {NOTHING: Course.steady(0), **courses}
    spells = tuple(Spell(known[name], seconds, name) for name, (_, seconds) in zip(names, parts, strict=True))
    return Earning(spells, "a day of activities", sum(each.seconds for each in spells))


def _circuit(read: _Read, recording: Recording, options: HarvestOptions, storage: Storage) -> HarvestOptions:
    """A voltage of which nothing is said is that of the planned capacitor, whose leak is then known too."""
    channels = [
        each for each in recording.filled_channels if (options.channel or each.name).casefold() == each.name.casefold()
    ]
    if not (options.capacitance_f or options.load_ohm or options.charger or any(x.unit == "W" for x in channels)):
        if {each.role for each in channels if each.unit == "V"} == {Role.PIEZO}:
            raise InputError(
                f"The AC voltage in {recording.name} does not say how much energy it holds.",
                "Set `load_ohm`, such as 10kohm.",
            )
        options = replace(options, capacitance_f=storage.capacitance_f, leak_ohm=storage.leak_ohm)
        message = (
            f"The recorded voltage is taken to be that of the planned {format_quantity(storage.capacitance_f, 'F')}"
            f"{', with the same leak' * bool(storage.leak_ohm)}. If it is not, set `recorded_f`, or for AC `load_ohm`."
        )
        read.warnings.append(Notice("assumed_capacitor", message))
    if options.capacitance_f and storage.leak_ohm and not options.leak_ohm:
        message = (
            "The recorded capacitor's own leak has already lowered this harvest, and the planned one's is taken off "
            "again. Set `recorded_leak_ohm` to count the first back."
        )
        read.warnings.append(Notice("leak_twice", message))
    return options


def _take_in(read: _Read, recording: Recording, options: HarvestOptions, *, by_activity: bool) -> None:
    read.warnings += measure_harvest([recording], options).warnings
    method, channel, meter = meter_of(recording, options)
    measured = overlaps([options.span], channel.measured())
    step_s = max(
        _CAPACITOR_STEP_S if method == "capacitor" else _STEP_S,
        sum(end - start for start, end in measured) / _MOST_STEPS,
    )
    read.names.append(recording.name)
    read.step_s, read.simulated = max(read.step_s, step_s), read.simulated or recording.simulated
    step_s = max(step_s, 1 / channel.rate_hz)
    if by_activity:
        labelled = label_spans(given_labels(recording)) or {PurePath(recording.name).stem: [options.span]}
        for name, spans in labelled.items():
            read.pieces[name] += [each for run in _runs(meter, overlaps(spans, measured), step_s) for each in run]
        return
    for before, span, run in zip([None, *measured], measured, _runs(meter, measured, step_s), strict=False):
        if before and span[0] > before[1]:
            read.pieces[""].append((span[0] - before[1], 0.0))
        read.pieces[""] += run
    if len(measured) > 1:
        read.warnings.append(Notice("gap", "The gaps in the recordings are played as time with no harvest."))


def _runs(meter: Meter, spans: list[Span], step_s: float) -> list[list[Piece]]:
    """One for each span. If they hold only noise, that is no harvest."""
    counts, runs = not sum((meter(*span) for span in spans), Gain()).is_only_noise, []
    for start_s, end_s in spans:
        edges_s = np.linspace(start_s, end_s, max(round((end_s - start_s) / step_s), 1) + 1).tolist()
        gains = (meter(*each) for each in pairwise(edges_s))
        runs.append([(gain.seconds, gain.energy_j * counts) for gain in gains if gain.seconds > 0])
    return runs
