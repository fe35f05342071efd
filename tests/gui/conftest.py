import gc

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontDatabase, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from harvestbench.gui import dialogs, sound
from harvestbench.gui.main_window import MainWindow
from harvestbench.gui.preferences import Preferences
from harvestbench.gui.theme import theme
from support import PATIENCE_S


class User:
    """Works the window by mouse and keyboard. `answers` are given to the system's dialogs in turn."""

    def __init__(self, qtbot, folder):
        self.qtbot, self.folder = qtbot, folder
        self.answers, self.beeps, self.windows = [], [], []
        Preferences(folder / "window.ini").set("folder", str(folder))

    def start(self):
        self.window = window = MainWindow(Preferences(self.folder / "window.ini"))
        self.windows.append(window)
        with self.qtbot.waitActive(window):
            window.resize(1366, 760)  # whatever the size of the screen that is not there
            window.show()
            window.activateWindow()
        return window

    def click(self, button, answer=None):
        assert button.isVisible()
        assert button.isEnabled()
        self.answers += [answer] * (answer is not None)
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def go_to(self, page):
        self.click(self.window.page_buttons[page])

    def click_row(self, table, first_cell):
        row = next(row for row in range(table.rowCount()) if table.cells(row)[0] == first_cell)
        centre = table.visualItemRect(table.item(row, 0)).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=centre)
        return table.cells(row)

    def open_tab(self, tabs, name):
        index = next(index for index in range(tabs.count()) if tabs.tabText(index) == name)
        self.qtbot.mouseClick(tabs.tabBar(), Qt.MouseButton.LeftButton, pos=tabs.tabBar().tabRect(index).center())

    def pick(self, box, words):
        """From a combo box's list, by the mouse and Enter."""
        self.qtbot.mouseClick(
            box, Qt.MouseButton.LeftButton, pos=box.rect().adjusted(box.width() - 16, 0, 0, 0).center()
        )
        view, wanted = box.view(), box.findText(words)
        assert view.isVisible() and wanted >= 0
        while (row := view.currentIndex().row()) != wanted:
            self.qtbot.keyClick(view, Qt.Key.Key_Down if row < wanted else Qt.Key.Key_Up)
        self.qtbot.keyClick(view, Qt.Key.Key_Return)

    def press(self, keys):
        for key in keys:
            target = QApplication.focusWidget() or self.window
            self.qtbot.keyClick(target, Qt.Key.Key_Return if key == "\n" else key)

    def key(self, keys):
        """One key with its modifiers, such as "Shift+Tab", as the system would deliver it."""
        combination, top = QKeySequence(keys)[0], QApplication.activePopupWidget() or QApplication.activeWindow()
        key = Qt.Key.Key_Backtab if keys == "Shift+Tab" else combination.key()
        QTest.keyClick(top.windowHandle(), key, combination.keyboardModifiers())

    def tab_to(self, control):
        for _ in range(200):
            if control.hasFocus():
                return
            self.key("Tab")
        pytest.fail("Tab does not reach it")

    def fill(self, edit: QLineEdit, words):
        edit.setFocus()
        edit.selectAll()
        self.press(words)

    def drag(self, plot, from_s, to_s):
        def point(time_s):
            middle = plot.box.viewRect().center()
            middle.setX(time_s)
            return plot.mapFromScene(plot.box.mapViewToScene(middle))

        view, left = plot.viewport(), Qt.MouseButton.LeftButton
        self.qtbot.mouseMove(view, point(from_s))
        self.qtbot.mousePress(view, left, pos=point(from_s))
        for time_s in ((from_s + to_s) / 2, to_s):
            self.qtbot.mouseMove(view, point(time_s))
        self.qtbot.mouseRelease(view, left, pos=point(to_s))

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_S * 1000)

    def until_idle(self):
        self.until(lambda: not self.window.jobs.busy)

    def record_for(self, seconds):
        end_s = self.window.live.recorder.now() + seconds
        self.until(lambda: self.window.live.recorder.now() > end_s)

    def connect(self, instrument):
        self.click(self.window.setup.buttons[instrument])
        self.click(self.window.setup.buttons["Connect and preview"])
        self.until(lambda: self.window.live.session)

    def stop(self):
        path = self.window.live.recorder.path
        self.click(self.window.record.record_button)
        self.until(lambda: self.window.live.recorder is None)
        return path

    @property
    def told(self):
        return " ".join(message.label.text() for message in self.window.messages.shown)


@pytest.fixture(scope="session", autouse=True)
def fonts(qapp):
    """On Windows, Qt has no font at all without a screen. It is lent matplotlib's, which is also Linux's."""
    if not QFontDatabase.families():
        import matplotlib

        for name in ("DejaVuSans", "DejaVuSans-Bold"):
            QFontDatabase.addApplicationFont(f"{matplotlib.get_data_path()}/fonts/ttf/{name}.ttf")
        qapp.setFont(QFont("DejaVu Sans", 9))


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    import pyqtgraph

    user = User(qtbot, tmp_path)
    for name in ("choose_file", "choose_output", "choose_folder", "confirm"):
        monkeypatch.setattr(dialogs, name, lambda *_: user.answers.pop(0))
    monkeypatch.setattr(sound, "beep", lambda long: user.beeps.append(long))
    monkeypatch.setattr(sound, "alarm", lambda: user.beeps.append("alarm"))
    monkeypatch.setitem(pyqtgraph.CONFIG_OPTIONS, "mouseRateLimit", 0)  # these hands are quicker than a person's
    theme.apply("light")
    gc.disable()  # as in the application: Qt's objects must not be collected in another thread
    yield user
    for window in user.windows:
        window.live.close()
        window.close()
        window.deleteLater()
    qtbot.wait(1)
    gc.collect()
    gc.enable()
