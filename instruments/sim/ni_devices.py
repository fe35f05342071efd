"""The devices that the simulated NI server can hold. They differ in how their raw codes are laid out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NiDevice:
    """The converter reaches `reach` times its range. `coupling` is "dc", "ac", or "either", which starts as AC."""

    product: str = "USB-6363"
    ranges_v: tuple[float, ...] = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
    resolution: int = 16
    size: int = 16
    unsigned: bool = False
    left_justified: bool = False
    reach: float = 1.05
    bowed: bool = True
    coupling: str = "dc"

    @property
    def step(self) -> int:
        """Between neighbouring codes."""
        return 2 ** (self.size - self.resolution) if self.left_justified else 1

    @property
    def levels(self) -> tuple[int, int]:
        """The converter's lowest and highest, in steps."""
        half = 2 ** (self.resolution - 1)
        return (0, 2 * half - 1) if self.unsigned else (-half, half - 1)

    def scaling(self, range_v: float) -> list[float]:
        """Volts as a polynomial of the code, constant first."""
        gain = self.reach * range_v / 2 ** (self.resolution - 1) / self.step
        constant = 2.7 * gain - self.unsigned * self.reach * range_v
        return [constant, gain, 3e-10 * gain * self.bowed, 2e-15 * gain * self.bowed]


USB_6363 = NiDevice()
USB_6008 = NiDevice("USB-6008", (10.0,), 12, unsigned=True, left_justified=True, reach=1.04, bowed=False)
USB_6009 = NiDevice("USB-6009", (1.0, 5.0, 10.0, 20.0), 14, unsigned=True, left_justified=True, bowed=False)
NI_9234 = NiDevice("NI 9234", (5.0,), 24, 32, left_justified=True, reach=1.02, bowed=False, coupling="either")
