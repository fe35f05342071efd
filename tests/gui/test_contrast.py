"""Every kind of control can be seen in both themes, judged by its pixels with the contrast ratio of WCAG 2."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QListWidget,
    QMenu,
    QRadioButton,
    QScrollBar,
    QSpinBox,
    QTabBar,
    QToolTip,
)

from harvestbench.gui.messages import Message
from harvestbench.gui.theme import theme
from harvestbench.gui.widgets import TableView, button, card, text

SHAPES, TEXT = 3.0, 4.5
BLOCK = "█"  # thin letters never reach their full colour


def brightness(widget, area=None):
    """As it shows in its window: the relative luminance, plus the 0.05 that the ratio adds."""
    area, window = area or widget.rect(), widget.window()
    image = window.grab(area.translated(widget.mapTo(window, QPoint()))).toImage()
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    rgb = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3] / 255
    return np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ (0.2126, 0.7152, 0.0722) + 0.05


def stands_out(pixels, ratio, other=None):
    """Whether a dozen of them do so, from their background or from the `other` picture."""
    other = np.median(pixels) if other is None else other
    return np.count_nonzero(np.maximum(pixels / other, other / pixels) >= ratio) >= 12


def inside(widget):
    return widget.rect().adjusted(4, 4, -4, -4)


def right_end(widget):
    return QRect(widget.width() - 22, 3, 19, widget.height() - 6)


@pytest.fixture(params=["light", "dark"])
def show(request, user):
    def show(*controls):
        user.qtbot.addWidget(window := card(*controls))
        with user.qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        windows.append(window)

    windows = []
    theme.apply(request.param)
    return show


def test_what_is_ticked_shows_on_and_off(show):
    box, radio, names, menu = QCheckBox(), QRadioButton(), QListWidget(), QMenu()
    names.addItem("")
    (action := menu.addAction(" ")).setCheckable(True)
    show(box, radio, names)
    menu.show()

    def pictures(on):
        for each in (box, radio, action):
            each.setChecked(on)
        names.item(0).setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        corner = QRect(0, 0, 22, 19)
        return [*(brightness(each, corner) for each in (box, radio, names.viewport())), brightness(menu, inside(menu))]

    names.clearFocus()
    for enabled in (True, False):
        box.setEnabled(enabled)
        radio.setEnabled(enabled)
        off, on = pictures(False), pictures(True)
        assert [stands_out(each, SHAPES) for each in off] == [True] * 4
        assert [stands_out(one, SHAPES if enabled else 2, other) for one, other in zip(on, off, strict=True)] == [
            True
        ] * 4
    menu.close()


def test_edges_arrows_and_handles_show(show):
    choice, number, edit, bar = QComboBox(), QSpinBox(value=5), QLineEdit(), QScrollBar(Qt.Orientation.Horizontal)
    show(button("", print), choice, number, edit, bar)
    shapes = [
        brightness(choice, right_end(choice)),
        brightness(number, right_end(number)),
        *map(brightness, (edit, bar)),
    ]
    assert [stands_out(each, SHAPES) for each in shapes] == [True] * 4


def test_text_shows_on_every_ground(show):
    parts = [button(BLOCK, print, style) for style in ("", "primary", "record", "page", "link")]
    parts += [text(BLOCK, style) for style in ("", "faint", "warning", "badge")]
    parts += [Message(BLOCK, level, {}) for level in ("note", "warning", "error", "alarm")]
    tabs, choice, menu = QTabBar(), QComboBox(), QMenu()
    choice.addItems([BLOCK] * 2)
    parts += [choice, QLineEdit(BLOCK), QLineEdit(placeholderText=BLOCK), QSpinBox(prefix=BLOCK), QCheckBox(BLOCK)]
    for enabled in (True, False):
        tabs.addTab(BLOCK)
        menu.addAction(BLOCK).setEnabled(enabled)
    show(*parts, tabs)
    for ratio in (TEXT, SHAPES):
        assert [
            (n, each) for n, each in enumerate(parts) if not stands_out(brightness(each, inside(each)), ratio)
        ] == []
        for each in parts:
            each.setEnabled(False)
    assert all(stands_out(brightness(tabs, tabs.tabRect(n).adjusted(0, 0, 0, -4)), TEXT) for n in (0, 1))
    choice.setEnabled(True)
    choice.showPopup()
    view = choice.view()
    rows = [view.visualRect(choice.model().index(n, 0)) for n in (0, 1)]
    assert all(stands_out(brightness(view.viewport(), each), TEXT) for each in rows)
    choice.hidePopup()
    menu.show()
    menu.setActiveAction(menu.actions()[0])
    assert all(stands_out(brightness(menu, menu.actionGeometry(each)), TEXT) for each in menu.actions())
    menu.close()
    QToolTip.showText(QPoint(50, 50), BLOCK * 2 + " " * 12, choice)
    tip = next(each for each in QApplication.topLevelWidgets() if each.objectName() == "qtooltip_label")
    assert stands_out(brightness(tip, inside(tip)), TEXT)
    tip.close()


def test_the_focus_shows_on_every_kind_of_control(show, user):
    user.start()  # it draws the rings
    controls = [button("Go", print, style) for style in ("", "primary", "record", "page")]
    controls += [
        QCheckBox("On"),
        QRadioButton("On"),
        QComboBox(),
        QSpinBox(),
        QLineEdit(),
        TableView(),
        tabs := QTabBar(),
    ]
    tabs.addTab("One")
    show(QLineEdit(), *controls)
    for control in controls:
        before = brightness(control)
        user.key("Tab")
        assert control.hasFocus()
        assert stands_out(brightness(control), SHAPES, before), control
