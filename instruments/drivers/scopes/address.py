"""From a bench's `resource` to the wire that reaches its scope."""

import re
import sys
from contextlib import suppress
from typing import Any

from ....daq.errors import InstrumentError
from ...models.catalogue import all_models
from ...models.scope import ScopeConfig, ScopeModel
from ...models.scopes import ANY_SCOPE
from ..links.link import Wire

_OWN_USB = "usb"  # the DSO3000's port, which has no VISA name


def resolved(config: ScopeConfig) -> str:
    """The address itself; for `usb`, that of the one attached scope that the model may be."""
    resource = config.resource or ""
    if resource.lower() != _OWN_USB:
        return resource
    scopes = (model for model in all_models() if isinstance(model, ScopeModel))
    ids = [each for model in scopes if config.model in (ANY_SCOPE.name, model.name) for each in model.usb]
    if ids and all(each.resource for each in ids):
        return _OWN_USB
    found = {
        each.resource or _visa_name(device)
        for device in _usb_devices()
        for each in ids
        if each.vendor == device.idVendor and each.product in (None, device.idProduct)
    }
    if not found:
        raise InstrumentError(
            f"No {config.model} is on USB.", "Check the cable to its rear USB port, and that libusb is installed."
        )
    if len(found) > 1:
        raise InstrumentError("Several instruments on USB fit.", f"Set resource to {' or '.join(sorted(found))}.")
    return found.pop()


def open_wire(resource: str, baud: int, timeout_s: float) -> Wire:
    # A VISA serial name goes to pyserial too: VISA drops a reply that takes longer than its timeout to come.
    if serial_name := re.fullmatch(r"ASRL(.+?)(::INSTR)?", resource, re.IGNORECASE):
        resource = _port_named(serial_name[1])
    elif "::" in resource:
        from ..links.visa_wire import VisaWire

        return VisaWire(resource, timeout_s)
    elif resource == _OWN_USB:
        from ..links.dso3000_usb import Dso3000Usb

        return Dso3000Usb()
    from ..links.serial_wire import SerialWire

    return SerialWire(resource, baud)


def _port_named(board: str) -> str:
    if not board.isdecimal():
        return board
    return f"COM{board}" if sys.platform == "win32" else f"/dev/ttyS{int(board) - 1}"


def _usb_devices() -> list[Any]:
    import usb.core

    with suppress(usb.core.NoBackendError, usb.core.USBError):
        return list(usb.core.find(find_all=True) or [])
    return []


def _visa_name(device: Any) -> str:
    try:
        return f"USB::0x{device.idVendor:04X}::0x{device.idProduct:04X}::{device.serial_number}::INSTR"
    except (ValueError, NotImplementedError, OSError) as error:
        raise InstrumentError(
            f"The USB device {device.idVendor:04x}:{device.idProduct:04x} cannot be opened.",
            "On Linux, allow it in a udev rule; elsewhere, install the vendor's VISA and give its VISA name.",
        ) from error
