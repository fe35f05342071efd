"""The Harvest page's questions, and the firmware that they are set against."""

from ....analysis.harvest.uptime.shape import Shape
from ....analysis.power import Profile, ProfileOptions, profile_recording
from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ... import dialogs
from ...document import Document
from ...jobs import Job, Jobs
from ...live import Live
from ...messages import Messages
from ..chosen_file import ChosenFile
from ..page import AnswersPage
from .balance import SUPPLY, Balance
from .capacitor import Charging, Design, Leakage, Linearity
from .earnings import Earnings
from .kinetic import KineticHarvester
from .loads import BestLoad
from .uptime import StayingAlive
from .waveform import Steps


class HarvestPage(AnswersPage):
    def __init__(self, document: Document, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__("harvest", document, live, jobs, messages)
        self.trace = ChosenFile[Profile](
            "The firmware's trace…", "none, so the SensorTag stands in", messages.guarded(self._choose_firmware)
        )
        self._staying_alive = StayingAlive(self.trace)
        self._lay_out(
            [
                Earnings(),
                Steps(),
                Balance(self.trace),
                self._staying_alive,
                BestLoad(document),
                Charging(),
                Leakage(),
                Linearity(),
                Design(),
                KineticHarvester(document, messages),
            ]
        )

    @property
    def firmware(self) -> Profile | None:
        return self.trace.value

    def _choose_firmware(self) -> None:
        options = ProfileOptions(supply_v=self._given().quantity(SUPPLY))

        def profiled(recording: Recording, job: Job) -> tuple[Profile, Shape | None]:
            with recording:
                profile = profile_recording(recording, options, job)
                shape = Shape.of(recording, profile)
            if profile.supply_v is None:
                raise InputError(f"{profile.name} does not state its supply.", "Fill in “Supply”, and choose it again.")
            return profile, shape

        def keep(found: tuple[Profile, Shape | None]) -> None:
            profile, self._staying_alive.shape = found
            self.trace.keep(profile, profile.name)

        def take(recording: Recording) -> None:
            self._jobs.run("Profiling", lambda job: profiled(recording, job), keep)

        if path := dialogs.choose_file(self, "A trace of the firmware's current", self._live.study):
            self._document.read(path, None, take)
