"""Analyses a bench's signals as they arrive: the activity by a model, the intensity and the workload."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ...analysis.effort.live import LiveIntensity, LiveWorkload
from ...daq.channel import Role
from ...daq.errors import InputError
from ...daq.provenance import Provenance
from .session import Session

if TYPE_CHECKING:  # scikit-learn takes a second to load
    from ...analysis.activity import Model
    from ...analysis.activity.live import LiveRecognizer


class LiveAnalysis:
    """Each part is None if the bench lacks its channels. Call `update` several times a second."""

    def __init__(self, session: Session) -> None:
        self._session, bench, channels = session, session.bench, session.acquisition.channels
        self.recognizer: LiveRecognizer | None = None
        self.intensity = self.workload = None
        with suppress(InputError):
            self.intensity = self._listening(LiveIntensity(channels, bench.intensity_thresholds))
        if hearts := [each for each in channels if (each.role, each.unit) == (Role.HEART_RATE, "bpm")]:
            self.workload = self._listening(LiveWorkload(hearts[0], bench.age, bench.resting_heart_rate))

    def recognise_with(self, model: "Model | None") -> None:
        if self.recognizer:
            self._session.acquisition.remove_listener(self.recognizer)
        self.recognizer = None
        if model:
            from ...analysis.activity.live import LiveRecognizer

            self.recognizer = self._listening(LiveRecognizer(model, self._session.acquisition.channels))

    def restart(self, about: Mapping[str, Any]) -> None:
        """For a new recording, or another wearer. `about` overrides the bench, as a recording's provenance does."""
        wearer = Provenance.of(self._session.bench.provenance_with(about))
        if self.recognizer:
            self.recognizer.compared = self.recognizer.agreed = 0
        if self.intensity:
            self.intensity.seconds = dict.fromkeys(self.intensity.seconds, 0.0)
        if self.workload:
            self.workload.restart(wearer.age, wearer.resting_heart_rate_bpm)

    def update(self) -> None:
        now_s, recorder = self._session.acquisition.now(), self._session.recorder
        recorder = None if recorder is None or recorder.finished.is_set() else recorder
        if self.recognizer:
            labels, shift_s = (recorder.labels.labels(), recorder.shift_s) if recorder else ([], 0.0)
            self.recognizer.update(now_s, labels, shift_s)
        if self.intensity:
            self.intensity.update(now_s)
        if self.workload:
            label = recorder and recorder.labels.running
            self.workload.update(now_s, label.name if label else self.recognizer and self.recognizer.activity)

    def _listening(self, listener: Any) -> Any:
        self._session.acquisition.add_watcher(listener)
        return listener
