"""The window's pages, each made when it is first needed."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QSplitter, QWidget

from .document import Document
from .jobs import Jobs
from .keys import Keys
from .live import Live
from .messages import Messages

if TYPE_CHECKING:
    from .answers.activity import ActivityPage
    from .answers.harvest import HarvestPage
    from .answers.motion import MotionPage
    from .power.page import PowerPage
    from .record.page import RecordPage
    from .review.page import ReviewPage
    from .setup.page import SetupPage
    from .study_page import StudyPage


class Pages(Mapping[str, QWidget]):
    """By name. Asking for one makes it, and passes it to `place`; `made` has those that exist so far."""

    def __init__(
        self,
        live: Live,
        document: Document,
        jobs: Jobs,
        messages: Messages,
        keys: Keys,
        place: Callable[[QWidget], Any],
        open_file: Callable[..., Any],
    ) -> None:
        self._live, self._document, self._jobs, self._messages, self._keys = live, document, jobs, messages, keys
        self._place, self._open, self._preferences = place, open_file, live.preferences
        self.made: dict[str, Any] = {}
        self._makers: dict[str, Callable[[], QWidget]] = {
            "Set up": self._setup,
            "Record": self._record,
            "Review": self._review,
            "Power": self._power,
            "Study": self._study,
            "Harvest": self._harvest,
            "Activity": self._activity,
            "Motion": self._motion,
        }

    def __getitem__(self, name: str) -> Any:
        if name not in self.made:
            self.made[name] = page = self._makers[name]()
            self._place(page)
            for key, splitter in self._splitters(name).items():
                if isinstance(state := self._preferences.get(key), QByteArray):
                    splitter.restoreState(state)
        return self.made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def name_of(self, page: QWidget | None) -> str | None:
        return next((name for name, each in self.made.items() if each is page), None)

    def keep_layout(self) -> None:
        for name in self.made:
            for key, splitter in self._splitters(name).items():
                self._preferences.set(key, splitter.saveState())

    def _splitters(self, name: str) -> dict[str, QSplitter]:
        """By keys that change with their shape, so that none is given the sizes of an earlier layout."""
        return {
            f"splitters/{name}-{number}-{splitter.orientation().name}-{splitter.count()}": splitter
            for number, splitter in enumerate(self.made[name].findChildren(QSplitter))
        }

    def _setup(self) -> "SetupPage":
        from .setup.page import SetupPage

        def details() -> dict[str, Any]:
            return {key: value for key, value in self["Record"].details().items() if value}

        return SetupPage(self._live, self._document, self._jobs, self._messages, self._preferences, details)

    def _record(self) -> "RecordPage":
        from .record.page import RecordPage

        page = RecordPage(live := self._live, self._keys, self._messages, self._preferences)
        self._document.corrected_live.connect(page.fields.take_corrections)
        page.look_back.connect(lambda: live.recorder and self._open(live.recorder.path))
        return page

    def _review(self) -> "ReviewPage":
        from .review.page import ReviewPage

        page = ReviewPage(self._document, self._jobs, self._messages)
        page.setEnabled(False)  # until a recording is open
        return page

    def _power(self) -> "PowerPage":
        from .power.page import PowerPage

        page = PowerPage(self._document, self._live, self._jobs, self._messages, lambda: self["Set up"].bench())
        page.supply.voltage_changed.connect(lambda instrument: self["Set up"].follow_voltage(instrument))
        return page

    def _study(self) -> "StudyPage":
        from .study_page import StudyPage

        page = StudyPage(self._live, self._jobs, self._messages, lambda: self["Record"].pad.activities)
        page.open_requested.connect(self._open)
        return page

    def _harvest(self) -> "HarvestPage":
        from .answers.harvest import HarvestPage

        return HarvestPage(self._document, self._live, self._jobs, self._messages)

    def _activity(self) -> "ActivityPage":
        from .answers.activity import ActivityPage

        return ActivityPage(self._document, self._live, self._jobs, self._messages)

    def _motion(self) -> "MotionPage":
        from .answers.motion import MotionPage

        chosen = (lambda: self["Activity"].needed_model(), lambda: self["Harvest"].firmware)
        return MotionPage(self._document, self._live, self._jobs, self._messages, *chosen)
