"""A Rigol DS1054Z."""

import numpy as np

from .acquisition import Mode, Phase
from .channel_commands import ChannelCommands
from .panel import holdoff, input_switch, mode, mode_switch
from .scpi import ErrorQueue, Refused, Waveform, choice, command, number

RIGOL_WORDS = {
    Phase.RUNNING: "AUTO",
    Phase.FILLING: "RUN",
    Phase.WAITING: "WAIT",
    Phase.TRIGGERED: "TD",
    Phase.STOPPED: "STOP",
}
_DEPTHS = (12_000, 120_000, 1_200_000, 12_000_000, 24_000_000)
_SCREEN_POINTS = 1200
_LONGEST_READ = {"BYTE": 250_000, "WORD": 125_000}


class SimulatedRigol(ChannelCommands, ErrorQueue):
    """`stuck_preamble` imitates the unit whose preamble gave 1200 points for a deep read too.

    Without `memory_option` it lacks its top depth.
    """

    identity = "RIGOL TECHNOLOGIES,DS1054Z,SIMULATED,00.04.04.SP3"
    divisions = 12
    stuck_preamble = False
    memory_option = True
    left_behind = (
        *ChannelCommands.left_behind,
        *(":CHAN#:BWL 20M", ":CHAN#:UNIT AMP", ":ACQ:TYPE AVER", ":TIM:MODE XY", ":TIM:DEL:ENAB 1"),
        *(":TRIG:COUP LFR", ":TRIG:HOLD 10", ":WAV:FORM WORD"),
    )

    bandwidth = input_switch("CHANnel#:BWLimit", "filtered", ("OFF",), ("20M",))
    unit = input_switch("CHANnel#:UNITs", "amperes", ("VOLTage",), ("AMPere",))
    acquire_type = mode("ACQuire:TYPE", {"NORMal": None, "AVERages": Mode.AVERAGE, "PEAK": Mode.PEAK})
    timebase_mode = mode("TIMebase:MODE", {"MAIN": None, "XY": Mode.XY, "ROLL": Mode.ROLL})
    zoom = mode_switch("TIMebase:DELay:ENABle", Mode.ZOOM)
    trigger_coupling = mode("TRIGger:COUPling", {"DC": None, "LFReject": Mode.TRIGGER_FILTER})
    trigger_holdoff = holdoff("TRIGger:HOLDoff", 16e-9)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self._depth_step: int | None = None
        self._source, self._mode, self._format = 1, "NORM", "BYTE"
        self._first, self._last = 1, _SCREEN_POINTS
        self._stale_stop = False
        self._sweep = "SING" if self.rig.hostile_panel else "AUTO"
        self._share_depth()

    def _inputs_used(self) -> int:
        """The memory is shared among the channels that are on, and the trigger's source counts as one."""
        return len({n for n, settings in self.scope.inputs.items() if settings.on} | {self.scope.source})

    def _share_depth(self) -> list[int]:
        fitted = _DEPTHS if self.memory_option else _DEPTHS[:-1]
        depths = [depth // (1, 2, 4, 4)[self._inputs_used() - 1] for depth in fitted]
        self.scope.depth = depths[self._depth_step or 0]
        return depths

    @command("ACQuire:MDEPth")
    def depth(self, argument: str) -> None:
        if self.scope.stopped:
            raise Refused(-221, "Settings conflict")
        if argument.upper() != "AUTO" and number(argument) not in self._share_depth():
            raise Refused
        if self._sweep == "SING":  # ignored, and no error says so
            return
        self._depth_step = None if argument.upper() == "AUTO" else self._share_depth().index(int(number(argument)))
        self._share_depth()

    @command("ACQuire:MDEPth?")
    def depth_query(self) -> str:
        return "AUTO" if self._depth_step is None else str(self._share_depth()[self._depth_step])

    @command("TIMebase[:MAIN]:OFFSet")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument, -self.scope.span_s / 2, max(self.scope.span_s, 1))

    @command("TIMebase[:MAIN]:OFFSet?")
    def delay_query(self) -> str:
        return self.show(self.scope.delay_s)

    @command("*WAI")
    def wait(self) -> None:
        """Commands are carried out in their order anyway."""

    @command("TRIGger:SWEep")
    def sweep(self, argument: str) -> None:
        self._sweep = choice(argument, "AUTO", "NORMal", "SINGle")
        self.single() if self._sweep == "SING" else self.scope.run()

    @command("SINGle")
    def single(self) -> None:
        self._stale_stop, self._sweep = self.scope.stopped, "SING"
        self._share_depth()
        self.scope.arm()

    @command("TFORce")
    def force(self) -> None:
        self.scope.force()

    @command("TRIGger:STATus?")
    def status(self) -> str:
        stale, self._stale_stop = self._stale_stop, False
        return "STOP" if stale else RIGOL_WORDS[self.scope.reported()]

    @command("WAVeform:SOURce")
    def source(self, argument: str) -> None:
        self._source = self.channel_in(argument)

    @command("WAVeform:MODE")
    def read_mode(self, argument: str) -> None:
        self._mode = choice(argument, "NORMal", "MAXimum", "RAW")

    @command("WAVeform:MODE?")
    def mode_query(self) -> str:
        return self._mode

    @command("WAVeform:FORMat")
    def data_format(self, argument: str) -> None:
        self._format = choice(argument, "BYTE", "WORD")

    @command("WAVeform:STARt")
    def first(self, argument: str) -> None:
        self._first = int(number(argument, 1, self._layout()[0]))

    @command("WAVeform:STARt?")
    def first_query(self) -> str:
        return str(self._first)

    @command("WAVeform:STOP")
    def last(self, argument: str) -> None:
        self._last = int(number(argument, 1, self._layout()[0]))

    @property
    def _deep(self) -> bool:
        return self._mode != "NORM" and self.scope.stopped

    def _layout(self) -> tuple[int, float, int, int]:
        """Points, volts a code, the offset in codes, and the code at mid-screen. All differ in a deep read."""
        capture = self.scope.capture()
        settings = capture.inputs[self._source]
        step = float(f"{settings.scale / (24.5 if self._deep else 25):.6e}")
        return capture.points if self._deep else _SCREEN_POINTS, step, round(-settings.centre / step), 127 + self._deep

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        capture = self.scope.capture()
        points, step, origin, reference = self._layout()
        points = _SCREEN_POINTS if self.stuck_preamble else points
        kind = ("NORM", "MAX", "RAW").index(self._mode)
        times = f"{self.show(capture.points / capture.rate_hz / points)},{self.show(capture.first_s)},0"
        return f"{int(self._format == 'WORD')},{kind},{points},1,{times},{self.show(step)},{origin},{reference}"

    @command("WAVeform:DATA?")
    def data(self) -> Waveform:
        points, step, origin, reference = self._layout()
        readable = self.input(self._source).on and (self._deep or self._mode != "RAW")
        if not readable or not 0 <= self._last - self._first < _LONGEST_READ[self._format]:
            self.errors.append(Refused(-221, "Settings conflict"))
            self.rejected.append(":WAV:DATA?")
            return Waveform(b"#9000000000", b"")
        codes = self.scope.codes(self._source, step, origin + reference, (0, 255))
        if not self._deep:
            codes = codes[np.arange(points) * len(codes) // points]
        data = codes[self._first - 1 : self._last].astype("u1" if self._format == "BYTE" else "<u2").tobytes()
        return Waveform(b"#9%09d" % len(data), data)
