"""Light and dark."""

from dataclasses import dataclass
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ..daq.channel import Role
from ..reports import palette

CHOICES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    line: str
    text: str
    faint: str
    accent: str
    warning: str
    error: str
    note: str


_LIGHT = Colours("#eef1f5", "#ffffff", "#d5dae1", "#1b1f24", "#5a6470", "#0072B2", "#fff1cc", "#fde0d2", "#dcecf8")
_DARK = Colours("#16191e", "#20252c", "#39414c", "#e7eaee", "#9ba6b3", "#1f83c4", "#4a3a10", "#55260f", "#17374d")
_STYLE = Template("""
QFrame#card, QTableView, QListWidget { background: $card; border: 1px solid $line; border-radius: 8px; }
QFrame#card QTableView, QFrame#card QListWidget { border: none; }
QFrame#rail { background: $card; border-right: 1px solid $line; }
QLabel#faint { color: $faint; }
QLabel#heading { font-weight: 600; }
QLabel#figure { font-size: 13pt; font-weight: 600; }
QLabel#large { font-size: 20pt; font-weight: 700; }
QLabel#huge { font-size: 30pt; font-weight: 700; padding: 0 10px; }
QLabel#huge[recording="true"] { color: white; background: #c0390b; border-radius: 8px; }
QLabel#badge { background: #E69F00; color: #1b1f24; font-weight: 700; border-radius: 4px; padding: 2px 8px; }
QLabel#warning, QFrame#warning { background: $warning; border-radius: 6px; padding: 4px 8px; }
QFrame#error { background: $error; border-radius: 6px; padding: 4px 8px; }
QFrame#alarm { background: #c0390b; border-radius: 6px; padding: 6px 8px; }
QFrame#alarm QLabel { color: white; font-size: 12pt; font-weight: 700; }
QPlainTextEdit#warnings { background: $warning; border: 1px solid $faint; padding: 4px; }
QPushButton#link { background: transparent; border-color: transparent; padding: 0 4px; text-decoration: underline; }
QPushButton#link:focus { border-color: $text; }
QFrame#note { background: $note; border-radius: 6px; padding: 4px 8px; }
QPushButton { background: $card; border: 1px solid $line; border-radius: 6px; padding: 5px 11px; }
QPushButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:pressed, QPushButton:checked { background: $note; border-color: $accent; }
QPushButton:disabled { color: $faint; background: transparent; }
QPushButton#primary, QPushButton#record { background: $accent; border-color: $accent; color: white; font-weight: 600; }
QPushButton#record { font-size: 15pt; padding: 10px 22px; min-width: 90px; background: #c0390b; border-color: #c0390b; }
QPushButton#record[recording="true"] { background: $text; border-color: $text; color: $card; }
QPushButton#primary:disabled, QPushButton#record:disabled { background: $line; border-color: $line; color: $faint; }
QPushButton#activity { font-size: 13pt; font-weight: 600; padding: 8px 6px; }
QPushButton#activity:checked { background: $accent; color: white; }
QPushButton#page { border: none; padding: 11px 14px; text-align: left; font-size: 11pt; background: transparent; }
QPushButton#page:hover, QPushButton#page:focus { background: $window; }
QPushButton#page:checked { background: $note; font-weight: 600; }
QLineEdit { background: $card; border: 1px solid $line; border-radius: 5px; padding: 4px; }
QLineEdit:focus { border-color: $accent; }
QLineEdit:disabled { background: transparent; }
QHeaderView { background: transparent; }
QHeaderView::section { background: transparent; color: $faint; padding: 4px 6px; }
QHeaderView::section { border: none; border-bottom: 1px solid $line; }
QCheckBox::indicator:unchecked { border: 1px solid $faint; border-radius: 2px; background: $card; }
QTableView { selection-background-color: $note; selection-color: $text; outline: none; }
QTabWidget::pane { border: none; }
QTabBar::tab { padding: 5px 12px; border-bottom: 2px solid transparent; color: $faint; }
QTabBar::tab:selected { border-color: $accent; color: $text; }
QSplitter::handle { background: transparent; }
""")
_BY_ROLE = {
    Role.PIEZO: palette.ORANGE,
    Role.CAPACITOR: palette.GREEN,
    Role.ACCELEROMETER: palette.PINK,
    Role.HEART_RATE: palette.RED,
}


class _Theme(QObject):
    changed = Signal()
    colours = _LIGHT

    def apply(self, choice: str) -> None:
        follows_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.colours = c = _DARK if choice == "dark" or (choice == "system" and follows_dark) else _LIGHT
        roles, shown = QPalette.ColorRole, QPalette(QColor(c.card), QColor(c.window))
        for colour, targets in (
            (c.text, (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText)),
            (c.card, (roles.Base, roles.Button, roles.ToolTipBase)),
            (c.faint, (roles.PlaceholderText,)),
            (c.accent, (roles.Highlight,)),
            ("#ffffff", (roles.HighlightedText,)),
        ):
            for role in targets:
                shown.setColor(role, QColor(colour))
        for role in (roles.WindowText, roles.Text, roles.ButtonText):
            shown.setColor(QPalette.ColorGroup.Disabled, role, QColor(c.faint))
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setPalette(shown)
        application.setStyleSheet(_STYLE.substitute(vars(c)))
        self.changed.emit()

    def trace_colour(self, role: Role) -> str:
        return _BY_ROLE.get(role, palette.SKY if self.colours is _DARK else palette.BLUE)


theme = _Theme()
