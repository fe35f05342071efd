"""The three lights of intensity, and the workload of the activity under way."""

from PySide6.QtWidgets import QLabel, QWidget

from ...analysis.effort.frimat import INDICATORS
from ...analysis.effort.intensity import LIGHTS, lights_of
from ...analysis.effort.live import LiveIntensity, LiveWorkload
from ...daq.units import format_duration
from ...reports.sheets.effort import workload_cells
from ..live import Live
from ..widgets import column, row, shrinking, text
from .cards import close_card

_COLOURS = dict(zip(LIGHTS, ("#d92b1c", "#12a150", "#f2c200"), strict=True))


class EffortStrip(QWidget):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live, self.lit = live, None
        self._lights = {name: QLabel() for name in LIGHTS}
        for light in self._lights.values():
            light.setFixedSize(20, 20)
        self.level, self.workload = text(style="figure"), text(style="heading", wrap=True)
        self._spent, self._indicators = text(style="faint", wrap=True), text(style="faint", wrap=True)
        self._intensity = close_card(row(*self._lights.values(), (shrinking(self.level), 1)), self._spent)
        self._heart = close_card(self.workload, self._indicators)
        self.setLayout(layout := column(self._intensity, self._heart))
        layout.setSpacing(4)
        self.hide()

    def refresh(self) -> None:
        analysis = self._live.analysis
        intensity, workload = (analysis.intensity, analysis.workload) if analysis else (None, None)
        self.setVisible(bool(intensity or workload))
        self._intensity.setVisible(intensity is not None)
        self._heart.setVisible(workload is not None)
        if intensity:
            self._show_intensity(intensity)
        if workload:
            self._show_workload(workload)

    def _show_intensity(self, intensity: LiveIntensity) -> None:
        level = intensity.level
        self.level.setText(f"{level.capitalize()}: {intensity.score:.1f}" if level else "No acceleration")
        self._spent.setText(
            ", ".join(f"{name} {format_duration(s)}".replace(" ", "\xa0") for name, s in intensity.seconds.items() if s)
        )
        if self.lit != (lit := lights_of(level)):
            self.lit = lit
            for name, light in self._lights.items():
                fill = _COLOURS[name] if name in lit else "transparent"
                light.setStyleSheet(f"background: {fill}; border: 2px solid {_COLOURS[name]}; border-radius: 10px")

    def _show_workload(self, workload: LiveWorkload) -> None:
        present, verdict = workload.present, workload.lacking
        if not verdict and present and present.whole:
            verdict = f"{present.name or 'Unlabelled'}: score {present.whole.score}, {present.whole.rank}"
        self.workload.setText((f"{workload.bpm:.0f} bpm. " if workload.bpm else "") + (verdict or ""))
        cells = zip(INDICATORS.values(), workload_cells(present), strict=False) if present and workload.bpm else ()
        words = [f"{name} {cell.partition(' ')[0]}" for name, cell in cells]
        usual = [f"Mostly {present.rank}"] if words and present and present.rank else []
        self._indicators.setText(", ".join(usual + words))
