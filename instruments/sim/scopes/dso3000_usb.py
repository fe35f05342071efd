"""A pyusb back end with one device: the DSO3000's vendor USB port, in front of a simulated scope."""

import array
from types import SimpleNamespace
from typing import Any

import usb.backend
import usb.core

from .dso3000 import SimulatedDso3000
from .scpi import Waveform

_UNANSWERED_EVERY = 97


class Dso3000UsbBackend(usb.backend.IBackend):
    """Leaves a transfer unanswered now and then, and starts with an earlier program's reply still waiting."""

    def __init__(self, scope: SimulatedDso3000) -> None:
        self._scope = scope
        self._command = bytearray()
        self._output = bytearray(b"1.000e+00\n")
        self._transfers = 0
        self.unplugged = False

    def enumerate_devices(self) -> Any:
        return [] if self.unplugged else [0]

    def get_device_descriptor(self, dev: Any) -> Any:
        return _Descriptor(idVendor=0x0400, idProduct=0xC55D, bDeviceClass=0xFF, bNumConfigurations=1)

    def get_configuration_descriptor(self, dev: Any, config: Any) -> Any:
        return _Descriptor(bConfigurationValue=1)

    def open_device(self, dev: Any) -> Any:
        return dev + 1

    def close_device(self, dev_handle: Any) -> None:
        """Nothing is held."""

    def set_configuration(self, dev_handle: Any, config_value: Any) -> None:
        if config_value != 1:
            raise usb.core.USBError("Entity not found")

    def ctrl_transfer(
        self, dev_handle: Any, bmRequestType: int, bRequest: int, wValue: int, wIndex: int, data: Any, timeout: Any
    ) -> Any:
        self._transfers += 1
        if self.unplugged:
            raise usb.core.USBError("No such device (it may have been disconnected)")
        if self._transfers % _UNANSWERED_EVERY == 0:
            raise usb.core.USBTimeoutError("Operation timed out")
        if (bmRequestType, wIndex) != (0xC0, 0) or bRequest not in (0, 1):
            raise usb.core.USBError("Pipe error")
        if bRequest == 1:
            self._take_character(wValue)
            return 0
        reply = bytes([min(len(self._output), 255)]) if wValue == 0 else bytes(self._output[: len(data)])
        del self._output[: len(reply) * wValue]
        data[: len(reply)] = array.array("B", reply)
        return len(reply)

    def _take_character(self, code: int) -> None:
        if code != ord("\r"):
            self._command.append(code)
            return
        reply = self._scope.execute(self._command.decode("latin-1"))
        self._command.clear()
        if isinstance(reply, Waveform):
            self._output += (reply.data + reply.tail).replace(b"\0", b"")
        elif reply is not None:
            self._output += f"{reply}\n".encode()


class _Descriptor(SimpleNamespace):
    def __getattr__(self, name: str) -> int | None:
        return None if name in ("port_numbers", "extra_descriptors") else 0
