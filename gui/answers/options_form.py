"""Fields for a few options, side by side."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from .. import dialogs
from ..widgets import button, caption, field, panel, row, text
from .options import Given, Option

_COLUMNS, _WIDEST_FIELD = 3, 260


class OptionsForm(QWidget):
    """`edited` gives the study that the fields were showing, an option's key and its new text."""

    edited = Signal(Path, str, str)

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QWidget] = {}
        self.stops: list[QWidget] = []
        self._options: Sequence[Option] = ()
        self._home = Path()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        for place in range(_COLUMNS):
            self._grid.setColumnStretch(2 * place + 1, 1)

    def show_options(self, options: Sequence[Option], given: Given, home: Path) -> None:
        """What is half typed stays, unless it was meant for another study."""
        moved, self._home = home != self._home, home
        if [each.key for each in options] != [each.key for each in self._options] or any(
            bool(new.choices) != bool(old.choices) for new, old in zip(options, self._options, strict=True)
        ):
            self._build(options)
        self._options = options
        for option in options:
            self._fill(option, given.text(option), overwrite=moved)

    def commit(self) -> None:
        """Takes what has been typed and not yet entered."""
        for key, made in list(self.fields.items()):
            if isinstance(made, QLineEdit) and made.isModified():
                made.setModified(False)
                self.edited.emit(self._home, key, made.text().strip())

    def _build(self, options: Sequence[Option]) -> None:
        self.fields, self.stops = {}, []
        while item := self._grid.takeAt(0):
            if old := item.widget():
                old.hide()
                old.deleteLater()
        for place, option in enumerate(options):
            line, at = divmod(place, _COLUMNS)
            self.fields[option.key] = part = self._field(option)
            self.stops.append(part)
            part.setToolTip(option.tip)
            part.setAccessibleName(option.label)
            if option.kind == "flag":
                self._grid.addWidget(part, line, 2 * at, 1, 2)
                continue
            if option.kind == "file":
                self.stops.append(browse := button("…", lambda option=option: self._browse(option), tip="Choose it"))
                part = panel(row((part, 1), browse))
            part.setMaximumWidth(_WIDEST_FIELD)
            self._grid.addWidget(text(option.label, "faint"), line, 2 * at)
            self._grid.addWidget(part, line, 2 * at + 1)

    def _field(self, option: Option) -> QWidget:
        def report(words: str) -> None:
            self.edited.emit(self._home, option.key, words)

        if option.kind == "flag":
            box = QCheckBox(caption(option.label))
            box.toggled.connect(lambda checked: report("yes" * checked))
            return box
        if option.choices:
            menu = QComboBox(minimumContentsLength=8)
            menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            menu.currentIndexChanged.connect(lambda: report(menu.currentData() or ""))
            return menu
        edit = field()
        edit.editingFinished.connect(self.commit)
        return edit

    def _fill(self, option: Option, words: str, *, overwrite: bool) -> None:
        made = self.fields[option.key]
        with QSignalBlocker(made):
            if isinstance(made, QCheckBox):
                made.setChecked(bool(words))
            elif isinstance(made, QComboBox):
                wanted = [*[""] * bool(option.hint), *option.choices]
                if wanted != [made.itemData(index) for index in range(made.count())]:
                    made.clear()
                    for each in wanted:
                        made.addItem(each or option.hint, each)
                made.setCurrentIndex(wanted.index(words))
            elif isinstance(made, QLineEdit):
                made.setPlaceholderText(option.hint)
                if overwrite or (not made.isModified() and made.text() != words):
                    made.setText(words)

    def _browse(self, option: Option) -> None:
        if path := dialogs.choose_file(self, option.tip or option.label, self._home):
            self.edited.emit(self._home, option.key, str(path))
