"""A technician puts mistakes right on the Review page, and the Study page follows."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from harvestbench.daq import Label, Mark, Recording
from harvestbench.gui.activity_colours import activity_colour
from harvestbench.gui.plots.labels import LabelLane
from harvestbench.gui.review.details_dialog import DetailsDialog
from harvestbench.protocols.procedures.demo import demo_bench
from wearers import write_signal

LABELS = [("still", 0, 20), ("walking", 20, 60), ("running", 60, 80)]
SIGNAL = {"u": ("V", "piezo", np.sin(np.arange(1000)))}


def review(user, labels=LABELS):
    window = user.start()
    window.open(write_signal(user.folder / "a.h5", SIGNAL, 10, labels, subject="S1", age=30, simulated=True))
    user.until(lambda: window.page is window.review)
    return window.review


def press(user, *keys):
    for each in keys:
        QTest.keySequence(QApplication.focusWidget() or user.window, QKeySequence(each))


def stored(user):
    """To the second, but edges that round alike must be the very same."""
    with Recording(user.folder / "a.h5") as recording:
        edges = {at for each in recording.labels for at in (each.start_s, each.end_s)}
        assert len(edges) == len(set(map(round, edges)))
        return [(each.name, round(each.start_s), round(each.end_s)) for each in recording.labels]


def open_details(user):
    press(user, "D")
    dialog = next(each for each in user.window.review.findChildren(DetailsDialog) if each.isVisible())
    dialog.activateWindow()
    user.until(dialog.fields["subject"].hasFocus)
    return dialog


def close_details(user, dialog):
    user.click(dialog.save_button)
    user.window.activateWindow()
    user.until(lambda: QApplication.activeWindow() is user.window)


def test_a_shared_edge_moves_both_labels_as_one_edit(user):
    page = review(user)
    user.click_row(page.editor.table, "walking")
    user.drag(page.traces.lane, 60, 70)
    assert stored(user) == (longer := [("still", 0, 20), ("walking", 20, 70), ("running", 70, 80)])
    user.drag(page.traces.lane, 20, 30)
    assert stored(user) == [("still", 0, 30), ("walking", 30, 70), ("running", 70, 80)]
    assert not user.told
    press(user, "Ctrl+Z", "Ctrl+Z")
    assert stored(user) == LABELS
    press(user, "Ctrl+Shift+Z")
    assert stored(user) == longer
    press(user, "+", "F")
    assert np.ptp(page.traces.plots.span) == pytest.approx(40) and not page.editor.isVisible()
    press(user, "A", "F")
    user.drag(page.traces.lane, 70, 90)
    assert stored(user) == [("still", 0, 20), ("walking", 20, 90)]
    assert "'running' was removed" in user.told


def test_labels_are_edited_from_the_keyboard_alone(user):
    review(user)
    press(user, "J", "J", "Shift+Right", "Alt+Shift+Left", "Alt+Shift+Left")
    assert stored(user) == [("still", 0, 21), ("walking", 21, 58), ("running", 58, 80)]
    press(user, "B", "K", "F2")  # the cursors are at 25 s and 75 s
    user.press("sitting\n")
    assert stored(user) == [("sitting", 0, 25), ("walking", 25, 58), ("running", 58, 80)]
    press(user, "K", "X", "Del")
    assert stored(user) == [("sitting", 0, 25), ("walking", 25, 58), ("running", 75, 80)]
    press(user, "Ctrl+Z", "Ctrl+Z", "Ctrl+Y", *["Ctrl+Right"] * 5, "L")
    user.press("stairs\n")
    assert stored(user) == [("sitting", 0, 25), ("walking", 25, 30), ("stairs", 30, 75), ("running", 75, 80)]
    assert "'walking' was cut, 'running' was removed" in user.told


def test_an_overlap_is_shown_counted_once_and_removed(user):
    page, window = review(user, [("walking", 0, 60), ("running", 50, 80)]), user.window
    (user.folder / "measurements").mkdir()
    write_signal(user.folder / "measurements/m.h5", SIGNAL, 10, subject="board")
    assert "Labels overlap for 10 s" in page.warnings.text()
    user.go_to(window.study)
    user.until_idle()
    assert window.study.table.rowCount() == 1
    assert [cell.split()[-1].lstrip("0:") for cell in window.study.table.cells(0)[1:]] == ["50", "30"]
    assert all(words in window.study.warnings.text() for words in ("Labels overlap", "measurements/m.h5"))
    swatch = window.study.table.horizontalHeaderItem(1).icon().pixmap(12).toImage().pixelColor(6, 6)
    assert swatch.name() == activity_colour("walking").lower()
    assert all(each.minimumSizeHint().width() <= 970 for each in (page, window.study))
    assert all(each.minimumSizeHint().height() <= 450 for each in (page, window.study))
    user.go_to(page)
    user.click(page.buttons["Remove overlaps"])
    assert stored(user) == [("walking", 0, 50), ("running", 50, 80)]
    assert page.warnings.isHidden()


def test_the_subject_is_corrected_and_undo_takes_edits_back_in_turn(user):
    page = review(user)
    dialog = open_details(user)
    user.press("S2")
    assert dialog.fields["age"].text() == ""
    user.fill(dialog.fields["age"], "410\n")
    assert "from 1 to 120" in dialog.warnings.text()
    user.fill(dialog.fields["age"], "41")
    close_details(user, dialog)
    assert [page.history.cells(row)[:3] for row in range(2)] == [["Age", "30", "41"], ["Subject", "S1", "S2"]]
    press(user, "J", "Del", "Ctrl+Z")
    assert (stored(user), page.wearer.text()) == (LABELS, "S2")
    press(user, "Ctrl+Z")
    assert (stored(user), page.wearer.text()) == (LABELS, "S1")
    press(user, "Ctrl+Y")
    with Recording(user.folder / "a.h5") as recording:
        assert (recording.about.subject, recording.about.age, len(recording.labels)) == ("S2", 41, 3)


def test_a_recording_is_corrected_while_it_is_made(user):
    window = user.start()
    window.start_bench(demo_bench())
    user.until(lambda: window.live.session)
    user.click(window.record.record_button)
    user.until(lambda: window.live.recorder)
    user.go_to(window.review)
    user.until(lambda: window.document.recording)
    dialog = open_details(user)
    user.press("S2")
    close_details(user, dialog)
    assert window.review.wearer.text().startswith("S2")
    user.go_to(window.record)
    with Recording(user.stop()) as recording:
        assert (recording.about.subject, recording.about.age, recording.complete) == ("S2", None, True)
    assert (window.record.details()["subject"], window.record.details()["age"]) == ("S2", None)  # for the next one


@pytest.mark.parametrize("shift_s", [0, -500])
def test_marks_show_as_many_notes_as_fit_and_keep_them_while_scrolling(qtbot, shift_s):
    qtbot.addWidget(lane := LabelLane())
    lane.resize(900, 50)
    with qtbot.waitExposed(lane):
        lane.show()
    crowd = [Mark(f"line {number}", 20 + number / 100) for number in range(8000)]
    lane.show_labels([Label("walking", 0, 9)], [Mark("lace\nundone", 2), Mark("<b>", 3), *crowd], shift_s)

    def notes(start_s):
        lane.show_span(start_s + shift_s, start_s + 10 + shift_s)
        lane.grab()
        return lane.notes

    assert notes(0) == ["lace undone", "<b>"]
    assert 5 <= len(notes(50)) <= 8
    assert set(notes(50)[1:]) <= set(notes(50.37))


def test_with_shift_an_edge_leaves_its_neighbour_behind(user):
    page = review(user)
    user.click_row(page.editor.table, "walking")
    lane, view = page.traces.lane, user.window.windowHandle()
    start, end = (
        lane.mapTo(user.window, lane.mapFromScene(lane.box.mapViewToScene(QPointF(x, 0.5)))) for x in (60, 50)
    )
    held = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    QTest.mouseMove(view, start)
    QTest.mousePress(view, *held, start)
    for point in ((start + end) / 2, end):
        QTest.mouseMove(view, point)
    QTest.mouseRelease(view, *held, end)
    QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=end)  # lets go of Shift
    assert stored(user) == [("still", 0, 20), ("walking", 20, 50), ("running", 60, 80)]
