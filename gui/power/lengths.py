"""How many of a live bench's seconds are in the figures, and how many can be scrolled back to."""

from PySide6.QtWidgets import QComboBox, QWidget

from ...daq.units import format_duration
from ..shortcuts import add_shortcut
from ..widgets import button, column, row, shrinking, text
from .workbench import Workbench

_WINDOWS_S = {"Last 2 s": 2.0, "Last 5 s": 5.0, "Last 20 s": 20.0, "Last minute": 60.0, "Last 5 min": 300.0}
_KEEPS_S = {"Keep 1 min": 60.0, "Keep 5 min": 300.0, "Keep 15 min": 900.0}
_STALE_AFTER_S = 3.0


class Lengths(QWidget):
    """`keep` is for the options' row."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.window_choice, self.keep, self.status = QComboBox(), QComboBox(), shrinking(text(style="faint"))
        self.window_choice.addItems(list(_WINDOWS_S))
        self.window_choice.setCurrentIndex(list(_WINDOWS_S.values()).index(bench.window_s))
        self.window_choice.setAccessibleName("The seconds that the figures are of")
        self.keep.addItems(list(_KEEPS_S))
        self.keep.setToolTip("How far you can scroll back. A PPK2 takes about 55 MB of memory a minute.")
        self.afresh_button = button("Afresh", bench.start_afresh, tip="After flashing: count nothing from before (F)")
        self.setLayout(layout := column(row((self.window_choice, 1), self.afresh_button), self.status))
        layout.setSpacing(2)
        for choice in (self.window_choice, self.keep):
            choice.activated.connect(self._choose)
        for signal in (bench.began, bench.profiled, bench.paused_changed):
            signal.connect(self._show_status)
        add_shortcut(self, "F", "Start the figures afresh, as after flashing", bench.start_afresh)

    def _choose(self) -> None:
        self._bench.set_lengths(_WINDOWS_S[self.window_choice.currentText()], _KEEPS_S[self.keep.currentText()])

    def _show_status(self) -> None:
        bench, profile = self._bench, self._bench.profile
        state = "Disconnected" if bench.session is None else "Paused" if bench.paused else "Live"
        state = "Armed" if state == "Live" and bench.trigger and not bench.shot else state
        if profile is None:
            words = "no figures" if bench.profile_fault or bench.paused else "figures to come"
        elif bench.age_s > _STALE_AFTER_S and not bench.paused:
            words = f"no sample for {format_duration(round(bench.age_s))}"
        else:
            words = f"{format_duration(float(f'{profile.duration_s:.2g}'))} measured"
        self.status.setText(f"{state}: {words}")
        self.afresh_button.setEnabled(bench.session is not None)
