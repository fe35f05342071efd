"""Training a model, and putting it to use."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....reports.sheets.headlines import adaptation_headline
from ...document import Document
from ...jobs import Job
from ...live import Live
from ...messages import Messages
from ..chosen_file import ChosenFile
from ..options import CHANNEL, Given
from ..question import About, Answer, Asked, Output, Question
from .comparing import target_in
from .recipe import ACTIVITIES, AUGMENT, CHANNELS, MERGE, METHOD, RECIPE, TARGET, RecipeQuestion, plan_for

if TYPE_CHECKING:
    from ....analysis.activity import Model

MODELS = "Models (*.model)"
_MODELS_CHANNELS = replace(CHANNELS, hint="the model's; or A, B", tip="Others in their place, in the same order.")


class Train(RecipeQuestion):
    title = "Train a model"
    explanation = "It learns from all that is labelled, and is saved. It can then label recordings, or recognise live."
    doing = "Training"
    action = "Train…"
    acts = True
    options = RECIPE

    def __init__(self, chosen: "ChosenFile[Model]") -> None:
        self._chosen = chosen

    def output(self, asked: Asked) -> Output:
        return Output("Save the model", asked.study.path / f"{asked.text(METHOD) or 'activities'}.model", MODELS)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import Model
        from ....reports.sheets.activity import model_sheet

        model = Model.train(data := plan_for(asked.source.contents(job), asked).load(job), job)
        job()
        model.save(asked.output, force=True)
        headline = f"A model of {len(model.classes)} activities was saved as {asked.output.name}."
        return Answer(headline, model_sheet(model, data), then=lambda: self._chosen.keep(model, asked.output.name))


class _WithModel(Question):
    acts = True

    def __init__(self, chosen: "ChosenFile[Model]") -> None:
        self._chosen, self.files = chosen, [chosen]

    def lacks(self) -> str:
        return "" if self._chosen.value else "There is no model yet. Train one, or open one."

    @property
    def _model(self) -> "Model":
        assert self._chosen.value, "it is not asked while it lacks one"
        return self._chosen.value


class ProposeLabels(_WithModel):
    title = "Label a recording with it"
    explanation = "The model's labels are stored in the open recording. They count only once you accept them."
    doing = "Recognising"
    about = About.RECORDING
    action = "Propose labels"
    options = (_MODELS_CHANNELS,)

    def __init__(self, chosen: "ChosenFile[Model]", document: Document, messages: Messages) -> None:
        super().__init__(chosen)
        self._document, self._messages = document, messages

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....reports.sheets.activity import prediction_sheet

        def store() -> None:
            if self._document.recording is asked.recording:
                with self._document.edit_labels() as log:
                    log.propose(result.labels)
                self._messages.note(
                    f"Stored {len(result.labels):,} label(s) as model-labelled. Check them under Review."
                )

        model, channel = self._model, asked.text(CHANNEL) or None
        result = model.predict(asked.recording, channel=channel, progress=job)
        headline = f"The model proposes {len(result.labels):,} label(s) for {result.name}."
        return Answer(headline, prediction_sheet(result, model, asked.recording, channel), then=store)


class RecogniseLive(_WithModel):
    title = "Recognise live with it"
    explanation = "The Record page shows what the model says, whenever a bench is connected."
    doing = "Starting the model"
    about = About.NOTHING
    action = "Recognise live"

    def __init__(self, chosen: "ChosenFile[Model]", live: Live) -> None:
        super().__init__(chosen)
        self._live = live

    def answer(self, asked: Asked, job: Job) -> Answer:
        model = self._model
        return Answer("The model is in use on the Record page.", then=lambda: self._live.recognise_with(model))


class AdaptModel(_WithModel):
    title = "Adapt it to a new wearer"
    explanation = "The model learns from these recordings too, and is saved under a new name."
    doing = "Adapting"
    action = "Adapt it…"
    options = (replace(TARGET, hint="all of them; or a name"), _MODELS_CHANNELS, ACTIVITIES, MERGE, AUGMENT)

    def output(self, asked: Asked) -> Output:
        return Output("Save the adapted model", asked.study.path / "adapted.model", MODELS)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import adapt_model
        from ....reports.sheets.adaptation import adaptation_sheet

        model, own = self._model, {each.key: asked.text(each) for each in self.options}
        plan = plan_for(asked.source.contents(job), Given(own | {METHOD.key: model.recipe.method}))
        data = replace(plan, recipe=model.recipe_for(plan.recipe)).load(job)
        data = data if (target := target_in(data, asked)) is None else data.part(target)
        result, adapted = adapt_model(model, data, job), model.adapted(data, job)
        adapted.save(asked.output, force=True)
        headline = f"{adaptation_headline(result)} It was saved as {asked.output.name}."
        return Answer(headline, adaptation_sheet(result), then=lambda: self._chosen.keep(adapted, asked.output.name))
