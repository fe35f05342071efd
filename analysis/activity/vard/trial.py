"""The controller against a fixed setting, over labelled recordings."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from ....daq.channel import Floats
from ....daq.errors import InputError, Notice
from ....daq.recordings import left_out_of
from ....daq.store.recording import Recording
from ...labels.activity_sets import is_static, select
from ...signals.channels import Progress
from ..dataset import DataSet
from ..learning import Learnt, Pulse, in_parallel, learn
from ..recipe import Recipe
from ..takes import Takes
from .controller import Setting, Tables
from .schedule import Costs, Outcome, Window, fixed_schedule, outcome, variable_schedule
from .timeline import UNLABELLED, Timeline, check_rate, timelines

_MOST_WINDOWS = 6000  # an SVM's time grows with the square of their number


@dataclass(frozen=True)
class Wearing:
    """One subject's time. `truth` has (activity, start_s, end_s), and `schedule` every window that VARD took."""

    subject: str
    vard: Outcome
    fixed: Outcome
    truth: tuple[tuple[str, float, float], ...]
    schedule: tuple[Window, ...]


@dataclass(frozen=True)
class VardTrial:
    tables: Tables
    costs: Costs
    static: tuple[str, ...]
    simulated: bool
    vard: Outcome
    fixed: Outcome
    energy_saved: float
    subjects: tuple[Wearing, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def try_vard(
    recordings: Iterable[Recording],
    training: Iterable[Recording],
    recipe: Recipe | None = None,
    *,
    tables: Tables | None = None,
    costs: Costs | None = None,
    static: Sequence[str] = (),
    progress: Progress = lambda _: None,
) -> VardTrial:
    """Each subject is judged by models of the others in `training`. `static` names classes, if their names do not."""
    recipe, tables, costs = replace(recipe or Recipe(), method="vard"), tables or Tables(), costs or Costs()
    worn = timelines(recordings, recipe, tables)
    takes = Takes(training, recipe)
    slowest = min(takes.stretches, key=lambda each: each.rate_hz)
    check_rate(slowest.file, slowest.rate_hz, tables)
    data_for = cache(partial(_cut, takes, recipe))
    sets = {}
    for setting in tables.settings:
        with suppress(InputError):  # it matters only if the controller gets that far
            sets[setting] = data_for(setting)
    still = select(takes.classes, static) if static else [name for name in takes.classes if is_static(name)]

    def run(timeline: Timeline, pulse: Pulse) -> tuple[list[Window], list[Window]]:
        model = cache(lambda setting: _learnt(data_for(setting), timeline.subject))

        def classify(setting: Setting, windows: Floats) -> list[str]:
            pulse()
            data = data_for(setting)
            return [data.classes[each] for each in model(setting).predict(data.recipe.describe(windows, "g"))]

        if timeline.seconds < tables.dynamic[0].seconds or (timeline.truth == UNLABELLED).all():
            raise InputError(f"The recording of {timeline.subject} is shorter than a window.", "Record for longer.")
        return variable_schedule(timeline, tables, classify, still), fixed_schedule(
            timeline, tables.dynamic[0], classify
        )

    schedules = in_parallel([partial(run, each) for each in worn], progress)
    variable, fixed = (list(zip(worn, each, strict=True)) for each in zip(*schedules, strict=True))
    whole = outcome(variable, costs), outcome(fixed, costs)
    subjects = tuple(
        Wearing(own[0].subject, outcome([own], costs), outcome([other], costs), _truth(own[0]), tuple(own[1]))
        for own, other in zip(variable, fixed, strict=True)
    )
    of_worn = [*(notice for each in worn for notice in each.warnings), *left_out_of(recordings)]
    warnings = tuple(dict.fromkeys((*takes.warnings, *of_worn, *_doubts(worn, sets, still))))
    simulated = takes.simulated or any(each.simulated for each in worn)
    saved = 1 - whole[0].energy_j / whole[1].energy_j
    return VardTrial(tables, costs, tuple(still), simulated, *whole, saved, subjects, warnings)


def _cut(takes: Takes, recipe: Recipe, setting: Setting) -> DataSet:
    try:
        return DataSet.cut(takes, replace(recipe, window_s=setting.seconds, rate_hz=setting.rate_hz))
    except InputError as error:
        remedy = "Train on longer takes with `training`, or give tables with shorter windows."
        raise InputError(f"There is no model for the setting {setting}. {error.cause}", remedy) from error


def _learnt(data: DataSet, subject: str) -> Learnt:
    rows = others if (others := data.subjects != subject).any() else ~others
    return learn(data.part(rows & (np.cumsum(rows) % -(-rows.sum() // _MOST_WINDOWS) == 0)))


def _truth(timeline: Timeline) -> tuple[tuple[str, float, float], ...]:
    truth, rate_hz = timeline.truth, timeline.rate_hz
    edges = pairwise([0, *(np.flatnonzero(np.diff(truth)) + 1).tolist(), len(truth)])
    return tuple(
        (timeline.classes[int(truth[a])], a / rate_hz, b / rate_hz) for a, b in edges if truth[a] != UNLABELLED
    )


def _doubts(worn: Sequence[Timeline], sets: dict[Setting, DataSet], still: Sequence[str]) -> Iterator[Notice]:
    if own := [each.subject for each in worn if any((data.subjects == each.subject).all() for data in sets.values())]:
        yield Notice(
            "optimistic",
            f"Models learnt from {own[0]!r} alone, and were tried on them. Name other recordings in `training`.",
        )
    for name in worn[0].classes:
        if lacking := [str(setting) for setting, data in sets.items() if name not in data.classes]:
            yield Notice("few_windows", f"No model knows {name!r} at {', '.join(lacking)}: it has too few windows.")
    for setting, data in sets.items():
        lost = (each for each in data.warnings if each.code in ("short_takes", "short_stretches"))
        yield from (Notice(each.code, f"In training for {setting}, {each.message}") for each in lost)
    if not still:
        yield Notice("no_static", "No activity is static, so it never sleeps. Name those that are with `still`.")
    if any(each.pieces > 1 for each in worn):
        yield Notice("joined", "Each subject's recordings are played end to end, with any gaps closed up.")
