"""What a folder of recordings holds for each subject and activity, and what it still lacks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...analysis.labels.labelled_time import given_labels, subject_of
from ...daq.errors import InputError
from ...daq.labels import Label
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
    """`wanted` has the takes that each subject owes. Labels proposed by a model are not counted."""
    study, paths = Study(dict(wanted)), sorted(folder.rglob("*.h5"))
    for done, path in enumerate(paths):
        progress(done / len(paths))
        try:
            with Recording(path) as recording:
                subject = subject_of(recording)
                row = study.tallies.setdefault(subject, {})
                study.simulated |= {subject} if recording.simulated else set()
                for label in given_labels(recording):
                    tally, seconds = row.setdefault(label.name, Tally()), _measured_s(recording, label)
                    tally.takes += seconds > _COUNTS_AS_A_TAKE * (planned_s or {}).get(label.name, 0)
                    tally.seconds += seconds
                    tally.files += [path] * (path not in tally.files)
        except InputError as error:
            study.unreadable.append(error.cause)
    study.tallies = dict(sorted(study.tallies.items()))
    return study


def _measured_s(recording: Recording, label: Label) -> float:
    spans = (channel.statistics(*channel.span(label.start_s, label.end_s)) for channel in recording.channels)
    return max((span.seconds for span in spans if span), default=0.0)
