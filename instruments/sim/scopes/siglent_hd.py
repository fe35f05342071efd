"""A Siglent SDS824X HD. What it does not understand, it ignores."""

import struct

import numpy as np

from .acquisition import Mode, Phase
from .panel import input_switch, mode, mode_switch
from .scpi import Refused, SimulatedScope, Waveform, choice, command, nearest_step, number

_WORDS = {
    Phase.RUNNING: "Auto",
    Phase.FILLING: "Arm",
    Phase.WAITING: "Ready",
    Phase.TRIGGERED: "Trig'd",
    Phase.STOPPED: "Stop",
}
_WORDS_PER_DIVISION = 7680
_DESCRIPTOR_BYTES = 346
_MAX_POINTS = 5_000_000


class SimulatedSiglentHd(SimulatedScope):
    """`longest_page` may be less than it admits to. With `counts_points`, a block's header counts points, not bytes."""

    identity = "Siglent Technologies,SDS824X HD,SIMULATED,3.8.12.1.1.3.8"
    divisions = 10
    fastest_hz = 2e9
    longest_page = _MAX_POINTS
    counts_points = False
    left_behind = (
        *(f":CHAN#:{each}" for each in ("SWIT ON", "PROB VAL,100", "OFFS 30", "INV ON", "COUP AC", "IMP FIFT")),
        *(":CHAN#:BWL 20M", ":CHAN#:UNIT A", ":ACQ:TYPE PEAK", ":ACQ:SEQ ON", ":ACQ:MODE XY", ":TIM:WIND ON"),
        *(":TRIG:TYPE PULS", ":TRIG:EDGE:COUP LFREJ", ":TRIG:EDGE:HOLD TIME", ":ACQ:MMAN AUTO"),
        *(":WAV:INT 10", ":WAV:POIN 500", ":WAV:STAR 100", ":WAV:BYT MSB"),
    )

    shown = input_switch("CHANnel#:SWITch", "on")
    invert = input_switch("CHANnel#:INVert", "inverted")
    coupling = input_switch("CHANnel#:COUPling", "ac", ("DC",), ("AC",))
    impedance = input_switch("CHANnel#:IMPedance", "fifty_ohm", ("ONEMeg",), ("FIFTy",))
    bandwidth = input_switch("CHANnel#:BWLimit", "filtered", ("FULL",), ("20M",))
    unit = input_switch("CHANnel#:UNIT", "amperes", ("V",), ("A",))
    acquire_type = mode("ACQuire:TYPE", {"NORMal": None, "PEAK": Mode.PEAK})
    acquire_mode = mode("ACQuire:MODE", {"YT": None, "XY": Mode.XY, "ROLL": Mode.ROLL})
    sequence = mode_switch("ACQuire:SEQuence", Mode.SEGMENTED)
    zoom = mode_switch("TIMebase:WINDow", Mode.ZOOM)
    trigger_type = mode("TRIGger:TYPE", {"EDGE": None, "PULSe": Mode.OTHER_TRIGGER})
    trigger_coupling = mode("TRIGger:EDGE:COUPling", {"DC": None, "LFREJect": Mode.TRIGGER_FILTER})
    trigger_holdoff = mode("TRIGger:EDGE:HOLDoff", {"OFF": None, "TIME": Mode.HOLDOFF})

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = 10_000
        self._bits = 12 if "HD" in self.identity else 8
        self._fixed_depth = self._forced = self._word = False
        self._source, self._order, self._first, self._count, self._stride = 1, "<", 0, 0, 1

    @command("CHANnel#:PROBe")
    def probe(self, channel: int, argument: str) -> None:
        word, _, factor = argument.partition(",")
        choice(word, "VALue")
        self.set_probe(channel, number(factor, 1e-6, 1e6))

    @command("CHANnel#:PROBe?")
    def probe_query(self, channel: int) -> str:
        return f"{self.input(channel).probe:.2E}"

    @command("CHANnel#:SCALe")
    def scale(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        settings.scale = min(max(number(argument, 0), 5e-4 * settings.probe), 10 * settings.probe)

    @command("CHANnel#:OFFSet")
    def offset(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        scale = settings.scale / settings.probe
        reach = settings.probe * (1.6 if scale <= 0.1 else 8 if scale <= 1 else 80)
        settings.centre = -min(max(number(argument), -reach), reach)

    @command("CHANnel#:OFFSet?")
    def offset_query(self, channel: int) -> str:
        return f"{-self.input(channel).centre:.2E}"

    @command("TIMebase:SCALe")
    def timebase(self, argument: str) -> None:
        self.scope.timebase_s = nearest_step(number(argument, 1e-9, 1000))

    @command("TIMebase:SCALe?")
    def timebase_query(self) -> str:
        return f"{self.scope.timebase_s:.2E}"

    @command("TIMebase:DELay")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = number(argument)

    @command("TRIGger:EDGE:SOURce")
    def trigger_source(self, argument: str) -> None:
        self.scope.source = self.channel_in(argument, "C")

    @command("TRIGger:EDGE:SLOPe")
    def trigger_slope(self, argument: str) -> None:
        self.scope.rising = choice(argument, "RISing", "FALLing") == "RIS"

    @command("TRIGger:EDGE:LEVel")
    def trigger_level(self, argument: str) -> None:
        self.scope.level = number(argument)

    @command("TRIGger:MODE")
    def trigger_mode(self, argument: str) -> None:
        word = choice(argument, "AUTO", "NORMal", "SINGle", "FTRIG")
        self._forced = word == "FTRIG"
        {"SING": self.scope.arm, "FTRIG": self.scope.force}.get(word, self.scope.run)()

    @command("TRIGger:STOP")
    def stop(self) -> None:
        self.scope.stop()

    @command("TRIGger:STATus?")
    def status(self) -> str:
        phase = self.scope.reported()
        return "FStop" if phase is Phase.STOPPED and self._forced else _WORDS[phase]

    @command("ACQuire:RESolution")
    def resolution(self, argument: str) -> None:
        if "HD" in self.identity or argument.upper() not in ("8BITS", "10BITS"):
            raise Refused
        self._bits = int(argument[:-4])

    @command("ACQuire:MMANagement")
    def memory_management(self, argument: str) -> None:
        self._fixed_depth = choice(argument, "AUTO", "FSRate", "FMDepth") == "FMD"

    def _depths(self) -> dict[str, int]:
        on = [settings.on for settings in self.scope.inputs.values()]
        if "SDS2" in self.identity:
            lone = not (all(on[:2]) or all(on[2:]))
            depths = [10**power * (1 + lone) for power in range(4, 9)]
        else:
            depths = [10**4, 10**5, 10**6, 10**7, (100, 50, 25, 25)[max(sum(on), 1) - 1] * 10**6]
        return {f"{depth // 10**6}M" if depth >= 10**6 else f"{depth // 1000}K": depth for depth in depths}

    @command("ACQuire:MDEPth")
    def depth(self, argument: str) -> None:
        if self.scope.stopped or not self._fixed_depth or argument.upper() not in self._depths():
            raise Refused
        self.scope.depth = self._depths()[argument.upper()]

    @command("ACQuire:MDEPth?")
    def depth_query(self) -> str:
        depth = self.scope.depth
        return f"{depth // 10**6}M" if depth >= 10**6 else f"{depth // 1000}k"

    @command("ACQuire:POINts?")
    def points_query(self) -> str:
        return f"{self.scope.capture().points:.2E}"

    @command("WAVeform:SOURce")
    def source(self, argument: str) -> None:
        self._source = self.channel_in(argument, "C")

    @command("WAVeform:WIDTh")
    def width(self, argument: str) -> None:
        self._word = choice(argument, "BYTE", "WORD") == "WORD"

    @command("WAVeform:BYTeorder")
    def byte_order(self, argument: str) -> None:
        self._order = "<" if choice(argument, "LSB", "MSB") == "LSB" else ">"

    @command("WAVeform:STARt")
    def first(self, argument: str) -> None:
        self._first = int(number(argument, 0))

    @command("WAVeform:POINt")
    def count(self, argument: str) -> None:
        self._count = int(number(argument, 0))

    @command("WAVeform:INTerval")
    def stride(self, argument: str) -> None:
        self._stride = int(number(argument, 1))

    @command("WAVeform:MAXPoint?")
    def max_points(self) -> str:
        return str(_MAX_POINTS)

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        capture = self.scope.capture()
        settings, descriptor = capture.inputs[self._source], bytearray(b"WAVEDESC".ljust(_DESCRIPTOR_BYTES, b"\0"))
        per_division = _WORDS_PER_DIVISION / (1 if self._word else 256)
        struct.pack_into("<i", descriptor, 116, capture.points)
        struct.pack_into("<2f", descriptor, 156, settings.scale / settings.probe, -settings.centre / settings.probe)
        struct.pack_into("<f", descriptor, 164, per_division)
        struct.pack_into("<h", descriptor, 172, self._bits)
        struct.pack_into("<fd", descriptor, 176, 1 / capture.rate_hz, self.scope.delay_s)
        struct.pack_into("<f", descriptor, 328, settings.probe)
        return f"#9{_DESCRIPTOR_BYTES:09d}{descriptor.decode('latin-1')}"

    @command("WAVeform:DATA?")
    def data(self) -> Waveform:
        settings = self.scope.capture().inputs[self._source]
        per_step, rail = 2 ** (16 - self._bits), 2 ** (self._bits - 1)
        step = settings.scale / _WORDS_PER_DIVISION * per_step
        steps = self.scope.codes(self._source, step, -settings.centre / step, (-rail, rail - 1))
        page = steps[self._first :: self._stride][: min(self._count or self.longest_page, self.longest_page)]
        words = page.astype(np.int32) * per_step
        data = (words.astype(f"{self._order}i2") if self._word else (words >> 8).astype("i1")).tobytes()
        return Waveform(b"#9%09d" % (len(page) if self.counts_points else len(data)), data, b"\n\n")
