"""Questions that try many settings, and so wait for their button."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....daq.units import format_quantity
from ....protocols.budgets.firmware import firmware_of
from ....reports.sheets.headlines import adaptation_headline
from ...jobs import Job
from ..question import About, Answer, Asked
from .recipe import (
    ACTIVITIES,
    AUGMENT,
    CHANNELS,
    MERGE,
    METHOD,
    RATE,
    RECIPE,
    SCHEME,
    TARGET,
    WINDOW,
    RecipeQuestion,
    plan_for,
)

if TYPE_CHECKING:
    from ....analysis.activity import DataSet
    from ....analysis.activity.dataset import Mask


class Sweeping(RecipeQuestion):
    title = "What does accuracy cost in power?"
    explanation = "Tries each method with many windows and sample rates. On a large study it takes minutes."
    doing = "Sweeping"
    about = About.STUDY
    action = "Sweep"
    options = (*RECIPE, SCHEME)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import sweep
        from ....reports.sheets.activity import sweep_sheet

        recipe = plan_for(asked.source.contents(job), asked).recipe
        result = sweep(asked.source.path, recipe, scheme=asked.text(SCHEME), progress=job)
        best, cheapest = (
            f"is right {100 * each.accuracy:.0f} % of the time for a modelled {format_quantity(each.power_w, 'W', 3)}"
            for each in (max(result.points, key=lambda x: x.accuracy), min(result.points, key=lambda x: x.power_w))
        )
        headline = f"The most accurate setting {best}. The cheapest {cheapest}."
        return Answer(headline, sweep_sheet(result, firmware_of(None)[1]))


class Adapting(RecipeQuestion):
    title = "Does adapting to a new wearer help?"
    explanation = "Compares ways to adapt a model to a new wearer or position. On a large study it takes minutes."
    doing = "Adapting"
    action = "Compare adapting"
    options = (*RECIPE, TARGET)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import adapt
        from ....reports.sheets.adaptation import adaptation_sheet

        plan = plan_for(asked.source.contents(job), asked)
        data = replace(plan, recipe=replace(plan.recipe, augment=plan.recipe.augment or ["recommended"])).load(job)
        result = adapt(data, target_in(data, asked), progress=job)
        return Answer(adaptation_headline(result), adaptation_sheet(result))


class Augmenting(RecipeQuestion):
    title = "Are altered copies still true to life?"
    explanation = "Checks by dynamic time warping that an augmented window stays like the one that it was made from."
    doing = "Comparing"
    about = About.STUDY
    action = "Check by DTW"
    options = (METHOD, WINDOW, RATE, CHANNELS, ACTIVITIES, MERGE, AUGMENT)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import check_augmentation
        from ....reports.sheets.adaptation import likeness_sheet

        result = check_augmentation(asked.source.path, plan_for(asked.source.contents(job), asked).recipe, job)
        valid = sum(each.valid for each in result.distances)
        headline = f"The copies stay close to their source in {valid} of the {len(result.distances)} cases tried."
        return Answer(headline, likeness_sheet(result))


def target_in(data: "DataSet", asked: Asked) -> "Mask | None":
    if not (name := asked.text(TARGET)):
        return None
    is_position = name.lower() in map(str.lower, set(data.positions))
    return data.where(position=name) if is_position else data.where(subject=name)
