"""The window: its pages, its menus, and what happens at its start and its end."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QPushButton, QWidget

from ..daq.channel import Role
from . import dialogs
from .activity_colours import remember_in
from .document import Document
from .error_log import ErrorLog
from .frame import PageArea, Rail, put_last_for_tab
from .identity import NAME
from .jobs import Jobs
from .keys import Keys
from .live import Live
from .loading import Loader
from .menus import Menu
from .messages import Messages
from .overrides import shield_overrides
from .pages import Pages
from .preferences import Preferences
from .recovery import Recovery
from .screens import resize_to_fit, room_for, within
from .welcome import WelcomePage
from .widgets import caption, column, panel, row

if TYPE_CHECKING:
    from ..daq.studies.outcome import Outcome
    from ..protocols.setup.bench import Bench
    from .help.log_window import LogWindow
    from .help.window import HelpWindow
    from .record.pad import LabelPad
    from .review.label_editor import LabelEditor
    from .study_import import StudyImport


def _page(name: str) -> property:
    return property(lambda window: window.pages[name])


class MainWindow(QMainWindow):
    setup, record, review, power = _page("Set up"), _page("Record"), _page("Review"), _page("Power")
    study, harvest, activity, motion = _page("Study"), _page("Harvest"), _page("Activity"), _page("Motion")

    def __init__(self, preferences: Preferences) -> None:
        shield_overrides()
        super().__init__()
        self.setWindowTitle(NAME)
        self.setAcceptDrops(True)
        self._preferences = preferences
        remember_in(preferences)
        self.messages = messages = Messages()
        self.loader = loader = Loader(self)
        self.jobs = jobs = Jobs(messages, loader.done)
        self.live = live = Live(self, jobs, messages, preferences)
        self.document = document = Document(self, jobs, messages)
        self.keys = Keys(self, self._handle_key, lambda: live.recorder is not None)
        self.pages = pages = Pages(live, document, jobs, messages, self.keys, self._place, self.open)
        self._recovery = Recovery(document, messages, preferences, self.open)
        self._lay_out()
        self._add_menus()

        loader.steps += [partial(pages.__getitem__, name) for name in pages]
        loader.finished.connect(self._follow_bench_and_file)
        jobs.wanted.connect(loader.begin)
        live.saved.connect(lambda path: messages.note(f"Saved {path}", {"Review": lambda: self.open(path)}))
        messages.is_recording = lambda: live.recorder is not None
        self.keys.touched.connect(messages.follow)
        messages.guide_wanted.connect(lambda guide: self.help.open_at(guide))
        messages.log_wanted.connect(lambda: self.log_window.open())
        self._restore_layout()
        self.show_page(self.welcome if preferences.is_newcomer else self.setup)
        self._recovery.offer_for_last_run()
        if application := QApplication.instance():
            application.installEventFilter(self.keys)

    def open(self, path: Path) -> None:
        """A bench file, a recording, anything importable, or a folder of such files."""
        if path.is_dir():
            self._study_import.open(path)
        elif path.suffix.lower() == ".toml":
            from ..protocols.setup.bench import Bench

            self.messages.guarded(lambda: self.setup.show_bench(Bench.load(path)))()
            self.show_page(self.setup)
        else:
            self.document.open(path)

    def start_bench(self, bench: "Bench") -> None:
        self.live.open_bench(bench)
        self.setup.show_bench(bench)
        self.show_page(self.record)

    def start_demo(self) -> None:
        from ..protocols.procedures.demo import demo_bench

        self.start_bench(demo_bench())

    def show_page(self, page: QWidget) -> None:
        self.setFocus()
        self.page_area.show_page(page)
        self._rail.mark(self.pages.name_of(page))
        if isinstance(page, WelcomePage):
            page.take_focus()

    @property
    def page(self) -> QWidget | None:
        return self.page_area.page

    @property
    def page_buttons(self) -> dict[QWidget, QPushButton]:
        return {page: self._rail.buttons[name] for name, page in self.pages.items()}

    @cached_property
    def welcome(self) -> WelcomePage:
        choices = (self.start_demo, self._choose_file, partial(self._go_to, "Set up"))
        self._place(page := WelcomePage(*map(self.messages.guarded, choices)))
        return page

    @cached_property
    def help(self) -> "HelpWindow":
        from .help.key_list import as_html, gather
        from .help.window import HelpWindow

        return HelpWindow(self, lambda: as_html(gather(self.menuBar(), dict(self.pages), self.page)))

    @cached_property
    def log_window(self) -> "LogWindow":
        from .help.log_window import LogWindow

        return LogWindow(self, ErrorLog(self._preferences.log_folder))

    @cached_property
    def _study_import(self) -> "StudyImport":
        from .study_import import StudyImport

        made = StudyImport(self, self.jobs, self.messages)
        made.shown.connect(self._show_study)
        return made

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.loader.begun:
            QTimer.singleShot(0, self, self.loader.begin)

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
        self.pages.keep_layout()
        self.live.close()
        self.loader.stop()
        self.jobs.finish_all()
        self.document.close()
        if application := QApplication.instance():
            application.removeEventFilter(self.keys)

    def _lay_out(self) -> None:
        self._rail = Rail(self.pages, self._go_to, self._choose_file)
        self.page_area = PageArea()
        self._rail.recording_mark.hide()
        body = column((self.page_area, 1), self.messages, self.jobs)  # below, so that no button moves under the pointer
        body.setContentsMargins(0, 6, 8, 6)
        body.setSpacing(4)
        self.setCentralWidget(panel(row(self._rail, (body, 1))))

    def _place(self, page: QWidget) -> None:
        self.page_area.add_page(page)
        put_last_for_tab(self.messages, self.jobs)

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
        files.add("&Import labels…", lambda: self.review.import_labels())
        files.add("&Export labels…", lambda: self.review.export_labels())
        recover = files.add("Re&cover this recording", self._recovery.recover_document)
        files.menu.aboutToShow.connect(lambda: recover.setEnabled(self._recovery.needed))
        files.add("Start the simulated &demo bench", self.start_demo)
        files.add("&Quit", self.close, "Ctrl+Q")
        session.add("&Record or stop", lambda: self.record.toggle(), "Ctrl+R")
        session.add("&Undo the last edit", lambda: self._edited().undo(), "Ctrl+Z")
        session.add("Re&do it\tCtrl+Shift+Z", lambda: self._edited().redo())  # the pages bind this key themselves
        session.add("&Cancel the work under way", self.jobs.cancel_latest, "Ctrl+.")
        for number, name in enumerate(self.pages, 1):
            view.add(f"{name} page", partial(self._go_to, name), f"Ctrl+{number}")
        view.add("Go to the &message", self.messages.take_focus, "F6", moves_on=False)
        view.menu.addSeparator()
        view.add_themes(self._preferences)
        helps.add("&Keys", lambda: self.help.open_at(None), "F1", moves_on=False)
        helps.add("&Guides", lambda: self.help.open_at("technician.md"), "Shift+F1", moves_on=False)
        helps.add("&Ways to start", lambda: self.show_page(self.welcome))
        helps.add("&Error log", lambda: self.log_window.open(), moves_on=False)
        helps.add("&About harvestbench", lambda: dialogs.show_about(self), moves_on=False)

    def _restore_layout(self) -> None:
        resize_to_fit(self, 1366, 760)
        geometry = self._preferences.get("geometry")
        if isinstance(geometry, QByteArray) and self.restoreGeometry(geometry) and not self.isMaximized():
            self.setGeometry(within(self.geometry(), room_for(self)))

    def _follow_bench_and_file(self) -> None:
        """Only now that all pages are there, so that they hear of each change before the window shows one of them."""
        self.live.connected.connect(self._show_connected)
        self.live.state_changed.connect(self._show_state)
        self.document.opened.connect(self._opened)

    def _handle_key(self, key: str) -> bool:
        return "Record" in self.pages.made and self.record.handle_key(key)

    def _show_connected(self) -> None:
        """A bench that measures nothing of a wearer is a firmware engineer's."""
        roles = {spec.role for spec in self.live.session.acquisition.channels} if self.live.session else set()
        is_for_power = self.power.bench.session and roles <= {Role.CURRENT, Role.SHUNT, Role.OTHER}
        self.show_page(self.power if is_for_power else self.record)

    def _go_to(self, name: str) -> None:
        self.show_page(self.pages[name])
        if name == "Review" and self.document.recording is None:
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

    def _show_study(self, folder: Path, outcome: "Outcome | None") -> None:
        self.study.show_folder(folder, outcome)
        if self.live.recorder:  # the label keys must stay in sight
            self.messages.note(f"{folder} is on the Study page.")
        else:
            self.show_page(self.study)

    def _opened(self, path: Path) -> None:
        self._preferences.add_path("recent", path)
        self.review.setEnabled(True)
        self._recovery.offer_for_document()
        if self.pages.name_of(self.page) not in ("Power", "Harvest", "Activity", "Motion"):
            self.show_page(self.review)

    def _show_state(self) -> None:
        self.document.recorder = self.live.recorder
        self._rail.recording_mark.setVisible(self.live.recorder is not None)
        self.review.setEnabled(self.document.recording is not None)

    def _edited(self) -> "LabelEditor | LabelPad":
        return self.review.editor if self.page is self.review else self.record.pad
