"""A folder dropped on the window becomes a study."""

import threading

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from harvestbench.daq.studies import importing
from harvestbench.gui.import_dialog import ImportDialog
from harvestbench.gui.study_dialog import StudyDialog


def write_takes(folder, heading, row):
    for number, name in enumerate(["S1/walk_1", "S1/run_1", "S2/walk_1", "S2/run_1"]):
        (path := folder / f"{name}.csv").parent.mkdir(parents=True, exist_ok=True)
        path.write_text(heading + "\n" + "".join(row.format(n, number + n % 3 / 2) for n in range(50)))
    return folder


def drop(window, folder):
    (data := QMimeData()).setUrls([QUrl.fromLocalFile(str(folder))])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *buttons))


def asked(user, kind):
    user.until(lambda: [each for each in user.window.findChildren(kind) if each.isVisible()])
    [dialog] = [each for each in user.window.findChildren(kind) if each.isVisible()]
    return dialog


def test_a_dropped_folder_becomes_a_study_after_one_question(user):
    folder, window = write_takes(user.folder / "raw", "piezo", "{1}\n"), user.start()
    (folder / "S2/sit_1.csv").touch()
    drop(window, folder)
    dialog = asked(user, StudyDialog)
    assert dialog.pattern.text() == "{subject}/{label}_*.csv"
    assert dialog.table.cells(0) == ["S1/run_1.csv", "run", "S1", ""]
    dialog.pattern.setText("{who}/*")
    assert "unknown placeholder" in dialog.status.text() and not dialog.import_button.isEnabled()
    dialog.pattern.setText("{subject}/{label}_*")
    user.click(dialog.import_button)

    question = asked(user, ImportDialog)
    question.fields["unit"].setText("V")
    question.fields["rate_hz"].setText("10 Hz")
    user.click(question.open_button)
    user.until_idle()
    assert window.page is window.study
    report = window.study.report.toPlainText()
    assert "4 file(s) were imported" in report and "1 failed" in report and "S2/sit_1.csv: " in report
    assert [window.study.table.cells(n)[0] for n in range(2)] == ["S1", "S2"]

    user.go_to(window.setup)
    drop(window, user.folder / "raw-study")
    user.until_idle()
    assert window.page is window.study and window.study.report.isHidden()


def test_cancel_stops_it_between_whole_files(user, monkeypatch):
    begun, go_on, real = threading.Event(), threading.Event(), importing.import_with_warnings

    def held_after_one(*arguments):
        warnings = real(*arguments)
        begun.set()
        go_on.wait(60)
        return warnings

    monkeypatch.setattr(importing, "import_with_warnings", held_after_one)
    folder, window = write_takes(user.folder / "raw", "time (s),piezo (V)", "{},{}\n"), user.start()
    drop(window, folder)
    user.click(asked(user, StudyDialog).import_button)
    user.until(lambda: begun.is_set() and window.jobs.cancel_button.isVisible())
    user.click(window.jobs.cancel_button)
    go_on.set()
    user.until_idle()
    assert "was stopped" in user.told
    assert [each.name for each in (user.folder / "raw-study").rglob("*") if each.is_file()] == ["run_1.h5"]
