"""Intensity, workload and VARD. The analyses are imported by the jobs, so that the window opens sooner."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QComboBox

from ...analysis.effort import Thresholds, WorkloadOptions, calibrate_intensity, measure_intensity
from ...analysis.effort.intensity import parse_thresholds
from ...analysis.effort.workload import parse_by_subject
from ...analysis.labels.activity_sets import merges
from ...analysis.power import Profile
from ...daq.errors import InputError
from ...daq.formats.importing import open_recording
from ...daq.recordings import each_recording
from ...daq.store.recording import Recording
from ...daq.text import in_order, listed
from ...daq.units import parse_quantity
from ...protocols.budgets.firmware import vard_costs
from ...protocols.procedures.workload import study_workload
from ...reports.sheet import Sheet
from ...reports.sheets.effort import intensity_sheet, thresholds_text, workload_sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..widgets import field, form, quantity_in, row, shrinking, text
from .page import AnswersPage

if TYPE_CHECKING:
    from ...analysis.activity import Model

_FIELDS = {
    "Thresholds": "the bench's, or 2, 4, 8",
    "Levels": "inactive=sit,stand; …",
    "Age": "as recorded; or S1=30, …",
    "Resting rate": "from labels of rest",
    "Its time 0": "by the clocks",
    "Dynamic": "100:128, 50:128, …",
    "Static": "100:512, 100:256, …",
    "Still": "by their names",
    "Costs": "sample, window, sleep",
}
_COSTS = {"sample_j": "J", "window_j": "J", "sleep_w": "W"}


class MotionPage(AnswersPage):
    """`model` and `firmware` give those that were chosen on the Activity and Harvest pages."""

    def __init__(
        self,
        document: Document,
        live: Live,
        jobs: Jobs,
        messages: Messages,
        model: "Callable[[], Model]",
        firmware: Callable[[], Profile | None],
    ) -> None:
        hint = "Open a recording with an accelerometer or a heart rate, and press Intensity or Workload."
        super().__init__(document, live, jobs, messages, hint)
        self._model, self._firmware = model, firmware
        self._heart_file: Path | None = None
        self.scope, self._heart_name = QComboBox(), shrinking(text("the recording's", "faint"))
        self.scope.addItems(["The open recording", "The whole folder"])
        self.fields = {name: field(hint) for name, hint in _FIELDS.items()}
        self.by_model, self.printed = QCheckBox("By the model"), QCheckBox("220 − age")
        self.by_model.setToolTip("Go by what the Activity page's model recognises, and not by labels.")
        self.printed.setToolTip("Take 220 − age for HR max, as printed, and not the peak.")
        self.fields["Costs"].setToolTip(
            "Such as 5 uJ, 40 uJ, 6 uW. Without them, those of the Harvest page's firmware."
        )
        rows = list(self.fields.items())
        self._lay_out(
            form(("Analyse", self.scope), *rows[:2]),
            row(self._button("Intensity", self._intensity), self._button("Calibrate", self._calibrate)),
            text("From the heart rate", "heading"),
            form(*rows[2:4], (self._button("Its file…", self._choose_heart), self._heart_name), rows[4]),
            row(self.by_model, self.printed),
            self._button("Workload", self._workload),
            text("Sampling less, trained on the folder", "heading"),
            form(*rows[5:]),
            self._button("VARD", self._vard),
        )
        self.buttons["Intensity"].setObjectName("primary")

    def _typed(self, name: str) -> str:
        return self.fields[name].text()

    def _recordings(self) -> Callable[[Job], Iterable[Recording]]:
        """Reads the choice now, in the window's thread."""
        recording, folder = None if self.scope.currentIndex() else self.recording, self.folder
        return lambda job: [recording] if recording else each_recording([folder], None, job)

    def _intensity(self) -> None:
        recordings, thresholds = self._recordings(), parse_thresholds(self._typed("Thresholds"))
        self._run_on_recording("Scoring", lambda job: intensity_sheet(measure_intensity(recordings(job), thresholds)))

    def _calibrate(self) -> None:
        recordings, levels = self._recordings(), merges(self._typed("Levels").split(";"), "inactive=sitting,standing")
        fitted: list[Thresholds] = []

        def work(job: Job) -> Sheet:
            fitted.append(calibrate_intensity(recordings(job), levels))
            return intensity_sheet(measure_intensity(recordings(job), fitted[0].values), fitted[0])

        def use() -> None:
            self.fields["Thresholds"].setText(words := thresholds_text(fitted[0].values))
            self._live.use_thresholds(fitted[0].values)
            self._messages.note(f"The live lights now use them. To keep them: intensity_thresholds = [{words}]")

        self._run_on_recording("Calibrating", work, use)

    def _choose_heart(self) -> None:
        self._heart_file = dialogs.choose_file(self, "A file of the heart rate; cancel for none", self.folder)
        self._heart_name.setText(self._heart_file.name if self._heart_file else "the recording's")

    def _workload(self) -> None:
        recordings, model, path = (
            self._recordings(),
            self._model() if self.by_model.isChecked() else None,
            self._heart_file,
        )
        age, resting_bpm = (parse_by_subject(self._typed(name)) for name in ("Age", "Resting rate"))
        options = WorkloadOptions(age=age, resting_bpm=resting_bpm, printed=self.printed.isChecked())
        start_s = quantity_in(self.fields["Its time 0"], "s", "Its time 0")

        def work(job: Job) -> Sheet:
            with open_recording(path, None, job) if path else nullcontext() as heart:
                return workload_sheet(study_workload(lambda: recordings(job), options, model, heart, start_s))

        self._run_on_recording("Rating the workload", work)

    def _vard(self) -> None:
        recordings, folder, profile = self._recordings(), self.folder, self._firmware()
        dynamic, static, still, typed = (self._typed(name) for name in ("Dynamic", "Static", "Still", "Costs"))
        if len(in_order(typed)) not in (0, len(_COSTS)):
            raise InputError("Costs: three are needed.", "Give a sample's, a window's and sleep's: 5 uJ, 40 uJ, 6 uW.")
        stated = {key: parse_quantity(each, _COSTS[key]) for key, each in zip(_COSTS, in_order(typed), strict=False)}

        def work(job: Job) -> Sheet:
            from ...analysis.activity import Tables, try_vard
            from ...reports.sheets.vard import vard_sheet

            (costs, basis), tables = vard_costs(profile, **stated), Tables.parse(dynamic, static)
            training = each_recording([folder], None, job)
            trial = try_vard(recordings(job), training, tables=tables, costs=costs, static=listed(still), progress=job)
            return vard_sheet(replace(trial, simulated=trial.simulated or bool(profile and profile.simulated)), basis)

        self._run_on_recording("Running VARD", work)
