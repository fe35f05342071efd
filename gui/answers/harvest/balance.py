"""The harvest against what a firmware spends."""

from ....analysis.power import Profile
from ....protocols.budgets.firmware import firmware_of
from ....reports.sheets.headlines import balance_headline
from ...jobs import Job
from ..chosen_file import ChosenFile
from ..options import Option
from ..question import Answer, Asked, Question, with_warnings
from .circuit import CIRCUIT, circuit_of

SUPPLY = Option("supply_v", "Supply", "as recorded", "V", tip="For a firmware's trace that does not state it.")
_SAMPLE_RATE = Option("sample_rate_hz", "Sample at", "as it does", "Hz")
_INTERVAL = Option("interval_s", "Report every", "as it does", "s")


class Balance(Question):
    title = "Is that enough for the firmware?"
    explanation = "Sets the harvest in each activity against what a firmware spends."
    doing = "Balancing"
    options = (*CIRCUIT, _SAMPLE_RATE, _INTERVAL, SUPPLY)

    def __init__(self, trace: ChosenFile[Profile]) -> None:
        self._trace, self.files = trace, [trace]

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import balance_energy
        from ....reports.sheets.harvest import balance_sheet

        circuit = circuit_of(asked.source.contents(job), asked)
        if circuit.lack:
            return Answer("The harvest is not known yet.", lack=circuit.lack, asks=circuit.asks)
        earned, (model, basis, simulated) = circuit.measure(asked, job), firmware_of(profile := self._trace.value)
        result = balance_energy(
            earned.power_by_activity,
            model,
            sample_rate_hz=asked.quantity(_SAMPLE_RATE),
            interval_s=asked.quantity(_INTERVAL),
            simulated=simulated or earned.simulated,
            warnings=earned.warnings,
        )
        lack = "" if profile else "The published SensorTag stands in for your firmware. Choose its trace under Options."
        return Answer(balance_headline(result), with_warnings(balance_sheet(result, basis), circuit.contents), lack)
