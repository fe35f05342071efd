"""The table and the strip of warnings that every page uses."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from harvestbench.daq.errors import Notice
from harvestbench.gui.widgets import TableView, Warnings, column, panel
from harvestbench.reports.tables import Table


def shown(qtbot, part, height):
    qtbot.addWidget(window := panel(column(part, None)))
    window.resize(500, height)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    return window


def figures(value):
    return Table("", ("Kind", "Charge"), [(f"kind {n}", f"{value} µC") for n in range(40)], 1)


def test_a_table_holds_still_while_its_figures_change(qtbot):
    _window = shown(qtbot, table := TableView(), 300)
    table.show_table(figures("10.25"), ["red"] * 40)
    table.selectRow(30)
    qtbot.waitUntil(lambda: table.verticalScrollBar().maximum() > 20)
    table.verticalScrollBar().setValue(20)
    item, widths = table.item(30, 1), [table.columnWidth(n) for n in (0, 1)]
    table.show_table(figures("9.1"))
    assert table.item(30, 1) is item
    assert table.cells(30) == ["kind 30", "9.1 µC"]
    assert (table.currentRow(), table.verticalScrollBar().value()) == (30, 20)
    assert [table.columnWidth(n) for n in (0, 1)] == widths
    assert item.icon().isNull()
    assert table.item(0, 0).icon().isNull()
    table.show_table(figures("1" * 32))
    assert table.columnWidth(1) >= table.sizeHintForColumn(1)


def test_warnings_take_a_bounded_height_and_the_rest_can_be_read(qtbot):
    _window = shown(qtbot, warnings := Warnings(2), 400)
    warnings.show_notices([Notice("gap", "A gap."), Notice("hum", "Hum.")])
    two_lines = warnings.label.height()
    assert not warnings.more_button.isVisible()
    many = [Notice("gap", f"Warning {n} " + "goes on and on, " * 12 + f"to end {n}.") for n in range(5)]
    warnings.show_notices(many)
    assert warnings.label.height() == two_lines
    assert warnings.more_button.text() == "Read all 5"
    qtbot.mouseClick(warnings.more_button, Qt.MouseButton.LeftButton)
    whole = QApplication.activePopupWidget().findChild(QPlainTextEdit)
    assert all(each.message in whole.toPlainText() and each.message in warnings.text() for each in many)
    qtbot.keyClick(whole, Qt.Key.Key_Escape)
    assert QApplication.activePopupWidget() is None
    warnings.show_notices([])
    assert not warnings.isVisible()
