"""The window: its pages, its menus, and what happens at its start and its end."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QButtonGroup, QFrame, QMainWindow, QMenu, QSplitter, QStackedWidget, QWidget

from ..daq.errors import InputError
from ..daq.store.recording import Recording
from ..daq.studies.outcome import Outcome
from ..protocols.procedures.demo import demo_bench
from ..protocols.setup.bench import Bench
from . import dialogs
from .answers.activity import ActivityPage
from .answers.harvest import HarvestPage
from .answers.motion import MotionPage
from .document import Document
from .jobs import Jobs
from .keys import Keys
from .live import OPEN_RECORDINGS, Live
from .messages import Messages
from .power.page import PowerPage
from .preferences import Preferences
from .record.page import RecordPage
from .review.page import ReviewPage
from .setup.page import SetupPage
from .study_import import StudyImport
from .study_page import StudyPage
from .theme import CHOICES, theme
from .widgets import button, caption, column, panel, row, styled, text


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowTitle("harvestbench")
        self.setAcceptDrops(True)
        self._preferences = preferences
        self.messages = messages = Messages()
        self.jobs = jobs = Jobs(messages)
        self.live = live = Live(self, jobs, messages, preferences)
        self.document = document = Document(self, jobs, messages)
        self.keys = Keys(self, lambda key: self.record.handle_key(key))
        self.record = RecordPage(live, self.keys, messages, preferences)
        self.setup = SetupPage(live, document, jobs, messages, preferences, self._session_details)
        self.review = ReviewPage(document, jobs, messages)
        self.power = PowerPage(document, live, jobs, messages, self.setup.bench)
        self.study = StudyPage(live, jobs, messages, lambda: self.record.pad.activities)
        self._study_import = StudyImport(self, jobs, messages)
        self.harvest = HarvestPage(document, live, jobs, messages)
        self.activity = ActivityPage(document, live, jobs, messages)
        self.motion = MotionPage(
            document, live, jobs, messages, self.activity.needed_model, lambda: self.harvest.firmware
        )
        self._lay_out()
        self._add_menus()

        live.connected.connect(lambda: self.show_page(self.record))
        live.state_changed.connect(self._show_state)
        live.saved.connect(lambda path: messages.note(f"Saved {path}", {"Review": lambda: self.open(path)}))
        self.keys.touched.connect(messages.follow)
        document.opened.connect(self._opened)
        self.record.look_back.connect(lambda: live.recorder and self.open(live.recorder.path))
        self.study.open_requested.connect(self.open)
        self._study_import.shown.connect(self._show_study)
        if application := QApplication.instance():
            application.installEventFilter(self.keys)
        self._restore_layout()
        self._offer_recovery()
        self._show_state()

    def open(self, path: Path) -> None:
        """A bench file, a recording, anything importable, or a folder of such files."""
        if path.is_dir():
            self._study_import.open(path)
        elif path.suffix.lower() == ".toml":
            self.messages.guarded(lambda: self.setup.show_bench(Bench.load(path)))()
            self.show_page(self.setup)
        else:
            self.document.open(path)

    def start_bench(self, bench: Bench) -> None:
        self.live.open_bench(bench)
        self.setup.show_bench(bench)
        self.show_page(self.record)

    def show_page(self, page: QWidget) -> None:
        self._pages.setCurrentWidget(page)
        self.page_buttons[page].setChecked(True)
        self.setFocus()

    @property
    def page(self) -> QWidget | None:
        return self._pages.currentWidget()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in [url for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.open(Path(url.toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        question = "A recording is under way. It will be saved as far as it has got."
        if self.live.recorder and not dialogs.confirm(self, question, "Stop and close", "Keep recording"):
            event.ignore()
            return
        self._preferences.set("geometry", self.saveGeometry())
        for name, splitter in self._splitters().items():
            self._preferences.set(name, splitter.saveState())
        self.live.close()
        self.jobs.finish_all()
        self.document.close()
        if application := QApplication.instance():
            application.removeEventFilter(self.keys)

    def _lay_out(self) -> None:
        pages = {
            "Set up": self.setup,
            "Record": self.record,
            "Review": self.review,
            "Power": self.power,
            "Study": self.study,
            "Harvest": self.harvest,
            "Activity": self.activity,
            "Motion": self.motion,
        }
        self._pages, group = QStackedWidget(), QButtonGroup(self)
        self.page_buttons = {
            page: button(name, lambda page=page: self._go_to(page), "page") for name, page in pages.items()
        }
        for number, (page, made) in enumerate(self.page_buttons.items(), 1):
            self._pages.addWidget(page)
            made.setCheckable(True)
            made.setShortcut(f"Ctrl+{number}")
            made.setToolTip(f"Ctrl+{number}")
            group.addButton(made)
        self._recording_mark = text("● REC", "badge")
        rail = styled(QFrame(), "rail")
        rail.setLayout(
            buttons := column(
                *self.page_buttons.values(), None, self._recording_mark, button("Open…", self._choose_file)
            )
        )
        buttons.setContentsMargins(6, 8, 6, 8)
        buttons.setSpacing(4)
        rail.setFixedWidth(108)
        body = column((self._pages, 1), self.messages, self.jobs)  # below, so that no button moves under the pointer
        body.setContentsMargins(2, 8, 10, 8)
        self.setCentralWidget(panel(row(rail, (body, 1))))
        self.show_page(self.setup)

    def _add_menus(self) -> None:
        def add(menu: QMenu, words: str, action: Callable[[], Any], shortcut: str = "") -> Any:
            made = menu.addAction(words)
            made.setShortcut(shortcut)
            made.triggered.connect(lambda: self.messages.guarded(action)())
            return made

        def list_recent() -> None:
            self.recent_menu.clear()
            for path in self._preferences.paths("recent"):
                add(self.recent_menu, caption(str(path)), lambda path=path: self.open(path))

        def choose_theme(choice: str) -> None:
            self._preferences.set("theme", choice)
            theme.apply(choice)

        files = self.menuBar().addMenu("&File")
        add(files, "&Open…", self._choose_file, "Ctrl+O")
        self.recent_menu = files.addMenu("Open &recent")
        self.recent_menu.aboutToShow.connect(list_recent)
        add(files, "Import a &folder as a study…", self._choose_folder)
        add(files, "&Import labels…", self.review.import_labels)
        add(files, "&Export labels…", self.review.export_labels)
        add(files, "Start the simulated &demo bench", lambda: self.start_bench(demo_bench()))
        add(files, "&Quit", self.close, "Ctrl+Q")
        session = self.menuBar().addMenu("&Session")
        add(session, "&Record or stop", self.record.toggle, "Ctrl+R")
        add(session, "&Undo the last label edit", self._undo, "Ctrl+Z")
        view, themes = self.menuBar().addMenu("&View"), QActionGroup(self)
        for choice in CHOICES:
            made = themes.addAction(
                add(view, f"&{choice.capitalize()} colours", lambda choice=choice: choose_theme(choice))
            )
            made.setCheckable(True)
            made.setChecked(choice == self._preferences.get("theme", "system"))

    def _splitters(self) -> dict[str, QSplitter]:
        return {"review": self.review.splitter, "power": self.power.splitter, "power_details": self.power.details}

    def _restore_layout(self) -> None:
        self.resize(QSize(1366, 760).boundedTo(self.screen().availableSize()))
        if geometry := self._preferences.get("geometry"):
            self.restoreGeometry(geometry)
        for name, splitter in self._splitters().items():
            if state := self._preferences.get(name):
                splitter.restoreState(state)

    def _offer_recovery(self) -> None:
        def recover(path: Path) -> None:
            with Recording(path) as recording:
                recording.recover()
            self._preferences.remove_path(OPEN_RECORDINGS, path)
            self.open(path)

        for path in self._preferences.paths(OPEN_RECORDINGS):
            growing = interrupted = False
            with suppress(InputError), Recording(path) as recording:
                growing, interrupted = recording.growing, recording.needs_recovery
            if interrupted:
                words = f"{path.name} was being recorded when harvestbench last ended. All but its last second is safe."
                action = self.messages.guarded(lambda path=path: recover(path))
                self.messages.ask(words, {"Recover and open": action, "Later": lambda: None})
            elif not growing:
                self._preferences.remove_path(OPEN_RECORDINGS, path)

    def _session_details(self) -> dict[str, Any]:
        return {key: value for key, value in self.record.details().items() if value}

    def _go_to(self, page: QWidget) -> None:
        self.show_page(page)
        if page is self.review and self.document.recording is None:
            self.open(self.live.recorder.path) if self.live.recorder else self.messages.note(
                "Open a file, or drop one on the window.", {"Open…": self._choose_file}
            )

    def _choose_file(self) -> None:
        folder = self.document.path.parent if self.document.recording else self.live.folder
        if path := dialogs.choose_file(self, "Open a recording, a trace or a bench file", folder):
            self.open(path)

    def _choose_folder(self) -> None:
        if folder := dialogs.choose_folder(self, "The folder of files to import", self.live.folder):
            self.open(folder)

    def _show_study(self, folder: Path, outcome: Outcome | None) -> None:
        self.study.show_folder(folder, outcome)
        if self.live.recorder:  # the label keys must stay in sight
            self.messages.note(f"{folder} is on the Study page.")
        else:
            self.show_page(self.study)

    def _opened(self, path: Path) -> None:
        self._preferences.add_path("recent", path)
        self.review.setEnabled(True)
        if self.page not in (self.power, self.harvest, self.activity, self.motion):
            self.show_page(self.review)

    def _show_state(self) -> None:
        self.document.recorder = self.live.recorder
        self._recording_mark.setVisible(self.live.recorder is not None)
        self.review.setEnabled(self.document.recording is not None)

    def _undo(self) -> None:
        self.review.editor.undo() if self.page is self.review else self.record.pad.undo()
