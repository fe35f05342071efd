"""A VISA resource: a raw socket, VXI-11 or USBTMC."""

import select
import socket
import time
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode

from ....daq.errors import InstrumentError, os_reason
from .link import CHECK_THE_LINK

_POLL_S = 0.01
_READ_BYTES = 1 << 20
_MESSAGE_BYTES = 20_480  # one VISA read must end within the timeout, or what it had is lost


class VisaWire:
    """Termination stays off: with it on, every 0x0A inside a waveform costs a call of its own."""

    def __init__(self, resource: str, timeout_s: float) -> None:
        self._name = resource
        self._socket: socket.socket | None = None
        self._reply_due = self._in_block = False
        self._spoken = False
        raw_socket = resource.upper().endswith("::SOCKET")
        try:
            manager = pyvisa.ResourceManager("@py" if raw_socket else "")
            self._resource: Any = manager.open_resource(resource, open_timeout=int(timeout_s * 1000))
        except Exception as error:  # pyvisa-py raises bare Exception, among many others
            if raw_socket and str(error).endswith(str(StatusCode.error_timeout)):
                # A scope that is off ends here. On Windows so does a refusal, which pyvisa-py does not see there.
                raise self._gone(TimeoutError(f"no connection within {timeout_s:g} s")) from error
            raise InstrumentError(
                f"{resource} cannot be opened ({os_reason(error)}).",
                "Check the address, such as TCPIP::192.168.1.5::5555::SOCKET; `harvestbench doctor` lists back ends.",
            ) from error
        self.set_timeout(timeout_s)
        if raw_socket:
            # pyvisa-py offers none of this: no Nagle delay, large reads, and telling a closed link from a slow one.
            self._socket = link = self._resource.visalib.sessions[self._resource.session].interface
            with suppress(OSError):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            with suppress(Exception):  # drops replies left from an earlier program; not every back end can
                self._resource.clear()

    def set_timeout(self, timeout_s: float) -> None:
        self._timeout_s, self._resource.timeout = timeout_s, timeout_s * 1000

    def send(self, data: bytes) -> None:
        try:
            self._resource.write_raw(data)
        except Exception as error:
            raise self._gone(error) from error
        self._reply_due, self._in_block = b"?" in data, False

    def receive(self) -> bytes:
        try:
            data = self._from_messages() if self._socket is None else self._from_socket(self._socket)
        except pyvisa.VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                # Reading on would join the two sides of whatever was dropped.
                raise InstrumentError(f"No reply came within {self._timeout_s:g} s.", CHECK_THE_LINK) from error
            raise self._gone(error) from error
        except Exception as error:
            raise self._gone(error) from error
        self._spoken |= bool(data)
        return data

    def _from_socket(self, link: socket.socket) -> bytes:
        if not select.select([link], [], [], _POLL_S)[0]:
            return b""
        if not (data := link.recv(_READ_BYTES)):
            raise ConnectionResetError("closed by the instrument")
        return data

    def _from_messages(self) -> bytes:
        if not self._reply_due:  # asking a USBTMC device for a reply that it does not owe is an error there
            time.sleep(_POLL_S)
            return b""
        with self._resource.ignore_warning(StatusCode.success_max_count_read):
            data = bytes(self._resource.visalib.read(self._resource.session, _MESSAGE_BYTES)[0])
        self._in_block |= b"#" in data
        self._reply_due = self._in_block or not data.endswith(b"\n")  # in a block, that byte may be a sample
        return data

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _gone(self, error: Exception) -> InstrumentError:
        if not self._spoken:
            return InstrumentError(
                f"Nothing answers at {self._name} ({os_reason(error)}).",
                "Check the address and the port, and that the instrument is on and on the network.",
            )
        return InstrumentError(f"The link was lost ({os_reason(error)}).", CHECK_THE_LINK)
