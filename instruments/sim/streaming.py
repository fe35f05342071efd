"""What instruments that stream bytes share: pacing, and the faults of a serial link."""

import math
from abc import abstractmethod

import numpy as np

from ...daq.channel import Floats
from .clock import skip_to
from .server import Port, WireSimulator

TICK_S = 0.004
_FAULTS = ("unplug", "silence", "late_reply", "short_block", "garbled_block", "overrun")


class StreamSimulator(WireSimulator):
    unpaced_batch = 1000

    def begin_stream(self, rate_hz: float) -> None:
        self._began_s = self.rig.clock.now()
        self._true_rate_hz = rate_hz * (1 + self.rig.clock_error)
        self._sent = 0
        self._withheld = b""
        self._withhold_until_s = self._lose_until_s = -math.inf

    @abstractmethod
    def encode(self, first: int, times: Floats) -> bytes:
        """The bytes for samples `first` onwards, taken at `times`."""

    def stream(self, port: Port) -> None:
        """Sends the samples that are due."""
        clock = self.rig.clock
        due = math.floor((clock.now() - self._began_s) * self._true_rate_hz) + 1
        stop = min(due, self._sent + 200_000) if clock.paced else self._sent + self.unpaced_batch
        if stop <= self._sent:
            return
        indices = np.arange(self._sent, stop)
        times = self._began_s + indices / self._true_rate_hz
        self._sent = stop
        skip_to(clock, self._began_s + stop / self._true_rate_hz)
        kept = times >= self._lose_until_s
        if not kept.any():
            return
        data = self._with_faults(port, self.encode(int(indices[kept][0]), times[kept]), float(times[-1]))
        self._withheld += data
        if times[-1] >= self._withhold_until_s:
            data, self._withheld = self._withheld, b""
            port.send(data, or_drop=clock.paced)

    def _with_faults(self, port: Port, data: bytes, now_s: float) -> bytes:
        fault = self.rig.faults.take(now_s, *_FAULTS)
        middle = len(data) // 2 | 1
        match fault and fault.kind:
            case "unplug" if fault:
                port.send(data[:middle])
                raise self.unplug(fault)
            case "silence" | "overrun" if fault:
                self._lose_until_s = now_s + fault.lasts_s - 0.5 / self._true_rate_hz  # between two samples
            case "late_reply" if fault:
                self._withhold_until_s = now_s + fault.lasts_s
            case "short_block":
                return data[: max(middle - 3, 0)] + data[middle:]
            case "garbled_block":
                return data[: max(middle - 3, 0)] + b"\xfe\xff\xfd" + data[middle:]
        return data
