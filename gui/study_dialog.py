"""Asks how a folder's names are to be read, and shows what each answer makes of its first files."""

from itertools import chain, islice, zip_longest
from pathlib import Path

from PySide6.QtWidgets import QDialog, QWidget

from ..daq.errors import HarvestbenchError, InputError
from ..daq.formats.importing import check_output_folder
from ..daq.studies.pattern import FIELDS, Pattern
from ..daq.studies.proposing import propose_pattern
from ..daq.studies.sources import Listing, is_recording, select
from ..reports.tables import Table
from . import dialogs
from .widgets import TableView, Warnings, button, column, field, form, row, text
from .wording import in_own_words

_FILES_SHOWN, _VALUES_SHOWN = 60, 8
_HINT = "{label}, {subject} and {position} take their text from the names. * is any text, and **/ any folders."


class StudyDialog(QDialog):
    def __init__(self, parent: QWidget, listing: Listing) -> None:
        super().__init__(parent)
        folder = listing.folder
        self.setWindowTitle(f"Import {folder.name} as a study")
        self._listing = listing
        self.pattern, self.output = field("{label}/*"), field()
        self.pattern.setText(propose_pattern([name for name in listing.names if not is_recording(name)]))
        self.output.setText(str(folder.parent / f"{folder.name}-study"))
        self.status, self.table, self._warnings = text(wrap=True), TableView(), Warnings(2)
        self.import_button = button("Import", self.accept, "primary")
        self.import_button.setDefault(True)
        answers = form(
            ("Pattern", self.pattern),
            ("", text(_HINT, "faint", wrap=True)),
            ("Study folder", row((self.output, 1), button("Choose…", self._choose))),
        )
        actions = row(None, button("Cancel", self.reject), self.import_button)
        self.setLayout(layout := column(answers, self.status, self._warnings, (self.table, 1), actions))
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(860, 480)
        self.pattern.textChanged.connect(self._preview)
        self.output.textChanged.connect(self._preview)
        self._preview()

    @property
    def study(self) -> Path:
        return self._listing.folder.parent / Path(self.output.text().strip()).expanduser()

    def _choose(self) -> None:
        if folder := dialogs.choose_folder(self, "The study's folder", self._listing.folder.parent):
            self.output.setText(str(folder))

    def _preview(self) -> None:
        try:
            if not self.output.text().strip():
                raise InputError("The study has no folder.", "Name one.")
            check_output_folder(self._listing.folder, self.study)
            selection = select(self._listing.without(self.study), Pattern(self.pattern.text()))
        except (HarvestbenchError, OSError, RuntimeError) as error:  # the last two: a path that cannot be one
            self.status.setText(in_own_words(str(error)))
            self._warnings.show_notices([])
            self._show({name: {} for name in self._listing.names[:_FILES_SHOWN]})
            self.import_button.setEnabled(False)
            return
        lines = [f"{len(selection.matched):,} file(s) match."]
        if selection.unmatched:
            lines[0] += f" That leaves out {len(selection.unmatched):,}, such as {selection.unmatched[0]}."
        for key in FIELDS:
            if values := sorted({said[key] for said in selection.matched.values() if key in said}):
                more = "…" * (len(values) > _VALUES_SHOWN)
                lines.append(f"{len(values):,} {key}(s): {', '.join(values[:_VALUES_SHOWN])}{more}")
        self.status.setText("\n".join(lines))
        self._warnings.show_notices(selection.warnings)
        self._show(selection.matched)
        self.import_button.setEnabled(True)

    def _show(self, matched: dict[str, dict[str, str]]) -> None:
        """The first of each kind come first: sixty takes of one label would show little."""
        kinds: dict[tuple[str, ...], list[str]] = {}
        for name, said in matched.items():
            kinds.setdefault(tuple(said.values()), []).append(name)
        names = islice(filter(None, chain.from_iterable(zip_longest(*kinds.values()))), _FILES_SHOWN)
        rows = [(name, *(matched[name].get(key, "") for key in FIELDS)) for name in names]
        self.table.show_table(Table("", ("File", *map(str.capitalize, FIELDS)), rows, 1 + len(FIELDS)))
