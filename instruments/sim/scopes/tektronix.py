"""Tektronix scopes: an MDO3024, and a TDS 2012B that speaks the older dialect."""

import math
import re

from .acquisition import Mode
from .panel import holdoff, mode
from .scpi import choice, command, number, switch
from .tektronix_common import Tektronix

_REDUCED_POINTS = 6250


class NewerTektronix(Tektronix):
    timebase_steps = (1, 2, 4)
    keeps_unread_replies = True
    left_behind = (
        *Tektronix.left_behind,
        *("CH#:OFFS 3", "TRIG:A:TYP LOGI", "TRIG:A:EDGE:COUP LFR", "TRIG:A:HOLD:TIM 8"),
    )

    trigger_type = mode("TRIGger:A:TYPe", {"EDGe": None, "LOGIc": Mode.OTHER_TRIGGER})
    trigger_coupling = mode("TRIGger:A:EDGE:COUPling", {"DC": None, "LFRej": Mode.TRIGGER_FILTER})
    trigger_holdoff = holdoff("TRIGger:A:HOLDoff:TIMe", 2e-8)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = 10_000

    @command("CH#:TERmination")
    def termination(self, channel: int, argument: str) -> None:
        self.input(channel).fifty_ohm = number(argument) < 100

    @command("CH#:TERmination?")
    def termination_query(self, channel: int) -> str:
        return "50.0000" if self.input(channel).fifty_ohm else "1.0000E+6"

    @command("CH#:OFFSet?")
    def offset_query(self, channel: int) -> str:
        self.input(channel)
        return f"{self._offsets[channel]:.4E}"

    @command("CH#:OFFSet")
    def offset(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        reach = settings.probe * (1 if settings.scale / settings.probe < 0.1 else 100)
        self._offsets[channel] = min(max(number(argument), -reach), reach)
        self._recentre(channel)

    @command("HORizontal:SCAle")
    def timebase(self, argument: str) -> None:
        self.set_timebase(argument)

    @command("HORizontal:DELay:MODe")
    def delay_mode(self, argument: str) -> None:
        switch(argument)

    @command("HORizontal:DELay:TIMe")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument)

    @command("TRIGger:A:MODe", "TRIGger:A:EDGE:SOUrce", "TRIGger:A:EDGE:SLOpe")
    def trigger(self, argument: str) -> None:
        self.set_trigger(argument)

    @command("TRIGger:A:LEVel:CH#")
    def trigger_level(self, channel: int, argument: str) -> None:
        self.scope.level = number(argument) if channel == self.scope.source else self.scope.level

    @command("WFMOutpre:@?")
    def preamble_field(self, name: str) -> str:
        return self.field(name)

    def trigger_point(self, first_s: float, rate_hz: float) -> int:
        return max(round(-first_s * rate_hz), 0)


class SimulatedTektronix(NewerTektronix):
    """By its identity it is also a TBS2000, or a DPO2000, which thins a record unless told not to."""

    identity = "TEKTRONIX,MDO3024,SIMULATED,CF:91.1CT FV:v1.30"
    fastest_hz = 2.5e9
    scales = (1e-3, 10.0)

    @property
    def _dpo2000(self) -> bool:
        return bool(re.search(",(DPO|MSO)2", self.identity))

    @property
    def left_behind(self) -> tuple[str, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        fifty_ohm = [] if self.lacks("CH1:TER") or self._dpo2000 else ["CH#:TER 50"]
        return (*NewerTektronix.left_behind, "CH#:PRO:GAIN 0.01", *fifty_ohm)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self._reduced = self._composite = self._dpo2000

    def lacks(self, header: str) -> bool:
        if re.match("DATA?:(RESO|COMP)", header):
            return not self._dpo2000
        return ":TER" in header and ",TBS" in self.identity

    @command("DATa:RESOlution")
    def resolution(self, argument: str) -> None:
        self._reduced = choice(argument, "FULL", "REDUced") != "FULL"

    @command("DATa:COMPosition")
    def composition(self, argument: str) -> None:
        self._composite = choice(argument, "SINGULAR_YT", "COMPOSITE_YT") != "SINGULAR_YT"

    def thinning(self) -> int:
        return max(self.scope.points // _REDUCED_POINTS, 1) if self._reduced or self._composite else 1

    @command("CH#:PRObe:GAIN")
    def probe_gain(self, channel: int, argument: str) -> None:
        self.set_probe(channel, 1 / number(argument, 1e-4, 1e3))

    @command("CH#:PRObe:GAIN?")
    def probe_gain_query(self, channel: int) -> str:
        return f"{1 / self.input(channel).probe:.6E}"

    @command("HORizontal:RECOrdlength")
    def set_record_length(self, argument: str) -> None:
        lengths = [10**power * (2 if ",TBS" in self.identity else 1) for power in range(3, 8)]
        lengths = lengths[2:4] if self._dpo2000 else lengths
        self.scope.depth = min(lengths, key=lambda length: abs(math.log(length / number(argument, 1))))


class SimulatedOlderTektronix(Tektronix):
    identity = "TEKTRONIX,TDS 2012B,SIMULATED,CF:91.1CT FV:v22.01"
    input_count = 2
    timebase_steps = (1, 2.5, 5)
    scales = (2e-3, 5.0)
    left_behind = (
        *Tektronix.left_behind,
        *("CH#:PRO 100", "DIS:FORM XY", "HOR:VIEW WINDOW"),
        *("TRIG:MAI:TYP PUL", "TRIG:MAI:EDGE:COUP LFR", "TRIG:MAI:HOLDO:VAL 10"),
    )

    display_format = mode("DISplay:FORMat", {"YT": None, "XY": Mode.XY})
    view = mode("HORizontal:VIEW", {"MAIn": None, "WINDOW": Mode.ZOOM})
    trigger_type = mode("TRIGger:MAIn:TYPe", {"EDGE": None, "PULse": Mode.OTHER_TRIGGER})
    trigger_coupling = mode("TRIGger:MAIn:EDGE:COUPling", {"DC": None, "LFRej": Mode.TRIGGER_FILTER})
    trigger_holdoff = holdoff("TRIGger:MAIn:HOLDOff:VALue", 5e-7)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = 2500

    def position_reach(self, scale: float) -> float:
        return (2 if scale <= 0.2 else 50) / scale

    @command("CH#:PRObe")
    def probe(self, channel: int, argument: str) -> None:
        self.set_probe(channel, min((1, 10, 20, 50, 100, 500, 1000), key=lambda each: abs(each - number(argument))))

    @command("CH#:PRObe?")
    def probe_query(self, channel: int) -> str:
        return f"{self.input(channel).probe:.1E}"

    @command("HORizontal[:MAIn]:SCAle")
    def timebase(self, argument: str) -> None:
        self.set_timebase(argument)

    @command("HORizontal[:MAIn]:POSition")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument)

    @command("TRIGger:MAIn:MODe", "TRIGger:MAIn:EDGE:SOUrce", "TRIGger:MAIn:EDGE:SLOpe")
    def trigger(self, argument: str) -> None:
        self.set_trigger(argument)

    @command("TRIGger:MAIn:LEVel")
    def trigger_level(self, argument: str) -> None:
        self.scope.level = number(argument)

    @command("WFMPre:@?")
    def preamble_field(self, name: str) -> str:
        return self.field(name)
