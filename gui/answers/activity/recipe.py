"""The options of recognition, and the method that suits a study where none is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ....analysis.activity import choices
from ....analysis.labels.activity_sets import merges
from ....analysis.signals.channels import ACCELERATION_UNITS, Kind
from ....daq.text import listed
from ...jobs import Job
from ..options import CHANNEL, Given, Option, channel_among
from ..question import Question
from ..source import Contents

if TYPE_CHECKING:
    from ....analysis.activity import DataSet, Recipe

_OWN = "the method's own"
_BY_PREFERENCE = ("best", "capsense", "accelerometer")
METHOD = Option("method", "Method", "automatic", choices=tuple(choices.FEATURES))
FEATURES = Option("features", "Features", _OWN)
CLASSIFIER = Option("classifier", "Classifier", _OWN, choices=choices.CLASSIFIERS)
WINDOW = Option("window_s", "Window", "one that fits", "s")
RATE = Option("rate_hz", "Rate", "as recorded", "Hz")
ACTIVITIES = Option("activities", "Activities", "all; or A, B; or set5")
MERGE = Option("merge", "Merge", "still=sit,stand; …")
AUGMENT = Option("augment", "Augment", "none", tip=f"recommended; or any of {', '.join(choices.AUGMENTATIONS)}")
SCHEME = Option("scheme", "Hold out", choices=tuple(choices.SCHEMES))
TARGET = Option("target", "Adapt to", "each subject; or a name", tip="The new subject or position.")
CHANNELS = replace(CHANNEL, hint="all; or A, B", tip="One channel or several. By default, all of the harvester's.")
RECIPE = (METHOD, FEATURES, CLASSIFIER, WINDOW, RATE, CHANNELS, ACTIVITIES, MERGE, AUGMENT)


class RecipeQuestion(Question):
    """Offers the features and the classifiers that go with the method."""

    def options_for(self, given: Given) -> Sequence[Option]:
        is_network = given.text(METHOD) in choices.NETWORKS
        kept = [each for each in self.options if not (is_network and each is CLASSIFIER)]
        return [_features(given.text(METHOD) or _BY_PREFERENCE[0]) if each is FEATURES else each for each in kept]


@dataclass(frozen=True)
class Plan:
    """`channels` are those that the method can read. `asks` lets the user pick, if it reads one of several."""

    recipe: "Recipe"
    contents: Contents
    channels: Sequence[str]
    asks: Sequence[Option] = ()

    def load(self, job: Job, share: float = 1.0) -> "DataSet":
        from ....analysis.activity import DataSet
        from ....analysis.activity.keras_loader import require_keras
        from ....analysis.activity.takes import Takes

        if self.recipe.is_network:
            require_keras()  # before the wait for the files
        takes = Takes(self.contents.recordings(lambda done: job(share * done / 2)), self.recipe)
        data = DataSet.cut(takes, self.recipe, lambda done: job(share * (1 + done) / 2))
        return replace(data, warnings=tuple(dict.fromkeys([*self.contents.warnings, *data.warnings])))


def plan_for(contents: Contents, given: Given) -> Plan:
    from ....analysis.activity import Recipe
    from ....analysis.activity.methods import LAST_RESORTS, METHODS

    def kinds_of(method: str) -> Sequence[Kind]:
        return METHODS[method].kinds or [(unit, None) for unit in ACCELERATION_UNITS]

    channel = given.text(CHANNEL)
    wanted = [channel] if any(each.has(channel) for each in contents.entries) else listed(channel)
    named = contents.keeping(*wanted) if channel else contents
    suiting = (each for each in _BY_PREFERENCE if named.names_of([x for x in kinds_of(each) if x not in LAST_RESORTS]))
    method = given.text(METHOD) or next(suiting, _BY_PREFERENCE[0])
    names, asks = named.names_of(kinds := kinds_of(method)), []
    if METHODS[method].two_readings and contents.is_ambiguous(kinds):
        channel = channel or next(iter(names), "")
        asks = [replace(channel_among(contents.names_of(kinds)), hint="")]
    recipe = Recipe(
        method=method,
        features=given.text(_features(method)) or None,
        classifier=None if method in choices.NETWORKS else given.text(CLASSIFIER) or None,
        window_s=given.quantity(WINDOW) or Recipe.window_s,
        rate_hz=given.quantity(RATE),
        channel=channel or None,
        activities=listed(given.text(ACTIVITIES)),
        merge=merges(given.text(MERGE).split(";")),
        augment=[each for each in listed(given.text(AUGMENT)) if each != AUGMENT.hint],
    )
    readable = contents
    for name in [channel] if asks else wanted or [None]:
        readable = readable.with_signal(kinds, name, "signal that this method reads")
    return Plan(recipe, readable, names, asks)


def _features(method: str) -> Option:
    return replace(FEATURES, choices=tuple(choices.FEATURES[method]))
