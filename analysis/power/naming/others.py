"""Names what is not BLE: another radio, a sample, or a burst. A sample needs evidence, as the others do."""

import numpy as np

from ....daq.channel import Indices
from ..finding.grouping import size_groups
from ..finding.levels import LONGEST_EVENT_S
from ..reading.ragged import Selection
from .network import NO_RADIO, OTHER_RADIO
from .timing import DELAYED
from .verdict import BURST, PARTIAL, RADIO, SAMPLE, Verdict
from .weighing import LIKELY_CHANCE, Scales, Weighed

_TALLEST_SAMPLE_A = 0.04  # above any microcontroller with its sensors
_ALONE_SHARE = 0.2  # of a group: with fewer wake-ups of their own, its events are pieces of longer ones
_MOST_KINDS = 4  # of one family, to keep the table short; the last takes all that remain


def name_others(
    scales: Scales, members: Indices, alone: np.ndarray, rate_hz: float, *, beside_ble: bool
) -> list[Verdict]:
    """In the order in which each family is numbered. `alone` marks the events that are a wake-up by themselves."""
    events = scales.schedule.events
    cut = events["cut"][members]
    among = int(scales.shapes.could_be_radio.sum())
    tasks = [scales.weigh(group, among, beside_ble=beside_ble) for group in size_groups(events, members[~cut], rate_hz)]

    def rank(verdict: Verdict) -> float:
        """The most frequent sample comes first, since it is the one that a sampling rate sets."""
        return -len(verdict.members) if verdict.family == SAMPLE else -events["extra_c"][verdict.members].sum()

    verdicts, kept = sorted((_named(scales, each, alone) for each in tasks), key=rank), []
    for family in (RADIO, SAMPLE, BURST):
        for sure in (True, False):
            own = [each for each in verdicts if each.family == family and sure != bool(each.could_be)]
            kept += own if len(own) <= _MOST_KINDS else [*own[: _MOST_KINDS - 1], _lumped(own[_MOST_KINDS - 1 :])]
    return [*sorted(kept, key=rank), Verdict(PARTIAL, members[cut], 1.0, "cut by a gap, or by an end of the trace")]


def _named(scales: Scales, weighed: Weighed, alone: np.ndarray) -> Verdict:
    members, timing, quiet = weighed.members, weighed.timing, weighed.chances[NO_RADIO]
    events = Selection(scales.schedule.events, members)
    # Where no shape shows, only advertising's random delay speaks for a radio.
    if quiet < 0.5 and (scales.shapes.visible[members].mean() > 0.5 or timing.manner == DELAYED):
        return weighed.verdict(RADIO, OTHER_RADIO, timing.in_words() + timing.grid_in_words())
    is_sample = (
        quiet >= LIKELY_CHANCE
        and timing.is_regular
        and scales.schedule.rhythm(members) is not None
        and np.median(events["seconds"]) <= LONGEST_EVENT_S
        and np.median(events["rise_a"]) <= _TALLEST_SAMPLE_A
        and alone[members].mean() >= _ALONE_SHARE
    )
    return weighed.verdict(SAMPLE if is_sample else BURST, NO_RADIO, timing.in_words())


def _lumped(verdicts: list[Verdict]) -> Verdict:
    members = np.sort(np.concatenate([each.members for each in verdicts]))
    confidence = np.average([each.confidence for each in verdicts], weights=[len(each.members) for each in verdicts])
    could_be = tuple(dict.fromkeys(other for each in verdicts for other in each.could_be))
    return Verdict(verdicts[0].family, members, float(confidence), f"{len(verdicts)} sizes together", could_be)
