"""A dictionary in the preferences. It is stored as JSON, because its keys are users' text."""

import json
from collections.abc import Mapping
from typing import Any

from .preferences import Preferences

_MOST_KEPT = 200


def remember(preferences: Preferences, key: str, entries: Mapping[str, Any]) -> None:
    """Where there are too many, the first ones are forgotten."""
    preferences.set(key, json.dumps(dict(list(entries.items())[-_MOST_KEPT:])))


def recall(preferences: Preferences, key: str) -> dict[str, Any]:
    """Empty if nothing is stored, or if it is damaged."""
    try:
        return dict(json.loads(preferences.get(key, "{}")))
    except (TypeError, ValueError):
        return {}
