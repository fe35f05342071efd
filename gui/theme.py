"""Light and dark."""

from dataclasses import dataclass
from pathlib import Path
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
    edge: str
    """Of a control, which must stand out more than a mere line."""
    link: str
    """The accent, for text and for the ring around the focus."""


_LIGHT = Colours(
    "#eef1f5",
    "#ffffff",
    "#d5dae1",
    "#1b1f24",
    "#5a6470",
    "#0072B2",
    "#fff1cc",
    "#fde0d2",
    "#dcecf8",
    "#7d8794",
    "#005a8e",
)
_DARK = Colours(
    "#16191e",
    "#20252c",
    "#39414c",
    "#e7eaee",
    "#9ba6b3",
    "#1a78b6",
    "#4a3a10",
    "#55260f",
    "#17374d",
    "#7a8594",
    "#7cc4f5",
)
_DATA = Path(__file__).parent / "data"
_STYLE = Template((_DATA / "style.qss").read_text(encoding="utf-8"))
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
            (c.window, (roles.AlternateBase,)),
            (c.link, (roles.Link, roles.LinkVisited)),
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
        application.setStyleSheet(_STYLE.substitute(vars(c), data=_DATA.as_posix()))
        self.changed.emit()

    def trace_colour(self, role: Role) -> str:
        return _BY_ROLE.get(role, palette.SKY if self.colours is _DARK else palette.BLUE)


theme = _Theme()
