"""A harvester that is simulated from recorded motion."""

from ....daq.store.recording import Recording
from ....reports.sheets.headlines import harvest_headline
from ...document import Document
from ...jobs import Job
from ...messages import Messages
from ..options import Option
from ..question import About, Answer, Asked, Output, Question

_LIMIT = Option("limit", "At its end stops", choices=("stop", "clip"))


class KineticHarvester(Question):
    title = "What would this motion earn?"
    explanation = "Simulates a harvester from the open recording's accelerometer, and saves that as a new recording."
    doing = "Simulating"
    about = About.RECORDING
    action = "Simulate a harvester…"
    acts = True
    options = (_LIMIT,)

    def __init__(self, document: Document, messages: Messages) -> None:
        self._document, self._messages = document, messages

    def output(self, asked: Asked) -> Output:
        suggested = asked.source.path.with_name(f"{asked.source.path.stem}-harvester.h5")
        return Output("Save the simulated harvester", suggested, "Recordings (*.h5)")

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import Kinetic, measure_harvest, simulate_harvester
        from ....reports.sheets.harvest import kinetic_sheet

        def offer() -> None:
            self._messages.note(f"Wrote {asked.output}.", {"Open": lambda: self._document.open(asked.output)})

        simulate_harvester(asked.recording, asked.output, Kinetic(limit=asked.text(_LIMIT)), force=True, progress=job)
        with Recording(asked.output) as made:
            return Answer(f"Simulated: {harvest_headline(measure_harvest([made]))}", kinetic_sheet(made), then=offer)
