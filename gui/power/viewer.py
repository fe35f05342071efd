"""The trace with its controls: pausing, the trigger, the cursors' figures."""

import time
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFrame

from ...analysis.power.triggering import Shot, shot_at
from ...daq.scrollback.excerpt import Excerpt
from ...daq.units import format_quantity
from ...reports.power import states
from ...reports.power.profile_sheet import drawn_channel
from ..document import Document
from ..review.selection import FIGURES, figures_between
from ..widgets import button, column, row, shrinking, text
from .trace_view import PowerTraces
from .workbench import Workbench

Source = Document | Workbench
_FIRST_SPAN_S = 5.0
_REFRESH_EVERY_S = 0.25  # the overview, the gaps and the log lines; the trace itself is drawn in every frame
_SAME_LENGTH_SHARE = 1e-3
_SHOWN_FIGURES = ("Mean", "Charge", "Energy", "RMS", "Min", "Max")


class Viewer(QFrame):
    """While the bench runs, the view keeps to its newest samples. Zooming changes how many; any other move pauses."""

    refreshed = Signal()

    def __init__(self, document: Document, bench: Workbench) -> None:
        super().__init__()
        self.setObjectName("card")
        self.source: Source = document
        self._bench, self._length_s, self._refreshed_at = bench, _FIRST_SPAN_S, 0.0
        self._moving = False
        self._jumped: tuple[str, float] = ("", 0.0)
        self.traces, self.figures = PowerTraces(document), shrinking(text(wrap=True))
        self.logarithmic = QCheckBox("Log scale")
        self.logarithmic.setChecked(True)
        self.empty = text(style="faint", wrap=True)
        foot = row((self.figures, 1), self.logarithmic, button("Show all", self.show_all, "link"))
        self.setLayout(layout := column(self.empty, (self.traces, 1), foot))
        layout.setContentsMargins(6, 4, 6, 3)
        layout.setSpacing(2)
        self.logarithmic.toggled.connect(self._rescale)
        self.traces.plots.span_changed.connect(self._moved)
        self.traces.cursors_moved.connect(self._show_figures)
        bench.advanced.connect(self._advance)
        bench.caught.connect(lambda: self.source is bench and self._show_shot(bench.shot))
        bench.paused_changed.connect(self._show_pausing)

    @property
    def is_running(self) -> bool:
        return self.source is self._bench and not self._bench.paused and self._bench.shot is None

    def show_source(self, source: Source) -> None:
        self.traces.show_current("")
        self.source = self.traces.viewed = source
        self.traces.show_events(None, [])

    def show_profile(self, rows: list[states.State]) -> None:
        source, traces = self.source, self.traces
        profile, recording, is_live = source.profile, source.recording, source is self._bench
        name = (source.options.channel or "") if is_live and recording else ""
        name = drawn_channel(profile, recording).name if profile and recording else name
        if fresh := name != traces.channel:
            traces.show_current(name)
        traces.show_events(profile, rows, keep_earlier=is_live)
        if fresh and name and not self.is_running:
            self.show_all()
            traces.bring_cursors()
        self.empty.setVisible(not name)
        self.empty.setText(
            source.profile_fault or ("" if recording else "Connect a bench under Set up, or open a trace.")
        )
        self._show_pausing()

    def show_all(self) -> None:
        profile, recording = self.source.profile, self.source.recording
        if self.source is self._bench or not (profile and recording):
            self.traces.show_all()
            return
        if (channel := drawn_channel(profile, recording)).name != self.traces.channel:
            self.traces.show_current(channel.name)
        measured = channel.measured()
        self.traces.plots.show_span(max(profile.start_s, measured[0][0]), min(profile.end_s, measured[-1][1]))

    def show_next_event(self, state: states.State) -> None:
        """Of a live bench the latest first, and then those before it."""
        profile, recording = self.source.profile, self.source.recording
        if not (profile and recording and state.groups):
            return
        starts_s, lengths_s = states.spans_of(profile, state)
        step, index = (-1, len(starts_s) - 1) if self.source is self._bench else (1, 0)
        if self._jumped[0] == state.name and not self.is_running:
            index = (int(abs(starts_s - self._jumped[1]).argmin()) + step) % len(starts_s)
        start_s, length_s = float(starts_s[index]), float(lengths_s[index])
        self._jumped = state.name, start_s
        self._hold()
        if recording.about.measurement:  # each capture has a channel of its own
            held = [
                each.name for each in recording.channels if each.statistics(*each.span(start_s, start_s + length_s))
            ]
            self.traces.show_current(profile.channel if profile.channel in held else held[0])
        found = shot_at(profile, start_s + length_s / 2)
        is_one_event = abs(found.duration_s - length_s) < length_s / 4
        self._show_shot(found if is_one_event and found.kind else Shot(start_s, start_s, length_s, None))

    def show_moment(self, time_s: float) -> None:
        """At the same zoom, but close enough to tell one event from the next."""
        self._hold()
        start_s, end_s = self.traces.plots.span
        half_s = min(end_s - start_s, 0.2) / 2
        self.traces.plots.show_span(time_s - half_s, time_s + half_s)
        self.traces.set_cursors(time_s, time_s + half_s / 2)

    def _hold(self) -> None:
        if self.source is self._bench:
            self._bench.pause()

    def _by_itself(self, move: Callable[[], object]) -> None:
        self._moving = True
        try:
            move()
        finally:
            self._moving = False

    def _show_shot(self, shot: Shot | None) -> None:
        self._by_itself(lambda: self.traces.show_shot(shot, self.source.profile))
        self.refreshed.emit()

    def _advance(self) -> None:
        if not (self.is_running and self.isVisible() and (recording := self._bench.recording)):
            return
        self._by_itself(lambda: self.traces.scroll_to(recording.end_s - self._length_s, recording.end_s))
        if time.monotonic() - self._refreshed_at > _REFRESH_EVERY_S:
            self._refreshed_at = time.monotonic()
            self.traces.refresh()
            self.refreshed.emit()

    def _moved(self, start_s: float, end_s: float) -> None:
        if self._moving or self.source is not self._bench:
            return
        if self.is_running and abs((end_s - start_s) / self._length_s - 1) > _SAME_LENGTH_SHARE:
            self._length_s = min(end_s - start_s, self._bench.keep_s)
        else:
            self._bench.pause()

    def _show_pausing(self) -> None:
        traces, running = self.traces, self.is_running
        if running and traces.shot:
            traces.show_shot(None, None)
        start_s, end_s = traces.plots.span
        if not running and not traces.has_cursors and not traces.shot:
            traces.refresh()
            self.refreshed.emit()
            if not start_s <= traces.cursors[0] < traces.cursors[1] <= end_s:
                traces.bring_cursors()
        traces.show_cursors(not running)
        self._show_figures()

    def _rescale(self, logarithmic: bool) -> None:
        self.traces.logarithmic = logarithmic
        self.traces.refresh()

    def _show_figures(self) -> None:
        source, name, (start_s, end_s) = self.source, self.traces.channel, self.traces.cursors
        if not (name and (recording := source.recording)) or self.is_running:
            self.figures.setText("The wheel zooms. Drag, or pause, to scroll back and get the cursors." if name else "")
            return
        recording = recording.between(start_s, end_s) if isinstance(recording, Excerpt) else recording
        cells = figures_between(recording, name, source.options, source.profile, start_s, end_s)
        found = dict(zip(FIGURES, cells, strict=True))
        words = [
            f"Δ {format_quantity(end_s - start_s, 's', 5)}",
            *(f"{key.lower()} {found[key]}" for key in _SHOWN_FIGURES),
        ]
        self.figures.setText("   ".join(each.replace(" ", "\xa0") for each in words).replace("rms", "RMS"))
        self.figures.setToolTip("\n".join(f"{key}: {value}" for key, value in found.items()))
