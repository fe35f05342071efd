"""An Agilent DSO3202A on RS-232. dso3000_usb puts its USB port in front."""

import re
from typing import ClassVar

import numpy as np

from .acquisition import Mode, Phase
from .channel_commands import ChannelCommands
from .panel import holdoff, input_switch, mode, mode_switch
from .rigol import RIGOL_WORDS
from .scpi import Refused, Waveform, command, number

MEMORY_POINTS = 4000
_SCREEN_POINTS = 1200
_SCANS_FROM_S = 0.05
_LEFTOVER = b"0x7D 0x7E 0x7"


class SimulatedDso3000(ChannelCommands):
    """A command that it does not know crashes it. NULs fall among its data, and on `damaged` points replace some."""

    resource_form = "socket://{host}:{port}"
    identity = "Agilent,DSO3202A,SIMULATED,04.02.15"
    input_count = 2
    divisions = 12
    scales: ClassVar[tuple[float, float]] = (2e-3, 5.0)
    crashed = False
    damaged: tuple[int, ...] = ()
    left_behind = (
        *ChannelCommands.left_behind,
        *(":CHAN#:BWL 1", ":CHAN#:INP 50O", ":TIM:DEL 1", ":TIM:HOLD 1.5", ":TRIG:EDGE:COUP AC"),
    )

    impedance = input_switch("CHANnel#:INPut", "fifty_ohm", ("1MO",), ("50O",))
    zoom = mode_switch("TIMebase:DELayed", Mode.ZOOM)
    trigger_coupling = mode("TRIGger:EDGE:COUPling", {"DC": None, "AC": Mode.TRIGGER_FILTER})
    trigger_holdoff = holdoff("TIMebase:HOLDoff", 1e-7)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = MEMORY_POINTS
        self._source = 1

    def execute(self, line: str) -> str | Waveform | None:
        reply = None if self.crashed else super().execute(line)
        self.crashed |= any(error.code == -113 for error in self.errors)
        return reply

    def probe_factor(self, argument: str) -> float:
        """Read only while the characters are 1 or 0, four at most."""
        digits = re.match("[01]{0,4}", argument)
        if not digits or digits.group() not in ("1", "10", "100", "1000"):
            raise Refused
        return float(digits.group())

    @command("TIMebase:POSition")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument)

    @command("TIMebase:POSition?")
    def delay_query(self) -> str:
        return self.show(self.scope.delay_s)

    @command("SINGLE")
    def single(self) -> None:
        self.scope.arm()

    @command("FORCETRIG")
    def force(self) -> None:
        self.scope.force()

    @command("TRIGger:STATus?")
    def status(self) -> str:
        phase = self.scope.reported()
        scans = phase is not Phase.STOPPED and self.scope.timebase_s >= _SCANS_FROM_S
        return "SCAN" if scans else RIGOL_WORDS[phase].replace("TD", "T'D")

    @command("WAVeform:SOURce")
    def source(self, argument: str) -> None:
        self._source = self.channel_in(argument)

    @command("WAVeform:YINCrement?")
    def volts_per_code(self) -> str:
        return self.show(self.input(self._source).scale / 25)

    @command("WAVeform:YORigin?")
    def origin(self) -> str:
        return self.show(-self.input(self._source).centre)

    @command("WAVeform:XINCrement?")
    def screen_period(self) -> str:
        return self.show(self.scope.span_s / _SCREEN_POINTS)

    @command("WAVeform:XORigin?")
    def screen_origin(self) -> str:
        return self.show(self.scope.delay_s - self.scope.span_s / 2)

    @command("WAVeform:MEMory?")
    def memory(self) -> Waveform:
        return self._tokens(MEMORY_POINTS)

    @command("WAVeform:DATA?")
    def screen(self) -> Waveform:
        return self._tokens(_SCREEN_POINTS)

    def _tokens(self, points: int) -> Waveform:
        settings = self.scope.capture().inputs[self._source]
        step = -settings.scale / 25  # a larger code is a lower voltage
        codes = self.scope.codes(self._source, step, 125 - settings.centre / step, (0, 255))
        tokens = [b"0x%02X " % code for code in codes[np.arange(points) * len(codes) // points].tolist()]
        for index in range(7, points, 331):
            tokens[index] = tokens[index][:3] + b"\0" + tokens[index][3:]
        for index in self.damaged:
            tokens[index] = tokens[index][: index % 4] + b"\0" + tokens[index][index % 4 + 1 :]
        return Waveform(b"", b"".join(tokens), b"\n" + _LEFTOVER)
