"""Which serial ports may be this PPK2. Taking another kit would set the voltage of somebody else's board."""

from ....daq.errors import InstrumentError
from ...models.ppk2 import USB
from ..links.serial_wire import usb_ports

_CONNECT_IT = "Connect its DATA/POWER port, and switch it on."


class Ports:
    """`resource` is a port, `usb` for the only kit, or `usb:` and a kit's serial number."""

    def __init__(self, resource: str) -> None:
        bus, _, serial_number = resource.partition(":")
        self._port = None if bus.strip().lower() == "usb" else resource
        self._serial_number = None if self._port else serial_number.strip() or None

    def candidates(self) -> list[str]:
        """A kit shows two ports, of which one answers. Once a kit is known, only its ports count."""
        if self._port and "://" in self._port:
            return [self._port]
        attached = usb_ports(USB.vendor, USB.product)
        kits = list(dict.fromkeys(number for _, number in attached))
        if self._serial_number:
            own = [port for port, number in attached if (number or "").upper() == self._serial_number.upper()]
            if not own:
                others = f" Attached: {', '.join(map(str, kits))}." * bool(kits)
                raise InstrumentError(f"The PPK2 {self._serial_number} is not on USB.{others}", _CONNECT_IT)
            return own
        if self._port:
            self._serial_number = dict(attached).get(self._port)
            return [self._port]
        if not attached:
            raise InstrumentError("No PPK2 is on USB.", _CONNECT_IT)
        if len(kits) > 1:
            choices = " or ".join(f'"usb:{number}"' for number in kits)
            raise InstrumentError(f"There are {len(kits)} PPK2s on USB.", f"Set the key resource to {choices}.")
        self._serial_number = kits[0]
        return [port for port, _ in attached]
