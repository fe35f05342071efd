"""A Keysight DSOX1204G."""

from typing import ClassVar

import numpy as np

from .acquisition import Mode, Phase
from .channel_commands import ChannelCommands
from .panel import holdoff, input_switch, mode
from .scpi import ErrorQueue, Refused, Waveform, choice, command, number, switch

MEMORY_POINTS = 1_000_000
_NORMAL_POINTS = 62_500
_RUN_BIT, _ARMED_BIT = 8, 32


class SimulatedKeysight(ChannelCommands, ErrorQueue):
    """`holes` are points with no data. `bare_preambles` is how many times the preamble comes back as just +0."""

    identity = "KEYSIGHT TECHNOLOGIES,DSOX1204G,SIMULATED,02.12.2021071625"
    divisions = 10
    fastest_hz = 2e9
    offset_sign = 1
    number_form = "{:+.8E}"
    no_error = '+0,"No error"'
    scales: ClassVar[tuple[float, float]] = (5e-4, 10.0)
    holes = slice(0)
    bare_preambles = 0
    left_behind = (
        *(line.replace("PULS", "GLIT") for line in ChannelCommands.left_behind),
        *(":CHAN#:BWL 1", ":CHAN#:IMP FIFT", ":CHAN#:UNIT AMP", ":ACQ:TYPE PEAK", ":ACQ:MODE SEGM", ":TIM:MODE WIND"),
        *(":TIM:REF LEFT", ":TRIG:COUP LFR", ":TRIG:HOLD 10", ":WAV:FORM WORD", ":WAV:UNS 0"),
    )

    impedance = input_switch("CHANnel#:IMPedance", "fifty_ohm", ("ONEMeg",), ("FIFTy",))
    unit = input_switch("CHANnel#:UNITs", "amperes", ("VOLT",), ("AMPere",))
    acquire_type = mode("ACQuire:TYPE", {"NORMal": None, "AVERage": Mode.AVERAGE, "PEAK": Mode.PEAK})
    acquire_mode = mode("ACQuire:MODE", {"RTIMe": None, "SEGMented": Mode.SEGMENTED})
    timebase_mode = mode("TIMebase:MODE", {"MAIN": None, "WINDow": Mode.ZOOM, "XY": Mode.XY, "ROLL": Mode.ROLL})
    reference = mode("TIMebase:REFerence", {"CENTer": None, "LEFT": Mode.OFF_CENTRE})
    trigger_mode = mode("TRIGger:MODE", {"EDGE": None, "GLITch": Mode.OTHER_TRIGGER})
    trigger_coupling = mode("TRIGger[:EDGE]:COUPling", {"DC": None, "LFReject": Mode.TRIGGER_FILTER})
    trigger_holdoff = holdoff("TRIGger:HOLDoff", 60e-9)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = MEMORY_POINTS
        self._source, self._format, self._unsigned, self._order = 1, "BYTE", True, ">"
        self._points, self._points_mode = 1000, "NORM"
        self._was_armed = self.rig.hostile_panel

    def probe_factor(self, argument: str) -> float:
        return number(argument, 0.1, 10_000)

    @command("TRIGger:SWEep")
    def sweep(self, argument: str) -> None:
        choice(argument, "NORMal", "AUTO")

    @command("TIMebase:POSition")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument, -self.scope.span_s, 500)

    @command("TIMebase:POSition?")
    def delay_query(self) -> str:
        return self.show(self.scope.delay_s)

    @command("TRIGger:SOURce")
    def short_trigger_source(self, argument: str) -> None:
        self.trigger_source(argument)

    @command("TRIGger:SLOPe")
    def short_trigger_slope(self, argument: str) -> None:
        self.trigger_slope(argument)

    @command("TRIGger:LEVel")
    def short_trigger_level(self, argument: str) -> None:
        self.trigger_level(argument)

    @command("SINGle")
    def single(self) -> None:
        self.scope.arm()

    @command("TRIGger:FORCe")
    def force(self) -> None:
        self.scope.force()

    @command("OPERegister:CONDition?")
    def condition(self) -> str:
        phase = self.scope.poll()
        self._was_armed |= phase is Phase.WAITING
        return f"{_RUN_BIT * (phase is not Phase.STOPPED) + _ARMED_BIT * self._was_armed:+d}"

    @command("AER?")
    def arm_event(self) -> str:
        """The armed bit stays set until this is read."""
        was_armed, self._was_armed = self._was_armed, False
        return f"{was_armed:+d}"

    @command("WAVeform:SOURce")
    def source(self, argument: str) -> None:
        self._source = self.channel_in(argument)
        self.input(self._source).on = True

    @command("WAVeform:FORMat")
    def data_format(self, argument: str) -> None:
        self._format = choice(argument, "BYTE", "WORD", "ASCii")

    @command("WAVeform:UNSigned")
    def unsigned(self, argument: str) -> None:
        self._unsigned = switch(argument)

    @command("WAVeform:BYTeorder")
    def byte_order(self, argument: str) -> None:
        self._order = "<" if choice(argument, "LSBFirst", "MSBFirst") == "LSBF" else ">"

    @command("WAVeform:POINts")
    def points(self, argument: str) -> None:
        if argument.upper() in ("MAX", "MAXIMUM"):
            self._points, self._points_mode = MEMORY_POINTS, "NORM"
        else:
            self._points = int(number(argument, 100, MEMORY_POINTS))

    @command("WAVeform:POINts:MODE")
    def points_mode(self, argument: str) -> None:
        self._points_mode = choice(argument, "NORMal", "MAXimum", "RAW")

    @command("WAVeform:POINts?")
    def points_query(self) -> str:
        return f"{self._layout()[0]:+d}"

    def _layout(self) -> tuple[int, int, float, int]:
        """Points, how many are skipped for each, volts a code, and the code at mid-screen."""
        capture = self.scope.capture()
        deep = self._points_mode != "NORM" and self.scope.stopped
        stride = -(-capture.points // min(self._points, capture.points if deep else _NORMAL_POINTS))
        widen = 256 if self._format == "WORD" else 1
        step = float(f"{capture.inputs[self._source].scale / 24.875:.8e}") / widen
        return capture.points // stride, stride, step, 128 * widen * self._unsigned

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        if self.bare_preambles:
            self.bare_preambles -= 1
            return "+0"
        capture = self.scope.capture()
        points, stride, step, reference = self._layout()
        kind = {"BYTE": 0, "WORD": 1, "ASC": 4}[self._format]
        times = f"{self.show(stride / capture.rate_hz)},{self.show(capture.first_s)},+0"
        volts = f"{self.show(step)},{self.show(capture.inputs[self._source].centre)},{reference:+d}"
        return f"{kind:+d},+0,{points:+d},+1,{times},{volts}"

    @command("WAVeform:DATA?")
    def data(self) -> Waveform:
        if self.scope.waiting:
            raise Refused(109, "No Data For Operation")
        points, stride, step, _ = self._layout()
        step *= 256 if self._format == "WORD" else 1
        centre = self.scope.capture().inputs[self._source].centre
        codes = self.scope.codes(self._source, step, 128 - centre / step, (1, 255))[::stride][:points].astype(np.int32)
        codes[self.holes] = 0
        if self._format == "ASC":
            data = ",".join(f"{value: .5e}" for value in centre + (codes - 128) * step).encode()
        elif self._format == "WORD":
            words = np.select([codes == 255, codes <= 1], [0xFFFF, codes], codes * 256) - 32768 * (not self._unsigned)
            data = words.astype(f"{self._order}u2").tobytes()
        else:
            data = (codes - 128 * (not self._unsigned)).astype(np.uint8).tobytes()
        return Waveform(b"#8%08d" % len(data), data)
