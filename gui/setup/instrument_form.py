"""One instrument's settings and channels."""

import json
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from ...daq.channel import Role
from ...instruments.models import MODELS
from ..widgets import button, column, field, panel, row, text
from .templates import ADDRESS_HINTS, SCOPE_ADDRESS_HINT, SETTINGS, Document, as_model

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
        self.model.addItems([*MODELS, "scope"])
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
        hint = text(
            "Value = (reading − bias) × divider; a current is also ÷ shunt, or ÷ a sense amplifier’s gain, such as "
            "“100 V/A”. Range: “5 mA”, or “-1 V to 4 V”.",
            "faint",
            wrap=True,
        )
        header = row(text("Channels", "heading"), None, self.add_button, self.remove_button)
        self._column = column(grid, self._settings_panel, header, (self.channels, 1), hint)
        self.setLayout(self._column)
        self.model.activated.connect(self._change_model)
        self.source.activated.connect(self._change_source)
        self.address.textEdited.connect(self._change_address)
        self.name.textEdited.connect(
            lambda words: (store(self.instrument, "name", words, as_text=True), self.changed.emit())
        )
        self.channels.itemChanged.connect(self._change_cell)

    def show_instrument(self, instrument: Document) -> None:
        self.instrument, model = instrument, instrument["model"]
        plan = instrument.get("simulate")
        source = plan.get("source") if isinstance(plan, dict) else plan
        self.model.setCurrentText(model)
        self.name.setText(instrument.get("name", ""))
        self.name.setPlaceholderText(model)
        self.source.setCurrentIndex(list(_SOURCES.values()).index(source if source in _SOURCES.values() else ""))
        replayed = self.source.currentIndex() == len(_SOURCES) - 1
        self._address_label.setText("File" if replayed else "Address")
        self.address.setEnabled(source is None or replayed)
        self.address.setText(source or "" if replayed else instrument.get("resource", ""))
        self.address.setPlaceholderText("" if source is not None else ADDRESS_HINTS.get(model, SCOPE_ADDRESS_HINT))
        self._show_settings(model)
        self._show_channels(model)

    def _show_settings(self, model: str) -> None:
        self.settings = {key: field(hint) for key, (_, hint) in SETTINGS[model].items()}
        for key, edit in self.settings.items():
            table, _, own = key.rpartition(".")
            edit.setText(shown((self.instrument.get(table, {}) if table else self.instrument).get(own)))
            edit.textEdited.connect(lambda words, key=key: self._change_setting(key, words))
        fresh = panel(_grid([(text(SETTINGS[model][key][0], "faint"), edit) for key, edit in self.settings.items()]))
        self._column.replaceWidget(self._settings_panel, fresh)
        self._settings_panel.hide()
        self._settings_panel.deleteLater()
        self._settings_panel = fresh

    def _show_channels(self, model: str) -> None:
        self.channels.blockSignals(True)
        self.channels.setRowCount(len(self.instrument["channel"]))
        self.channels.setColumnHidden(_COLUMNS.index("terminal"), model != "ni-daq")
        self.channels.setColumnHidden(_COLUMNS.index("gain"), model == "ppk2")
        self.channels.setColumnHidden(_COLUMNS.index("probe"), "frame" not in SETTINGS[model])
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
        self._replace(as_model(dict(self.instrument), self.model.currentText()))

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
        terminal = {"terminal": "diff"} if self.instrument["model"] == "ni-daq" else {}
        self.instrument["channel"].append({"name": f"channel {len(self.instrument['channel']) + 1}", **terminal})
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
