"""The one colour that an activity has on every page, and from one start to the next."""

from collections.abc import Iterable

from ..reports.palette import ACTIVITIES, ActivityColours
from .preferences import Preferences
from .remembered import recall, remember

_KEY = "activity_colours"


class _WindowColours(ActivityColours):
    """Only for the window's thread. A job takes `colours_for_job`."""

    preferences: Preferences | None = None

    def __call__(self, name: str) -> str:
        is_new, colour = name not in self.given, super().__call__(name)
        if is_new and self.preferences:
            remember(self.preferences, _KEY, self.given)
        return colour


activity_colour = _WindowColours()


def remember_in(preferences: Preferences) -> None:
    """Takes up the colours of earlier starts, and keeps new ones there. It is called before any page is made."""
    activity_colour.given = {name: each for name, each in recall(preferences, _KEY).items() if each in ACTIVITIES}
    activity_colour.preferences = preferences


def colours_for_job(names: Iterable[str]) -> ActivityColours:
    """A copy that another thread may use, in which these names already have the window's colours."""
    known_first = sorted(names, key=lambda name: name not in activity_colour.given)  # so that no new one takes theirs
    return ActivityColours({name: activity_colour(name) for name in known_first})
