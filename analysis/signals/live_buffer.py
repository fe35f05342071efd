"""The last seconds of some live channels, for whatever follows them."""

import threading
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...daq.channel import Block, Floats


class LiveBuffer:
    """A listener, which only keeps blocks: the work is done in whichever thread shows the result."""

    def __init__(self, names: Sequence[str], keep_s: float) -> None:
        self._blocks: dict[str, deque[Block]] = {name: deque() for name in names}
        self._keep_s, self._lock = keep_s, threading.Lock()

    def __call__(self, _: object, item: object) -> None:
        if isinstance(item, Block) and len(item) and (recent := self._blocks.get(item.channel)) is not None:
            with self._lock:
                if item.gap:
                    recent.clear()
                recent.append(item)
                while recent[0].end_s < item.start_s - self._keep_s:
                    recent.popleft()

    @property
    def end_s(self) -> float:
        """As far as all the channels have come."""
        with self._lock:
            return min(each[-1].end_s if each else -np.inf for each in self._blocks.values())

    def at(self, times: Floats) -> Floats | None:
        """Each channel's nearest samples, or None if one has not been measured without a gap since the first time."""
        with self._lock:
            recents = [list(each) for each in self._blocks.values()]
        if not all(each and each[0].start_s <= times[0] + 1e-9 for each in recents):
            return None
        return np.array([_nearest(each, times) for each in recents])


def _nearest(blocks: list[Block], times: Floats) -> Floats:
    own = [each.start_s + np.arange(len(each)) / each.rate_hz if each.times is None else each.times for each in blocks]
    values = np.concatenate([each.values() for each in blocks])
    return values[np.rint(np.interp(times, np.concatenate(own), np.arange(len(values)))).astype(int)]
