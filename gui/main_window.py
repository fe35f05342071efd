"""The window: its pages, its menus, and what happens at its start and its end."""

from functools import cached_property
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QWidget

from ..daq.channel import Role
from ..daq.studies.outcome import Outcome
from ..protocols.procedures.demo import demo_bench
from ..protocols.setup.bench import Bench
from . import dialogs
from .activity_colours import remember_in
from .answers.activity import ActivityPage
from .answers.harvest import HarvestPage
from .answers.motion import MotionPage
from .document import Document
from .frame import PageArea, Rail
from .help.key_list import as_html, gather
from .help.window import HelpWindow
from .jobs import Jobs
from .keys import Keys
from .live import Live
from .menus import Menu
from .messages import Messages
from .power.page import PowerPage
from .preferences import Preferences
from .record.pad import LabelPad
from .record.page import RecordPage
from .recovery import Recovery
from .review.label_editor import LabelEditor
from .review.page import ReviewPage
from .screens import resize_to_fit, room_for, within
from .setup.page import SetupPage
from .study_import import StudyImport
from .study_page import StudyPage
from .widgets import caption, column, panel, row


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowTitle("harvestbench")
        self.setAcceptDrops(True)
        self._preferences = preferences
        remember_in(preferences)
        self.messages = messages = Messages()
        self.jobs = jobs = Jobs(messages)
        self.live = live = Live(self, jobs, messages, preferences)
        self.document = document = Document(self, jobs, messages)
        self.keys = Keys(self, lambda key: self.record.handle_key(key), lambda: live.recorder is not None)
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
        self.pages: dict[str, QWidget] = {
            "Set up": self.setup,
            "Record": self.record,
            "Review": self.review,
            "Power": self.power,
            "Study": self.study,
            "Harvest": self.harvest,
            "Activity": self.activity,
            "Motion": self.motion,
        }
        self._recovery = Recovery(document, messages, preferences, self.open)
        self._lay_out()
        self._add_menus()

        live.connected.connect(self._show_connected)
        self.power.supply.voltage_changed.connect(self.setup.follow_voltage)
        document.corrected_live.connect(self.record.fields.take_corrections)
        live.state_changed.connect(self._show_state)
        live.saved.connect(lambda path: messages.note(f"Saved {path}", {"Review": lambda: self.open(path)}))
        self.keys.touched.connect(messages.follow)
        messages.guide_wanted.connect(lambda guide: self.help.open_at(guide))
        document.opened.connect(self._opened)
        self.record.look_back.connect(lambda: live.recorder and self.open(live.recorder.path))
        self.study.open_requested.connect(self.open)
        self._study_import.shown.connect(self._show_study)
        if application := QApplication.instance():
            application.installEventFilter(self.keys)
        self._restore_layout()
        self._recovery.offer_for_last_run()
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
        self.setFocus()
        self.page_area.show_page(page)
        self._rail.mark(page)

    @property
    def page(self) -> QWidget | None:
        return self.page_area.page

    @cached_property
    def help(self) -> HelpWindow:
        return HelpWindow(self, lambda: as_html(gather(self.menuBar(), self.pages, self.page)))

    def focusNextPrevChild(self, forwards: bool) -> bool:
        if forwards and self.hasFocus():
            self._rail.open_button.setFocus()  # the first Tab is for the page, which follows the rail
        return super().focusNextPrevChild(forwards)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.messages.move_on() if event.key() == Qt.Key.Key_Escape else super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in [url for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.messages.move_on()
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
        self._rail = Rail(self.pages, self._go_to, self._choose_file)
        self.page_buttons, self.page_area = self._rail.buttons, PageArea(self.pages.values())
        body = column((self.page_area, 1), self.messages, self.jobs)  # below, so that no button moves under the pointer
        body.setContentsMargins(0, 6, 8, 6)
        body.setSpacing(4)
        self.setCentralWidget(panel(row(self._rail, (body, 1))))
        self.show_page(self.setup)

    def _add_menus(self) -> None:
        def list_recent() -> None:
            self.recent_menu.clear()
            for path in self._preferences.paths("recent"):
                Menu(self.recent_menu, self.messages).add(caption(str(path)), lambda path=path: self.open(path))

        names = ("&File", "&Session", "&View", "&Help")
        files, session, view, helps = (Menu(self.menuBar().addMenu(name), self.messages) for name in names)
        files.add("&Open…", self._choose_file, "Ctrl+O")
        self.recent_menu = files.menu.addMenu("Open &recent")
        self.recent_menu.aboutToShow.connect(list_recent)
        files.add("Import a &folder as a study…", self._choose_folder)
        files.add("&Import labels…", self.review.import_labels)
        files.add("&Export labels…", self.review.export_labels)
        recover = files.add("Re&cover this recording", self._recovery.recover_document)
        files.menu.aboutToShow.connect(lambda: recover.setEnabled(self._recovery.needed))
        files.add("Start the simulated &demo bench", lambda: self.start_bench(demo_bench()))
        files.add("&Quit", self.close, "Ctrl+Q")
        session.add("&Record or stop", self.record.toggle, "Ctrl+R")
        session.add("&Undo the last edit", lambda: self._edited().undo(), "Ctrl+Z")
        session.add("Re&do it\tCtrl+Shift+Z", lambda: self._edited().redo())  # the pages bind this key themselves
        session.add("&Cancel the work under way", self.jobs.cancel_latest, "Ctrl+.")
        for number, (name, page) in enumerate(self.pages.items(), 1):
            view.add(f"{name} page", lambda page=page: self._go_to(page), f"Ctrl+{number}")
        view.add("Go to the &message", self.messages.take_focus, "F6", moves_on=False)
        view.menu.addSeparator()
        view.add_themes(self._preferences)
        helps.add("&Keys", lambda: self.help.open_at(None), "F1", moves_on=False)
        helps.add("&Guides", lambda: self.help.open_at("technician.md"), "Shift+F1", moves_on=False)
        helps.add("&About harvestbench", lambda: dialogs.show_about(self), moves_on=False)

    def _splitters(self) -> dict[str, QSplitter]:
        """By names that change with their shape, so that none is given the sizes of an earlier layout."""
        return {
            f"splitters/{name}-{number}-{splitter.orientation().name}-{splitter.count()}": splitter
            for name, page in self.pages.items()
            for number, splitter in enumerate(page.findChildren(QSplitter))
        }

    def _restore_layout(self) -> None:
        resize_to_fit(self, 1366, 760)
        geometry = self._preferences.get("geometry")
        if isinstance(geometry, QByteArray) and self.restoreGeometry(geometry) and not self.isMaximized():
            self.setGeometry(within(self.geometry(), room_for(self)))
        for name, splitter in self._splitters().items():
            if isinstance(state := self._preferences.get(name), QByteArray):
                splitter.restoreState(state)

    def _show_connected(self) -> None:
        """A bench that measures nothing of a wearer is a firmware engineer's."""
        roles = {spec.role for spec in self.live.session.acquisition.channels} if self.live.session else set()
        is_for_power = self.power.bench.session and roles <= {Role.CURRENT, Role.SHUNT, Role.OTHER}
        self.show_page(self.power if is_for_power else self.record)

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
        self._recovery.offer_for_document()
        if self.page not in (self.power, self.harvest, self.activity, self.motion):
            self.show_page(self.review)

    def _show_state(self) -> None:
        self.document.recorder = self.live.recorder
        self._rail.recording_mark.setVisible(self.live.recorder is not None)
        self.review.setEnabled(self.document.recording is not None)

    def _edited(self) -> LabelEditor | LabelPad:
        return self.review.editor if self.page is self.review else self.record.pad
