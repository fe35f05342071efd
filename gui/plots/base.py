"""A plot that follows the theme, and hides nothing behind a right click."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from ..theme import theme
from .axes import UnitAxis

LEFT_AXIS_WIDTH = 66


class Plot(pg.PlotWidget):
    def __init__(self, x_unit: str, y_unit: str) -> None:
        self.x_axis, self.y_axis = UnitAxis("bottom", x_unit), UnitAxis("left", y_unit)
        super().__init__(axisItems={"bottom": self.x_axis, "left": self.y_axis}, enableMenu=False)
        self.item: pg.PlotItem = self.getPlotItem()  # pyright: ignore[reportAttributeAccessIssue]
        self.box: pg.ViewBox = self.item.getViewBox()  # pyright: ignore[reportAttributeAccessIssue]
        self.viewport().setAttribute(
            Qt.WidgetAttribute.WA_OpaquePaintEvent
        )  # or its card is painted under it each time
        self.item.hideButtons()
        for unused in ("top", "right"):  # though hidden, each would lay its label out again in every frame
            self.item.getAxis(unused).unlinkFromView()
        self.item.showGrid(x=False, y=True, alpha=0.18)
        self.y_axis.setWidth(LEFT_AXIS_WIDTH)
        self.box.setMouseEnabled(x=True, y=False)
        self.setMinimumHeight(50)
        theme.changed.connect(self.restyle)
        Plot.restyle(self)

    def show_span(self, start: float, end: float) -> None:
        self.box.setXRange(start, end, padding=0)
        self.box.updateMatrix()  # left until the painting, this would ask for a second one

    def restyle(self) -> None:
        self.setBackground(theme.colours.card)
        for axis in (self.x_axis, self.y_axis):
            axis.setPen(theme.colours.line)
            axis.setTickPen(theme.colours.faint)
            axis.setTextPen(theme.colours.faint)
