"""Asks what a file does not say, and shows what each answer makes of it."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from ..daq.errors import HarvestbenchError
from ..daq.formats.options import ImportOptions
from ..daq.formats.preview import first_lines, open_preview
from ..daq.text import listed
from ..daq.units import format_quantity
from ..reports.tables import reading_rows
from .plots.trace import TracePlots
from .screens import resize_to_fit
from .widgets import button, column, field, form, quantity_in, row, text
from .wording import in_own_words

_FIELDS = {
    "unit": ("Unit of the values", "mA, V, g… or none"),
    "rate_hz": ("Sample rate", "1 kHz"),
    "time_column": ("Time column", "name or number"),
    "time_unit": ("Unit of time", "s, ms, us or ns"),
    "columns": ("Columns to take", "all; or names or numbers"),
    "scale": ("Multiply by", "1"),
    "decimal": ("Decimal mark", ". or ,"),
    "date_order": ("Date order", "dmy or mdy"),
    "encoding": ("Encoding", "automatic; or such as cp1252"),
    "sheet": ("Sheet", "name or number"),
}


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, path: Path, options: ImportOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Open {path.name}")
        self._path, self.options = path, options
        self.fields = {key: field(hint) for key, (_, hint) in _FIELDS.items()}
        self.status, self._plots = text(style="warning", wrap=True), TracePlots()
        self.open_button = button("Open", self.accept, "primary")
        self.open_button.setDefault(True)
        lines = QPlainTextEdit(first_lines(path), readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        lines.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.account = QPlainTextEdit(readOnly=True)
        self.account.setAccessibleName("How the file was read")
        self.account.setMaximumHeight(90)
        answers = form(*((_FIELDS[key][0], edit) for key, edit in self.fields.items()))
        results = column((lines, 2), self.account, (self._plots, 3))
        actions = row(None, button("Cancel", self.reject), self.open_button)
        self.setLayout(layout := column(self.status, (row(column(answers, None), (results, 1)), 1), actions))
        layout.setContentsMargins(12, 12, 12, 12)
        resize_to_fit(self, 940, 620)
        for key, edit in self.fields.items():
            edit.setMinimumWidth(edit.fontMetrics().horizontalAdvance(edit.placeholderText()) + 16)
            given = getattr(options, key)
            edit.setText(", ".join(given) if key == "columns" else "" if given in (None, 1) else str(given))
            edit.textChanged.connect(self._preview)
        if wanted := self._preview():
            self.fields[wanted].setFocus()

    def _preview(self) -> str | None:
        """Returns the option that is still needed."""
        typed = {key: edit.text().strip() or None for key, edit in self.fields.items()}
        try:
            parsed = {
                "rate_hz": quantity_in(self.fields["rate_hz"], "Hz", "Sample rate"),
                "scale": quantity_in(self.fields["scale"], "", "Multiply by") or 1.0,
                "columns": tuple(listed(typed["columns"])),
            }
            self.options = replace(self.options, **typed | parsed)
            with open_preview(self._path, self.options) as preview:
                channels = preview.channels[:3]
                self._plots.set_channels([channel.spec for channel in channels])
                for channel, plot in zip(channels, self._plots.plots.values(), strict=True):
                    plot.show_envelope(channel.envelope(bins=800))
                self._plots.show_span(preview.start_s, preview.end_s)
                rate = format_quantity(channels[0].rate_hz, "S/s")
                self.status.setText(f"{len(preview.channels)} channel(s) at {rate}. This is how the file begins.")
                said = [f"{name}: {value}" for name, value in reading_rows(preview)]
                said += [f"Warning: {in_own_words(each.message)}" for each in preview.warnings]
                self.account.setPlainText("\n".join(said))
        except HarvestbenchError as error:
            wanted = getattr(error, "option", None)
            self.status.setText(in_own_words(str(error)))
            self.account.clear()
            self.open_button.setEnabled(False)
            self._plots.set_channels([])
            return wanted if wanted in _FIELDS else None
        self.open_button.setEnabled(True)
        return None
