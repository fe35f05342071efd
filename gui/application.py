"""Starts the window."""

import gc
import signal
import sys
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from ..analysis.power import ProfileOptions
from ..daq.formats.options import ImportOptions
from ..protocols.procedures.stopping import stop_signals
from ..protocols.setup.bench import Bench
from .main_window import MainWindow
from .preferences import Preferences
from .screens import fit_active_dialog
from .theme import theme


def start(preferences: Preferences) -> tuple[QApplication, MainWindow]:
    """The window, shown, and its application, not yet running."""
    application = QApplication(["harvestbench"])
    application.setStyle("Fusion")
    theme.apply(preferences.get("theme", "system"))
    application.styleHints().colorSchemeChanged.connect(lambda: theme.apply(preferences.get("theme", "system")))
    application.focusWindowChanged.connect(fit_active_dialog)
    window = MainWindow(preferences)
    sys.excepthook = lambda _, error, __: window.messages.error(error)
    # Qt's objects must die in Qt's thread, but Python would collect them in whichever happens to be running.
    gc.freeze()  # what has been loaded stays anyway, and looking through it would stop a live trace for 0.2 s
    collector = GarbageCollector(interval=1.0)
    application.aboutToQuit.connect(lambda: (window.live.close(), collector.timer.stop()))

    def end(*_: object) -> None:
        window.live.close()
        window.close()

    for number in stop_signals():
        signal.signal(number, lambda *_: QTimer.singleShot(0, end))
    window.show()
    return application, window


def run(
    *,
    file: Path | None = None,
    reading: ImportOptions | None = None,
    options: ProfileOptions | None = None,
    bench: Bench | None = None,
    folder: Path | None = None,
) -> None:
    application, window = start(Preferences())
    window.live.folder = folder or window.live.folder
    if bench:
        window.start_bench(bench)
    if file:
        window.document.open(file, reading, options)
    application.exec()
