"""A serial port that a process of its own reads, for a stream too fast to share Python's lock."""

import os
import select
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from ....daq.errors import InstrumentError
from .link import CHECK_THE_LINK, Wire
from .serial_wire import POLL_S, SerialWire

READ_BYTES = 1 << 16
_STARTS_WITHIN_S = 10.0


def pumped(wire: SerialWire) -> Wire:
    """Windows needs none, as its driver is asked for a large buffer; and a socket has one."""
    if (port := wire.descriptor) is not None:
        with suppress(OSError):
            return _PumpedWire(wire, port)
    return wire


class _PumpedWire:
    def __init__(self, wire: SerialWire, port: int) -> None:
        self._wire = wire
        command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("pump.py")), str(port), str(READ_BYTES)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        # In a session of its own, Ctrl-C does not end it before the recording has its last samples.
        self._process = subprocess.Popen(command, **pipes, pass_fds=[port], start_new_session=True)  # pyright: ignore
        assert self._process.stdout is not None
        self._pipe = self._process.stdout.fileno()
        if not (select.select([self._pipe], [], [], _STARTS_WITHIN_S)[0] and os.read(self._pipe, 1)):
            self._end_process()
            raise OSError("the pump did not start")

    def send(self, data: bytes) -> None:
        self._wire.send(data)

    def receive(self) -> bytes:
        if not select.select([self._pipe], [], [], POLL_S)[0]:
            return b""
        parts = [os.read(self._pipe, 1 << 20)]
        if not parts[0]:
            raise InstrumentError("The serial link was lost.", CHECK_THE_LINK)
        while len(parts[-1]) >= 1 << 14 and len(parts) < 32 and select.select([self._pipe], [], [], 0)[0]:
            parts.append(os.read(self._pipe, 1 << 20))  # a backlog
        return b"".join(parts)

    def close(self) -> None:
        self._end_process()
        self._wire.close()

    def _end_process(self) -> None:
        with self._process:
            self._process.kill()
