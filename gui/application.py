"""Starts the window."""

import ctypes
import gc
import signal
import sys
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ..protocols.procedures.stopping import stop_signals
from .error_log import ErrorLog
from .faults import catching_faults
from .identity import APP_ID, ICON, NAME
from .main_window import MainWindow
from .preferences import Preferences
from .screens import fit_active_dialog
from .theme import theme

_COLLECT_EVERY_MS = 1000


def start(preferences: Preferences) -> tuple[QApplication, MainWindow]:
    """The window, shown, and its application, not yet running."""
    gc.disable()  # Qt's objects must die in Qt's thread, but Python would collect them in whichever is running
    application = _application()
    theme.apply(preferences.get("theme", "system"))
    application.styleHints().colorSchemeChanged.connect(lambda: theme.apply(preferences.get("theme", "system")))
    application.focusWindowChanged.connect(fit_active_dialog)
    window = MainWindow(preferences)
    collector = QTimer(window, interval=_COLLECT_EVERY_MS)
    collector.timeout.connect(_collect)
    # What has been loaded stays anyway, and looking through it would stop a live trace for 0.2 s.
    window.loader.finished.connect(lambda: (gc.freeze(), collector.start()))
    application.aboutToQuit.connect(lambda: (window.live.close(), window.loader.stop(), collector.stop()))

    def end(*_: object) -> None:
        window.live.close()
        window.close()

    for number in stop_signals():
        signal.signal(number, lambda *_: QTimer.singleShot(0, end))
    window.show()
    return application, window


def run(begin: Callable[[MainWindow], Any] = lambda _: None) -> None:
    """Until the window is closed. `begin` opens whatever it was started for."""
    preferences = Preferences()
    log = ErrorLog(preferences.log_folder)
    crashed = log.take_in_crashes()
    with log.catching_crashes():
        application, window = start(preferences)
        with catching_faults(log, window.messages):
            if crashed:
                ways = {"Show the log": window.messages.log_wanted.emit, "Close": lambda: None}
                window.messages.ask("harvestbench crashed when it last ran. Please report it, with the log.", ways)
            begin(window)
            application.exec()


def _application() -> QApplication:
    if sys.platform == "win32":  # or the taskbar shows Python's icon
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(APP_ID)
    application = QApplication([NAME])
    application.setStyle("Fusion")
    application.setDesktopFileName(NAME)
    application.setWindowIcon(QIcon(str(ICON)))
    return application


def _collect() -> None:
    """The generations that Python itself would have collected by now."""
    for generation, (count, threshold) in enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True)):
        if count <= threshold:
            return
        gc.collect(generation)
