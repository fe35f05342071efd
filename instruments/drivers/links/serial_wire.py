"""A serial port, or anything else that pyserial opens."""

import os
import re
import sys
from contextlib import suppress
from typing import Any

import serial
from serial.tools import list_ports

from ....daq.errors import InstrumentError
from .link import CHECK_THE_LINK

POLL_S = 0.01
_READ_BYTES = 1 << 18

if sys.platform == "win32":
    _FAULTS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _FAULTS = (OSError, ValueError, termios.error)


class SerialWire:
    def __init__(self, resource: str, baud: int) -> None:
        self.resource = resource
        try:
            self._port: Any = serial.serial_for_url(
                resource, baudrate=baud, timeout=POLL_S, write_timeout=2, exclusive=True, do_not_open=True
            )
            if resource.startswith("socket://"):
                # pyserial empties a socket on opening, which would race with the device's first words.
                self._port.reset_input_buffer = lambda: None
            self._port.open()
            if hasattr(self._port, "set_buffer_size"):  # Windows holds only 4096 bytes unless asked
                self._port.set_buffer_size(rx_size=1 << 22)
        except _FAULTS as error:
            raise _cannot_open(resource, error) from error

    @property
    def descriptor(self) -> int | None:
        """That of a terminal device on Linux or macOS."""
        found = getattr(self._port, "fd", None)
        return found if sys.platform != "win32" and isinstance(found, int) and os.isatty(found) else None

    @property
    def has_waiting(self) -> bool:
        try:
            return bool(self._port.in_waiting)
        except _FAULTS as error:
            raise self._gone() from error

    def ask_for_low_latency(self) -> None:
        """On Linux, an FTDI adapter then holds bytes back for 1 ms, and not for 16."""
        with suppress(*_FAULTS, AttributeError, NotImplementedError):
            self._port.set_low_latency_mode(True)

    def keep_dtr_when_closed(self) -> None:
        if sys.platform != "win32" and (port := self.descriptor) is not None:
            import termios

            with suppress(*_FAULTS):
                settings = termios.tcgetattr(port)
                settings[2] &= ~termios.HUPCL
                termios.tcsetattr(port, termios.TCSANOW, settings)

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except _FAULTS as error:
            raise self._gone() from error

    def receive(self) -> bytes:
        # pyserial drops what one read has gathered if the link dies during it, so never read past what is there.
        try:
            if not (first := self._port.read(1)):
                return b""
        except _FAULTS as error:
            raise self._gone() from error
        with suppress(*_FAULTS):  # the next call will meet the fault again
            return first + self._rest()
        return first

    def _rest(self) -> bytes:
        if self.resource.startswith("socket://"):  # its in_waiting is only ever 0 or 1
            self._port.timeout = 0
            try:
                return self._port.read(_READ_BYTES)
            finally:
                self._port.timeout = POLL_S
        return self._port.read(self._port.in_waiting)

    def close(self) -> None:
        with suppress(*_FAULTS):
            self._port.close()

    def _gone(self) -> InstrumentError:
        return InstrumentError("The serial link was lost.", CHECK_THE_LINK)


class ReturningPort:
    """After an unplug a board may come back under another name."""

    def __init__(self, resource: str) -> None:
        self._resource = resource
        self._usb: tuple[int, int, str] | None = None

    def open(self, baud: int) -> SerialWire:
        wire = SerialWire(next(iter(find_ports(*self._usb) if self._usb else []), self._resource), baud)
        self._usb = self._usb or usb_identity(wire.resource)
        return wire


def usb_identity(resource: str) -> tuple[int, int, str] | None:
    """What finds a port again if it comes back under another name."""
    for port in [] if "://" in resource else list_ports.comports():
        if port.device == resource and port.vid and port.pid and port.serial_number:
            return port.vid, port.pid, port.serial_number
    return None


def usb_ports(vendor: int, product: int | None) -> list[tuple[str, str | None]]:
    """Each port with its device's serial number. They are in order of their numbers, with COM9 before COM10."""
    found = [
        (each.device, each.serial_number) for each in list_ports.comports() if (each.vid, each.pid) == (vendor, product)
    ]
    return sorted(found, key=lambda pair: re.sub(r"\d+", lambda digits: digits[0].zfill(20), pair[0]))


def find_ports(vendor: int, product: int, serial_number: str) -> list[str]:
    return [port for port, own in usb_ports(vendor, product) if own == serial_number]


def _cannot_open(resource: str, error: Exception) -> InstrumentError:
    text = str(error)
    if "Permission" in text and sys.platform == "linux":
        remedy = "Add yourself to the group that owns it (`sudo usermod -aG dialout $USER`), then log in again."
        return InstrumentError(f"You may not open {resource}.", remedy)
    if any(word in text for word in ("lock", "busy", "Access is denied", "PermissionError")):
        return InstrumentError(f"{resource} is in use.", "Close the serial monitor or other program that has it.")
    if "refused" in text or "WinError 10061" in text:  # Windows says it in the user's language
        return InstrumentError(f"Nothing is listening at {resource}.", "Check the address, and that it is running.")
    return InstrumentError(
        f"The serial port {resource} cannot be opened.", "Check the cable, and the name of the port."
    )
