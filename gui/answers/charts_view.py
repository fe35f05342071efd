"""A sheet's charts, drawn for the room that there is."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...reports.sheet import Chart, activities_in, is_wide, least_height
from ..activity_colours import colours_for_job
from ..jobs import Job
from ..theme import theme
from .errand import Errand

_DOTS_PER_INCH = 92
_NARROWEST, _GAP = 330, 12
_LOWEST, _HIGHEST = 200, 340
_SETTLING_MS = 60


class ChartsView(QWidget):
    """They are drawn in the background. While it is resized, the old pictures are scaled."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[QPixmap] = []
        self.places: list[QRect] = []
        self._charts: Sequence[Chart] = ()
        self._room = _HIGHEST
        self._drawing, self._settling = Errand(self), QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self._settling.timeout.connect(self._draw)
        theme.changed.connect(self._draw)

    @property
    def busy(self) -> bool:
        return self._settling.isActive() or self._drawing.busy

    def show_charts(self, charts: Sequence[Chart]) -> None:
        self._drawing.cancel()
        self._charts, self.pictures, self.places = charts, [], []
        self.setAccessibleName("; ".join(each.title for each in charts))
        self.setVisible(bool(charts))
        self._arrange()
        self.update()

    def fit_into(self, height: int) -> None:
        """So that the first row is in sight without scrolling, if it can be."""
        self._room = min(max(height, _LOWEST), _HIGHEST)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for picture, place in zip(self.pictures, self.places, strict=False):
                painter.drawPixmap(place, picture)

    def _rows(self) -> list[list[Chart]]:
        rows: list[list[Chart]] = []
        for chart in self._charts:
            fits = self.width() >= 2 * _NARROWEST + _GAP and not is_wide(chart)
            if fits and rows and len(rows[-1]) == 1 and not is_wide(rows[-1][0]):
                rows[-1].append(chart)
            else:
                rows.append([chart])
        return rows

    def _arrange(self) -> None:
        places, top = [], 0
        for charts in self._rows():
            width = (self.width() + _GAP) // len(charts) - _GAP
            height = max(self._room, *(round(least_height(each) * _DOTS_PER_INCH) for each in charts))
            places += [QRect(index * (width + _GAP), top, width, height) for index in range(len(charts))]
            top += height + _GAP
        if places != self.places:
            self.places = places
            self.setFixedHeight(max(top - _GAP, 0))
            self._settling.start()

    def _draw(self) -> None:
        charts, inks, dots = self._charts, theme.colours, _DOTS_PER_INCH * self.devicePixelRatio()
        colours = colours_for_job(dict.fromkeys(name for chart in charts for name in activities_in(chart)))
        sizes = [(max(x.width(), _NARROWEST) / _DOTS_PER_INCH, x.height() / _DOTS_PER_INCH) for x in self.places]

        def work(job: Job) -> list[bytes]:
            from ...reports.drawing.canvas import Look
            from ...reports.drawing.charts import draw

            drawn = []
            for chart, inches in zip(charts, sizes, strict=True):
                job()
                drawn.append(draw(chart, Look("png", inks.text, inks.line, dots, inches), colours).data)
            return drawn

        if charts:
            self._drawing.run(work, self._show)

    def _show(self, drawn: list[bytes]) -> None:
        self.pictures = [QPixmap() for _ in drawn]
        for picture, data in zip(self.pictures, drawn, strict=True):
            picture.loadFromData(data)
        self.update()
