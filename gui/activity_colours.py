"""The one colour that an activity has on every page."""

from ..reports.palette import ActivityColours

activity_colour = ActivityColours()
