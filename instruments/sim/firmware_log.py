"""The UART on which a simulated firmware prints its log."""

import math
from collections import deque

from .clock import skip_to
from .rig import Rig
from .server import Port, WireSimulator

_LOOK_AHEAD_S = 0.02  # short, for the board may be switched on or off meanwhile
_UNPACED_STEP_S = 5.0


class SimulatedLog(WireSimulator):
    """Each line begins with the firmware's uptime, and comes once its last byte has crossed the wire."""

    def __init__(self, rig: Rig, baud: int = 115_200) -> None:
        super().__init__(rig)
        self._byte_s = 10 / baud

    def serve(self, port: Port) -> None:
        clock, due = self.rig.clock, deque[tuple[float, bytes]]()
        port.send(b"# SensorTag firmware, SIMULATED\r\n")
        printed_s = free_s = clock.now()
        silent_until_s = -math.inf
        while True:
            if not clock.paced:
                skip_to(clock, printed_s + _UNPACED_STEP_S)
            if (now_s := clock.now()) >= printed_s:
                until_s = now_s + _LOOK_AHEAD_S * clock.speed * clock.paced
                for time_s, text in self.rig.log(printed_s, until_s):
                    line = f"[{time_s:12.6f}] {text}\r\n".encode()
                    free_s = max(free_s, time_s) + len(line) * self._byte_s
                    due.append((free_s, line))
                printed_s = until_s
            while due and due[0][0] <= now_s:
                sent_s, line = due.popleft()
                if fault := self.rig.faults.take(sent_s, "unplug", "silence"):
                    if fault.kind == "unplug":
                        raise self.unplug(fault)
                    silent_until_s = sent_s + fault.lasts_s
                if sent_s >= silent_until_s:
                    port.send(line, or_drop=clock.paced)
            next_s = min(due[0][0], printed_s) if due else printed_s
            port.receive(max(next_s - clock.now(), 0) / clock.speed if clock.paced else 0)
