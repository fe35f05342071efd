"""Every key of the window, gathered from where it is bound."""

from collections.abc import Iterable
from html import escape

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from ..record import pad, protocol_panel
from .pages import TABLE

Keys = list[tuple[str, str]]

_MOVING = [
    ("Tab, Shift+Tab", "Go to the next control, or the one before"),
    ("Space, Enter", "Press the button that has the ring"),
    ("Escape", "Leave a field, and close a message"),
]


def gather(menus: QMenuBar, pages: dict[str, QWidget], first: QWidget | None) -> dict[str, Keys]:
    """Under their headings, beginning with the page that is `first`."""
    own = {name: _bound(each for part in _parts(page) for each in part.actions()) for name, page in pages.items()}
    sections = {f"On the {name} page": own[name] for name, page in pages.items() if page is first}
    sections["While recording, on every page"] = list(pad.KEYS)
    sections["During a protocol"] = list(protocol_panel.KEYS)
    sections["Everywhere"] = _MOVING + _bound(each for menu in menus.findChildren(QMenu) for each in menu.actions())
    sections |= {f"On the {name} page": keys for name, keys in own.items()}
    return {heading: keys for heading, keys in sections.items() if keys}


def as_html(sections: dict[str, Keys]) -> str:
    def rows(keys: Keys) -> str:
        return "".join(
            f'<tr><td width="30%"><b>{escape(key)}</b></td><td>{escape(does)}</td></tr>' for key, does in keys
        )

    tables = (f"<h2>{escape(heading)}</h2>{TABLE}{rows(keys)}</table>" for heading, keys in sections.items())
    return f"<h1>Keys</h1><p>A field keeps what you type into it, until Escape leaves it.</p>{''.join(tables)}"


def _parts(page: QWidget) -> list[QWidget]:
    return [page, *page.findChildren(QWidget)]


def _bound(actions: Iterable[QAction]) -> Keys:
    def keys(action: QAction) -> str:
        return ", ".join(
            dict.fromkeys(each.toString(QKeySequence.SequenceFormat.NativeText) for each in action.shortcuts())
        )

    def words(action: QAction) -> str:
        return "&".join(part.replace("&", "") for part in action.text().split("&&")).rstrip("…")

    return list(dict.fromkeys((keys(action), words(action)) for action in actions if keys(action)))
