"""One instrument's settings and channels."""

import json
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from ...daq.channel import Role
from ...instruments.models.catalogue import all_models, model_named
from ...instruments.models.entry import Model
from ...instruments.models.front_end import Document
from ...instruments.models.scopes import ANY_SCOPE
from ..widgets import button, column, field, panel, row, text

_SOURCES = {
    "A real instrument": None,
    "Simulated SensorTag": "sensortag",
    "Simulated shoe": "shoe",
    "A file, replayed": "",
}
_COLUMNS = ("name", "role", "input", "range", "shunt", "gain", "divider", "bias", "probe", "terminal")


def shown(value: Any) -> str:
    return "" if value is None else " to ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def store(document: Document, key: str, words: str, *, as_text: bool = False) -> None:
    """An empty field leaves its key out, so that the default holds."""
    words = words.strip()
    if words == shown(document.get(key)):
        return
    document.pop(key, None)
    if words:
        document[key] = words.split(" to ") if key == "range" and " to " in words else words
        with suppress(ValueError):
            if not as_text and isinstance(number := json.loads(words), int | float):
                document[key] = number


class InstrumentForm(QWidget):
    """Every edit goes straight into `instrument`; keys that have no field here are left as they are."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.instrument: Document = {}
        self.model, self.source, self.address, self.name = QComboBox(), QComboBox(), field(), field()
        self.model.addItems([model.name for model in (*all_models(), ANY_SCOPE)])
        self.source.addItems(list(_SOURCES))
        self.settings: dict[str, QLineEdit] = {}
        self._settings_panel, self._address_label = QWidget(), text(style="faint")
        self.channels = QTableWidget(0, len(_COLUMNS))
        self.channels.setHorizontalHeaderLabels([name.capitalize() for name in _COLUMNS])
        self.channels.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.channels.verticalHeader().hide()
        self.channels.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.add_button, self.remove_button = button("Add channel", self._add), button("Remove channel", self._remove)
        grid = _grid(
            [
                (text("Model", "faint"), self.model),
                (text("Name", "faint"), self.name),
                (text("Signal from", "faint"), self.source),
                (self._address_label, self.address),
            ]
        )
        self._hint = text(
            "Value = (reading − bias) × divider; a current is also ÷ shunt, or ÷ a sense amplifier’s gain, such as "
            "“100 V/A”. Range: “5 mA”, or “-1 V to 4 V”.",
            "faint",
            wrap=True,
        )
        header = row(text("Channels", "heading"), None, self.add_button, self.remove_button)
        self._column = column(grid, self._settings_panel, header, (self.channels, 1), self._hint)
        self.setLayout(self._column)
        self.model.activated.connect(self._change_model)
        self.source.activated.connect(self._change_source)
        self.address.textEdited.connect(self._change_address)
        self.name.textEdited.connect(
            lambda words: (store(self.instrument, "name", words, as_text=True), self.changed.emit())
        )
        self.channels.itemChanged.connect(self._change_cell)

    def show_instrument(self, instrument: Document) -> None:
        self.instrument, model = instrument, model_named(instrument["model"])
        plan = instrument.get("simulate")
        source = plan.get("source") if isinstance(plan, dict) else plan
        self.model.setCurrentText(model.name)
        self.name.setText(instrument.get("name", ""))
        self.name.setPlaceholderText(model.name)
        self.source.setCurrentIndex(list(_SOURCES.values()).index(source if source in _SOURCES.values() else ""))
        replayed = self.source.currentIndex() == len(_SOURCES) - 1
        self._address_label.setText("File" if replayed else "Address")
        self.address.setEnabled(source is None or replayed)
        self.address.setText(source or "" if replayed else instrument.get("resource", ""))
        self.address.setPlaceholderText("" if source is not None else model.address_hint)
        self._show_settings(model)
        self._show_channels(model)

    def _show_settings(self, model: Model) -> None:
        self.settings = {each.key: field(each.hint) for each in model.form}
        for key, edit in self.settings.items():
            table, _, own = key.rpartition(".")
            edit.setText(shown((self.instrument.get(table, {}) if table else self.instrument).get(own)))
            edit.textEdited.connect(lambda words, key=key: self._change_setting(key, words))
        fresh = panel(_grid([(text(each.label, "faint"), self.settings[each.key]) for each in model.form]))
        self._column.replaceWidget(self._settings_panel, fresh)
        self._settings_panel.hide()
        self._settings_panel.deleteLater()
        self._settings_panel = fresh

    def _show_channels(self, model: Model) -> None:
        self.channels.blockSignals(True)
        self.channels.setRowCount(len(self.instrument["channel"]))
        for index, key in enumerate(_COLUMNS):
            self.channels.setColumnHidden(index, key not in model.channel_keys)
        self._hint.setVisible(model.settings.reads_volts)
        for number, channel in enumerate(self.instrument["channel"]):
            for index, key in enumerate(_COLUMNS):
                self.channels.setItem(number, index, QTableWidgetItem(shown(channel.get(key)) * (key != "role")))
            roles = QComboBox()
            roles.addItems([role.value for role in Role])
            roles.setCurrentText(channel.get("role", Role.OTHER.value))
            roles.currentTextChanged.connect(lambda role, channel=channel: channel.update(role=role))
            self.channels.setCellWidget(number, _COLUMNS.index("role"), roles)
        self.channels.blockSignals(False)

    def _replace(self, instrument: Document) -> None:
        self.instrument.clear()
        self.instrument.update(instrument)
        self.show_instrument(self.instrument)
        self.changed.emit()

    def _change_model(self) -> None:
        former = model_named(self.instrument["model"])
        self._replace(model_named(self.model.currentText()).taking_over(dict(self.instrument), former))

    def _change_source(self) -> None:
        source = _SOURCES[self.source.currentText()]
        others = {key: value for key, value in self.instrument.items() if key not in ("resource", "simulate")}
        self._replace(others if source is None else others | {"simulate": source})

    def _change_address(self, words: str) -> None:
        if "simulate" in self.instrument:
            self.instrument["simulate"] = words.strip()
        else:
            store(self.instrument, "resource", words, as_text=True)

    def _change_setting(self, key: str, words: str) -> None:
        table, _, own = key.rpartition(".")
        store(self.instrument.setdefault(table, {}) if table else self.instrument, own, words)
        if table and not words.strip():
            del self.instrument[table]

    def _change_cell(self, item: QTableWidgetItem) -> None:
        key = _COLUMNS[item.column()]
        store(self.instrument["channel"][item.row()], key, item.text(), as_text=key == "name")

    def _add(self) -> None:
        channels = self.instrument["channel"]
        channels.append(model_named(self.instrument["model"]).new_channel(f"channel {len(channels) + 1}"))
        self.show_instrument(self.instrument)

    def _remove(self) -> None:
        if self.instrument["channel"]:
            del self.instrument["channel"][self.channels.currentRow()]
            self.show_instrument(self.instrument)


def _grid(pairs: list[tuple[QWidget, QWidget]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    for index, (label, edit) in enumerate(pairs):
        label.setMinimumWidth(110)
        grid.addWidget(label, index // 2, index % 2 * 2)
        grid.addWidget(edit, index // 2, index % 2 * 2 + 1)
    for index in (1, 3):
        grid.setColumnStretch(index, 1)
    return grid
