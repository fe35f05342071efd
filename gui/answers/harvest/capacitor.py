"""Questions about the storage capacitor."""

import math

from ....daq.errors import InputError
from ....daq.units import format_quantity, parse_quantity
from ...jobs import Job
from ..options import CHANNEL, BadOption, Option
from ..question import About, Answer, Asked, Question, with_warnings
from .circuit import CAPACITANCE, STORED, UNKNOWN

_THRESHOLD = Option("threshold_v", "Threshold", "such as 4 V", "V", tip="Where the capacitor is emptied.")
_SOURCE = Option("source_v", "Source", "such as 20 V", "V", tip="The harvester's voltage with no load.")
_RATING = Option("rating_v", "Rating", "no limit", "V", tip="The most that the capacitor may hold.")
_TARGET = Option("to_voltage_v", "Time to reach", "such as 3.3 V", "V", tip="The voltage that the device needs.")
_EACH = Option(
    "capacitances_f",
    "Or one each",
    "such as 10 µF; 47 µF",
    "F",
    tip="A capacitance for each recording, in the order of their names, with semicolons between.",
)


class Charging(Question):
    title = "How fast does it charge?"
    explanation = "The charging curves, the time to a voltage, and the voltage at which the harvester gives most."
    doing = "Following the charges"
    options = (CAPACITANCE, _EACH, _TARGET, CHANNEL)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import measure_charging
        from ....reports.sheets.charging import charging_headline, charging_sheet

        channel, farads = asked.text(CHANNEL) or None, _capacitances(asked)
        contents = asked.source.contents(job).with_signal([STORED, UNKNOWN], channel, "capacitor's voltage")
        if len(farads) > 1 and len(farads) != len(contents.entries):
            cause = f"there are {len(farads)} values for {len(contents.entries)} recording(s)."
            raise BadOption(_EACH, cause, "Give one for each, or leave it empty.")
        result = measure_charging(
            contents.recordings(job), farads, to_voltage_v=asked.quantity(_TARGET), channel=channel
        )
        sheet = with_warnings(charging_sheet(result), contents)
        if farads:
            return Answer(charging_headline(result), sheet, asks=[_TARGET])
        lack = "The recordings do not state the capacitor's value. Give it to see the power."
        return Answer(charging_headline(result), sheet, lack, [CAPACITANCE, _TARGET])


def _capacitances(asked: Asked) -> list[float]:
    try:
        each = [parse_quantity(words.strip(), "F") for words in asked.text(_EACH).split(";") if words.strip()]
    except InputError as error:
        raise BadOption(_EACH, error.cause, error.remedy) from None
    return each or list(filter(None, [asked.quantity(CAPACITANCE)]))


class Leakage(Question):
    title = "How much does the capacitor leak?"
    explanation = "Needs a recording of a charged capacitor that is left alone."
    doing = "Measuring the leak"
    about = About.RECORDING
    options = (CAPACITANCE, CHANNEL)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import measure_leakage
        from ....reports.sheets.harvest import leakage_sheet

        if (capacitance_f := asked.quantity(CAPACITANCE)) is None:
            lack = "The recording does not state the capacitor's value."
            return Answer("The leak is not known yet.", lack=lack, asks=[CAPACITANCE])
        channel = asked.text(CHANNEL) or None
        leak = measure_leakage(asked.recording, capacitance_f, channel=channel)
        power, current = format_quantity(leak.power_w, "W", 3), format_quantity(leak.current_a, "A", 3)
        return Answer(f"The capacitor loses {power}, or {current}.", leakage_sheet(leak, asked.recording, channel))


class Linearity(Question):
    title = "Does it charge in a straight line?"
    explanation = "The rate of charging tells of the activity only while the capacitor is far from full."
    doing = "Fitting the charges"
    about = About.RECORDING
    options = (CHANNEL,)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import check_linearity
        from ....reports.sheets.harvest import linearity_sheet

        channel = asked.text(CHANNEL) or None
        result = check_linearity(asked.recording, channel=channel)
        headline = _how_straight("charges", "does not charge", result.linear, result.slope_ratio)
        return Answer(headline, linearity_sheet(result, asked.recording, channel))


class Design(Question):
    title = "Would a planned capacitor do so?"
    explanation = "Checks from three voltages whether a capacitor would charge in a straight line."
    doing = "Checking the design"
    about = About.NOTHING
    options = (_THRESHOLD, _SOURCE, _RATING)

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import check_design
        from ....reports.sheets.harvest import linearity_sheet

        threshold_v, source_v, rating_v = map(asked.quantity, self.options)
        if threshold_v is None or source_v is None:
            return Answer(self.title, lack="Give the threshold and the source's voltage.", asks=self.options)
        result = check_design(threshold_v, source_v, rating_v or math.inf)
        headline = _how_straight("would charge", "would not charge", result.linear, result.slope_ratio)
        return Answer(headline, linearity_sheet(result), asks=self.options)


def _how_straight(does: str, does_not: str, linear: bool, slope_ratio: float) -> str:
    how = f"{does} in a nearly straight line" if linear else f"{does_not} in a straight line"
    return f"The capacitor {how}: at the end it rises at {100 * slope_ratio:.0f} % of its first rate."
