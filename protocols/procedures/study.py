"""What a folder of recordings holds for each subject and activity, and what it still lacks."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...analysis.labels.labelled_time import given_labels, overlap_warnings, subject_of
from ...analysis.labels.overlap import counted_once
from ...daq.errors import InputError, Notice
from ...daq.labels import Label
from ...daq.recordings import is_set_aside, measurement_notices, recordings_below
from ...daq.store.recording import Recording

_COUNTS_AS_A_TAKE = 0.5  # of the planned length


@dataclass
class Tally:
    """`seconds` are those measured: time in a gap is no data."""

    takes: int = 0
    seconds: float = 0.0
    files: list[Path] = field(default_factory=list)


@dataclass
class Study:
    wanted: dict[str, int]
    tallies: dict[str, dict[str, Tally]] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)
    simulated: set[str] = field(default_factory=set)
    left_out: list[str] = field(default_factory=list)
    overlaps: list[Notice] = field(default_factory=list)

    @property
    def warnings(self) -> list[Notice]:
        unreadable = (Notice("unreadable", cause) for cause in self.unreadable)
        return [*unreadable, *self.overlaps, *measurement_notices(self.left_out)]

    @property
    def activities(self) -> list[str]:
        return list({**self.wanted, **{name: 0 for row in self.tallies.values() for name in row}})

    def missing(self, subject: str) -> dict[str, int]:
        row = self.tallies[subject]
        lacking = {name: takes - (row[name].takes if name in row else 0) for name, takes in self.wanted.items()}
        return {name: takes for name, takes in lacking.items() if takes > 0}


def survey_study(
    folder: Path,
    wanted: Mapping[str, int],
    planned_s: Mapping[str, float] | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Study:
    """`wanted` has the takes that each subject owes. A model's labels and power measurements are not counted."""
    study, paths = Study(dict(wanted)), recordings_below(folder)
    for done, path in enumerate(paths):
        progress(done / len(paths))
        try:
            if is_set_aside(path, folder) or not _count(study, path, planned_s or {}):
                study.left_out.append(path.relative_to(folder).as_posix())
        except InputError as error:
            study.unreadable.append(error.cause)
    study.tallies = dict(sorted(study.tallies.items()))
    return study


def _count(study: Study, path: Path, planned_s: Mapping[str, float]) -> bool:
    """False for a power measurement."""
    with Recording(path) as recording:
        if recording.about.measurement:
            return False
        subject, takes = subject_of(recording), defaultdict[tuple[str, int], float](float)
        for part in counted_once(given_labels(recording)):
            takes[part.name, part.id] += _measured_s(recording, part)
        study.simulated |= {subject} if recording.simulated else set()
        study.overlaps += overlap_warnings(recording)
    row = study.tallies.setdefault(subject, {})
    for (name, _), seconds in takes.items():
        tally = row.setdefault(name, Tally())
        tally.takes += seconds > _COUNTS_AS_A_TAKE * planned_s.get(name, 0)
        tally.seconds += seconds
        tally.files += [path] * (path not in tally.files)
    return True


def _measured_s(recording: Recording, label: Label) -> float:
    spans = (channel.statistics(*channel.span(label.start_s, label.end_s)) for channel in recording.channels)
    return max((span.seconds for span in spans if span), default=0.0)
