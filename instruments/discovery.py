"""What this computer can reach without touching the network: back ends, and instruments on USB and serial ports."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

_USB_VENDORS = {
    0x1AB1: "rigol-ds1000z",
    0x0957: "keysight-infiniivision",
    0x2A8D: "keysight-infiniivision",
    0x0699: "tektronix",
    0xF4EC: "siglent-sds1000x",
    0xF4ED: "siglent-sds1000x",
}
_DSO3000, _PPK2 = (0x0400, 0xC55D), (0x1915, 0xC00A)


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
    ]


def attached() -> list[Attached]:
    return [*_serial_ports(), *_usb_scopes(), *_ni_driver()[1]]


def _serial_ports() -> Iterator[Attached]:
    from serial.tools import list_ports

    for port in sorted(list_ports.comports()):
        if port.vid is None and port.description == "n/a":
            continue  # a socket on the motherboard, which may have nothing behind it
        barred = sys.platform == "linux" and not os.access(port.device, os.R_OK | os.W_OK)
        remedy = "Run `sudo usermod -aG dialout $USER`, then log in again." if barred else ""
        yield Attached(
            "ppk2" if (port.vid, port.pid) == _PPK2 else "serial-logger", port.device, port.description, remedy
        )


def _usb_scopes() -> Iterator[Attached]:
    import usb.core

    devices: list[Any] = []
    with suppress(usb.core.NoBackendError, usb.core.USBError):
        devices = list(usb.core.find(find_all=True) or [])
    for device in devices:
        ids = f"{device.idVendor:04x}:{device.idProduct:04x}"
        if (device.idVendor, device.idProduct) == _DSO3000:
            yield Attached("agilent-dso3000", "usb", "Agilent DSO3000")
        elif model := _USB_VENDORS.get(device.idVendor):
            address = f"USB::0x{device.idVendor:04X}::0x{device.idProduct:04X}"
            try:
                yield Attached(model, f"{address}::{device.serial_number}::INSTR", device.product or ids)
            except (ValueError, NotImplementedError, usb.core.USBError):
                remedy = f"Allow {ids} in a udev rule." if sys.platform == "linux" else "Install the vendor's VISA."
                yield Attached(model, f"{address}::?*::INSTR", ids, remedy)


def _ni_driver() -> tuple[Backend, list[Attached]]:
    import nidaqmx.errors
    import nidaqmx.system

    from .drivers.ni.source import INSTALL_DRIVER

    try:
        system = nidaqmx.system.System.local()
        devices = [Attached("ni-daq", device.name, device.product_type) for device in system.devices]
        return Backend("NI DAQ", True, "NI-DAQmx {}.{}.{}".format(*system.driver_version)), devices
    except nidaqmx.errors.Error:
        return Backend("NI DAQ", False, "NI's driver is not installed", INSTALL_DRIVER), []
