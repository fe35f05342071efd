"""Tektronix scopes: an MDO3024, and a TDS 2012B that speaks the older dialect."""

from typing import ClassVar

import numpy as np

from .acquisition import Phase
from .scpi import Refused, SimulatedScope, Waveform, choice, command, nearest_step, number, switch

_WORDS = {
    Phase.RUNNING: "AUTO",
    Phase.FILLING: "ARMED",
    Phase.WAITING: "READY",
    Phase.TRIGGERED: "TRIGGER",
    Phase.STOPPED: "SAVE",
}
_FIELDS = ("NR_Pt", "XINcr", "XZEro", "PT_Off", "YMUlt", "YOFf", "YZEro")


class _Tektronix(SimulatedScope):
    """Replies echo their command until `HEADER 0`."""

    divisions = 10
    timebase_steps: ClassVar[tuple[float, ...]]
    scales: ClassVar[tuple[float, float]]

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self._headers, self._one_shot = True, False
        self._source, self._encoding, self._width, self._first, self._last = 1, "RIB", 1, 1, 2500
        self._positions = dict.fromkeys(self.scope.inputs, 0.0)
        self._offsets = dict.fromkeys(self.scope.inputs, 0.0)

    def with_header(self, header: str, reply: str) -> str:
        return f":{header.rstrip('?')} {reply}" if self._headers and header[0] != "*" else reply

    @command("HEADer")
    def headers(self, argument: str) -> None:
        self._headers = switch(argument)

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()

    @command("*ESR?")
    def event_status(self) -> str:
        return str(sum({32 if -200 < error.code < 0 else 16 for error in self.errors}))

    @command("ALLEv?")
    def all_events(self) -> str:
        events, self.errors = self.errors, []
        return ",".join(f'{abs(e.code)},"{e.text}"' for e in events) or '0,"No events to report - queue empty"'

    @command("SELect:CH#")
    def select(self, channel: int, argument: str) -> None:
        self.input(channel).on = switch(argument)

    @command("CH#:COUPling")
    def coupling(self, channel: int, argument: str) -> None:
        self.input(channel).ac = choice(argument, "AC", "DC") == "AC"

    @command("CH#:SCAle")
    def scale(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        low, high = (limit * settings.probe for limit in self.scales)
        settings.scale = min(max(number(argument, 0), low), high)  # Tektronix scopes take the nearest they can
        self._recentre(channel)

    @command("CH#:POSition")
    def position(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        reach = self.position_reach(settings.scale / settings.probe)
        self._positions[channel] = min(max(number(argument), -reach), reach)
        self._recentre(channel)

    def position_reach(self, scale: float) -> float:
        return 5.0

    def _recentre(self, channel: int) -> None:
        settings = self.input(channel)
        settings.centre = self._offsets[channel] - self._positions[channel] * settings.scale

    def set_timebase(self, argument: str) -> None:
        self.scope.timebase_s = nearest_step(min(max(number(argument, 0), 1e-9), 100), self.timebase_steps)

    @command("HORizontal:RECOrdlength?")
    def record_length(self) -> str:
        return str(self.scope.points)

    @command("ACQuire:MODe")
    def acquire_mode(self, argument: str) -> None:
        choice(argument, "SAMple")

    @command("ACQuire:STOPAfter")
    def stop_after(self, argument: str) -> None:
        self._one_shot = choice(argument, "SEQuence", "RUNSTop") == "SEQ"

    @command("ACQuire:STATE")
    def acquire_state(self, argument: str) -> None:
        if choice(argument, "0", "OFF", "STOP", "1", "ON", "RUN") in ("0", "OFF", "STOP"):
            self.scope.stop()
        else:
            self.scope.arm() if self._one_shot else self.scope.run()

    @command("ACQuire:STATE?")
    def acquire_state_query(self) -> str:
        return str(int(self.scope.poll() is not Phase.STOPPED))

    @command("TRIGger:STATE?")
    def trigger_state(self) -> str:
        return _WORDS[self.scope.poll()]

    @command("TRIGger")
    def force(self, argument: str) -> None:
        choice(argument, "FORCe")
        self.scope.force()

    def set_trigger(self, argument: str) -> None:
        """Type, mode, source and slope: their words do not overlap."""
        if argument.upper().startswith("CH"):
            self.scope.source = self.channel_in(argument, "CH")
        elif (word := choice(argument, "EDGe", "NORMal", "AUTO", "RISe", "FALL")) in ("RIS", "FALL"):
            self.scope.rising = word == "RIS"

    @command("DATa:SOUrce")
    def source(self, argument: str) -> None:
        self._source = self.channel_in(argument, "CH")

    @command("DATa:ENCdg")
    def encoding(self, argument: str) -> None:
        self._encoding = choice(argument, "RIBinary", "SRIbinary", "RPBinary", "SRPbinary")

    @command("DATa:WIDth")
    def width(self, argument: str) -> None:
        self._width = int(number(argument, 1, 2))

    @command("DATa:STARt")
    def first(self, argument: str) -> None:
        self._first = int(number(argument, 1))

    @command("DATa:STOP")
    def last(self, argument: str) -> None:
        self._last = int(number(argument, 1))

    def fields(self) -> dict[str, float]:
        if not self.input(self._source).on:
            raise Refused(2244, "Source waveform is not active")
        capture = self.scope.capture()
        widen = 256 ** (self._width - 1)
        points = min(self._last, capture.points) - self._first + 1
        before = self.trigger_point(capture.first_s, capture.rate_hz)
        zero_s = capture.first_s + (self._first - 1 + before) / capture.rate_hz
        zero_code = (25 * self._positions[self._source] + 128 * ("RP" in self._encoding)) * widen
        step = capture.inputs[self._source].scale / 25 / widen
        values = (points, 1 / capture.rate_hz, zero_s, before, step, zero_code, self._offsets[self._source])
        return dict(zip(_FIELDS, values, strict=True))

    def field(self, name: str) -> str:
        short = choice(name, *_FIELDS)
        value = next(value for key, value in self.fields().items() if key.startswith(short))
        return f"{value:.7E}" if short[0] in "XY" else str(value)

    def trigger_point(self, first_s: float, rate_hz: float) -> int:
        return 0

    @command("CURVe?")
    def curve(self) -> Waveform:
        self.fields()
        settings = self.scope.capture().inputs[self._source]
        step = settings.scale / 25
        codes = self.scope.codes(self._source, step, -settings.centre / step, (-127, 127))[self._first - 1 : self._last]
        wide = (codes.astype(np.int32) + 128 * ("RP" in self._encoding)) * 256 ** (self._width - 1)
        data = wide.astype(f"{'<' if self._encoding[0] == 'S' else '>'}u{self._width}").tobytes()
        length = str(len(data))
        return Waveform(f"{':CURVE ' * self._headers}#{len(length)}{length}".encode(), data)


class SimulatedTektronix(_Tektronix):
    identity = "TEKTRONIX,MDO3024,SIMULATED,CF:91.1CT FV:v1.30"
    fastest_hz = 2.5e9
    timebase_steps = (1, 2, 4)
    scales = (1e-3, 10.0)
    keeps_unread_replies = True

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = 10_000

    @command("CH#:PRObe:GAIN")
    def probe_gain(self, channel: int, argument: str) -> None:
        self.set_probe(channel, 1 / number(argument, 1e-4, 1e3))

    @command("CH#:PRObe:GAIN?")
    def probe_gain_query(self, channel: int) -> str:
        return f"{1 / self.input(channel).probe:.6E}"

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

    @command("HORizontal:RECOrdlength")
    def set_record_length(self, argument: str) -> None:
        self.scope.depth = 10 ** min(max(round(np.log10(number(argument, 1))), 3), 7)

    @command("TRIGger:A:TYPe", "TRIGger:A:MODe", "TRIGger:A:EDGE:SOUrce", "TRIGger:A:EDGE:SLOpe")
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


class SimulatedOlderTektronix(_Tektronix):
    identity = "TEKTRONIX,TDS 2012B,SIMULATED,CF:91.1CT FV:v22.01"
    input_count = 2
    timebase_steps = (1, 2.5, 5)
    scales = (2e-3, 5.0)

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

    @command("CH#:INVert")
    def invert(self, channel: int, argument: str) -> None:
        self.input(channel).inverted = switch(argument)

    @command("HORizontal[:MAIn]:SCAle")
    def timebase(self, argument: str) -> None:
        self.set_timebase(argument)

    @command("HORizontal[:MAIn]:POSition")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument)

    @command("TRIGger:MAIn:TYPe", "TRIGger:MAIn:MODe", "TRIGger:MAIn:EDGE:SOUrce", "TRIGger:MAIn:EDGE:SLOpe")
    def trigger(self, argument: str) -> None:
        self.set_trigger(argument)

    @command("TRIGger:MAIn:LEVel")
    def trigger_level(self, argument: str) -> None:
        self.scope.level = number(argument)

    @command("WFMPre:@?")
    def preamble_field(self, name: str) -> str:
        return self.field(name)
