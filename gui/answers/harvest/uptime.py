"""The study's harvest, played through a capacitor against the firmware."""

from dataclasses import replace

from ....analysis.harvest.uptime.shape import Shape
from ....analysis.power import Profile
from ...jobs import Job
from ..chosen_file import ChosenFile
from ..options import Option
from ..question import Answer, Asked, Question, with_warnings
from .balance import SUPPLY
from .circuit import CIRCUIT, circuit_of

_PLANNED = Option("planned_f", "Runs on", "such as 470 µF", "F", tip="The capacitor that is planned for the device.")
_START = Option("start_v", "Starts at", "such as 4 V", "V", tip="The capacitor's voltage at first.")
_OFF = Option("off_v", "Stops at", "such as 1.8 V", "V", tip="Where the device browns out.")
_SPEND = Option("spend_w", "Spends", "as its trace", "W", tip="A constant, such as 30 µW, in place of the trace.")
_ASKED_SPEND = replace(_SPEND, hint="such as 30 µW")
_DAY = Option("day", "Day", "as recorded", tip="Activities in turn, such as: walk 20 min, sit 2 h")
_DURATION = Option("duration_s", "Duration", "once through", "s", tip="A longer time repeats the harvest.")
_ON = Option("on_v", "Restarts at", "where it starts", "V")
_BOOT = Option("boot_j", "A boot costs", "nothing", "J", tip="The energy of one boot, such as 100 µJ.")
_RATING = Option("rating_v", "Rating", "no limit", "V", tip="Harvest beyond this voltage is spilt.")
_LEAK = Option("planned_leak_ohm", "Leak", "none", "ohm", tip="The capacitor's, as a resistance such as 5.6 MΩ.")
_EFFICIENCY = Option("efficiency", "Efficiency", "100 %", tip="Of the converter between capacitor and device.")
_RECORDED_LEAK = Option("recorded_leak_ohm", "Recorded leak", "none", "ohm", tip="Of the recorded capacitor.")
_NEEDED = (_PLANNED, _START, _OFF)
_UNKNOWN = "Whether it stays alive is not known yet."


class StayingAlive(Question):
    """`shape` is that of the chosen trace."""

    title = "Will the device stay alive?"
    explanation = "Plays the harvest through a capacitor, against each event of the firmware."
    doing = "Simulating"
    options = (
        *_NEEDED,
        *(_SPEND, _DAY, _DURATION),
        *(_ON, _BOOT, _RATING),
        *(_LEAK, _EFFICIENCY, SUPPLY),
        *CIRCUIT,
        _RECORDED_LEAK,
    )

    def __init__(self, trace: ChosenFile[Profile]) -> None:
        self._trace, self.files = trace, [trace]
        self.shape: Shape | None = None

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import Storage, simulate_uptime
        from ....reports.sheets.uptime import uptime_headline, uptime_sheet

        circuit = circuit_of(asked.source.contents(job), asked)
        if circuit.lack:
            return Answer(_UNKNOWN, lack=circuit.lack, asks=circuit.asks)
        capacitance_f, start_v, off_v = (asked.quantity(each, signed=each is _START) for each in _NEEDED)
        spend = asked.quantity(_SPEND) or self._trace.value
        if capacitance_f is None or start_v is None or off_v is None or spend is None:
            lack = "Give the capacitor that the device runs on, its voltage at first, and where the device stops."
            if spend is None:
                lack += " Give what it spends, or choose the firmware's trace under Options."
            return Answer(_UNKNOWN, lack=lack, asks=[*_NEEDED, *[_ASKED_SPEND] * (self._trace.value is None)])
        storage = Storage(
            capacitance_f=capacitance_f,
            start_v=start_v,
            off_v=off_v,
            on_v=asked.quantity(_ON),
            rating_v=asked.quantity(_RATING),
            leak_ohm=asked.quantity(_LEAK),
            efficiency=asked.quantity(_EFFICIENCY) or 1.0,
            boot_j=asked.quantity(_BOOT, signed=True),
        )
        result = simulate_uptime(
            circuit.contents.recordings(job),
            spend,
            storage,
            options=replace(circuit.options(asked), leak_ohm=asked.quantity(_RECORDED_LEAK)),
            trace=self.shape,
            day=asked.text(_DAY) or None,
            duration_s=asked.quantity(_DURATION),
            progress=job,
        )
        unused = self._trace.value and not isinstance(spend, Profile)
        lack = "The typed spend stands in for the firmware's trace. Empty “Spends” to use the trace." if unused else ""
        return Answer(uptime_headline(result), with_warnings(uptime_sheet(result), circuit.contents), lack)
