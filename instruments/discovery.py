"""What this computer can reach without touching the network: back ends, and instruments on USB and serial ports."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from .models.catalogue import all_models, plugged_in
from .models.entry import Model, UsbId
from .models.logger import SERIAL_LOGGER
from .models.ni import NI_DAQ
from .models.scope import ScopeModel
from .models.scopes import ANY_SCOPE


@dataclass(frozen=True)
class Backend:
    name: str
    ok: bool
    detail: str
    remedy: str = ""


@dataclass(frozen=True)
class Attached:
    """`model` is a guess from the USB identity. `remedy` is set if it cannot be opened as things stand."""

    model: str
    resource: str
    description: str
    remedy: str = ""


def backends() -> list[Backend]:
    import usb.backend.libusb1

    has_usb = usb.backend.libusb1.get_backend() is not None
    get_libusb = {"linux": "sudo apt install libusb-1.0-0", "darwin": "brew install libusb"}
    remedy = get_libusb.get(sys.platform, "Install libusb, or your scope vendor's VISA")
    return [
        Backend("Scopes on the LAN", True, f"pyvisa {version('pyvisa')}, pyvisa-py {version('pyvisa-py')}"),
        Backend(
            "Scopes on USB", has_usb, "libusb found" if has_usb else "libusb is missing", "" if has_usb else remedy
        ),
        Backend("Serial ports", True, f"pyserial {version('pyserial')}"),
        _ni_driver()[0],
        *(
            Backend(f"Model {name}", False, fault, "Mend or remove its package")
            for name, fault in plugged_in()[1].items()
        ),
    ]


def attached() -> list[Attached]:
    return [*serial_ports(), *_usb_scopes(), *_ni_driver()[1]]


def serial_ports() -> Iterator[Attached]:
    from serial.tools import list_ports

    for port in sorted(list_ports.comports()):
        if port.vid is None and port.description == "n/a":
            continue  # a socket on the motherboard, which may have nothing behind it
        barred = sys.platform == "linux" and not os.access(port.device, os.R_OK | os.W_OK)
        remedy = "Run `sudo usermod -aG dialout $USER`, then log in again." if barred else ""
        model = next((model for model, _ in _claiming(port.vid, port.pid)), SERIAL_LOGGER)
        yield Attached(model.name, port.device, port.description, remedy)


def _claiming(vendor: int | None, product: int | None) -> list[tuple[Model, UsbId]]:
    pairs = ((model, each) for model in all_models() for each in model.usb)
    return [(model, each) for model, each in pairs if each.vendor == vendor and each.product in (None, product)]


def _usb_scopes() -> Iterator[Attached]:
    import usb.core

    devices: list[Any] = []
    with suppress(usb.core.NoBackendError, usb.core.USBError):
        devices = list(usb.core.find(find_all=True) or [])
    for device in devices:
        claims = [pair for pair in _claiming(device.idVendor, device.idProduct) if isinstance(pair[0], ScopeModel)]
        if not claims:
            continue
        if resource := claims[0][1].resource:
            yield Attached(claims[0][0].name, resource, claims[0][0].title)
            continue
        ids = f"{device.idVendor:04x}:{device.idProduct:04x}"
        address = f"USB::0x{device.idVendor:04X}::0x{device.idProduct:04X}"
        try:
            # A vendor's number says nothing of the model. Where the product's name does not either, *IDN? will.
            named = f"{device.manufacturer},{device.product}".upper()
            model = next((model for model, _ in claims if re.search(model.identity, named)), ANY_SCOPE)
            yield Attached(model.name, f"{address}::{device.serial_number}::INSTR", device.product or ids)
        except (ValueError, NotImplementedError, usb.core.USBError):
            remedy = f"Allow {ids} in a udev rule." if sys.platform == "linux" else "Install the vendor's VISA."
            yield Attached(ANY_SCOPE.name, f"{address}::?*::INSTR", ids, remedy)


def _ni_driver() -> tuple[Backend, list[Attached]]:
    import nidaqmx.errors
    import nidaqmx.system

    from .drivers.ni.source import INSTALL_DRIVER

    try:
        system = nidaqmx.system.System.local()
        devices = [Attached(NI_DAQ.name, device.name, device.product_type) for device in system.devices]
        return Backend("NI DAQ", True, "NI-DAQmx {}.{}.{}".format(*system.driver_version)), devices
    except nidaqmx.errors.Error:
        return Backend("NI DAQ", False, "NI's driver is not installed", INSTALL_DRIVER), []
