"""A question and its answer. To add one, write a subclass in a file of its own, and list it in its page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any

from ...daq.errors import HarvestbenchError, settings_named
from ...daq.store.recording import Recording
from ...reports.sheet import Sheet
from ..jobs import Job
from .chosen_file import ChosenFile
from .options import BadOption, Given, Option
from .source import Contents, Source

NO_LABELS = "Nothing is labelled, so the activities are not known. Label the recordings on the Review page."


class About(Enum):
    EITHER = auto()
    STUDY = auto()
    RECORDING = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class Asked(Given):
    """`source` is what the question is asked of. `output` is the file that it writes, if it writes one."""

    source: Source
    study: Source
    output: Path = Path()

    @property
    def recording(self) -> Recording:
        assert self.source.opened, "only a question about the open recording has one"
        return self.source.opened


@dataclass(frozen=True)
class Answer:
    """`lack` says what is missing, and `asks` are the options that supply it. `then` runs in the window's thread.

    `settles` has options that the answer fills in.
    """

    headline: str
    sheet: Sheet | None = None
    lack: str = ""
    asks: Sequence[Option] = ()
    then: Callable[[], Any] = lambda: None
    settles: Sequence[tuple[Option, str]] = ()


@dataclass(frozen=True)
class Output:
    title: str
    suggested: Path
    kinds: str


class Question:
    """One with no `action` answers by itself. One that takes long, or changes something, names its button there.

    The answer of one that `acts` is a receipt, and stands even though the act has changed the recordings.
    """

    title: str
    explanation: str
    doing: str
    about = About.EITHER
    action = ""
    acts = False
    learns_from_study = False
    options: Sequence[Option] = ()
    files: Sequence[ChosenFile[Any]] = ()

    def answer(self, asked: Asked, job: Job) -> Answer:
        """Runs in a job's thread. Import the analysis here, so that the window opens sooner."""
        raise NotImplementedError

    def options_for(self, given: Given) -> Sequence[Option]:
        return self.options

    def depends_on(self, asked: Asked) -> object:
        """Whatever else its answer rests on, such as a model that was chosen on another page."""
        return None

    def lacks(self) -> str:
        """What must be chosen before it can be asked."""
        return ""

    def output(self, asked: Asked) -> Output | None:
        """The file that the user must name first."""
        return None

    def refusal(self, error: HarvestbenchError, given: Given) -> Answer:
        """Asks for the options that the fault names; or else shows those that were set, as the likely cause."""
        options, named = self.options_for(given), {name.rpartition(".")[2] for name in settings_named(str(error))}
        asks = [error.option] if isinstance(error, BadOption) else [each for each in options if each.key in named]
        changed = [each for each in options if given.typed.get(each.key)]
        return Answer("This cannot be answered yet.", lack=str(error), asks=asks or changed)


def with_warnings(sheet: Sheet, contents: Contents) -> Sheet:
    """With those about recordings that were left out."""
    notices = [*contents.warnings, *sheet.warnings]
    return replace(sheet, warnings=list(dict.fromkeys(notices)))
