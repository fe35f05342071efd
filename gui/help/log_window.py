"""The window in which the error log is read and copied."""

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase, QHideEvent, QKeyEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QApplication, QPlainTextEdit, QWidget

from ..error_log import HEADING, ErrorLog, versions
from ..screens import resize_to_fit
from ..widgets import button, column, row, shrinking, text

_WATCHING_MS = 1000


class LogWindow(QWidget):
    def __init__(self, parent: QWidget, log: ErrorLog) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setObjectName("help")  # the label keys work from here too
        self.setWindowTitle("harvestbench error log")
        self._log, self._shown = log, ""
        self.entries = QPlainTextEdit(readOnly=True, placeholderText="No error has been logged.", tabChangesFocus=True)
        self.entries.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.entries.setAccessibleName("Errors")
        self.copy_button = button("Copy all", self._copy, "primary", "With the versions, for a report")
        self._folder_button = button("Open its folder", self._open_folder)
        self._outcome = shrinking(text(style="faint"))
        tools = row(self.copy_button, self._folder_button, (self._outcome, 1), button("Close", self.close))
        self.setLayout(layout := column((self.entries, 1), tools))
        layout.setContentsMargins(8, 8, 8, 8)
        resize_to_fit(self, 900, 520)
        self._watching = QTimer(self, interval=_WATCHING_MS)
        self._watching.timeout.connect(self._refresh)

    def open(self) -> None:
        self._outcome.setText(str(self._log.path))
        self.show()
        self.raise_()
        self.activateWindow()
        self._refresh()
        self._watching.start()
        self.copy_button.setFocus()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watching.stop()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.close() if event.key() == Qt.Key.Key_Escape else super().keyPressEvent(event)

    def _refresh(self) -> None:
        self._folder_button.setEnabled(self._log.path.parent.is_dir())
        if (entries := self._log.read()) != self._shown:
            self._shown = entries
            self.entries.setPlainText(entries.rstrip())
            self.entries.moveCursor(QTextCursor.MoveOperation.End)
            self.entries.find(HEADING, QTextDocument.FindFlag.FindBackward)  # the start of the latest
            self.entries.moveCursor(QTextCursor.MoveOperation.StartOfBlock)

    def _copy(self) -> None:
        QApplication.clipboard().setText(f"{versions()}\n\n{self._log.read()}")
        self._outcome.setText("Copied. It may hold the names of your files.")

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._log.path.parent))
