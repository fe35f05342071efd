"""The Agilent DSO3000's own USB protocol: text, one control transfer at a time. It is not USBTMC."""

import time
from contextlib import suppress
from typing import Any

import usb.core
import usb.util

from ....daq.errors import InstrumentError, os_reason
from .link import CHECK_THE_LINK

VENDOR, PRODUCT = 0x0400, 0xC55D
_VENDOR_IN = 0xC0
_READ, _WRITE = 0, 1
_HOW_MANY, _FETCH = 0, 1
_ATTEMPTS = 10
_POLL_S = 0.005


class Dso3000Usb:
    def __init__(self) -> None:
        try:
            self._device: Any = usb.core.find(idVendor=VENDOR, idProduct=PRODUCT)
            if self._device is None:
                raise InstrumentError("No Agilent DSO3000 is on USB.", "Check the cable to its rear USB port.")
            self._device.set_configuration(1)
        except usb.core.NoBackendError as error:
            raise InstrumentError(
                "libusb is missing.", "Install it: libusb-1.0-0 on Debian, `brew install libusb` on macOS."
            ) from error
        except (usb.core.USBError, NotImplementedError) as error:
            raise InstrumentError(
                f"The DSO3000 cannot be opened ({os_reason(error)}).",
                "On Linux, allow 0400:c55d in a udev rule; on Windows, bind it to WinUSB with Zadig.",
            ) from error

    def send(self, data: bytes) -> None:
        for character in data.replace(b"\n", b"\r"):
            self._transfer(_WRITE, character, 0)

    def receive(self) -> bytes:
        waiting = self._transfer(_READ, _HOW_MANY, 1)
        if not waiting or not waiting[0]:
            time.sleep(_POLL_S)
            return b""
        return self._transfer(_READ, _FETCH, waiting[0])

    def close(self) -> None:
        with suppress(usb.core.USBError):
            usb.util.dispose_resources(self._device)

    def _transfer(self, request: int, value: int, length: int) -> bytes:
        for _ in range(_ATTEMPTS):  # the scope leaves a transfer unanswered now and then
            try:
                return bytes(self._device.ctrl_transfer(_VENDOR_IN, request, value, 0, length, timeout=1000))
            except usb.core.USBTimeoutError:
                continue
            except usb.core.USBError as error:
                raise InstrumentError(f"The USB link was lost ({os_reason(error)}).", CHECK_THE_LINK) from error
        raise InstrumentError("The scope does not answer on USB.", "Switch it off and on.")
