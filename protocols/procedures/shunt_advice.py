"""Whether a shunt or a sense amplifier suits the device: small enough for its peaks, and large enough for its sleep."""

import math
from collections.abc import Iterator

from ...analysis.power.result import Profile
from ...daq.errors import Notice
from ...daq.units import format_quantity
from ...instruments.config import ChannelConfig

_LARGEST_DROP = 0.03  # of the supply
_USUAL_SUPPLY_V = 3.0
_STEPS_OF_SLEEP = 10


def advise(
    channel: ChannelConfig,
    peak_a: float,
    supply_v: float | None,
    sleeper: Profile,
    zero_a: float | None,
    *,
    filtered: bool,
) -> Iterator[Notice]:
    if peak_a <= 0:
        where = "amplifier's output" if channel.gain else "shunt"
        yield Notice(
            "no_events", f"No event was seen. Check that the device is running and the probe is on the {where}."
        )
        return
    if channel.shunt:
        yield _on_the_drop(channel.shunt, peak_a, supply_v, filtered)
    sleep_a, step_a = (sleeper.sleep.current_a or 0) - (zero_a or 0), sleeper.resolution_a
    if step_a and sleep_a < _STEPS_OF_SLEEP / 2 * step_a:
        ohms = channel.gain or sleeper.shunt_ohm or channel.shunt or 1
        needed_ohm = _round(ohms * _STEPS_OF_SLEEP * step_a / max(sleep_a, step_a / 10), up=True)
        if channel.gain:
            needed = f"a gain of {format_quantity(needed_ohm, 'V/A')}"
        else:
            needed = "`sleep_shunt_ohm` " + format_quantity(needed_ohm, "ohm").replace(" ", "").replace("Ω", "ohm")
        yield Notice("shunt", f"To know sleep within a few percent, measure again with {needed}.")


def _on_the_drop(shunt_ohm: float, peak_a: float, supply_v: float | None, filtered: bool) -> Notice:
    largest_ohm = _round(_LARGEST_DROP * (supply_v or _USUAL_SUPPLY_V) / peak_a, up=False)
    drop, largest = format_quantity(peak_a * shunt_ohm, "V", 2), format_quantity(largest_ohm, "ohm")
    if shunt_ohm > 2 * largest_ohm:
        return Notice(
            "shunt", f"The shunt drops {drop} at the peaks, which may upset the device. Use {largest} or less."
        )
    if filtered:  # a larger shunt would blur the events further
        return Notice("shunt", f"The shunt drops {drop} at the peaks, which does the device no harm.")
    room = f"; up to {largest} would do, and resolve more" if largest_ohm >= 2 * shunt_ohm else ", which is right"
    return Notice("shunt", f"The shunt drops {drop} at the peaks{room}.")


def _round(ohms: float, *, up: bool) -> float:
    """To the 1, 2.2, 4.7 series."""
    power = 10 ** math.floor(math.log10(ohms))
    series = [step * power for step in (1, 2.2, 4.7, 10)]
    return min(each for each in series if each >= ohms) if up else max(each for each in series if each <= ohms)
