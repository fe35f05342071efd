"""An error that nobody expected is logged and told once, and the recording does not notice it."""

import faulthandler
import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication, QWidget

from harvestbench.daq import InputError, Recording
from harvestbench.daq.live import LiveView
from harvestbench.gui import faults
from harvestbench.gui.error_log import MOST_BYTES, ErrorLog
from harvestbench.gui.plots import band
from harvestbench.protocols.procedures.aside import Aside

pytestmark = pytest.mark.qt_no_exception_capture


def failing(words):
    def fail(*_):
        raise RuntimeError(words)

    return fail


class BadPainter(QWidget):
    def paintEvent(self, event):
        painter = QPainter(self)
        int(f"in a paint, {painter.isActive()}")


@pytest.fixture
def log(user):
    window, log = user.start(), ErrorLog(user.folder / "logs")
    with faults.catching_faults(log, window.messages):
        yield log


def test_errors_of_every_kind_leave_the_recording_whole(user, log, monkeypatch):
    window, page = user.window, user.window.record

    def is_told(words):
        user.until(lambda: words in user.told)
        assert "The recording goes on." in user.told
        assert len(window.messages.shown) == 1 and QApplication.activeModalWidget() is None
        assert words in log.read() and "Traceback" in log.read()

    user.connect("Simulated shoe")
    user.click(page.record_button)
    user.press("1")
    page.look_back.disconnect()
    page.look_back.connect(failing("in a slot"))
    user.click(page.look_back_button)
    is_told("in a slot")
    (bad := BadPainter(page)).show()
    is_told("in a paint, True")
    bad.hide()
    with monkeypatch.context() as patch:
        patch.setattr(window.study, "refresh", lambda: float("in showing a page"))  # raised by C, as 1 / 0 is
        user.go_to(window.study)
        is_told("in showing a page")
    user.go_to(page)
    with monkeypatch.context() as patch:
        patch.setattr(band, "columns", lambda *_: float("in drawing a trace"))
        is_told("in drawing a trace")
    threading.Thread(target=failing("in a thread")).start()
    is_told("in a thread")
    window.jobs.run("Working", failing("in a job"))
    is_told("in a job")
    monkeypatch.setattr(LiveView, "__call__", lambda *_: {}["in the instrument's thread"])
    user.until(lambda: "in the instrument's thread" in user.told)
    monkeypatch.setattr(window.live.analysis, "update", lambda: 1 / 0)  # with every tick
    user.until(lambda: "ZeroDivisionError" in user.told)
    clock = page.state.text()
    user.until(lambda: page.state.text() != clock)
    user.press("2")
    user.record_for(0.2)
    reached_s = window.live.recorder.now()
    with Recording(user.stop()) as recording:
        assert recording.complete and not recording.gaps
        assert [label.name for label in recording.labels] == page.pad.activities[:2]
        for channel in recording.channels:
            assert channel.samples >= (reached_s - 0.1) * channel.spec.rate_hz


def test_an_error_that_repeats_is_told_once_and_stays_closed(user, log):
    timer = QTimer(user.window, interval=0)
    timer.timeout.connect(failing("<b>again</b>"))
    timer.start()
    user.until(lambda: user.told)
    (message,) = user.window.messages.shown
    user.click(message.buttons["Show the log"])
    shown = user.window.log_window
    assert "RuntimeError: <b>again</b>" in shown.entries.toPlainText()
    user.click(message.buttons["Close"])
    user.until(lambda: "100 times by now" in log.read())
    timer.stop()
    assert (user.told, log.read().count("Traceback")) == ("", 1)
    user.click(shown.copy_button)
    copied = QApplication.clipboard().text()
    assert copied.startswith("harvestbench 0.") and copied.endswith(log.read())
    QApplication.clipboard().clear()


def test_a_fault_of_the_user_is_no_bug(user, log):
    def refuse():
        raise InputError("It is shut.", "Open it.")

    QTimer.singleShot(0, refuse)
    user.until(lambda: user.told)
    assert (user.told, log.read()) == ("It is shut. Open it.", "")


def test_what_befalls_the_second_process_is_logged_and_its_work_is_still_done(user, log):
    aside, elsewhere = Aside(), f"__import__('os').getpid() != {os.getpid()}"
    assert aside.run(eval, f"1 / 0 if {elsewhere} else 7") == 7
    assert aside.run(eval, f"__import__('faulthandler')._sigsegv() if {elsewhere} else 8") == 8
    assert "ZeroDivisionError" in log.read() and "The second process has ended" in log.read()
    assert "in serve" in log.read().partition("has ended")[2]


def test_the_log_is_bounded_and_keeps_the_newest_entries_whole(tmp_path):
    log = ErrorLog(tmp_path)
    for number in range(60):
        log.write(f"Error {number}", "é\udcff" * 100_000)
        assert log.path.stat().st_size <= MOST_BYTES
    assert log.read().startswith("==== ") and "Error 59\n" in log.read() and "Error 0\n" not in log.read()


def test_a_log_that_cannot_be_written_can_still_be_read(tmp_path):
    (tmp_path / "logs").write_text("a file in its folder's place")
    (log := ErrorLog(tmp_path / "logs")).write("An error", "its details")
    was_enabled = faulthandler.is_enabled()
    with log.catching_crashes():
        assert "its details" in ErrorLog(tmp_path / "logs").read()
    assert faulthandler.is_enabled() == was_enabled


def test_a_crash_is_found_by_the_next_start_but_a_running_window_is_left_alone(tmp_path):
    program = """
import faulthandler, pathlib, sys
from harvestbench.gui.error_log import ErrorLog
with ErrorLog(pathlib.Path(sys.argv[1])).catching_crashes():
    print(flush=True)
    input()
    faulthandler._sigsegv()
"""
    log, pipes = ErrorLog(tmp_path), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as process:
        process.stdout.readline()
        assert not log.take_in_crashes()
        process.communicate(b"\n")
    assert log.take_in_crashes() and not log.take_in_crashes()
    assert '"<string>", line 7' in log.read() and list(tmp_path.iterdir()) == [log.path]
