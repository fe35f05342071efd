"""The cards beside the plots, where height is scarce."""

from PySide6.QtWidgets import QFrame

from ..widgets import Part, card, column


def close_card(*parts: Part) -> QFrame:
    lines = column(*parts)
    lines.setSpacing(2)
    return card(lines, margin=7)
