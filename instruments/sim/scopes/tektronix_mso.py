"""A Tektronix MSO54, or by its identity an MSO24, which has 8 bits and lacks some commands."""

import math

from .acquisition import Mode
from .panel import input_switch, mode_switch
from .scpi import Refused, choice, command, nearest_step, number
from .tektronix import NewerTektronix

_RATE_STEPS = (1.25, 2.5, 3.125, 5, 6.25)


class SimulatedMso(NewerTektronix):
    """`probe_gain` is what the attached probes say of themselves: 0.1 for those that come with the scope."""

    identity = "TEKTRONIX,MSO54,SIMULATED,CF:91.1CT FV:2.0.3.950"
    fastest_hz = 6.25e9
    scales = (5e-4, 10.0)
    probe_gain = 0.1
    longest_record = 62_500_000

    @property
    def _series_2(self) -> bool:
        return ",MSO2" in self.identity

    @property
    def left_behind(self) -> tuple[str, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        own = ("CH#:PROBEF:EXTA 7", "CH#:PROBEF:EXTU:STATE ON")
        larger = ("CH#:TER 50", "HOR:FAST:STATE ON", "ACQ:FASTA:STATE ON")
        return (*NewerTektronix.left_behind, *own, *(() if self._series_2 else larger))

    shown = input_switch("DISplay:GLObal:CH#:STATE", "on")
    other_unit = input_switch("CH#:PROBEFunc:EXTUnits:STATE", "amperes")
    fast_frame = mode_switch("HORizontal:FASTframe:STATE", Mode.SEGMENTED)
    fast_acquisition = mode_switch("ACQuire:FASTAcq:STATE", Mode.PEAK)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self._manual, self._rate_hz = False, 1e6
        self.bits = 8 if self._series_2 else 12
        self._gain = 1.0 if self._series_2 else self.probe_gain
        for channel in self.scope.inputs:
            self.set_probe(channel, 1 / self._gain)

    def lacks(self, header: str) -> bool:
        return self._series_2 and any(word in header for word in ("FAST", ":GAIN"))

    @command("CH#:PRObe:GAIN?")
    def probe_gain_query(self, channel: int) -> str:
        return f"{self._gain:.4E}"

    @command("CH#:PROBEFunc:EXTAtten")
    def attenuation(self, channel: int, argument: str) -> None:
        self.set_probe(channel, number(argument, 1e-10, 1e10) / self._gain)

    @command("CH#:PROBEFunc:EXTAtten?")
    def attenuation_query(self, channel: int) -> str:
        return f"{self.input(channel).probe * self._gain:.4E}"

    @command("HORizontal:MODE")
    def horizontal_mode(self, argument: str) -> None:
        self._manual = choice(argument, "AUTO", "MANual") == "MAN"

    @command("HORizontal[:MODE]:SAMPLERate")
    def set_rate(self, argument: str) -> None:
        if self._manual:
            self._rate_hz = min(nearest_step(number(argument, 1e-3), _RATE_STEPS), self.fastest_hz)
            self._follow()

    @command("HORizontal[:MODE]:SAMPLERate?")
    def rate_query(self) -> str:
        return f"{self.scope.rate_hz:.4E}"

    @command("HORizontal[:MODE]:RECOrdlength")
    def set_record_length(self, argument: str) -> None:
        if not self._manual:
            raise Refused(221, "Settings conflict")
        self.scope.depth = min(max(math.ceil(number(argument, 1)), 1000), self.longest_record)
        self._follow()

    def _follow(self) -> None:
        """In manual mode the scale follows from the rate and the length."""
        self.scope.timebase_s = self.scope.depth / self._rate_hz / self.divisions

    @command("HORizontal:SCAle?")
    def timebase_query(self) -> str:
        return f"{self.scope.timebase_s:.4E}"
