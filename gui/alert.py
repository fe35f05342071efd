"""A message box for a program that cannot start, perhaps because Qt itself does not load."""

import ctypes
import html
import subprocess
import sys
from contextlib import suppress

from .identity import NAME

_ERROR_IN_FRONT = 0x10010  # MB_ICONERROR | MB_SETFOREGROUND
_WITH_TK = "import sys, tkinter.messagebox as box; box.showerror(*sys.argv[1:])"
_WITH_QT = (
    "import sys; from PySide6.QtCore import Qt; from PySide6.QtWidgets import QApplication, QMessageBox as Box;"
    "app = QApplication([]); Box(Box.Icon.Critical, *sys.argv[1:], textFormat=Qt.TextFormat.PlainText).exec()"
)


def alert(words: str) -> None:
    """Returns once it has been read. The first means that this system has is used."""
    print(words, file=sys.stderr)
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, words, NAME, _ERROR_IN_FRONT)
        return
    for command in _commands(words):
        with suppress(OSError):
            if subprocess.run(command, capture_output=True, check=False).returncode == 0:
                return


def _commands(words: str) -> list[list[str]]:
    if sys.platform == "darwin":
        script = f'display alert "{NAME}" message (item 1 of argv) as critical'
        return [["osascript", "-e", "on run argv", "-e", script, "-e", "end run", words]]
    return [
        [sys.executable, "-P", "-c", _WITH_QT, NAME, words],
        ["zenity", "--error", "--no-markup", "--title", NAME, "--text", words],
        ["kdialog", "--title", NAME, "--error", words],
        [sys.executable, "-P", "-c", _WITH_TK, NAME, words],
        ["xmessage", "-center", words],
        ["notify-send", NAME, html.escape(words, quote=False)],
    ]
