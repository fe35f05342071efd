"""The mean current and a count of events, while an instrument streams."""

import numpy as np

from ...daq.channel import Block, ChannelSpec, Role
from ..signals.steps import step_of
from .finding.chunk import RIPPLE_C
from .finding.detect import find_events
from .finding.scan import CELL_S, LEAST_RUN_CELLS

_EVERY_S = 1.0  # shorter follows the device sooner, but gives the detector less rest to find its level in
_CODES_LOOKED_AT = 10_000  # enough to show the converter's step, and quick


class LiveMeter:
    """Looks at a second at a time, with the profiler's own detector. `mean_a` is that of the latest second."""

    def __init__(self, spec: ChannelSpec) -> None:
        self.channel = spec.name
        self.mean_a: float | None = None
        self.events = 0
        self._scale = 1 / spec.shunt_ohm if spec.role is Role.SHUNT and spec.shunt_ohm else 1.0
        self._blocks: list[Block] = []
        self._follows_on = False

    def __call__(self, _: object, item: object) -> None:
        if not isinstance(item, Block) or item.channel != self.channel or not len(item):
            return
        if item.gap and self._blocks:
            self._count()
            self._follows_on = False
        self._blocks.append(item)
        if item.end_s - self._blocks[0].start_s >= _EVERY_S:
            self._count()

    def _count(self) -> None:
        blocks, self._blocks = self._blocks, []
        amperes, first = np.concatenate([block.values() for block in blocks]) * self._scale, blocks[0]
        cell = max(min(round(CELL_S * first.rate_hz), len(amperes) // LEAST_RUN_CELLS), 1)
        cells, cell_s = amperes[: len(amperes) // cell * cell].reshape(-1, cell).mean(axis=1), cell / first.rate_hz
        codes = step_of(first.samples[:_CODES_LOOKED_AT]) if first.samples.dtype.kind in "iu" else 0.0
        step_a = codes * abs(first.calibration.gain) * self._scale / cell**0.5
        found = find_events(cells, cell_s, step_a)
        sums, bases = np.append(0, np.cumsum(cells)), found.levels.level[found.levels.of(found.firsts)]
        extra_c = (sums[found.stops] - sums[found.firsts] - bases * (found.stops - found.firsts)) * cell_s
        carried_over = (found.firsts == 0) & self._follows_on
        self.events += int(((extra_c >= RIPPLE_C) & ~carried_over).sum())
        self._follows_on = bool(len(extra_c)) and found.stops[-1] == len(cells) and extra_c[-1] >= RIPPLE_C
        self.mean_a = float(amperes.mean())
