"""The Activity page's main question."""

from dataclasses import replace

from ....analysis.labels.labelled_time import NO_SUBJECT
from ....daq.errors import InputError
from ....reports.sheets.headlines import evaluation_headline
from ...jobs import Job
from ..options import CHANNEL
from ..question import NO_LABELS, Answer, Asked
from ..signal_size import with_signal_size
from .recipe import METHOD, RECIPE, SCHEME, RecipeQuestion, plan_for

_CANNOT = "The activities cannot be told apart yet."
_ONE_SUBJECT = "All of it is of one wearer, so this says nothing of other people. Record more wearers to learn that."
_NO_SUBJECT = "The recordings do not say who wore it, so this does not show how it does on a new person."
_SAID_ABOVE = ("few_subjects", "no_subject")


class TellingApart(RecipeQuestion):
    title = "How well are the activities told apart?"
    explanation = "A model learns from some of the recordings, and is tried on the others."
    doing = "Telling the activities apart"
    options = (*RECIPE, SCHEME)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import evaluate
        from ....reports.sheets.activity import evaluation_sheet

        plan = plan_for(asked.source.contents(job), asked)
        if not plan.channels and not any(asked.text(each) for each in (METHOD, CHANNEL)):
            return Answer(_CANNOT, lack="No recording has a harvester's signal or an accelerometer.")
        if plan.channels and not plan.contents.labelled:
            return with_signal_size(Answer(_CANNOT, lack=NO_LABELS), plan.contents, plan.channels[0], job)
        try:
            data = plan.load(job, 0.5)
            result = evaluate(data, asked.text(SCHEME), progress=lambda share: job((1 + share) / 2))
        except InputError as error:
            refusal = replace(self.refusal(error, asked), headline=_CANNOT)
            return with_signal_size(refusal, plan.contents, plan.channels[0], job) if plan.channels else refusal
        sheet, alone = evaluation_sheet(result), len(result.subjects) == 1
        if alone:
            sheet = replace(sheet, warnings=[each for each in sheet.warnings if each.code not in _SAID_ABOVE])
        which = "Several channels could be the capacitor's, and this reads only one."
        lack = " ".join(
            [_NO_SUBJECT if result.subjects[0].name == NO_SUBJECT else _ONE_SUBJECT] * alone + [which] * bool(plan.asks)
        )
        return Answer(evaluation_headline(result), sheet, lack, plan.asks)
