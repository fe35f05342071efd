"""A capacitor's falls as a result lists them, and what must be said of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import Notice
from ...daq.store.stored_channel import Channel
from ...daq.units import format_duration
from ...daq.units import format_quantity as show
from .falls import Kind

_LARGE_LEAK = 1 / 3  # of the energy that is left
_LARGE_REBOUND = 0.05  # the same
_MOST_NAMED = 3
_BINS = 900


@dataclass(frozen=True)
class Fall:
    """`energy_j` is what left the capacitor, or seemed to. `counted_j` is the harvest that its time is counted as.

    `readings` lie within it. It is not `certain` where the voltage alone cannot tell its kind.
    """

    session: str
    kind: Kind
    start_s: float
    end_s: float
    readings: int
    start_v: float
    extreme_v: float
    end_v: float
    energy_j: float
    counted_j: float
    certain: bool


@dataclass(frozen=True, eq=False)
class Trace:
    """A session's voltage for a plot, thinned so that no dip is lost, with NaN in its gaps."""

    session: str
    times: Floats
    volts: Floats


def trace_of(session: str, channel: Channel, start_s: float | None, end_s: float | None) -> Trace:
    view = channel.envelope(*channel.span(start_s, end_s), bins=_BINS)
    breaks = 2 * np.flatnonzero(view.after_gap)
    times, volts = np.repeat(view.time_s, 2), np.column_stack([view.min, view.max]).ravel()
    return Trace(session, np.insert(times, breaks, np.nan), np.insert(volts, breaks, np.nan))


def fall_notices(falls: Sequence[Fall], energy_j: float, capacitance_f: float) -> Iterator[Notice]:
    def total(some: Sequence[Fall]) -> str:
        return show(sum(each.energy_j for each in some), "J", 3)

    bridged = [each for each in falls if each.kind in ("dip", "spike")]
    # One wild reading is plainly no harvest, and is only listed.
    if any(each.certain and each.readings > 1 for each in bridged):
        sure = [each for each in bridged if each.certain]
        yield Notice(
            "dip",
            f"{_named(sure)} came back far quicker than the harvest charges, as with a loose probe or a load's pulse. "
            f"As dumps they would add {total(sure)}, which is not counted.",
        )
    if unsure := [each for each in bridged if not each.certain]:
        yield Notice(
            "uncertain_fall",
            f"{_named(unsure)} cannot be told from a very quick charge. If the harvester can charge that fast, the "
            f"energy is up to {total(unsure)} more.",
        )
    if cut := [each for each in falls if each.kind == "dump" and not each.certain]:
        yield Notice(
            "uncertain_fall",
            f"{_named(cut)} at the edge of the readings may be a dip or a spike. The energy is the same either way.",
        )
    if draws := [each for each in falls if each.kind == "draw"]:
        seconds, counted_j = sum(x.end_s - x.start_s for x in draws), sum(x.counted_j for x in draws)
        yield Notice(
            "draw",
            f"{_named(draws)} took {total(draws)}, as a load does, and that is not subtracted. The harvest in those "
            f"{format_duration(seconds)} cannot be seen, and is counted as {show(counted_j, 'J', 3)}.",
        )
    sprung = [each for each in falls if each.kind in ("dump", "draw") and each.end_v > each.extreme_v]
    if (sprung_j := sum(capacitance_f / 2 * (x.end_v**2 - x.extreme_v**2) for x in sprung)) > _LARGE_REBOUND * abs(
        energy_j
    ):
        yield Notice(
            "rebound",
            f"after {_named(sprung)} the voltage sprang back far quicker than the harvest charges. As harvest that "
            f"would add {show(sprung_j, 'J', 3)}, which is not counted.",
        )
    leaks = [each for each in falls if each.kind == "leak"]
    if 0 < _LARGE_LEAK * energy_j < sum(each.energy_j for each in leaks):
        yield Notice(
            "leak",
            f"slow falls of {total(leaks)} are subtracted as leakage. If a load drew that, add it to the harvest.",
        )


def _named(falls: Sequence[Fall]) -> str:
    """Such as “2 dips and 1 spike (at 3 s, 4 s, 9 s)”."""
    kinds = [each.kind for each in falls]
    counts = " and ".join(f"{kinds.count(x):,} {x}{'s' * (kinds.count(x) > 1)}" for x in dict.fromkeys(kinds))
    times = ", ".join(f"{each.start_s:,.1f} s" for each in falls[:_MOST_NAMED]) + "…" * (len(falls) > _MOST_NAMED)
    return f"{counts} (at {times})"
