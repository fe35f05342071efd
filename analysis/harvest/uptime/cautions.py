"""What a reader must know before trusting a simulated uptime."""

from collections.abc import Iterator

from ....daq.errors import Notice
from ....daq.units import format_duration
from ....daq.units import format_quantity as show
from .earning import Earning
from .result import Uptime
from .sizing import Sizing
from .spending import Spending

_NOTABLY_RATIO = 1.1
_COARSE_STEP_S = 0.5  # longer steps hide footfalls
_COARSE_SHARE = 0.1  # of the usable energy, harvested in one step


def cautions(result: Uptime, earning: Earning, spending: Spending, sizing: Sizing | None) -> Iterator[Notice]:
    """The gravest come first, with those of the recordings and the trace among them."""
    yield from _of_the_device(result)
    yield from _of_the_sizing(result, sizing)
    yield from earning.warnings
    yield from spending.warnings
    yield from _of_the_defaults(result)
    yield from _of_the_playing(result, earning, spending)


def _of_the_device(result: Uptime) -> Iterator[Notice]:
    storage = result.storage
    on, off = show(storage.restart_v, "V"), show(storage.off_v, "V")
    if not storage.can_boot:
        least_f = storage.capacitance_f * (storage.boot_j or 0) / storage.usable_j
        message = (
            f"A boot takes {show(storage.boot_j, 'J')}, but from {on} to {off} the capacitor gives only "
            f"{show(storage.usable_j, 'J', 3)}. Once stopped, the device is in a boot loop and never runs again. "
            f"Raise `on_v`, or take more than {show(least_f, 'F', 3)}."
        )
        yield Notice("boot_loop", message)
    if not storage.starts_alive:
        when = (
            "never starts" if result.first_start_s is None else f"starts after {format_duration(result.first_start_s)}"
        )
        message = (
            f"The device is dead at first and waits for {on}: it {when}. No capacitance keeps it alive throughout. "
            "To size the capacitor, set `start_v` above `off_v`."
        )
        yield Notice("cold_start", message)


def _of_the_defaults(result: Uptime) -> Iterator[Notice]:
    storage, on = result.storage, show(result.storage.restart_v, "V")
    if result.boots and storage.boot_j is None:
        yield Notice("free_boot", "A boot is taken to cost nothing. Set `boot_j` to pay for it.")
    if result.boots + result.failed_boots and storage.on_v is None:
        yield Notice("assumed_on", f"The device is taken to restart at {on}. Set `on_v` if it does not.")


def _of_the_sizing(result: Uptime, sizing: Sizing | None) -> Iterator[Notice]:
    storage = result.storage
    if not result.sustained:
        message = (
            f"The mean harvest of {show(result.harvest_w, 'W', 3)} is below the {show(result.need_w, 'W', 3)} that is "
            "needed, so any capacitor runs down in the end."
        )
        only = f" The least capacitance holds only for these {format_duration(result.duration_s)}."
        yield Notice("deficit", message + only * bool(sizing))
    if storage.rating_v is not None:
        return
    doubts = []
    if result.highest_v > _NOTABLY_RATIO * max(storage.start_v, storage.restart_v):
        doubts.append(f"The capacitor rises to {show(result.highest_v, 'V', 3)}.")
    if sizing and sizing.unrisen_f > _NOTABLY_RATIO * sizing.least_f and (doubts or not storage.leak_ohm):
        doubts.append(
            f"The least capacitance counts on rising above {show(storage.start_v, 'V')}; "
            f"held to that, {show(sizing.unrisen_f, 'F', 3)} would do."
        )
    if doubts:
        yield Notice("no_rating", f"Nothing limits the voltage. {' '.join(doubts)} Set `rating_v`.")


def _of_the_playing(result: Uptime, earning: Earning, spending: Spending) -> Iterator[Notice]:
    if losing := list(dict.fromkeys(repr(each.name) for each in result.day if each.harvest_w < 0)):
        message = (
            f"In {', '.join(losing)} the recording lost more than it gained, as a capacitor does by its leak. "
            "That loss is played as it was recorded, even where the voltage is lower."
        )
        yield Notice("falling", message)
    duration_s, repeated = result.duration_s, []
    if earning.length_s and duration_s > earning.length_s * (1 + 1e-3):
        repeated.append(f"{'the day' if result.day else 'the harvest'} ({format_duration(earning.length_s)})")
    repeated += [
        f"{each.name!r} ({format_duration(each.course.period_s)} recorded)"
        for each in earning.spells
        if each.name and each.course.steps_hz and min(each.seconds, duration_s) > each.course.period_s * (1 + 1e-3)
    ]
    if spending.trace_s and duration_s > spending.trace_s * (1 + 1e-3):
        repeated.append(f"the firmware's trace ({format_duration(spending.trace_s)})")
    if repeated:
        yield Notice("repeated", f"To fill the time, these are repeated: {', '.join(dict.fromkeys(repeated))}.")
    if spending.trace_s and duration_s < spending.trace_s * (1 - 1e-3):
        message = (
            f"Only the first {format_duration(duration_s)} of the firmware's {format_duration(spending.trace_s)} "
            "are played. Set a longer `duration_s`."
        )
        yield Notice("partly_played", message)
    if earning.step_s > _COARSE_STEP_S and earning.step_s * result.harvest_w > _COARSE_SHARE * result.storage.usable_j:
        message = (
            f"A long recording is averaged over {show(earning.step_s, 's', 2)} at a time, which is coarse for so small "
            "a capacitor. Brown-outs between footfalls may be missed. Use a shorter recording."
        )
        yield Notice("coarse", message)
