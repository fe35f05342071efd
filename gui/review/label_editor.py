"""The list of labels and marks, and changes to them. Each change is stored at once, and can be undone."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from ...daq.errors import InputError
from ...daq.labels import Label, Mark
from ...reports.tables import Table
from ..document import Document
from ..messages import Messages
from ..theme import theme
from ..widgets import TableView, button, column, field, text
from .traces import Traces, region

_MOST_MARKS = 2000


class LabelEditor(QWidget):
    def __init__(self, document: Document, traces: Traces, messages: Messages) -> None:
        super().__init__()
        self._document, self._traces = document, traces
        self._items: list[Label | Mark] = []
        self.table, self.name = TableView(), field("Name")
        self.handle = region(theme.colours.accent, 30)
        self.handle.hide()
        traces.lane.item.addItem(self.handle, ignoreBounds=True)
        actions = {
            "Add": (self._add, "Label what lies between the cursors"),
            "Rename": (self._rename, "Give the chosen label this name"),
            "Split": (self._split, "Cut the chosen label in two at the left cursor"),
            "Delete": (self._delete, ""),
            "Select": (self._select, "Put the cursors on the chosen label, and show it"),
            "Undo": (self.undo, "Ctrl+Z"),
            "Accept": (self._accept, "Make the model's label your own, so that it counts in data sets"),
        }
        self.buttons = {
            name: button(name, messages.guarded(action), tip=tip) for name, (action, tip) in actions.items()
        }
        grid = QGridLayout()
        for index, made in enumerate(self.buttons.values()):
            grid.addWidget(made, *divmod(index, 3))
        hint = text("Click a label, then drag its edges in the lane.", "faint", wrap=True)
        self.setLayout(column(text("Labels and marks", "heading"), (self.table, 1), self.name, grid, hint))
        self.buttons["Accept"].hide()
        self.table.itemSelectionChanged.connect(self._show_choice)
        self.table.cellDoubleClicked.connect(lambda *_: self._select())
        self.name.returnPressed.connect(messages.guarded(lambda: self._rename() if self.chosen else self._add()))
        self.handle.sigRegionChangeFinished.connect(messages.guarded(self._dragged))
        traces.lane.scene().sigMouseClicked.connect(self._clicked)  # pyright: ignore[reportAttributeAccessIssue]

    @property
    def chosen(self) -> Label | Mark | None:
        rows = self.table.selectionModel().selectedRows()
        return self._items[rows[0].row()] if rows and rows[0].row() < len(self._items) else None

    def refresh(self) -> None:
        chosen, items = self.chosen, [*self._document.labels, *self._document.marks[:_MOST_MARKS]]
        if items != self._items:
            self._items = items
            rows = [
                (
                    each.name + " (model)" * (each.origin == "model"),
                    f"{each.start_s:.2f} s",
                    f"{each.end_s - each.start_s:.2f} s",
                )
                if isinstance(each, Label)
                else (each.text, f"{each.time_s:.2f} s", "mark")
                for each in items
            ]
            self.table.show_table(Table("", ("Name", "Start", "Length"), rows))
            self._choose(chosen.id if chosen else None)
        self._follow_choice()

    def undo(self) -> None:
        with self._document.edit_labels() as log:
            log.undo()

    def _choose(self, key: int | None) -> None:
        rows = [row for row, each in enumerate(self._items) if each.id == key]
        self.table.selectRow(rows[0]) if rows else self.table.clearSelection()

    def _clicked(self, event: Any) -> None:
        at = self._traces.lane.box.mapSceneToView(event.scenePos())
        under = [each for each in self._document.labels if each.start_s <= at.x() < each.end_s]
        self._choose(next((each.id for each in under if (each.origin == "model") == (at.y() < 0)), None))

    def _show_choice(self) -> None:
        chosen = self.chosen
        self.name.setText("" if chosen is None else chosen.name if isinstance(chosen, Label) else chosen.text)
        self._follow_choice()

    def _follow_choice(self) -> None:
        chosen = self.chosen
        self.buttons["Accept"].setVisible(chosen is not None and chosen.origin == "model")
        self.handle.setVisible(isinstance(chosen, Label))
        if isinstance(chosen, Label) and not any(line.moving for line in (self.handle, *self.handle.lines)):
            self.handle.blockSignals(True)
            self.handle.setRegion((chosen.start_s, chosen.end_s))
            self.handle.blockSignals(False)

    def _needed(self) -> Label | Mark:
        if self.chosen is None:
            raise InputError("No label is chosen.", "Click one in the list or in the lane.")
        return self.chosen

    def _add(self) -> None:
        with self._document.edit_labels() as log:
            added = log.add(self.name.text().strip(), *self._traces.cursors)
        self._choose(added.id)

    def _rename(self) -> None:
        chosen, name = self._needed(), self.name.text().strip()
        with self._document.edit_labels() as log:
            log.rename(chosen, name)

    def _accept(self) -> None:
        chosen = self._needed()
        with self._document.edit_labels() as log:
            log.update(replace(chosen, origin="reviewed"))

    def _split(self) -> None:
        chosen = self._needed()
        inside = [at for at in self._traces.cursors if isinstance(chosen, Label) and chosen.start_s < at < chosen.end_s]
        if not inside or not isinstance(chosen, Label):
            raise InputError("No cursor lies inside the chosen label.", "Drag one to where it should be cut.")
        with self._document.edit_labels() as log:
            log.split(chosen, inside[0])

    def _delete(self) -> None:
        chosen = self._needed()
        with self._document.edit_labels() as log:
            log.remove(chosen)

    def _select(self) -> None:
        chosen, (start_s, end_s) = self._needed(), self._traces.plots.span
        if isinstance(chosen, Label):
            self._traces.set_cursors(chosen.start_s, chosen.end_s)
            self._traces.show_around(chosen.start_s, chosen.end_s)
        else:
            self._traces.plots.show_span(chosen.time_s - (end_s - start_s) / 2, chosen.time_s + (end_s - start_s) / 2)

    def _dragged(self, item: Any) -> None:
        if isinstance(chosen := self.chosen, Label):
            start_s, end_s = map(float, item.getRegion())
            with self._document.edit_labels() as log:
                log.update(replace(chosen, start_s=start_s, end_s=end_s))
