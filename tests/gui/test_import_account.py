from harvestbench.daq import ImportOptions
from harvestbench.gui.import_dialog import ImportDialog


def test_the_import_dialog_says_how_the_file_was_read(qtbot, tmp_path):
    (tmp_path / "a.csv").write_text("t (s),I (mA)\n" + "".join(f"{n},{'?' if n == 4 else 1.5}\n" for n in range(20)))
    qtbot.addWidget(dialog := ImportDialog(None, tmp_path / "a.csv", ImportOptions()))
    assert "I: mA, from its heading" in dialog.account.toPlainText()
    assert "Warning: 1 row(s) are not all numbers" in dialog.account.toPlainText()
