"""The window on a 1366 × 768 laptop at 125 % scaling, and from the keyboard alone."""

import json
import os
import subprocess
import sys
from collections import Counter

import pytest
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QMenu,
    QRadioButton,
    QTabBar,
    QToolButton,
    QWidget,
)

from harvestbench.daq import ImportOptions, InputError
from harvestbench.daq.studies.sources import list_files
from harvestbench.gui.focus import has_ring
from harvestbench.gui.import_dialog import ImportDialog
from harvestbench.gui.study_dialog import StudyDialog
from harvestbench.protocols.procedures.demo import demo_bench
from support import tag_current, write_current

LAPTOP = (1093, 540)
PAGE = (970, 450)
CONTROLS = QAbstractButton | QLineEdit | QComboBox | QAbstractSpinBox | QAbstractItemView | QTabBar
START = """
import sys
from pathlib import Path
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog
from harvestbench.gui.application import start
from harvestbench.gui.preferences import Preferences

application, window = start(Preferences(Path(sys.argv[1])))
window.help.open_at(None)
(dialog := QDialog(window)).resize(900, 900)
dialog.open()
assert QTest.qWaitForWindowActive(dialog)
room = window.screen().availableGeometry()
within = [room.contains(each.frameGeometry()) for each in (window, dialog)]
print(room.width(), *within, window.help.height() < room.height())
"""


@pytest.fixture
def busy(user):
    """The demo bench is recording, and a trace is open."""
    window = user.start()
    window.resize(*LAPTOP)
    window.start_bench(demo_bench())
    user.until(lambda: window.live.session)
    user.key("Ctrl+R")
    write_current(user.folder / "trace.h5", tag_current(2, 50_000)[0], 50_000)
    window.open(user.folder / "trace.h5")
    user.until(lambda: window.document.profile)
    return window


def each_page(user):
    for number, (name, page) in enumerate(user.window.pages.items(), 1):
        user.key(f"Ctrl+{number}")
        assert user.window.page is page
        user.until_idle()
        QApplication.processEvents()
        yield name, page


def too_large(part, room):
    least = part.minimumSizeHint()
    return [f"needs {least.width()} × {least.height()}"] * (least.width() > room[0] or least.height() > room[1])


def name_of(control):
    words = next((getattr(control, name)() for name in ("placeholderText", "text") if hasattr(control, name)), "")
    return f"{type(control).__name__} {words!r}"


def controls_in(window):
    """But for the parts of other controls, and the radio buttons that the arrow keys reach."""
    for each in window.findChildren(QWidget):
        a_part = (
            isinstance(each, QHeaderView)
            or isinstance(each.parent(), CONTROLS)
            or (type(each) is QToolButton and each.objectName().startswith("qt_"))
        )
        by_arrows = isinstance(each, QRadioButton) and not each.isChecked()
        if isinstance(each, CONTROLS) and each.isVisible() and each.isEnabled() and not (a_part or by_arrows):
            yield each


def faults_of_a_round(user, key):
    user.window.page_buttons[user.window.page].setFocus()
    start, reached, faults = QApplication.focusWidget(), [], []
    from_the_first = list(controls_in(user.window))  # a live warning may bring its button in mid-round
    while start not in reached:
        user.key(key)
        if (control := QApplication.focusWidget()) in reached:
            return [f"{key} is trapped in {name_of(control)}"]
        reached.append(control)
        if not has_ring(control) or all(each.visibleRegion().isEmpty() for each in control.findChildren(QWidget)):
            faults.append(f"{key} hides the focus on {name_of(control)}")
    missed = [each for each in controls_in(user.window) if each in from_the_first and each not in reached]
    return faults + [f"{key} misses {name_of(each)}" for each in missed]


def colliding_keys(window):
    parts = [window, *(each for each in window.findChildren(QWidget) if each.isVisible() or isinstance(each, QMenu))]
    keys = [
        key
        for action in {each for part in parts for each in part.actions() if isinstance(each, QAction)}
        for key in action.shortcuts()
    ]
    keys += [part.shortcut() for part in parts if isinstance(part, QAbstractButton)]
    keys += [key for each in window.findChildren(QShortcut) if each.parent() in parts for key in QShortcut.keys(each)]
    keys += [QKeySequence.mnemonic(action.text()) for action in window.menuBar().actions()]
    counted = Counter([*(key.toString() for key in keys if not key.isEmpty()), *"0123456789UMNPSR"])
    return [f"{key} is bound {count} times" for key, count in counted.items() if count > 1]


def test_every_page_fits_and_works_from_the_keyboard(user, busy):
    faults = []
    for name, page in each_page(user):
        found = too_large(page, PAGE) + colliding_keys(busy)
        found += faults_of_a_round(user, "Tab") + faults_of_a_round(user, "Shift+Tab")
        faults += [f"{name}: {fault}" for fault in found]
    assert not faults, "\n".join(faults)
    assert busy.size().toTuple() == LAPTOP
    assert busy.page_area.width() >= PAGE[0]


def test_messages_and_jobs_leave_the_page_its_room_and_the_window_its_size(user):
    window = user.start()
    window.resize(*LAPTOP)
    window.messages.note("Wrote a file.")
    window.jobs.run("Working " * 80, lambda job: job.cancelled.wait())
    user.until(window.jobs.isVisible)
    QApplication.processEvents()
    assert window.page_area.height() >= PAGE[1]
    alarm = window.messages.alarm("The logger is lost.", {"Go on": lambda: None})
    for number in range(9):
        window.messages.error(InputError(f"{number} " + "x" * 400 + " and so on" * 60, ""), lasting=True)
    QApplication.processEvents()
    assert window.size().toTuple() == LAPTOP
    assert window.messages.height() < LAPTOP[1] / 3
    assert alarm.buttons["Go on"].visibleRegion().boundingRect() == alarm.buttons["Go on"].rect()


def test_the_dialogs_fit(qtbot, tmp_path):
    (tmp_path / "a.csv").write_text("t (s),a (V),b (V),I (mA)\n" + "".join(f"{n},1,2,3\n" for n in range(20)))
    for dialog in (ImportDialog(None, tmp_path / "a.csv", ImportOptions()), StudyDialog(None, list_files(tmp_path))):
        qtbot.addWidget(dialog)
        dialog.show()
        assert too_large(dialog, LAPTOP) == []


def test_a_size_remembered_from_a_larger_screen_is_brought_within_this_one(user):
    window = user.start()
    window.setGeometry(900, 500, 2400, 1300)
    window.close()
    screen = {"name": "laptop", "x": 0, "y": 0, "width": 1366, "height": 720, "logicalDpi": 96, "logicalBaseDpi": 96}
    (user.folder / "screen.json").write_text(json.dumps({"screens": [screen]}))
    scaled = os.environ | {"QT_QPA_PLATFORM": "offscreen:configfile=screen.json", "QT_SCALE_FACTOR": "1.25"}
    run = [sys.executable, "-c", START, "window.ini"]
    started = subprocess.run(run, cwd=user.folder, env=scaled, capture_output=True, text=True, check=True)
    assert started.stdout.split() == ["1093", "True", "True", "True"]
