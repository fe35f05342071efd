"""The names that the user has given to kinds, remembered for each bench."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict

from ...analysis.power.options import KnownKind
from ...daq.channel import Role
from ...daq.store.recording import Recording
from ..preferences import Preferences


class KindNames:
    def __init__(self, preferences: Preferences) -> None:
        self._preferences = preferences

    def of(self, recording: Recording) -> tuple[KnownKind, ...]:
        try:
            return tuple(KnownKind(**each) for each in json.loads(self._preferences.get(_key(recording), "[]")))
        except (ValueError, TypeError):  # not as they were written
            return ()

    def keep(self, recording: Recording, known: Sequence[KnownKind]) -> None:
        self._preferences.set(_key(recording), json.dumps([asdict(each) for each in known]))


def _key(recording: Recording) -> str:
    """A bench is told by the instruments that measure its current, whatever their settings. A foreign file has none."""
    meters = []
    for each in (recording.about.bench or {}).get("instrument", ()):
        currents = [c.get("name") for c in each.get("channel", ()) if c.get("role") in (Role.CURRENT, Role.SHUNT)]
        simulated = (each.get("simulate") or {}).get("source")
        meters += [(each.get("model"), each.get("name"), each.get("resource"), simulated, currents)] * bool(currents)
    return "kinds/" + hashlib.sha256(json.dumps(meters or str(recording.source.resolve())).encode()).hexdigest()[:16]
