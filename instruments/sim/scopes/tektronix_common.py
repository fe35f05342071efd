"""What all Tektronix scopes do alike."""

from typing import ClassVar

import numpy as np

from .acquisition import Mode, Phase
from .panel import input_switch, mode
from .scpi import Refused, SimulatedScope, Waveform, choice, command, nearest_step, number, switch

_WORDS = {
    Phase.RUNNING: "AUTO",
    Phase.FILLING: "ARMED",
    Phase.WAITING: "READY",
    Phase.TRIGGERED: "TRIGGER",
    Phase.STOPPED: "SAVE",
}
_FIELDS = ("NR_Pt", "XINcr", "XZEro", "PT_Off", "YMUlt", "YOFf", "YZEro")


class Tektronix(SimulatedScope):
    """Replies echo their command until `HEADER 0`. With `ignores_byte_order`, the high byte always comes first."""

    divisions = 10
    timebase_steps: ClassVar[tuple[float, ...]]
    scales: ClassVar[tuple[float, float]]
    bits = 8
    ignores_byte_order = False
    left_behind = (
        *("SEL:CH# 1", "CH#:INV ON", "CH#:COUP AC", "CH#:POS 3", "CH#:BAN TWE", "ACQ:MOD AVE"),
        *("DAT:ENC SRP", "DAT:WID 2", "DAT:STAR 100", "DAT:STOP 200"),
    )

    invert = input_switch("CH#:INVert", "inverted")
    bandwidth = input_switch("CH#:BANdwidth", "filtered", ("FULl", "OFF"), ("TWEnty", "ON"))
    acquire_mode = mode("ACQuire:MODe", {"SAMple": None, "AVErage": Mode.AVERAGE, "PEAKdetect": Mode.PEAK})

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self._headers, self._one_shot, self._caught_up = True, False, False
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

    @command("CH#:POSition?")
    def position_query(self, channel: int) -> str:
        self.input(channel)
        return f"{self._positions[channel]:.4E}"

    @command("CH#:SCAle?")
    def scale_query(self, channel: int) -> str:
        return f"{self.input(channel).scale:.4E}"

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
        self._caught_up = True
        return str(int(self.scope.poll() is not Phase.STOPPED))

    @command("TRIGger:STATE?")
    def trigger_state(self) -> str:
        # Two queries about one moment must not move a stepped clock twice.
        caught_up, self._caught_up = self._caught_up, False
        return _WORDS[self.scope.phase if caught_up and not self.scope.lagging else self.scope.reported()]

    @command("TRIGger")
    def force(self, argument: str) -> None:
        choice(argument, "FORCe")
        self.scope.force()

    def set_trigger(self, argument: str) -> None:
        """Mode, source and slope: their words do not overlap."""
        if argument.upper().startswith("CH"):
            self.scope.source = self.channel_in(argument, "CH")
        elif (word := choice(argument, "NORMal", "AUTO", "RISe", "FALL")) in ("RIS", "FALL"):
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
        points = min(self._last, capture.points // self.thinning()) - self._first + 1
        rate_hz = capture.rate_hz / self.thinning()
        before = self.trigger_point(capture.first_s, rate_hz)
        zero_s = capture.first_s + (self._first - 1 + before) / rate_hz
        zero_code = (25 * self._positions[self._source] + 128 * ("RP" in self._encoding)) * widen
        step = capture.inputs[self._source].scale / 25 / widen
        values = (points, 1 / rate_hz, zero_s, before, step, zero_code, self._offsets[self._source])
        return dict(zip(_FIELDS, values, strict=True))

    def field(self, name: str) -> str:
        short = choice(name, *_FIELDS)
        value = next(value for key, value in self.fields().items() if key.startswith(short))
        return f"{value:.7E}" if short[0] in "XY" else str(value)

    def thinning(self) -> int:
        return 1

    def trigger_point(self, first_s: float, rate_hz: float) -> int:
        return 0

    @command("CURVe?")
    def curve(self) -> Waveform:
        self.fields()
        settings = self.scope.capture().inputs[self._source]
        step, rail = settings.scale / 25 / 2 ** (self.bits - 8), 2 ** (self.bits - 1) - 1
        codes = self.scope.codes(self._source, step, -settings.centre / step, (-rail, rail))[:: self.thinning()]
        words = codes[self._first - 1 : self._last].astype(np.int32) << (16 - self.bits)
        wide = (words + 32768 * ("RP" in self._encoding)) >> (8 * (2 - self._width))
        swapped = self._encoding[0] == "S" and not self.ignores_byte_order
        data = wide.astype(f"{'<' if swapped else '>'}u{self._width}").tobytes()
        length = str(len(data))
        return Waveform(f"{':CURVE ' * self._headers}#{len(length)}{length}".encode(), data)
