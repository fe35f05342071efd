"""What the user may say about a trace, in a row that stays folded until it is needed."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from ...analysis.power import Profile, ProfileOptions
from ...analysis.power.options import RADIOS
from ...daq.store.recording import Recording
from ...daq.units import format_quantity
from ..widgets import field, quantity_in, row, text

_FIELDS = {
    "supply_v": ("Supply", "V", "unknown"),
    "shunt_ohm": ("Shunt", "ohm", "none"),
    "gain_v_a": ("Gain", "V/A", "none"),
    "threshold_a": ("Threshold", "A", "automatic"),
}
_RADIOS = {"unknown": None, "BLE": "ble", "none": "none"}
_AUTOMATIC = "automatic"


class OptionsRow(QWidget):
    edited = Signal()

    def __init__(self, *others: QWidget) -> None:
        super().__init__()
        self.channel, self.radio = QComboBox(), QComboBox()
        self.channel.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.channel.setMinimumContentsLength(7)
        self.radio.addItems(list(_RADIOS))
        self.fields = {key: field(hint, 74) for key, (_, _, hint) in _FIELDS.items()}
        named = [
            ("Channel", self.channel),
            *((_FIELDS[key][0], edit) for key, edit in self.fields.items()),
            ("Radio", self.radio),
        ]
        self.setLayout(
            layout := row(*(part for name, edit in named for part in (text(name, "faint"), edit)), None, *others)
        )
        layout.setSpacing(5)
        for name, edit in named:
            edit.setAccessibleName(name)
            (edit.activated if isinstance(edit, QComboBox) else edit.editingFinished).connect(
                lambda *_: self.edited.emit()
            )
        self.hide()

    def show_channels(self, recording: Recording | None) -> None:
        self.channel.clear()
        channels = recording.channels if recording else ()
        self.channel.addItems([_AUTOMATIC, *(each.name for each in channels if each.unit in ("A", "V", "W"))])

    def show_options(self, options: ProfileOptions, profile: Profile | None) -> None:
        """What is being typed is left alone."""
        for key, edit in self.fields.items():
            value, found, (_, unit, hint) = getattr(options, key), getattr(profile, key, None), _FIELDS[key]
            if not edit.isModified():
                edit.setText(format_quantity(value, unit, 6) if value else "")
            edit.setPlaceholderText(format_quantity(found, unit) if found else hint)
        if not (self.channel.view().isVisible() or self.radio.view().isVisible()):
            self.channel.setCurrentIndex(max(self.channel.findText(options.channel or _AUTOMATIC), 0))
            self.radio.setCurrentIndex(list(_RADIOS.values()).index(options.radio if options.radio in RADIOS else None))

    def applied_to(self, options: ProfileOptions) -> ProfileOptions:
        given = {key: quantity_in(self.fields[key], unit, name) for key, (name, unit, _) in _FIELDS.items()}
        channel = self.channel.currentText() if self.channel.currentIndex() > 0 else None
        fresh = replace(options, channel=channel, radio=_RADIOS[self.radio.currentText()], **given)
        fresh = replace(fresh, supply_channel=None) if fresh.supply_v else fresh
        fresh.check()
        for edit in self.fields.values():
            edit.setModified(False)
        return options if fresh == options else replace(fresh, rename={})
