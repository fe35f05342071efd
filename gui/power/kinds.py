"""The table of kinds and wake-ups, and the correction of a name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame

from ...analysis.power import Comparison, Kind, Profile
from ...analysis.power.comparison import compared_by
from ...analysis.power.naming.verdict import BLE, BURST, RADIO, RENAMED, SAMPLE
from ...reports.power import power_tables, states
from ...reports.power.changes import with_changes
from ..shortcuts import add_shortcut
from ..widgets import TableView, column, row
from .charts import EnergyBar
from .figures import VERDICT_COLOURS

_BY_KIND, _BY_WAKEUP = "By kind", "By wake-up"
_AS_FOUND = "(as it was found)"


class KindsPanel(QFrame):
    """`renamed` gives a kind's name and its new one, which is empty if the correction is taken back."""

    rows_changed = Signal()
    chosen = Signal()
    clicked = Signal()
    renamed = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self._profile: Profile | None = None
        self._comparison: Comparison | None = None
        self._rows: list[states.State] = []
        self._view_is_chosen, self._wanted, self._naming = False, "", ""
        self.table, self.energy = TableView(), EnergyBar()
        self.view, self.small_rows, self.name = QComboBox(), QCheckBox("Under 1 %"), QComboBox(editable=True)
        self.view.addItems([_BY_KIND, _BY_WAKEUP])
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # pyright: ignore[reportArgumentType]
        self.name.setFixedWidth(150)
        self.name.setToolTip("Pick or type the right name of the chosen kind (F2)")
        self.table.setToolTip("Each click on a row shows another of its events")
        self._name_field = self.name.lineEdit()
        assert self._name_field is not None
        self._name_field.setPlaceholderText("New name")
        self.setLayout(layout := column((self.table, 1), row(self.view, self.small_rows, (self.energy, 1), self.name)))
        layout.setContentsMargins(6, 2, 6, 4)
        layout.setSpacing(2)
        self.view.activated.connect(self._choose_view)
        self.small_rows.toggled.connect(lambda _: self._show_rows())
        self.table.itemSelectionChanged.connect(self._follow_choice)
        self.table.cellClicked.connect(lambda *_: self.clicked.emit())
        self.table.cellActivated.connect(lambda *_: self.clicked.emit())
        self.name.textActivated.connect(self._rename)
        self._name_field.returnPressed.connect(lambda: self._rename(self.name.currentText()))
        add_shortcut(self, "F2", "Correct the chosen kind's name", self.name.setFocus)

    @property
    def state(self) -> states.State | None:
        number = self.table.currentRow()
        return self._rows[number] if 0 <= number < len(self._rows) else None

    @property
    def kind(self) -> Kind | None:
        group = self.state and self.state.group
        return group if isinstance(group, Kind) else None

    @property
    def coloured_rows(self) -> list[states.State]:
        if not (profile := self._profile):
            return []
        return [
            each for each in (states.by_wakeup if self._by_wakeup else states.by_kind)(profile) if not each.is_detail
        ]

    @property
    def _by_wakeup(self) -> bool:
        return self.view.currentText() == _BY_WAKEUP

    def forget_choices(self) -> None:
        self._view_is_chosen, self._wanted = False, ""

    def show_profile(self, profile: Profile | None, comparison: Comparison | None) -> None:
        self._profile, self._comparison = profile, comparison
        if profile and not self._view_is_chosen:
            self.view.setCurrentText(_BY_WAKEUP if profile.wakeups_lead else _BY_KIND)
        self._show_rows()

    def _choose_view(self) -> None:
        self._view_is_chosen = True
        self._show_rows()

    def _show_rows(self) -> None:
        profile, wanted = self._profile, self._wanted
        self.table.blockSignals(True)
        if profile:
            fold = not self.small_rows.isChecked()
            rows = (
                states.by_wakeup(profile, fold=fold, stages=True)
                if self._by_wakeup
                else states.by_kind(profile, fold=fold)
            )
            self._fill(profile, rows)
            names = [each.name.rstrip("?") for each in rows]
            usual = next((n for n, each in enumerate(rows) if each.group and each.group.mean_event), 0)
            if (number := names.index(wanted) if wanted in names else usual) != self.table.currentRow():
                self.table.selectRow(number)
        else:
            self._rows = []
            self.table.setRowCount(0)
        self.table.blockSignals(False)
        self.energy.show_states(profile, self.coloured_rows)
        self._offer_names()
        self.rows_changed.emit()

    def _fill(self, profile: Profile, rows: list[states.State]) -> None:
        self._rows, comparison = rows, self._comparison
        table = (power_tables.wakeups_table if self._by_wakeup else power_tables.kinds_table)(profile, rows, plain=True)
        if comparison:
            if self._by_wakeup != (comparison.a.wakeups_lead or comparison.b.wakeups_lead):
                comparison = compared_by(comparison.a, comparison.b, wakeups=self._by_wakeup, gone=comparison.gone)
            table = with_changes(table, rows, comparison)
        self.table.show_table(table, ["" if each.is_detail else each.colour for each in rows])
        for number, cells in enumerate(table.rows if comparison else ()):
            colour, item = VERDICT_COLOURS.get(cells[-1]), self.table.item(number, len(cells) - 1)
            if item:
                item.setData(Qt.ItemDataRole.ForegroundRole, QBrush(QColor(colour)) if colour else None)

    def _follow_choice(self) -> None:
        self._wanted = self.state.name.rstrip("?") if self.state else ""
        self._offer_names()
        self.chosen.emit()

    def _offer_names(self) -> None:
        """The live table must not change the name, or whose it is, under the user's hands."""
        if self.name.hasFocus() or self.name.view().isVisible():
            return
        kind = self.kind
        self._naming = kind.kind if kind else ""
        names = list(dict.fromkeys([kind.kind, *kind.could_be, *BLE, RADIO, SAMPLE, BURST])) if kind else []
        names += [_AS_FOUND] * bool(kind and RENAMED in kind.evidence)
        if names != [self.name.itemText(index) for index in range(self.name.count())]:
            self.name.clear()
            self.name.addItems(names)
        self.name.setCurrentIndex(0)
        self.name.setEditText(self._naming)
        self.name.setEnabled(kind is not None)

    def _rename(self, words: str) -> None:
        old, new = self._naming, "" if words == _AS_FOUND else words.strip()
        self._naming = ""  # Enter on a name that is in the list comes here twice
        self.window().setFocus()
        if old and new != old:
            self._wanted = new
            self.renamed.emit(old, new)
