"""The last seconds of the bench's channels, under the labels."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from ...daq.channel import Role
from ..live import Live
from ..plots.grouping import grouped
from ..plots.labels import LabelLane
from ..plots.trace import TracePlots
from ..widgets import column, text

_MOST_PLOTS = 6
_LOWEST_PLOT = 24
_NO_BENCH = "No bench is connected. Choose one under Set up."
_CURRENTS = (Role.CURRENT, Role.SHUNT)


class LiveTraces(QWidget):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.plots, self.lane = TracePlots(), LabelLane()
        self.logarithmic = QCheckBox("Log scale for current")
        self._hint = text(_NO_BENCH, "faint")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._left_out = text(style="faint", wrap=True)
        self.setLayout(layout := column((self._hint, 1), self.lane, (self.plots, 1), self._left_out))
        layout.setSpacing(2)
        self.lane.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plots.span_changed.connect(self.lane.show_span)

    def show_bench(self) -> None:
        session = self._live.session
        groups = grouped([spec for spec in session.acquisition.channels if not spec.is_raw_words]) if session else []
        shown = [spec for group in groups[:_MOST_PLOTS] for spec in group]
        others = sum(map(len, groups[_MOST_PLOTS:]))
        self.plots.set_channels(shown)
        for pane in self.plots.panes:
            pane.box.setMouseEnabled(False, False)
            pane.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            if not pane.is_logic:
                pane.setMinimumHeight(_LOWEST_PLOT)
        self._left_out.setText(f"Recorded, but not drawn here: {others} more. Look back shows every channel.")
        self._left_out.setVisible(others > 0)
        self._hint.setVisible(session is None)
        self.lane.setVisible(session is not None)
        self.plots.setVisible(session is not None)
        self.logarithmic.setVisible(any(spec.role in _CURRENTS for spec in shown))

    def refresh(self) -> None:
        session, recorder, view = self._live.session, self._live.recorder, self._live.view
        if session is None or view is None:
            self._hint.setText("Connecting…" if self._live.is_connecting else _NO_BENCH)
            return
        # On the recording's own axis while there is one, so that the plots agree with the clock above them.
        now_s, shift_s = session.acquisition.now(), recorder.shift_s if recorder else 0.0
        for name, plot in self.plots.plots.items():
            plot.logarithmic = self.logarithmic.isChecked() and plot.spec.role in _CURRENTS
            plot.show_envelope(view.envelope(name, round(plot.box.width()), shift_s))
        self.plots.show_span(now_s + shift_s - view.span_s, now_s + shift_s)
        labels, marks = (recorder.labels.labels(recorder.now()), recorder.labels.marks()) if recorder else ([], [])
        self.lane.show_labels([each for each in labels if each.end_s > self.plots.span[0]], marks)
