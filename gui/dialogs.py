"""The few questions that need an answer before anything else can happen."""

import platform
from importlib.metadata import metadata
from pathlib import Path

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


def choose_file(parent: QWidget, title: str, folder: Path, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None


def choose_output(parent: QWidget, title: str, suggested: Path, kinds: str) -> Path | None:
    """The dialog itself asks before a file is replaced."""
    dialog = QFileDialog(parent, title, str(suggested), kinds, acceptMode=QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def confirm(parent: QWidget, question: str, yes: str, no: str) -> bool:
    box = QMessageBox(QMessageBox.Icon.Warning, "harvestbench", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    agree = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.exec()
    return box.clickedButton() is agree


def show_about(parent: QWidget) -> None:
    about = metadata("harvestbench")
    made_with = f"Python {platform.python_version()} and Qt {qVersion()}, on {platform.system()} {platform.release()}"
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About harvestbench", f"harvestbench {about['Version']}", parent=parent)
    box.setInformativeText(f"{about['Summary']}.\n\n{made_with}.")
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.finished.connect(box.deleteLater)
    box.open()
