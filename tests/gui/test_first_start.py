"""The three ways in, and what is loaded before the window shows and before an instrument runs."""

import json
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QApplication

from harvestbench.gui import __main__ as shortcut
from harvestbench.gui import alert, application
from harvestbench.gui.error_log import ErrorLog, usual_folder
from harvestbench.gui.theme import theme
from support import PATIENCE_S, tag_current, write_current

AS_THE_SHORTCUT_DOES = """
import json, pathlib, runpy, sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

found, report = {}, pathlib.Path(sys.argv.pop())
sys.stdin = sys.stdout = sys.stderr = None

def libraries():
    heavy = {"h5py", "matplotlib", "pandas", "pydantic", "pyqtgraph", "scipy", "sklearn"}
    return sorted({".".join(name.split(".")[:2]) for name in list(sys.modules) if name.split(".")[0] in heavy})

def use(application, loop=QApplication.exec):
    window = next(each for each in application.topLevelWidgets() if each.windowTitle() == "harvestbench")
    live, timer = window.live, QTimer(interval=50)
    found["shown"] = libraries()
    window.show_page(window.setup)
    found["set up"] = libraries()
    live.starting.connect(lambda: found.update(streaming=libraries(), pages=list(window.pages.made)))
    live.connected.connect(lambda: QTimer.singleShot(0, window.record.toggle))
    timer.timeout.connect(lambda: live.recorder and live.recorder.now() > 1 and live.stop())
    live.saved.connect(lambda path: (found.update(ended=libraries(), path=str(path)), window.close()))
    timer.start()
    live.folder = report.parent
    window.start_demo()
    loop()
    report.write_text(json.dumps(found))

QApplication.exec = use
runpy.run_module("harvestbench.gui", run_name="__main__")
"""


@pytest.fixture
def newcomer(user, home):
    (user.folder / "window.ini").unlink()
    window = user.start()
    assert window.page is window.welcome
    return window


def test_enter_tries_the_demo_and_the_choices_come_again_after_it(user, newcomer):
    assert newcomer.welcome.buttons["Try the demo"].hasFocus()
    user.key("Return")
    user.until(lambda: newcomer.live.session)
    assert newcomer.page is newcomer.record and newcomer.live.session.acquisition.simulated
    newcomer.close()
    assert user.start().page is user.window.welcome


def test_a_file_is_opened_from_the_keyboard_and_the_next_start_is_on_set_up(user, newcomer):
    user.answers.append(write_current(user.folder / "trace.h5", tag_current(0.5, 10_000)[0], 10_000))
    user.key("Down")
    user.key("Space")
    user.until(lambda: newcomer.page is newcomer.review)
    newcomer.close()
    assert user.start().page is user.window.setup


def test_the_choices_fit_a_small_screen_and_the_last_leads_to_set_up(user, newcomer):
    newcomer.resize(1093, 540)
    for colours in ("dark", "light"):
        theme.apply(colours)
        QApplication.processEvents()
        area = newcomer.page_area
        assert (area.horizontalScrollBar().maximum(), area.verticalScrollBar().maximum()) == (0, 0)
    user.key("Up")
    user.key("Return")
    assert newcomer.page is newcomer.setup


def test_with_no_console_it_shows_before_the_heavy_libraries_and_records_only_after_them(home, tmp_path):
    report = tmp_path / "found.json"
    subprocess.run([sys.executable, "-P", "-c", AS_THE_SHORTCUT_DOES, report], timeout=PATIENCE_S * 1.5, check=True)
    found = json.loads(report.read_text())
    assert found["shown"] == [] and {name.split(".")[0] for name in found["set up"]} == {"pydantic"}
    assert len(found["pages"]) == 8 and found["ended"] == found["streaming"]
    assert found["path"].endswith(".h5") and not list(home.rglob("errors.log")) + list(home.rglob("running-*"))


def test_a_failure_to_start_is_shown_and_logged(home, monkeypatch):
    if not usual_folder().is_relative_to(home):
        pytest.skip("this platformdirs cannot be given another home")
    shown = []
    monkeypatch.setattr(shortcut, "alert", shown.append)
    monkeypatch.setattr(shortcut.gc, "disable", lambda: None)
    monkeypatch.setattr(subprocess.Popen, "__init__", subprocess.Popen.__init__)  # to be put back
    monkeypatch.delattr(application, "run")
    assert shortcut.main([]) == 2
    log = ErrorLog(usual_folder())
    assert "cannot start. ImportError" in shown[0] and str(log.path) in shown[0] and "Traceback" in log.read()


@pytest.mark.skipif(sys.platform != "linux", reason="the other systems have one message box, which is always there")
def test_the_box_is_shown_by_the_first_tool_that_works(monkeypatch):
    tried = []

    def run(command, **_):
        tried.append(command)
        if command[0] == "zenity":
            raise FileNotFoundError
        return subprocess.CompletedProcess(command, 0 if command[0] == "kdialog" else -6)

    monkeypatch.setattr(subprocess, "run", run)
    alert.alert("It failed.")
    assert [(each[0], each[-1]) for each in tried] == [(x, "It failed.") for x in (sys.executable, "zenity", "kdialog")]
