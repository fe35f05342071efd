"""Shows a sheet: its figures, warnings, charts and tables."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea

from ...reports.sheet import Sheet, is_wide
from ..widgets import Part, TableView, Warnings, card, column, row, text


class SheetView(QScrollArea):
    def __init__(self, hint: str) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidget(card(text(hint, "faint", wrap=True), None))
        self.tables: list[TableView] = []

    def show_sheet(self, sheet: Sheet, pictures: Sequence[bytes]) -> None:
        tiles = [column(text(name, "faint"), text(value, "figure", wrap=True), None) for name, value in sheet.summary]
        warnings, charts = Warnings(6), QGridLayout()
        place = 0
        for chart, picture in zip(sheet.all_charts, pictures, strict=True):
            pixels, shown = QPixmap(), QLabel()
            pixels.loadFromData(picture)
            pixels.setDevicePixelRatio(self.devicePixelRatio())
            shown.setPixmap(pixels)
            wide = is_wide(chart)
            place += place % 2 * wide
            charts.addWidget(shown, *divmod(place, 2), 1, 1 + wide, Qt.AlignmentFlag.AlignTop)
            place += 1 + wide
        parts: list[Part] = []
        self.tables = [TableView() for _ in sheet.all_tables]
        for view, table in zip(self.tables, sheet.all_tables, strict=True):
            view.show_table(table)
            view.setFixedHeight((len(table.rows) + 2) * view.verticalHeader().defaultSectionSize())
            parts += [text(table.title, "heading"), view]
        figures = row(*((tile, 1) for tile in tiles))
        self.setWidget(card(figures, warnings, text(sheet.note, "faint", wrap=True), charts, *parts, None))
        warnings.show_notices(sheet.warnings)
