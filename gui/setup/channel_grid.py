"""An instrument's channels, a row of fields for each."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLineEdit, QScrollArea, QWidget

from ...daq.channel import Role
from ...instruments.models.catalogue import model_named
from ...instruments.models.front_end import Document
from ...instruments.models.logger import SERIAL_LOGGER
from ...instruments.models.ni import NI_DAQ
from ...instruments.models.ppk2 import PPK2
from ...protocols.setup.drafting import PINS
from ..widgets import button, panel, text
from .fields import Editor, editor, store, tight_grid

# Each with its heading, what an empty field means, and its tip.
_COLUMNS = {
    "name": ("Name", "", ""),
    "role": ("Role", Role.OTHER.value, ""),
    "input": ("Input", "", "The connector, or a logger's name or number for the value"),
    "range": ("Range", "", "The most that is expected, such as “5 mA”, or “-1 V to 4 V”"),
    "shunt": ("Shunt", "none", "Its resistance, such as “10 ohm”"),
    "gain": ("Gain", "none", "A sense amplifier's, such as “100 V/A”"),
    "divider": ("Divider", "1", "By how much your own circuit divides the signal"),
    "bias": ("Bias", "0", "The reading at which the signal is zero, such as “2.5 V”"),
    "probe": ("Probe", "1", "10 for a 10× probe"),
    "scale": ("Scale", "1", "A further factor, such as 0.001 for a current that is printed in mA"),
    "unit": ("Unit", "", "Leave it empty for volts, or for the role's own unit"),
    "adc_bits": ("ADC bits", "", ""),
    "adc_reference": ("Reference", "", ""),
    "terminal": ("Terminal", "", "As it is wired"),
    "coupling": ("Coupling", "dc", ""),
}
_ONLY_IF_SET = ("scale", "unit", "adc_bits", "adc_reference", "coupling")
_CHOICES = {
    "role": [role.value for role in Role],
    "terminal": ["diff", "rse", "nrse", "pseudo_diff"],
    "coupling": ["dc", "ac"],
}
_WIDTHS = {"name": 76, "range": 62, "shunt": 62}
_NARROWEST = 44


class ChannelGrid(QScrollArea):
    """What is typed goes straight into the instrument. Whatever scales a channel has a column, so none is unseen."""

    edited = Signal()
    role_chosen = Signal(int, str)
    removed = Signal(int)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setAutoFillBackground(False)
        self.rows: list[dict[str, Editor]] = []
        self.remove_buttons: list[QWidget] = []

    @property
    def tab_stops(self) -> list[QWidget]:
        return [
            each for row, last in zip(self.rows, self.remove_buttons, strict=True) for each in (*row.values(), last)
        ]

    def show_channels(self, instrument: Document) -> None:
        channels, keys = instrument["channel"], _keys_shown(instrument)
        grid = tight_grid()
        self.rows = [{key: self._cell(instrument, place, key) for key in keys} for place in range(len(channels))]
        self.remove_buttons = [
            button("✕", partial(self.removed.emit, place), "link", "Remove this channel")
            for place in range(len(channels))
        ]
        for index, key in enumerate(keys if channels else ()):
            grid.addWidget(text(_COLUMNS[key][0], "faint"), 0, index)
            grid.setColumnStretch(index, 0 if key in _CHOICES else 2 if key == "name" else 1)
        for number, (cells, last) in enumerate(zip(self.rows, self.remove_buttons, strict=True), 1):
            last.setAccessibleName("Remove this channel")
            last.setStyleSheet("text-decoration: none")
            for index, cell in enumerate((*cells.values(), last)):
                grid.addWidget(cell, number, index)
        if not channels and instrument["model"] == SERIAL_LOGGER.name:
            words = "With no channel it is a firmware's log: each line that it prints becomes a mark on the traces."
            grid.addWidget(text(words, "faint", wrap=True), 0, 0)
        grid.setRowStretch(len(channels) + 1, 1)
        if former := self.takeWidget():
            former.setParent(self)
            former.hide()
            former.deleteLater()  # not at once: one of its fields may be what asked for this
        self.setWidget(fresh := panel(grid))
        fresh.setAutoFillBackground(False)
        fresh.show()

    def _cell(self, instrument: Document, place: int, key: str) -> Editor:
        channel, model = instrument["channel"][place], instrument["model"]
        (heading, hint, tip), choices, value = _COLUMNS[key], _CHOICES.get(key, []), channel.get(key)
        fixed = model == PPK2.name and (key == "role" or (key == "input" and value is None))
        if fixed:
            value, choices = "logic pin" if "input" in channel else "current", []
        elif key == "input":
            hint, choices = f"ai{place}" if model == NI_DAQ.name else str(place + 1), PINS * (model == PPK2.name)
            hint, value = (str(value).upper(),) * 2 if choices else (hint, value)
        elif key == "shunt" and channel.get("role") in (Role.CURRENT, Role.SHUNT) and model != SERIAL_LOGGER.name:
            hint = "? ohm"

        def change(words: str) -> None:
            if key == "role":
                self.role_chosen.emit(place, words)
            else:
                store(channel, key, words, as_text=key in ("name", "unit"))
                self.edited.emit()

        made = editor(f"{heading} of channel {place + 1}", value, hint, choices, change)
        made.setToolTip(tip)
        made.setEnabled(not fixed)
        if isinstance(made, QLineEdit):
            needed = made.fontMetrics().horizontalAdvance(made.text()) + 16
            made.setMinimumWidth(max(_WIDTHS.get(key, _NARROWEST), min(needed, 160)))
        elif key != "role":
            made.setMinimumWidth(_WIDTHS["name"])
        return made


def _keys_shown(instrument: Document) -> list[str]:
    model = model_named(instrument["model"])
    rare = {*_ONLY_IF_SET, *["bias"] * (model is PPK2)} - ({"scale", "unit"} if model is SERIAL_LOGGER else set())
    return [
        key
        for key in _COLUMNS
        if key in model.channel_keys and (key not in rare or any(key in each for each in instrument["channel"]))
    ]
