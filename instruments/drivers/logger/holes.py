"""A value that is missing costs its own channel that sample, and no other."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....daq.channel import Block, true_runs
from .choosing import ABSENT

_MISSING = "missing values"


class Holes:
    def __init__(self) -> None:
        self._owed: dict[str, str] = {}  # the cause of a gap, until the channel's next sample

    def without(self, block: Block) -> Iterator[Block]:
        if block.gap:
            self._owed[block.channel] = block.gap
        if block.times is not None and (absent := block.samples == ABSENT).any():
            if absent.all():
                return
            times = block.times[~absent]
            block = replace(block, samples=block.samples[~absent], times=times, start_s=float(times[0]))
        good = np.isfinite(block.samples)
        for first, stop in true_runs(good).tolist():
            yield replace(block.part(first, stop), gap=self._owed.pop(block.channel, _MISSING if first else ""))
        if not good[-1]:
            self._owed.setdefault(block.channel, _MISSING)
