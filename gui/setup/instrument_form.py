"""One instrument's settings and channels."""

import copy
from collections.abc import Callable, Collection, Hashable, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QMenu, QTabWidget, QWidget

from ...instruments import discovery
from ...instruments.drivers.logger.survey import RAW, Offer
from ...instruments.models.catalogue import all_models, model_named
from ...instruments.models.entry import Model
from ...instruments.models.front_end import Document
from ...instruments.models.logger import SERIAL_LOGGER
from ...instruments.models.ppk2 import PPK2
from ...instruments.models.scopes import ANY_SCOPE
from ...protocols.setup import drafting
from ..widgets import button, caption, column, field, panel, row, text
from .channel_grid import ChannelGrid
from .fields import Editor, editor, store, tab_through, tight_grid
from .lines_panel import LinesPanel

_SOURCES = {
    "A real instrument": None,
    "Simulated SensorTag": "sensortag",
    "Simulated shoe": "shoe",
    "A file, replayed": "",
}
_KEPT_BY_AN_OFFER = ("model", "name", "resource", "baud", "decimal", "timeout", "clock")
_FORMULA = "Value = (reading − bias) × divider × scale. A current is also ÷ shunt, or ÷ a sense amplifier’s gain."


class InstrumentForm(QWidget):
    """Every edit goes straight into `instrument`; keys that have no field here are left as they are.

    `names_elsewhere` gives the channels of the bench's other instruments.
    """

    changed = Signal()
    listen_asked = Signal()

    def __init__(self, names_elsewhere: Callable[[], Collection[str]] = tuple) -> None:
        super().__init__()
        self.instrument: Document = {}
        self._names_elsewhere = names_elsewhere
        self._before: tuple[Hashable, Document] | None = None
        self.model, self.name, self.source, self.address = QComboBox(), field(), QComboBox(), field()
        for index, model in enumerate((*all_models(), ANY_SCOPE)):
            self.model.addItem(model.name)
            self.model.setItemData(index, model.title, Qt.ItemDataRole.ToolTipRole)
        self.source.addItems(list(_SOURCES))
        self.ports, self.ports_button = QMenu(self), button("Ports", self._offer_ports)
        self.listen_button = button("Listen", self._toggle_listening, tip="Show the lines that the board sends")
        self.settings: dict[str, Editor] = {}
        self._settings_panel, self._address_label = QWidget(), text(style="faint")
        self.channels, self.lines, self.tabs = ChannelGrid(), LinesPanel(), QTabWidget()
        self.add_button, self._hint = button("Add channel", self._add), text(style="faint", wrap=True)
        self.tabs.addTab(panel(column((self.channels, 1), row(self.add_button, (self._hint, 1)))), "Channels")
        self.tabs.addTab(self.lines, "Lines")
        self.tabs.setFocusProxy(None)  # or Tab would come back to its bar for ever  # pyright: ignore
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._address_row = panel(row((self.address, 1), self.ports_button, self.listen_button))
        named = {"Model": self.model, "Name": self.name, "Signal from": self.source}
        for name, part in (named | {"Address": self.address}).items():
            part.setAccessibleName(name)
        pairs = [(text(name, "faint"), part) for name, part in named.items()]
        head = _grid([*pairs, (self._address_label, self._address_row)], (0, 1))
        self._column = column(head, self._settings_panel, (self.tabs, 1))
        self.setLayout(self._column)
        self.model.activated.connect(self._change_model)
        self.source.activated.connect(self._change_source)
        self.address.textEdited.connect(self._change_address)
        self.address.returnPressed.connect(self._listen_if_a_board)
        self.name.textEdited.connect(lambda words: (store(self.instrument, "name", words, as_text=True), self._typed()))
        self.channels.edited.connect(self._typed)
        self.channels.role_chosen.connect(self._change_role)
        self.channels.removed.connect(self._remove)
        self.lines.taken.connect(self._take)
        self.lines.stopped.connect(lambda: self.listen_button.setText("Listen"))

    def show_instrument(self, instrument: Document) -> None:
        self.instrument, self._before = instrument, None
        self.lines.clear()
        self._show()
        self.tabs.setCurrentIndex(int(self._is_a_board and not instrument["channel"]))

    def go_to(self, place: int | None, key: str) -> None:
        """Gives the focus to a channel's field, or to the address."""
        if place is None:
            self.address.setFocus()
        else:
            self.tabs.setCurrentIndex(0)
            self.channels.rows[place][key].setFocus()
            self.channels.ensureWidgetVisible(self.channels.rows[place][key])

    def listen(self, resource: str, baud: int) -> None:
        self.lines.listen(resource, baud, self.instrument.get("decimal"))
        self.listen_button.setText("Stop" if self.lines.listener else "Listen")
        self.tabs.setCurrentWidget(self.lines)

    @property
    def _is_a_board(self) -> bool:
        return self.instrument["model"] == SERIAL_LOGGER.name and "simulate" not in self.instrument

    def _show(self) -> None:
        instrument, model = self.instrument, model_named(self.instrument["model"])
        source = drafting.source_of(instrument)
        self.model.setCurrentText(model.name)
        self.name.setText(instrument.get("name", ""))
        self.name.setPlaceholderText(model.name)
        self.source.setCurrentIndex(list(_SOURCES.values()).index(source if source in _SOURCES.values() else ""))
        self.source.model().item(2).setEnabled(model.settings.reads_volts)  # pyright: ignore
        replayed = self.source.currentIndex() == len(_SOURCES) - 1
        self._address_label.setText("File" if replayed else "Port" if model is SERIAL_LOGGER else "Address")
        self.address.setEnabled(source is None or replayed)
        self.address.setText(source or "" if replayed else instrument.get("resource", ""))
        self.address.setPlaceholderText("" if source is not None else model.address_hint)
        self.ports_button.setVisible(source is None and model in (SERIAL_LOGGER, PPK2))
        self.listen_button.setVisible(self._is_a_board)
        self.tabs.setTabVisible(1, self._is_a_board)
        self.add_button.setText("Add logic pin" if model is PPK2 and instrument["channel"] else "Add channel")
        self._hint.setText(_FORMULA * (model.settings.reads_volts and bool(instrument["channel"])))
        self._show_settings(model)
        self.channels.show_channels(instrument)
        head = [self.model, self.name, self.source, self.address, self.ports_button, self.listen_button]
        tab_through([*head, *self.settings.values(), self.tabs.tabBar(), *self.channels.tab_stops, self.add_button])
        tab_through([self.add_button, self.lines.lines, *self.lines.offers.values()])

    def _show_settings(self, model: Model) -> None:
        self.settings = {}
        for each in model.form:
            table, _, own = each.key.rpartition(".")
            value = (self.instrument.get(table, {}) if table else self.instrument).get(own)
            made = editor(each.label, value, each.hint, each.choices, partial(self._change_setting, each.key))
            self.settings[each.key] = made
            if each.key == "baud" and isinstance(made, QLineEdit):
                made.editingFinished.connect(self._listen_again)
        pairs = [(text(each.label, "faint"), self.settings[each.key]) for each in model.form]
        fresh = panel(_grid(pairs, (1, 1, 1) if len(pairs) % 3 == 0 else (1, 1)))
        self._column.replaceWidget(self._settings_panel, fresh)
        self._settings_panel.hide()
        self._settings_panel.deleteLater()
        self._settings_panel = fresh
        fresh.show()

    def _typed(self) -> None:
        self._before = None
        self.changed.emit()

    def _replace(self, instrument: Document) -> None:
        taken = set(self._names_elsewhere())
        for channel in instrument["channel"]:
            if channel.get("name") in taken:
                own = (each.get("name") for each in instrument["channel"])
                channel["name"] = drafting.unused_name(channel["name"], {*taken, *own})
        self.instrument.clear()
        self.instrument.update(instrument)
        self._show()
        self.changed.emit()

    def _choose(self, what: Hashable, change: Callable[[Document], Document]) -> None:
        """The arrow keys pass through every entry of a list, and none that is only passed may cost a setting."""
        if not self._before or self._before[0] != what:
            self._before = what, copy.deepcopy(self.instrument)
        self._replace(change(self._before[1]))

    def _change_model(self) -> None:
        self.lines.clear()
        self._choose("model", partial(drafting.with_model, model=model_named(self.model.currentText())))
        self.tabs.setCurrentIndex(int(self._is_a_board and not self.instrument["channel"]))

    def _change_source(self) -> None:
        self.lines.clear()
        source = _SOURCES[self.source.currentText()]

        def change(before: Document) -> Document:
            former = drafting.source_of(before)
            return drafting.with_source(before, former if source == "" and former not in _SOURCES.values() else source)

        self._choose("source", change)
        self.tabs.setCurrentIndex(int(self._is_a_board and not self.instrument["channel"]))

    def _change_role(self, place: int, role: str) -> None:
        self._choose(("role", place), partial(drafting.with_role, place=place, role=role))
        self.go_to(place, "role")

    def _change_address(self, words: str) -> None:
        self.lines.clear()
        if "simulate" in self.instrument:
            plan = self.instrument["simulate"]
            self.instrument["simulate"] = plan | {"source": words.strip()} if isinstance(plan, dict) else words.strip()
        else:
            store(self.instrument, "resource", words, as_text=True)
        self._typed()

    def _change_setting(self, key: str, words: str) -> None:
        table, _, own = key.rpartition(".")
        store(self.instrument.setdefault(table, {}) if table else self.instrument, own, words)
        if table and not words.strip():
            del self.instrument[table]
        if key == "adc_bits" and words.strip():  # the plain numbers are volts from now on
            for channel, cells in zip(self.instrument["channel"], self.channels.rows, strict=True):
                if channel.get("unit") == RAW and isinstance(unit := cells["unit"], QLineEdit):
                    del channel["unit"]
                    unit.clear()
        self._typed()
        if key == "decimal":
            self._listen_again()

    def _offer_ports(self) -> None:
        self.ports.clear()
        for port in discovery.serial_ports():
            entry = self.ports.addAction(caption(f"{port.resource}   {port.description}"))
            entry.triggered.connect(lambda _=False, resource=port.resource: self._choose_port(resource))
        if self.ports.isEmpty():
            self.ports.addAction("No serial port is attached").setEnabled(False)
        self.ports.popup(self.ports_button.mapToGlobal(self.ports_button.rect().bottomLeft()))

    def _choose_port(self, resource: str) -> None:
        self.address.setText(resource)
        self._change_address(resource)
        self._listen_if_a_board()

    def _listen_if_a_board(self) -> None:
        if self._is_a_board:
            self.listen_asked.emit()

    def _listen_again(self) -> None:
        if self.lines.listener:
            self.listen_asked.emit()

    def _toggle_listening(self) -> None:
        self.lines.stop() if self.lines.listener else self.listen_asked.emit()

    def _take(self, offer: Offer) -> None:
        is_whole, self._before = "channel" in offer.keys, None
        kept = {key: value for key, value in self.instrument.items() if not is_whole or key in _KEPT_BY_AN_OFFER}
        self._replace(kept | copy.deepcopy(offer.keys))
        if is_whole:
            self.tabs.setCurrentIndex(0)
            self.go_to(0, "name") if self.channels.rows else self.add_button.setFocus()
        else:
            self.listen_asked.emit()

    def _add(self) -> None:
        self._before = None
        self._replace(drafting.with_another_channel(self.instrument, self._names_elsewhere()))
        self.go_to(len(self.channels.rows) - 1, "name")

    def _remove(self, place: int) -> None:
        self._before = None
        self.add_button.setFocus()
        self._replace(drafting.without_channel(self.instrument, place))


def _grid(pairs: Sequence[tuple[QWidget, QWidget]], shares: tuple[int, ...]) -> QGridLayout:
    """`shares` has each column's share of the spare room."""
    grid = tight_grid(8)
    for index, (label, edit) in enumerate(pairs):
        number, place = divmod(index, len(shares))
        grid.addWidget(label, number, 2 * place)
        grid.addWidget(edit, number, 2 * place + 1)
        grid.setColumnStretch(2 * place + 1, shares[place])
    grid.setColumnMinimumWidth(0, 76)
    return grid
