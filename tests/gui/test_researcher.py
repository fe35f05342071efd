"""Opening files, reviewing them, and getting the data back out."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.gui.import_dialog import ImportDialog

RATE_HZ = 10_000
pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its successor is too new to rely on


@pytest.fixture
def window(user):
    """Open on 100 s of a 2 V, 7 Hz sine that has one spike, a single sample wide."""
    volts = 2 * np.sin(2 * np.pi * 7 * np.arange(100 * RATE_HZ) / RATE_HZ)
    volts[900_001] = 9
    with RecordingWriter(user.folder / "a.h5", [ChannelSpec("piezo", "V", RATE_HZ, "float64", Role.PIEZO)]) as writer:
        writer.write(Block("piezo", volts, 0, RATE_HZ))
        writer.labels.add("walk", 10, 60)
    window = user.start()
    drop(window, user.folder / "a.h5")
    user.until(lambda: window.page is window.review)
    return window


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(5, 5).toPoint(), *how))
    QApplication.sendEvent(window, QDropEvent(QPointF(5, 5), *how))


def stored_labels(user):
    with Recording(user.folder / "a.h5") as recording:
        return [(each.name, round(each.start_s), round(each.end_s)) for each in recording.labels]


def test_statistics_are_exact_at_any_zoom_and_a_spike_is_never_lost(user, window):
    review, plot = window.review, window.review.traces.plots.plots["piezo"].plot
    assert plot.box.viewRange()[1][1] >= 9
    figures = review.statistics.cells(0)
    assert (figures[1], figures[4], figures[6]) == ("500,000", "1.4142 V", "2 V")
    for _ in range(12):
        user.click(review.buttons["Zoom in"])
    assert np.ptp(review.traces.plots.span) < 20 / RATE_HZ
    assert review.statistics.cells(0) == figures
    user.click(review.buttons["Show all"])
    user.drag(plot, 75, 95)
    assert review.statistics.cells(0)[6] == "9 V"


def test_the_spectrum_of_a_selection(user, window):
    bar = window.review.tabs.tabBar()
    user.qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(1).center())
    user.until_idle()
    frequencies, amplitudes = 10 ** np.array(window.review.spectrum_curve.getData())
    assert frequencies[amplitudes.argmax()] == pytest.approx(7, abs=0.04)
    assert 0.84 * 2**0.5 < amplitudes.max() <= 2**0.5  # a Hann window loses up to 15 % between its bins


def test_labels_are_dragged_split_renamed_deleted_and_undone(user, window):
    editor = window.review.editor
    user.click_row(editor.table, "walk")
    user.drag(window.review.traces.lane, 60, 70)
    assert stored_labels(user) == [("walk", 10, 70)]
    user.click(editor.buttons["Split"])
    user.fill(editor.name, "run\n")
    assert stored_labels(user) == [("run", 10, 25), ("walk", 25, 70)]
    user.click(editor.buttons["Delete"])
    assert stored_labels(user) == [("walk", 25, 70)]
    for _ in range(4):
        user.click(editor.buttons["Undo"])
    assert stored_labels(user) == [("walk", 10, 60)]


def test_a_selection_a_picture_and_the_labels_are_exported(user, window):
    user.click_row(window.review.editor.table, "walk")
    user.click(window.review.editor.buttons["Select"])
    user.click(window.review.buttons["Export selection…"], answer=user.folder / "walk.csv")
    user.until_idle()
    assert "500,000 rows" in user.told
    assert set(pd.read_csv(user.folder / "walk.csv", usecols=["label"])["label"]) == {"walk"}
    user.click(window.review.buttons["Save picture…"], answer=user.folder / "walk.png")
    assert (user.folder / "walk.png").read_bytes().startswith(b"\x89PNG")
    user.answers += [table := user.folder / "labels.csv", table]
    window.review.export_labels()
    table.write_text(table.read_text() + "jump,80,90\n")
    window.review.import_labels()
    assert stored_labels(user) == [("walk", 10, 60), ("jump", 80, 90)]


def test_an_ambiguous_file_is_asked_about_and_a_bad_one_is_explained(user, window):
    (user.folder / "junk.bin").write_bytes(bytes(range(256)))
    drop(window, user.folder / "junk.bin")
    user.until(lambda: "not a kind of file" in user.told)
    assert window.document.recording.name == "a.h5"
    (user.folder / "bare.txt").write_text("".join(f"{n * 7 % 5}\n" for n in range(100)))
    drop(window, user.folder / "bare.txt")
    user.until(lambda: window.findChild(ImportDialog))
    dialog = window.findChild(ImportDialog)
    user.qtbot.keyClicks(dialog.fields["unit"], "mV")
    assert ("Sample rate" in dialog.status.text(), dialog.open_button.isEnabled()) == (True, False)
    user.qtbot.keyClicks(dialog.fields["rate_hz"], "50 Hz")
    user.click(dialog.open_button)
    user.until(lambda: window.document.recording.name == "bare.txt")
    assert (window.document.recording.end_s, window.document.recording.channels[0].statistics().max) == (2, 0.004)


@pytest.mark.parametrize("by", ["button", "opening another file"])
def test_a_long_job_is_cancelled(user, window, by):
    def endless(job):
        while True:
            job.cancelled.wait(0.01)
            job(0.5)

    window.document.hold(window.jobs.run("Working", endless, lambda _: pytest.fail("a cancelled job has no result")))
    user.until(window.jobs.cancel_button.isVisible)
    user.click(window.jobs.cancel_button) if by == "button" else drop(window, user.folder / "a.h5")
    user.until_idle()
    assert ("was stopped" in user.told) == (by != "button")
