"""Each kind's load on the supply, over the trace and in the long run."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..long_run import Load, Train
from ..naming.verdict import BLE, OFF, Verdict
from ..reading.trace import CurrentTrace
from .sorting import Sorted
from .tasks import ON_SLEEP, WITHIN_SHARE


def parents_of(kinds: dict[str, Verdict], host: Indices, numbers: Indices) -> dict[str, str]:
    """For each kind that comes only on plateaus, the kind of those. `numbers` has the kind of each row."""
    names, parents = list(kinds), {}
    for name, verdict in kinds.items():
        hosts = host[verdict.members]
        hosts = hosts[hosts != ON_SLEEP]
        if verdict.family not in BLE and len(hosts) >= WITHIN_SHARE * len(verdict.members):
            parents[name] = names[int(np.bincount(numbers[hosts]).argmax())]
    # Two kinds that each stand on the other would have no row to go under.
    return {name: parent for name, parent in parents.items() if _has_root(name, parents)}


def _has_root(name: str, parents: dict[str, str]) -> bool:
    for _ in range(len(parents) + 1):
        if name not in parents:
            return True
        name = parents[name]
    return False


def loads_of(
    found: Sorted, parents: dict[str, str], trace: CurrentTrace, starts_s: Floats, sleep_a: float, duration_s: float
) -> dict[str, Load]:
    """A plateau's load holds the kinds that come only on it, for they come and go together."""
    rows, kinds = found.rows, found.kinds
    charges_c, folded = _above_sleep(found, parents, sleep_a)
    off = np.concatenate([np.empty(0, np.int64), *(each.members for each in kinds.values() if each.family == OFF)])
    clock = _Clock(trace, starts_s[off], rows["seconds"][off], duration_s)
    times_s = clock.while_on(starts_s)
    at_an_end = (rows["first"] == trace.runs[0, 0]) | (rows["stop"] == trace.runs[-1, 1])

    def train(members: Indices) -> Train:
        members = members[np.argsort(times_s[members])]
        length_s = float(rows["seconds"][members].mean()) if len(members) else 0.0
        return Train(times_s[members], charges_c[members], length_s, clock.on_s)

    own = {name: each.members[~folded[each.members]] for name, each in kinds.items() if each.family != OFF}
    counted = np.ones(len(rows), bool)
    if (cut := np.flatnonzero(at_an_end)).size:
        trains = [train(members[~at_an_end[members]]) for members in own.values()]
        for row in cut.tolist():
            part = float(times_s[row]), float(times_s[row] + rows["seconds"][row]), float(charges_c[row])
            counted[row] = not any(each.is_due(*part) for each in trains)
    loads = {}
    for name, verdict in kinds.items():
        members = own.get(name, verdict.members)
        whole = members[counted[members]] if name in own else members[:0]
        long_run_a, doubt_a = train(whole).current() if len(whole) and clock.on_s > 0 else (0.0, 0.0)
        one_event_a = float(np.abs(charges_c[whole]).mean()) / duration_s if len(whole) else 0.0
        silence = clock.longest_silence(starts_s[verdict.members], rows["seconds"][verdict.members])
        loads[name] = Load(float(charges_c[members].sum()) / duration_s, long_run_a, doubt_a, one_event_a, *silence)
    return loads


def _above_sleep(found: Sorted, parents: dict[str, str], sleep_a: float) -> tuple[Floats, np.ndarray]:
    """Each row's charge beyond sleep, with that of the rows that are folded into it; and which are folded."""
    rows, host = found.rows, found.host
    charges_c, folded = rows["charge_c"] - sleep_a * rows["seconds"], np.zeros(len(rows), bool)
    # An event on a plateau holds the sleep beneath it, so the plateau does not.
    guests = np.flatnonzero(host != ON_SLEEP)
    charges_c += sleep_a * np.bincount(host[guests], rows["seconds"][guests], len(rows))
    for name in parents:
        folded[found.kinds[name].members] = True
    folded &= host != ON_SLEEP
    guests = np.flatnonzero(folded)
    roots = host[guests]
    while folded[roots].any():
        roots = np.where(folded[roots], host[roots], roots)
    return charges_c + np.bincount(roots, charges_c[guests], len(rows)), folded


class _Clock:
    """The trace's time without its gaps."""

    def __init__(self, trace: CurrentTrace, off_from_s: Floats, off_s: Floats, duration_s: float) -> None:
        timebase, (firsts, stops) = trace.channel.timebase, trace.runs.T
        self._trace_s = np.column_stack([timebase.time_at(firsts), timebase.end_of(stops - 1)]).ravel()
        ends_s = np.cumsum(np.diff(self._trace_s)[::2])
        self._measured_s = np.append(0, np.repeat(ends_s, 2)[:-1]) * duration_s / ends_s[-1]
        order = np.argsort(off_from_s)
        self._off_from_s, self._off_s = self._measured(off_from_s[order]), off_s[order]
        self.on_s = duration_s - float(off_s.sum())

    def while_on(self, times_s: Floats) -> Floats:
        measured_s = self._measured(times_s)
        return measured_s - np.append(0, np.cumsum(self._off_s))[np.searchsorted(self._off_from_s, measured_s)]

    def longest_silence(self, starts_s: Floats, seconds: Floats) -> tuple[float, float]:
        """Its length and its start. A board that goes off is silent, but one that is not yet switched on is not."""
        order = np.argsort(starts_s)
        begins_s = self._measured(starts_s[order])
        on_from_s = self._off_s[0] if len(self._off_s) and self._off_from_s[0] <= 0 else 0.0
        since_s = np.append(on_from_s, begins_s + seconds[order])
        lengths_s = np.append(begins_s, self._measured_s[-1]) - since_s
        longest = int(lengths_s.argmax())
        return float(lengths_s[longest]), float(np.interp(since_s[longest], self._measured_s, self._trace_s))

    def _measured(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self._trace_s, self._measured_s)
