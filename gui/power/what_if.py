"""Battery life at another sampling rate, payload or interval."""

from PySide6.QtWidgets import QLineEdit, QWidget

from ...analysis.power import PowerModel, Profile
from ...daq.errors import InputError
from ...daq.units import format_quantity
from ...reports.power.estimate_sheet import BATTERY_LIFE, LIFE_RANGE, estimate_sheet
from ..widgets import column, field, form, quantity_in, row, text
from ..wording import in_own_words

_FIELDS = {
    "sample_rate_hz": ("Sample at", "Hz"),
    "interval_s": ("Report every", "s"),
    "payload_bytes": ("Added bytes", ""),
    "harvest_w": ("Harvest", "W"),
}


class WhatIf(QWidget):
    def __init__(self, battery: QLineEdit) -> None:
        super().__init__()
        self._profile: Profile | None = None
        self.fields = {key: field(width=70) for key in _FIELDS}
        self._battery = battery
        self.fields["harvest_w"].setPlaceholderText("50 µW")
        self.headline, self.detail = text(style="figure", wrap=True), text(wrap=True)
        inputs = form(*((_FIELDS[key][0], edit) for key, edit in self.fields.items()))
        inputs.setVerticalSpacing(2)
        self.setLayout(row(inputs, (column(self.headline, self.detail, None), 1)))
        for edit in (*self.fields.values(), battery):
            edit.textChanged.connect(self._estimate)

    def show_profile(self, profile: Profile | None) -> None:
        self._profile = profile
        self._estimate()

    def _estimate(self) -> None:
        self.headline.clear()
        self.detail.clear()
        if self._profile is None:
            return
        try:
            model = PowerModel.from_profile(self._profile)
            self.fields["sample_rate_hz"].setPlaceholderText(format_quantity(model.sample_rate_hz, "Hz", 3))
            self.fields["interval_s"].setPlaceholderText(format_quantity(model.interval_s, "s", 3))
            given = {key: quantity_in(self.fields[key], unit, name) for key, (name, unit) in _FIELDS.items()}
            given["battery_c"] = quantity_in(self._battery, "C", "Battery")
            payload = given.pop("payload_bytes")
            estimate = model.estimate(payload_bytes=None if payload is None else round(payload), **given)
            rows = dict(estimate_sheet(estimate, self._profile.name, self._profile.simulated).summary)
        except InputError as error:
            self.detail.setText(in_own_words(error.cause))
            return
        self.headline.setText(rows.pop(BATTERY_LIFE, ""))
        lives = [rows.pop(LIFE_RANGE)] if LIFE_RANGE in rows else []
        causes = ", ".join(notice.code for notice in model.warnings)
        self.detail.setText(
            "\n".join([*lives, *map(": ".join, rows.items()), *[f"Rough, because of: {causes}"] * bool(causes)])
        )
