"""The Activity page's questions, and the model that they use."""

from pathlib import Path
from typing import TYPE_CHECKING

from ....daq.errors import InputError
from ... import dialogs
from ...document import Document
from ...jobs import Jobs
from ...live import Live
from ...messages import Messages
from ..chosen_file import ChosenFile
from ..page import AnswersPage
from .comparing import Adapting, Augmenting, Sweeping
from .models import MODELS, AdaptModel, ProposeLabels, RecogniseLive, Train
from .telling_apart import TellingApart

if TYPE_CHECKING:
    from ....analysis.activity import Model


class ActivityPage(AnswersPage):
    def __init__(self, document: Document, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__("activity", document, live, jobs, messages)
        self.model_file = chosen = ChosenFile["Model"]("Open model…", "none", self._open_model)
        using = [ProposeLabels(chosen, document, messages), RecogniseLive(chosen, live), AdaptModel(chosen)]
        self._lay_out([TellingApart(), Sweeping(), Adapting(), Augmenting(), Train(chosen), *using])

    @property
    def model(self) -> "Model | None":
        return self.model_file.value

    def needed_model(self) -> "Model":
        if self.model is None:
            raise InputError("There is no model yet.", "Train one, or open one, on the Activity page.")
        return self.model

    def _open_model(self) -> None:
        def work(path: Path) -> "Model":
            from ....analysis.activity import Model

            return Model.load(path)

        if path := dialogs.choose_file(self, "Open a model", self._live.study, f"{MODELS};;All files (*)"):
            self._jobs.run("Loading the model", lambda _: work(path), lambda x: self.model_file.keep(x, path.name))
