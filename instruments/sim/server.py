"""Serves a simulated instrument to one client after another, on a loopback socket or a pseudo-terminal."""

import os
import select
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self

from ...daq.errors import InputError, os_reason
from .clock import skip_to
from .rig import Fault, Rig

LOOPBACK = "127.0.0.1"
_POLL_S = 0.02
_UNPACED_OUTAGE_S = 0.05


class Hangup(Exception):
    """The client has gone, or the instrument has been unplugged."""


class Port:
    """The instrument's end of the wire."""

    def __init__(self, end: socket.socket | int, closing: threading.Event) -> None:
        self._end, self._closing = end, closing

    def receive(self, wait_s: float = _POLL_S) -> bytes:
        if not self._ready([self._end], [], wait_s):
            return b""
        try:
            data = os.read(self._end, 1 << 16) if isinstance(self._end, int) else self._end.recv(1 << 16)
        except BlockingIOError:
            return b""
        except OSError:
            raise Hangup from None
        if not data:
            raise Hangup
        return data

    def send(self, data: bytes, *, or_drop: bool = False) -> None:
        """With `or_drop`, what the client has no room for is lost, as from a device that cannot wait."""
        rest = memoryview(data)
        while rest:
            if not self._ready([], [self._end], _POLL_S):
                if or_drop:
                    return
                continue
            try:
                rest = rest[os.write(self._end, rest) if isinstance(self._end, int) else self._end.send(rest) :]
            except BlockingIOError:
                continue
            except OSError:
                raise Hangup from None

    def _ready(self, readers: list, writers: list, wait_s: float) -> bool:
        if self._closing.is_set():
            raise Hangup
        return any(select.select(readers, writers, [], wait_s))


class Simulator(ABC):
    """`resource` is the address that a driver, or any other client, opens."""

    resource: str

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.rejected: list[str] = []
        self._closing = threading.Event()

    @abstractmethod
    def start(self, port: int = 0) -> Self: ...

    def close(self) -> None:
        self._closing.set()

    def outage_s(self, fault: Fault) -> float:
        """How long a fault lasts in real time. On a stepped clock it passes at once."""
        clock = self.rig.clock
        skip_to(clock, clock.now() + fault.lasts_s)
        return fault.lasts_s / clock.speed if clock.paced else _UNPACED_OUTAGE_S

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class WireSimulator(Simulator):
    resource_form = "socket://{host}:{port}"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._absent_until = 0.0
        self._thread: threading.Thread | None = None

    @abstractmethod
    def serve(self, port: Port) -> None:
        """Talks to one client until Hangup is raised."""

    def start(self, port: int = 0) -> Self:
        try:
            listener = socket.create_server((LOOPBACK, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {port} cannot be used: {os_reason(error)}.", "Choose another `port`.") from error
        self.address = listener.getsockname()
        self.resource = self.resource_form.format(host=LOOPBACK, port=self.address[1])
        return self._run(self._serve_socket, listener)

    def start_on_pty(self) -> Self:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals.", "Use the socket:// address instead.")
        import tty

        master, slave = os.openpty()
        tty.setraw(slave)
        self.resource = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(master, False)
        return self._run(self._serve_pty, master)

    def close(self) -> None:
        super().close()
        if self._thread:
            self._thread.join(2)

    def unplug(self, fault: Fault) -> Hangup:
        self._absent_until = time.monotonic() + self.outage_s(fault)
        return Hangup()

    def _run(self, serve: object, end: object) -> Self:
        self._thread = threading.Thread(target=serve, args=(end,), name="simulator", daemon=True)  # pyright: ignore
        self._thread.start()
        return self

    def _serve_socket(self, listener: socket.socket) -> None:
        with listener:
            while not self._closing.is_set():
                if select.select([listener], [], [], _POLL_S)[0]:
                    with listener.accept()[0] as client, suppress(Hangup, OSError):
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        client.setblocking(False)
                        if time.monotonic() >= self._absent_until:
                            self.serve(Port(client, self._closing))

    def _serve_pty(self, master: int) -> None:
        try:
            while not self._closing.wait(_POLL_S):
                # Until a client opens the other end, this one reads as hung up.
                hung_up = select.poll()
                hung_up.register(master, select.POLLHUP)
                if not hung_up.poll(0) and time.monotonic() >= self._absent_until:
                    with suppress(Hangup):
                        self.serve(Port(master, self._closing))
        finally:
            os.close(master)
