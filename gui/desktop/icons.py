"""The icon, in the formats of Windows and macOS."""

from pathlib import Path

from ..identity import ICON

_LARGEST = 1024


def write_icon(path: Path) -> None:
    """As its suffix says, .ico or .icns, in all the sizes that such a file holds."""
    from PIL import Image
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    picture = QImage(_LARGEST, _LARGEST, QImage.Format.Format_RGBA8888)
    picture.fill(0)
    with QPainter(picture) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    Image.frombytes("RGBA", (_LARGEST, _LARGEST), bytes(picture.constBits())).save(path)
