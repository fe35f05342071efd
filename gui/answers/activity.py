"""Evaluating, training and using models. scikit-learn is imported by the jobs, so that the window opens sooner."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QComboBox

from ...analysis.activity import choices as names
from ...analysis.labels.activity_sets import merges
from ...daq.errors import InputError
from ...daq.text import listed
from ...protocols.budgets.firmware import firmware_of
from ...reports.sheet import Sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..widgets import field, form, quantity_in, row, shrinking, text
from .page import AnswersPage

if TYPE_CHECKING:
    from ...analysis.activity import DataSet, Model, Recipe
    from ...analysis.activity.dataset import Mask

_OWN = "the method's own"
_NONE = "none"
_KINDS = "Models (*.model)"


class ActivityPage(AnswersPage):
    def __init__(self, document: Document, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__(document, live, jobs, messages, "Choose a folder of labelled recordings, and press Evaluate.")
        self.model: Model | None = None
        self.method, self.features, self.classifier, self.scheme = (QComboBox() for _ in range(4))
        self.method.addItems(list(names.FEATURES))
        self.classifier.addItems([_OWN, *names.CLASSIFIERS])
        self.scheme.addItems(list(names.SCHEMES))
        self.window_length, self.rate, self.channel = field(_OWN), field("as recorded"), field("automatic")
        self.activities, self.merge = field("all; or A, B; or set5"), field("still=sit,stand; …")
        self.augment, self.target = QComboBox(editable=True), field("each subject; or a name")
        self.augment.addItems([_NONE, "recommended", *names.AUGMENTATIONS])
        self.target.setToolTip("The new subject or position, for adapting.")
        self._model_name = shrinking(text("none", "faint"))
        self._lay_out(
            form(
                ("Method", self.method),
                ("Features", self.features),
                ("Classifier", self.classifier),
                ("Window", self.window_length),
                ("Rate", self.rate),
                ("Channel", self.channel),
                ("Activities", self.activities),
                ("Merge", self.merge),
                ("Augment", self.augment),
                ("Hold out", self.scheme),
                ("Adapt to", self.target),
            ),
            row(
                self._button("Evaluate", self._evaluate),
                self._button("Sweep", self._sweep),
                self._button("Train…", self._train),
            ),
            row(self._button("Compare adapting", self._adapt), self._button("Check by DTW", self._dtw)),
            text("Use a model", "heading"),
            row(self._button("Open model…", self._open_model), (self._model_name, 1)),
            row(self._button("Propose labels", self._propose), self._button("Adapt it…", self._adapt_model)),
            self._button("Recognise live", self._go_live),
        )
        self.buttons["Evaluate"].setObjectName("primary")
        self.method.currentTextChanged.connect(self._show_features)
        self._show_features()

    def _show_features(self) -> None:
        self.classifier.setEnabled(self.method.currentText() not in names.NETWORKS)
        self.features.clear()
        self.features.addItems(names.FEATURES[self.method.currentText()])

    def _recipe(self) -> "Callable[[], Recipe]":
        """Reads the fields now, in the window's thread, and leaves the rest for a job."""
        window_s, merged = quantity_in(self.window_length, "s", "Window"), self.merge.text().split(";")
        given = {
            "method": self.method.currentText(),
            "features": self.features.currentText(),
            "classifier": self.classifier.currentText()
            if self.classifier.currentIndex() and self.classifier.isEnabled()
            else None,
            "rate_hz": quantity_in(self.rate, "Hz", "Rate"),
            "channel": self.channel.text().strip() or None,
            "activities": listed(self.activities.text()),
            "augment": [each for each in listed(self.augment.currentText()) if each != _NONE],
        }

        def make() -> "Recipe":
            from ...analysis.activity import Recipe

            return Recipe(**given, window_s=Recipe.window_s if window_s is None else window_s, merge=merges(merged))

        return make

    def _evaluate(self) -> None:
        recipe, folder, scheme = self._recipe(), self.folder, self.scheme.currentText()

        def work(job: Job) -> Sheet:
            from ...analysis.activity import DataSet, evaluate
            from ...reports.sheets.activity import evaluation_sheet

            data = DataSet.load(folder, recipe(), lambda share: job(share / 2))
            return evaluation_sheet(evaluate(data, scheme, progress=lambda share: job((1 + share) / 2)))

        self._run("Evaluating", work)

    def _sweep(self) -> None:
        recipe, folder, scheme = self._recipe(), self.folder, self.scheme.currentText()

        def work(job: Job) -> Sheet:
            from ...analysis.activity import sweep
            from ...reports.sheets.activity import sweep_sheet

            return sweep_sheet(sweep(folder, recipe(), scheme=scheme, progress=job), firmware_of(None)[1])

        self._run("Sweeping", work)

    def _adapt(self) -> None:
        recipe, folder, name = self._recipe(), self.folder, self.target.text().strip()

        def work(job: Job) -> Sheet:
            from ...analysis.activity import DataSet, adapt
            from ...reports.sheets.adaptation import adaptation_sheet

            own = recipe()
            data = DataSet.load(folder, replace(own, augment=own.augment or ["recommended"]), job)
            return adaptation_sheet(adapt(data, _target(data, name) if name else None, progress=job))

        self._run("Adapting", work)

    def _adapt_model(self) -> None:
        model, recipe, folder, name, made = (
            self.needed_model(),
            self._recipe(),
            self.folder,
            self.target.text().strip(),
            [],
        )

        def work(path: Path, job: Job) -> Sheet:
            from ...analysis.activity import DataSet, adapt_model
            from ...reports.sheets.adaptation import adaptation_sheet

            data = DataSet.load(folder, model.recipe_for(recipe()), job)
            data = data.part(_target(data, name)) if name else data
            sheet = adaptation_sheet(adapt_model(model, data, job))
            made.append(model.adapted(data, job))
            made[0].save(path, force=True)
            return sheet

        if path := dialogs.choose_output(self, "Save the adapted model", folder / "adapted.model", _KINDS):
            self._run("Adapting", lambda job: work(path, job), lambda: self._keep(made[0], path))

    def _dtw(self) -> None:
        recipe, folder = self._recipe(), self.folder

        def work(job: Job) -> Sheet:
            from ...analysis.activity import check_augmentation
            from ...reports.sheets.adaptation import likeness_sheet

            return likeness_sheet(check_augmentation(folder, recipe(), job))

        self._run("Comparing", work)

    def _train(self) -> None:
        recipe, folder, made = self._recipe(), self.folder, []

        def work(path: Path, job: Job) -> Sheet:
            from ...analysis.activity import DataSet, Model
            from ...reports.sheets.activity import model_sheet

            made.append(model := Model.train(data := DataSet.load(folder, recipe(), job), job))
            job()
            model.save(path, force=True)
            return model_sheet(model, data)

        if path := dialogs.choose_output(self, "Save the model", folder / f"{self.method.currentText()}.model", _KINDS):
            self._run("Training", lambda job: work(path, job), lambda: self._keep(made[0], path))

    def _open_model(self) -> None:
        def work(path: Path) -> "Model":
            from ...analysis.activity import Model

            return Model.load(path)

        if path := dialogs.choose_file(self, "Open a model", self.folder, f"{_KINDS};;All files (*)"):
            self._jobs.run("Loading the model", lambda _: work(path), lambda model: self._keep(model, path))

    def _keep(self, model: "Model", path: Path) -> None:
        self.model = model
        self._model_name.setText(path.name)

    def needed_model(self) -> "Model":
        if self.model is None:
            raise InputError("There is no model yet.", "Train one, or open one, on the Activity page.")
        return self.model

    def _propose(self) -> None:
        model, recording, channel, labels = (
            self.needed_model(),
            self.recording,
            self.channel.text().strip() or None,
            [],
        )

        def work(job: Job) -> Sheet:
            from ...reports.sheets.activity import prediction_sheet

            labels.extend((result := model.predict(recording, channel=channel, progress=job)).labels)
            return prediction_sheet(result, model, recording, channel)

        def store() -> None:
            if self._document.recording is recording:
                with self._document.edit_labels() as log:
                    log.propose(labels)
                self._messages.note(f"Stored {len(labels):,} label(s) as model-labelled. Check them under Review.")

        self._run_on_recording("Recognising", work, store)

    def _go_live(self) -> None:
        self._live.recognise_with(self.needed_model())
        self._messages.note("The Record page now shows what the model says, whenever a bench is connected.")


def _target(data: "DataSet", name: str) -> "Mask":
    is_position = name.lower() in map(str.lower, set(data.positions))
    return data.where(position=name) if is_position else data.where(subject=name)
