"""The harvester's AC voltage, and its steps."""

from ...jobs import Job
from ..options import CHANNEL, channel_among
from ..question import Answer, Asked, Question, with_warnings
from .circuit import AC, KEEP_OFFSET, LOAD, UNKNOWN


class Steps(Question):
    title = "What does each step give?"
    explanation = "The AC voltage's peak, RMS, power and frequency, and the energy of each step or impact."
    doing = "Finding the steps"
    options = (LOAD, KEEP_OFFSET, CHANNEL)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import HarvestOptions, measure_waveform
        from ....reports.sheets.waveform import waveform_headline, waveform_sheet

        contents, channel, kinds = asked.source.contents(job), asked.text(CHANNEL), [AC, UNKNOWN]
        if not channel and not contents.names_of(kinds):
            return Answer("There is no signal to measure.", lack="No recording has a harvester's AC voltage.")
        picker = [channel_among(contents.names_of(kinds))] * contents.is_ambiguous(kinds)
        if picker and not channel:
            lack = "Several channels could be the harvester's. Choose it."
            return Answer("The signal is not known yet.", lack=lack, asks=picker)
        contents, load_ohm = contents.with_signal(kinds, channel, "AC voltage"), asked.quantity(LOAD)
        options = HarvestOptions(load_ohm=load_ohm, keep_offset=asked.flag(KEEP_OFFSET), channel=channel or None)
        result = measure_waveform(contents.recordings(job), options)
        lack = "" if load_ohm else "Give the load that the harvester feeds to see power and energy."
        sheet = with_warnings(waveform_sheet(result), contents)
        return Answer(waveform_headline(result), sheet, lack, [*picker, *[LOAD] * (not load_ohm)])
