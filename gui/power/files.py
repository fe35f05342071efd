"""What the Power page reads from files, and writes to them."""

from dataclasses import replace
from pathlib import Path

from ...analysis.power import Profile, ProfileOptions, profile_recording
from ...daq.errors import InputError
from ...daq.scrollback.excerpt import Excerpt
from ...daq.store.recording import Recording
from ...daq.units import format_quantity
from ...protocols.budgets.budget import Budget
from ...reports.power.comparison_sheet import comparison_sheet
from ...reports.power.profile_sheet import profile_sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..wording import in_own_words
from .capture import measurement_path
from .judge import Judge
from .viewer import Viewer


class PowerFiles:
    def __init__(
        self, viewer: Viewer, judge: Judge, document: Document, live: Live, jobs: Jobs, messages: Messages
    ) -> None:
        self._viewer, self._judge, self._document = viewer, judge, document
        self._live, self._jobs, self._messages = live, jobs, messages

    @property
    def _suggested(self) -> Path:
        return self._document.path if self._viewer.source is self._document else self._live.folder / "live"

    def save_view(self) -> None:
        """Under a name of its own, so that nothing is asked."""
        if not isinstance(recording := self._viewer.source.recording, Excerpt):
            return
        stretch, path = recording.between(*self._viewer.traces.plots.span), measurement_path(self._live, "trace")
        words = f"Saved the {format_quantity(stretch.end_s - stretch.start_s, 's', 3)} on the screen as {path}."
        self._jobs.run(
            "Saving the trace",
            lambda job: stretch.save(path, progress=job),
            lambda _: self._messages.note(words, {"Open": lambda: self._document.open(path)}),
        )

    def load_budget(self) -> None:
        if path := dialogs.choose_file(self._viewer, "Load a budget", self._suggested.parent, "Budgets (*.toml)"):
            self._judge.use_budget(Budget.load(path), path.name)

    def load_baseline(self) -> None:
        """A file is read as the open one is. The live bench's options say nothing of another trace."""
        source = self._viewer.source
        options = source.options if source is self._document else ProfileOptions(radio=source.options.radio)

        def profiled(recording: Recording, job: Job) -> Profile:
            own = replace(options, channel=None, supply_channel=None, known_kinds=source.options.known_kinds)
            with recording:
                return profile_recording(recording, own, job)

        def read(recording: Recording) -> None:
            self._jobs.run("Profiling the baseline", lambda job: profiled(recording, job), self._judge.pin)

        if path := dialogs.choose_file(self._viewer, "The trace to take as the baseline", self._suggested.parent):
            self._document.read(path, None, read)

    def save_report(self) -> None:
        """Of the figures as they were at the click."""
        profile, recording, comparison = (
            self._viewer.source.profile,
            self._viewer.source.recording,
            self._judge.comparison,
        )
        if not profile or not recording:
            raise InputError("There is no profile to report.", "Connect a bench, or open a trace.")
        recording = recording.between(profile.start_s, profile.end_s) if isinstance(recording, Excerpt) else recording
        suggested = self._suggested.with_suffix(".html")
        if not (path := dialogs.choose_output(self._viewer, "Save report", suggested, "HTML (*.html)")):
            return

        def write(_: Job) -> None:
            from ...reports.html import write_sheet

            sheet = comparison_sheet(comparison) if comparison else profile_sheet(profile, recording)
            write_sheet(sheet.worded(in_own_words), path, force=True)

        self._jobs.run("Writing the report", write, lambda _: self._messages.note(f"Wrote {path}."))
