"""The Harvest page's main question."""

from dataclasses import replace

from ....reports.sheet import Bars, Sheet
from ....reports.sheets.headlines import earns, harvest_headline
from ...jobs import Job
from ..question import NO_LABELS, Answer, Asked, Question, with_warnings
from ..signal_size import with_signal_size
from .circuit import CIRCUIT, STORED, Circuit, circuit_of, stated_in

_BELOW_ZERO = "Below zero, the capacitor lost more than it gained."


class Earnings(Question):
    title = "What does it earn in each activity?"
    explanation = "The harvester's mean power in each labelled activity."
    doing = "Adding up the energy"
    options = CIRCUIT

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....reports.sheets.harvest import energy_sheet

        circuit = circuit_of(asked.source.contents(job), asked)
        if circuit.lack:
            return _without_the_circuit(circuit, job)
        harvest = circuit.measure(asked, job)
        sheet = with_warnings(energy_sheet(harvest), circuit.contents)
        if stated := stated_in(asked):
            sheet = replace(sheet, summary=[("Circuit, as you gave it", stated), *sheet.summary])
        if harvest.method == "capacitor" and any(each.energy_j < 0 for each in harvest.labels):
            sheet = replace(sheet, note=f"{_BELOW_ZERO} {sheet.note}")
        return Answer(harvest_headline(harvest), sheet, "" if harvest.labels else NO_LABELS, circuit.asks)


def _without_the_circuit(circuit: Circuit, job: Job) -> Answer:
    if not circuit.channels:
        return Answer("There is no harvest to add up.", lack=circuit.lack, asks=circuit.asks)
    lacking = Answer("The power is not known yet.", lack=circuit.lack, asks=circuit.asks)
    if circuit.kind == STORED and (shares := _shares(circuit, job)):
        best = f"The harvester earns most in “{shares.activities[0]}”."
        return replace(lacking, headline=f"{best} {lacking.headline}", sheet=shares)
    return with_signal_size(lacking, circuit.contents, circuit.channels[0], job)


def _shares(circuit: Circuit, job: Job) -> Sheet | None:
    """½CV² is in proportion to C, so the activities compare alike whatever that is."""
    from ....analysis.harvest import HarvestOptions, measure_harvest

    own = circuit.contents.with_channel(circuit.channels[0])
    per_farad = measure_harvest(own.recordings(job), HarvestOptions(capacitance_f=1, channel=circuit.channels[0]))
    ranked = sorted(per_farad.labels, key=lambda each: -each.mean_power_w)
    if len(ranked) < 2 or not earns(ranked[0]):
        return None
    values = [(each.name, round(100 * each.mean_power_w / ranked[0].mean_power_w, 1) + 0.0) for each in ranked]
    chart = Bars.by_activity("Harvest, in % of the best activity's", None, values)
    note = "From the rise of the capacitor's voltage. It holds if all the recordings had the same capacitor."
    note += f" {_BELOW_ZERO}" * (values[-1][1] < 0)
    document = {"percent_of_best": dict(values)}
    sheet = Sheet("Harvest by activity", document, per_farad.simulated, [], per_farad.warnings, [], [chart], note)
    return with_warnings(sheet, own)
