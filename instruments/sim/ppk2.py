"""A PPK2. Input 0 is the current in amperes; inputs 1 to 8 are the logic pins D0 to D7."""

import numpy as np

from ...daq.channel import Floats
from .rig import Rig
from .server import Port
from .streaming import TICK_S, StreamSimulator

RATE_HZ = 100_000.0
_ARGUMENT_BYTES = {0x06: 0, 0x07: 0, 0x0C: 1, 0x0D: 2, 0x11: 1, 0x19: 0, 0x20: 0, 0x25: 5}
_NOISE_STEPS = 0.5
_SWITCH_AT_A = np.array([50e-6, 500e-6, 5e-3, 50e-3])
_VOLTS_PER_STEP = 4 * 1.8 / 163840

# An invented unit, with errors of the size that real ones have.
_UNIT = {
    "R": (1011.4210, 100.9034, 10.2140, 0.9712, 0.0549),
    "GS": (1e-4, 96.2150, 15.3308, 2.1043, 0.0655),
    "GI": (1.0, 0.9742, 0.9655, 0.9588, 0.9611),
    "O": (96.5120, 81.2034, 70.4412, 58.9071, 79.3318),
    "S": (3.9e-8, 5.21e-7, 4.874e-6, 5.8113e-5, 2.512466e-3),
    "I": (-1.12e-7, -1.381e-6, -1.0327e-5, -3.11902e-4, -8.177031e-3),
    "UG": (1.0,) * 5,
}


class SimulatedPpk2(StreamSimulator):
    """Mode, voltage and power persist from the last user, who left 5 V. `powered_at_mv` has each voltage applied.

    `stored` overrides lines of its metadata, as for another kit or a corrupt one.
    """

    unpaced_batch = 20_000

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.mode, self.millivolts = 2, 5000
        self.powered = self.streaming = False
        self.powered_at_mv: list[int] = []
        self.power_cuts = 0
        self.stored: dict[str, str] = {}

    def serve(self, port: Port) -> None:
        pending = b""
        if self.streaming:  # the stream outlives its client, and stale bytes wait for the next
            port.send(self.encode(0, np.zeros(225))[1:])
            self.begin_stream(RATE_HZ)
        while True:
            pending += port.receive(0 if self.streaming and not self.rig.clock.paced else TICK_S)
            while pending and len(pending) > (size := _ARGUMENT_BYTES.get(pending[0], 0)):
                self._obey(port, pending[0], pending[1 : 1 + size])
                pending = pending[1 + size :]
            if self.streaming:
                self.stream(port)

    def _obey(self, port: Port, command: int, argument: bytes) -> None:
        if command == 0x06:
            self.streaming = True
            self.begin_stream(RATE_HZ)
        elif command in (0x07, 0x20):
            self.streaming = False
        elif command == 0x0C and argument[0] in (0, 1):
            self.power_cuts += self.powered and not argument[0]
            self.powered = bool(argument[0])
            self.powered_at_mv += [self.millivolts] * self.powered
        elif command == 0x0D and 800 <= int.from_bytes(argument, "big") <= 5000:
            self.millivolts = int.from_bytes(argument, "big")
            self.powered_at_mv += [self.millivolts] * self.powered
        elif command == 0x11 and argument[0] in (1, 2):
            self.mode = argument[0]
        elif command == 0x19:
            port.send(self._metadata())
        elif command != 0x25:
            self.rejected.append(bytes([command, *argument]).hex(" "))

    def _metadata(self) -> bytes:
        def lines(*names: str) -> list[str]:
            return [f"{name}{index}: {value:.9f}" for name in names for index, value in enumerate(_UNIT[name])]

        state = [f"VDD: {self.millivolts}", "HW: 1", f"mode: {self.mode}"]
        all_lines = ["Calibrated: 0", *lines("R", "GS", "GI", "O"), *state, *lines("S", "I", "UG"), "IA: 56"]
        all_lines = [f"{key}: {self.stored.get(key, value)}" for key, value in (line.split(": ") for line in all_lines)]
        return "\n".join([*all_lines, "SIMULATED: 1", "END\n"]).encode()

    def encode(self, first: int, times: Floats) -> bytes:
        current = np.maximum(self.rig.signal(0, times), 0) * self.powered
        ranges = np.searchsorted(_SWITCH_AT_A, current)
        unit = {name: np.array(values)[ranges] for name, values in _UNIT.items()}
        # The current that the shunt and amplifier must appear to carry for the calibration to give the true one.
        wanted = current - unit["S"] * self.millivolts / 1000 - unit["I"]
        apparent = 2 * wanted / (unit["GI"] + np.sqrt(unit["GI"] ** 2 + 4 * unit["GS"] * wanted))
        codes = self.rig.digitise(apparent * unit["R"] / _VOLTS_PER_STEP + unit["O"] / 4, _NOISE_STEPS, 0, 16383)
        words = codes.astype(np.int64) | ranges << 14 | (first + np.arange(len(times))) % 64 << 18
        for pin in range(8):
            if pin + 1 in self.rig.inputs and self.powered:
                words |= (self.rig.signal(pin + 1, times) > 0.5).astype(np.int64) << 24 + pin
        return words.astype("<u4").tobytes()
