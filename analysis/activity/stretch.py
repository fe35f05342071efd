"""A piece of a take that crosses no gap."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...daq.channel import Floats
from ..signals.channels import grid


@dataclass(frozen=True, eq=False)
class Stretch:
    """`take` is the same for the parts of one label. `signal` is (channels, samples)."""

    activity: str
    subject: str
    position: str
    path: Path
    file: str
    take: str
    rate_hz: float
    signal: Floats

    @property
    def seconds(self) -> float:
        return self.signal.shape[1] / self.rate_hz

    def at(self, rate_hz: float) -> Floats:
        nearest = np.rint(grid((0, self.seconds), rate_hz) * self.rate_hz).astype(int)
        return self.signal[:, np.minimum(nearest, self.signal.shape[1] - 1)]
