"""Corrects the subject, the position, the notes and so on, and shows how they came to be."""

from PySide6.QtWidgets import QDialog, QWidget

from ...daq.corrections import DETAILS, PERSONAL, is_another, parse_details
from ...daq.errors import HarvestbenchError, Notice
from ...reports.tables import corrections_table
from ..document import Document
from ..widgets import TableView, Warnings, button, column, field, form, row, text

_UNITS = {"age": "years", "resting_heart_rate_bpm": "beats a minute"}


class DetailsDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Correct {document.path.name}")
        self._document, about = document, document.about
        self._subject, self._another = about.subject, False
        self.fields = {key: field(_UNITS.get(key, "")) for key in DETAILS}
        for key, edit in self.fields.items():
            value = getattr(about, key)
            edit.setText("" if value is None else value if isinstance(value, str) else f"{value:g}")
            edit.setCursorPosition(0)
        self._at_first = self._typed()
        self.warnings, self.history = Warnings(), TableView()
        self.history.show_table(corrections_table(document.corrections))
        self.save_button = button("Save", self._save, "primary")
        self.save_button.setDefault(True)
        hint = text("The former values are kept, and Undo brings them back.", "faint")
        fields = form(*((DETAILS[key], edit) for key, edit in self.fields.items()))
        actions = row(hint, None, button("Cancel", self.reject), self.save_button)
        self.setLayout(layout := column(fields, self.warnings, (self.history, 1), actions))
        layout.setContentsMargins(12, 12, 12, 12)
        self.history.setVisible(bool(document.corrections))
        self.resize(600, 450 if document.corrections else 0)
        self.fields["subject"].textEdited.connect(self._follow_subject)
        self.fields["subject"].selectAll()

    def _typed(self) -> dict[str, str]:
        return {key: edit.text() for key, edit in self.fields.items()}

    def _follow_subject(self, subject: str) -> None:
        """Another person does not inherit this one's age or resting rate."""
        if (another := is_another(self._subject, subject)) != self._another:
            self._another = another
            for key in PERSONAL:
                if self.fields[key].text() == ("" if not another else self._at_first[key]):
                    self.fields[key].setText("" if another else self._at_first[key])
        lost = [f"{DETAILS[key].lower()} {self._at_first[key]}" for key in PERSONAL if another and self._at_first[key]]
        message = f"{self._subject} had {' and '.join(lost)}. Type what holds for the new subject."
        self.warnings.show_notices([Notice("another_subject", message)] * bool(lost))

    def _save(self) -> None:
        typed = self._typed()
        changed = [key for key in typed if typed[key] != self._at_first[key] or (self._another and key in PERSONAL)]
        try:
            if changed:
                self._document.correct(parse_details({key: typed[key] for key in changed}))
        except HarvestbenchError as error:
            self.warnings.show_notices([Notice("refused", str(error))])
        else:
            self.accept()
