"""Which of a measurement's captures gives its sleep."""

from ...daq.errors import Notice
from ...daq.units import format_quantity
from .result import Profile

_SETTLING_TAUS = 12  # time constants: a tail is gone after seven, and some sleep must be left to see
_LONGEST_RECHARGE_S = 150e-6  # a converter's pulse, with some blur: longer takes in a processor's brief work
_SPARE_SPIKES_RATIO = 2  # times the surveys' count of spikes: lower spurns a good capture of sleep by chance
_SPARE_SPIKES = 2  # on top of that, for where the surveys saw none


def sleep_error_a(capture: Profile) -> float:
    """A sleep that was raised to zero is too low by whatever it truly is."""
    return (capture.sleep.uncertainty["current_a"] or 0.0) + capture.offset_a


def why_spoilt(sleeper: Profile, surveys: list[Profile], closeups: list[Profile]) -> tuple[Notice, ...]:
    """Nothing, if the capture on the sensitive range can be used."""
    return _smeared_sleep(sleeper, [*closeups, *surveys], surveys[0]) or _clipped_recharges(sleeper, surveys)


def _smeared_sleep(sleeper: Profile, captures: list[Profile], survey: Profile) -> tuple[Notice, ...]:
    """A larger shunt lengthens the bench's filter in proportion, until the events' tails fill the time between them."""
    filter_s = next((each.filter_s for each in captures if each.filter_s), None)
    if not (filter_s and sleeper.shunt_ohm and survey.shunt_ohm) or sleeper.shunt_ohm <= survey.shunt_ohm:
        return ()
    longer_s, between_s = (
        filter_s * sleeper.shunt_ohm / survey.shunt_ohm,
        survey.duration_s / max(len(survey.events), 1),
    )
    if _SETTLING_TAUS * longer_s <= between_s:
        return ()
    largest_ohm = survey.shunt_ohm * between_s / _SETTLING_TAUS / filter_s
    message = (
        f"With the sleep shunt, the board's capacitors need {format_quantity(_SETTLING_TAUS * longer_s, 's', 2)} to "
        f"settle, and events come every {format_quantity(between_s, 's', 2)}. That capture was not used. "
        f"Take a sleep shunt of at most {format_quantity(largest_ohm, 'ohm', 1)}, or slow the firmware down."
    )
    return (Notice("sleep_capture", message),)


def _clipped_recharges(sleeper: Profile, surveys: list[Profile]) -> tuple[Notice, ...]:
    """A converter's recharge pulses are part of sleep, and the sensitive range cuts their tops off."""
    events = sleeper.events
    spikes = int((events.clipped & (events.duration_s < _LONGEST_RECHARGE_S)).sum())
    surveyed = max((each.events.duration_s < _LONGEST_RECHARGE_S).sum() / each.duration_s for each in surveys)
    if spikes <= _SPARE_SPIKES_RATIO * surveyed * sleeper.duration_s + _SPARE_SPIKES:
        return ()
    message = (
        "In sleep the device draws spikes that are too tall for the sensitive range, so that capture was not used. "
        "A capacitor across the device would spread them out."
    )
    return (Notice("sleep_capture", message),)
