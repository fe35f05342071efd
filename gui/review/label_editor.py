"""The list of labels and marks, and changes to them. Each change is stored at once, and can be undone."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QWidget

from ...daq.errors import InputError
from ...daq.labels import Label, Mark
from ...reports.tables import Table
from ..activity_colours import activity_colour
from ..document import Document
from ..messages import Messages
from ..plots.browser import Traces, region
from ..shortcuts import add_shortcut
from ..theme import theme
from ..widgets import TableView, button, column, field, row
from .label_edits import LabelEdits

_MOST_MARKS = 2000
_NUDGE_SHARE = 0.01  # of what is in view
_SNAP_PIXELS = 4


class LabelEditor(QWidget):
    name_wanted = Signal()

    def __init__(self, document: Document, traces: Traces, messages: Messages) -> None:
        super().__init__()
        self._document, self._traces, self._messages = document, traces, messages
        self._edits = LabelEdits(document, messages)
        self._items: list[Label | Mark] = []
        self.table, self.name = TableView(), field("Name")
        self.handle = region(theme.colours.accent, 30)
        self.handle.hide()
        traces.lane.item.addItem(self.handle, ignoreBounds=True)
        traces.lane.setToolTip("Click a label, then drag its edges. With Shift, its neighbour does not follow.")
        actions = {
            "Add": (self._add, "Give this name to what lies between the cursors (L)"),
            "Rename": (self._rename, "Give the chosen label this name (F2)"),
            "Select": (self._select, "Put the cursors on the chosen label, and show it (G)"),
            "Split": (self._split, "Cut the chosen label in two at a cursor (X)"),
            "Delete": (self._delete, "Delete the chosen label or mark (Del)"),
            "Undo": (self.undo, "Ctrl+Z"),
            "Redo": (self.redo, "Ctrl+Shift+Z"),
            "Accept": (self._accept, "Make the model's label your own, so that it counts in data sets (Y)"),
        }
        self.buttons = {
            name: button(name, messages.guarded(action), tip=tip) for name, (action, tip) in actions.items()
        }
        made = list(self.buttons.values())
        for each in made:
            each.setStyleSheet("padding-left: 4px; padding-right: 4px")
        rows = row((self.name, 1), *made[:2]), row(*made[2:])
        self.setLayout(layout := column((self.table, 1), *rows))
        for each in (layout, *rows):
            each.setSpacing(4)
        self.buttons["Accept"].hide()
        self.table.itemSelectionChanged.connect(self._show_choice)
        self.table.cellActivated.connect(lambda *_: messages.guarded(self._select)())
        self.name.returnPressed.connect(messages.guarded(self._named))
        self.handle.sigRegionChangeFinished.connect(messages.guarded(self._dragged))
        traces.lane.scene().sigMouseClicked.connect(self._clicked)  # pyright: ignore[reportAttributeAccessIssue]

    @property
    def chosen(self) -> Label | Mark | None:
        rows = self.table.selectionModel().selectedRows()
        return self._items[rows[0].row()] if rows and rows[0].row() < len(self._items) else None

    def add_keys(self, page: QWidget) -> None:
        for keys, words, action in (
            ("J", "Choose the next label or mark", lambda: self._step(1)),
            ("K", "Choose the one before", lambda: self._step(-1)),
            ("G", "Put the cursors on the chosen label", self._select),
            ("L", "Label what lies between the cursors", lambda: self._ask_name(None)),
            ("F2", "Rename the chosen label", lambda: self._ask_name(self._needed())),
            ("X", "Split it at a cursor", self._split),
            (("Del", "Backspace"), "Delete it", self._delete),
            ("Y", "Accept a model's label", self._accept),
            ("B", "Begin it at the left cursor", lambda: self._move(self._traces.cursors[0], None)),
            ("E", "End it at the right cursor", lambda: self._move(None, self._traces.cursors[1])),
            ("Shift+Left", "Begin it earlier", lambda: self._nudge(-1, 0)),
            ("Shift+Right", "Begin it later", lambda: self._nudge(1, 0)),
            ("Alt+Shift+Left", "End it earlier", lambda: self._nudge(0, -1)),
            ("Alt+Shift+Right", "End it later", lambda: self._nudge(0, 1)),
            ("O", "Remove overlaps", self.untangle),
            (("Ctrl+Shift+Z", "Ctrl+Y"), "Redo", self.redo),
        ):
            add_shortcut(page, keys, words, self._messages.guarded(action))

    def refresh(self) -> None:
        chosen, items = self.chosen, [*self._document.labels, *self._document.marks[:_MOST_MARKS]]
        if items != self._items:
            self._items = items
            colours = [activity_colour(each.name) if isinstance(each, Label) else "" for each in items]
            self.table.blockSignals(True)  # a growing recording must not wipe a name that is being typed
            self.table.show_table(Table("", ("Name", "Start", "Length"), list(map(_cells, items))), colours)
            self._choose(chosen.id if chosen else None)
            self.table.blockSignals(False)
            if _name_of(self.chosen) != _name_of(chosen):
                self._show_choice()
        self._follow_choice()

    def undo(self) -> None:
        self._edits.step(forward=False)

    def redo(self) -> None:
        self._edits.step(forward=True)

    def untangle(self) -> None:
        self._edits.untangle()

    def _choose(self, key: int | None) -> None:
        rows = [row for row, each in enumerate(self._items) if each.id == key]
        if not rows:
            self.table.clearSelection()
        elif self.chosen is not self._items[rows[0]]:
            self.table.selectRow(rows[0])

    def _step(self, by: int) -> None:
        if self._items:
            at = self._items.index(chosen) + by if (chosen := self.chosen) else 0 if by > 0 else -1
            self._choose((chosen := self._items[at % len(self._items)]).id)
            (first_s, last_s), (start_s, end_s) = _span_of(chosen), self._traces.plots.span
            if last_s < start_s or end_s < first_s:
                self._centre_on(first_s)

    def _clicked(self, event: Any) -> None:
        lane = self._traces.lane
        at = lane.box.mapSceneToView(event.scenePos())
        if (kind := lane.row_at(at.y())) == "marks":
            reach_s = at.x() + _SNAP_PIXELS * lane.pixel_s  # a note stands to the right of its mark
            under = [each for each in self._items if isinstance(each, Mark) and each.time_s <= reach_s]
        else:
            labels = (each for each in self._document.labels if (each.origin == "model") == (kind == "model"))
            under = [each for each in labels if each.start_s <= at.x() < each.end_s]
        self._choose(under[-1].id if under else None)

    def _show_choice(self) -> None:
        self.name.setText(_name_of(self.chosen))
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
            raise InputError("No label is chosen.", "Click one in the list or in the lane, or press J.")
        return self.chosen

    def _ask_name(self, item: Label | Mark | None) -> None:
        self._choose(item.id if item else None)
        self.name_wanted.emit()
        self.name.setFocus()
        self.name.selectAll()

    def _named(self) -> None:
        self._rename() if self.chosen else self._add()
        self.table.setFocus()  # so that the next key is a command again

    def _add(self) -> None:
        self._choose(self._edits.add(self.name.text().strip(), *self._traces.cursors).id)

    def _rename(self) -> None:
        chosen, name = self._needed(), self.name.text().strip()
        with self._document.edit_labels() as log:
            log.rename(chosen, name)

    def _accept(self) -> None:
        if not isinstance(chosen := self._needed(), Label) or chosen.origin != "model":
            raise InputError("What is chosen is not a model's label.", "Choose one from the model's row.")
        self._edits.accept(chosen)

    def _split(self) -> None:
        chosen = self._needed()
        inside = [at for at in self._traces.cursors if isinstance(chosen, Label) and chosen.start_s < at < chosen.end_s]
        if not inside or not isinstance(chosen, Label):
            raise InputError("No cursor lies inside the chosen label.", "Move one to where it should be cut.")
        with self._document.edit_labels() as log:
            log.split(chosen, inside[0])

    def _delete(self) -> None:
        chosen = self._needed()
        with self._document.edit_labels() as log:
            log.remove(chosen)

    def _select(self) -> None:
        if isinstance(chosen := self._needed(), Label):
            self._traces.set_cursors(chosen.start_s, chosen.end_s)
            self._traces.show_around(chosen.start_s, chosen.end_s)
        else:
            self._centre_on(chosen.time_s)

    def _centre_on(self, time_s: float) -> None:
        start_s, end_s = self._traces.plots.span
        self._traces.plots.show_span(time_s - (end_s - start_s) / 2, time_s + (end_s - start_s) / 2)

    def _nudge(self, *signs: int) -> None:
        (start_s, end_s), edges = self._traces.plots.span, _span_of(self._needed())
        step_s = _NUDGE_SHARE * (end_s - start_s)
        self._move(*(at + sign * step_s if sign else None for at, sign in zip(edges, signs, strict=True)))

    def _move(self, start_s: float | None, end_s: float | None) -> None:
        if isinstance(chosen := self._needed(), Label):
            self._edits.move(chosen, start_s, end_s)
        else:
            self._edits.move_mark(chosen, next(at for at in (start_s, end_s) if at is not None))

    def _dragged(self, item: Any) -> None:
        if not isinstance(chosen := self.chosen, Label):
            return
        own, near_s = _span_of(chosen), _SNAP_PIXELS * self._traces.lane.pixel_s
        others = {at for each in self._document.labels for at in _span_of(each)} - set(own)

        def snapped(at: float) -> float:
            return min((each for each in others if abs(each - at) <= near_s), key=lambda x: abs(x - at), default=at)

        edges = [None if at == was else snapped(float(at)) for at, was in zip(item.getRegion(), own, strict=True)]
        try:
            alone = bool(QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._edits.move(chosen, *edges, alone=alone)
        finally:
            self._follow_choice()


def _name_of(item: Label | Mark | None) -> str:
    return "" if item is None else item.name if isinstance(item, Label) else item.text


def _span_of(item: Label | Mark) -> tuple[float, float]:
    return (item.start_s, item.end_s) if isinstance(item, Label) else (item.time_s, item.time_s)


def _cells(item: Label | Mark) -> tuple[str, ...]:
    if isinstance(item, Mark):
        return item.text, f"{item.time_s:.2f} s", "mark"
    name = item.name + " (model)" * (item.origin == "model")
    return name, f"{item.start_s:.2f} s", f"{item.end_s - item.start_s:.2f} s"
