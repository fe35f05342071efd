"""A Siglent SDS1104X-E. It has no error queue: what it does not understand, it ignores."""

import re

import numpy as np

from .acquisition import Mode, Phase
from .panel import input_switch, mode, mode_switch
from .scpi import Refused, SimulatedScope, Waveform, choice, command, nearest_step, number, switch

_WORDS = {
    Phase.RUNNING: "Auto",
    Phase.FILLING: "Arm",
    Phase.WAITING: "Ready",
    Phase.TRIGGERED: "Trig'd",
    Phase.STOPPED: "Stop",
}
_DEPTHS = {"7K": 7_000, "70K": 70_000, "700K": 700_000, "7M": 7_000_000}
_DOUBLED_AGAIN = {"28K": 28_000, "280K": 280_000, "2.8M": 2_800_000, "28M": 28_000_000}
_DOUBLED = {"14K": 14_000, "140K": 140_000, "1.4M": 1_400_000, "14M": 14_000_000}
_UNITS = {"VDIV": "V", "OFST": "V", "TDIV": "S", "TRDL": "S", "SARA": "Sa/s", "SANU": "pts"}


def _value(argument: str, low: float = -np.inf, high: float = np.inf) -> float:
    return number(re.sub("[VS]$", "", argument.upper()), low, high)


class SimulatedSiglent(SimulatedScope):
    """Replies carry a header and a unit until `CHDR OFF`. An earlier user has left it thinning waveforms.

    It drops the first `dropped_requests` for a waveform, and takes `seconds_per_point` to get one ready.
    """

    identity = "Siglent Technologies,SDS1104X-E,SIMULATED,8.2.6.1.37R9"
    divisions = 14
    dropped_requests = 0
    seconds_per_point = 0.0
    left_behind = (
        *(f"C#:{each}" for each in ("TRA ON", "ATTN 100", "OFST 30", "INVS ON", "CPL A50", "UNIT A", "TRCP LFREJ")),
        *("BWL C#,ON", "ACQW PEAK_DETECT", "XYDS ON", "TRSE GLIT,SR,C2,HT,TI"),
    )

    unit = input_switch("C#:UNIT", "amperes", ("V",), ("A",))
    acquire_way = mode("ACQW", {"SAMPLING": None, "PEAK_DETECT": Mode.PEAK, "AVERAGE": Mode.AVERAGE})
    xy = mode_switch("XYDS", Mode.XY)

    @command("*RST")
    def reset(self) -> None:
        super().reset()
        self.scope.depth = 14_000
        self._headers = True
        self._window = {"SP": 4, "NP": 1000, "FP": 0}

    def with_header(self, header: str, reply: str) -> str:
        name = header.rstrip("?")
        return f"{name} {reply}{_UNITS.get(name[-4:], '')}" if self._headers and name[0] != "*" else reply

    @command("CHDR", "COMM_HEADER")
    def headers(self, argument: str) -> None:
        self._headers = choice(argument, "OFF", "SHORT", "LONG") != "OFF"

    @command("BWL", "BANDWIDTH_LIMIT")
    def bandwidth(self, argument: str) -> None:
        channel, _, state = argument.partition(",")
        self.input(self.channel_in(channel, "C")).filtered = switch(state)

    @command("C#:TRCP", "C#:TRIG_COUPLING")
    def trigger_coupling(self, channel: int, argument: str) -> None:
        filtered = choice(argument, "DC", "AC", "LFREJ") != "DC"
        (self.scope.modes.add if filtered else self.scope.modes.discard)(Mode.TRIGGER_FILTER)

    @command("C#:TRAce")
    def trace(self, channel: int, argument: str) -> None:
        self.input(channel).on = switch(argument)

    @command("C#:INVS")
    def invert(self, channel: int, argument: str) -> None:
        self.input(channel).inverted = switch(argument)

    @command("C#:ATTN")
    def probe(self, channel: int, argument: str) -> None:
        self.set_probe(channel, nearest_step(number(argument, 0.1, 10_000)))

    @command("C#:ATTN?")
    def probe_query(self, channel: int) -> str:
        return f"{self.input(channel).probe:g}"

    @command("C#:VDIV")
    def scale(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        settings.scale = min(max(_value(argument, 0), 5e-4 * settings.probe), 10 * settings.probe)

    @command("C#:VDIV?")
    def scale_query(self, channel: int) -> str:
        return f"{self.input(channel).scale:.2E}"

    @command("C#:OFST")
    def offset(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        scale = settings.scale / settings.probe
        reach = settings.probe * (2 if scale <= 0.1 else 20 if scale <= 1 else 200)
        settings.centre = -min(max(_value(argument), -reach), reach)

    @command("C#:OFST?")
    def offset_query(self, channel: int) -> str:
        return f"{-self.input(channel).centre:.2E}"

    @command("C#:CPL")
    def coupling(self, channel: int, argument: str) -> None:
        settings, word = self.input(channel), choice(argument, "A1M", "D1M", "A50", "D50")
        settings.ac, settings.fifty_ohm = word[0] == "A", word[1:] == "50"

    @command("TDIV")
    def timebase(self, argument: str) -> None:
        self.scope.timebase_s = nearest_step(_value(argument, 1e-9, 100))

    @command("TDIV?")
    def timebase_query(self) -> str:
        return f"{self.scope.timebase_s:.2E}"

    @command("TRDL", "TRIG_DELAY")
    def delay(self, argument: str) -> None:
        self.scope.delay_s = _value(argument)

    @command("TRDL?", "TRIG_DELAY?")
    def delay_query(self) -> str:
        return f"{self.scope.delay_s:.6E}"

    @command("TRSE")
    def trigger_select(self, argument: str) -> None:
        if not (found := re.fullmatch(r"(EDGE|GLIT),SR,(C\d),HT,(OFF|TI)", argument.upper())):
            raise Refused
        self.scope.source = self.channel_in(found[2], "C")
        self.scope.modes -= {Mode.OTHER_TRIGGER, Mode.HOLDOFF}
        self.scope.modes.update([Mode.OTHER_TRIGGER] * (found[1] != "EDGE") + [Mode.HOLDOFF] * (found[3] != "OFF"))

    @command("C#:TRSL", "C#:TRIG_SLOPE")
    def trigger_slope(self, channel: int, argument: str) -> None:
        self.scope.rising = choice(argument, "POS", "NEG") == "POS"

    @command("C#:TRLV", "C#:TRIG_LEVEL")
    def trigger_level(self, channel: int, argument: str) -> None:
        self.scope.level = _value(argument)

    @command("MSIZ", "MEMORY_SIZE")
    def memory_size(self, argument: str) -> None:
        on = [settings.on for settings in self.scope.inputs.values()]
        paired = all(on[:2]) or (len(on) > 2 and all(on[2:]))
        depths = (_DEPTHS, _DOUBLED, _DOUBLED_AGAIN)[(not paired) + ("SDS2" in self.identity)]
        if self.scope.stopped or argument.upper() not in depths:
            raise Refused
        self.scope.depth = depths[argument.upper()]

    @command("TRMD", "TRIG_MODE")
    def trigger_mode(self, argument: str) -> None:
        word = choice(argument, "AUTO", "NORM", "SINGLE", "STOP")
        if word == "SINGLE":
            self.scope.force() if self.scope.waiting else self.scope.arm()
        else:
            self.scope.stop() if word == "STOP" else self.scope.run()

    @command("STOP")
    def stop(self) -> None:
        self.scope.stop()

    @command("SAST?", "SAMPLE_STATUS?")
    def status(self) -> str:
        return _WORDS[self.scope.reported()]

    @command("SARA?")
    def rate_query(self) -> str:
        return f"{self.scope.rate_hz:.2E}"

    @command("SANU?")
    def points_query(self, argument: str) -> str:
        self.channel_in(argument, "C")
        return f"{self.scope.points:.2E}"

    @command("WFSU")
    def window(self, argument: str) -> None:
        words = argument.upper().split(",")
        for key, value in zip(words[::2], words[1::2], strict=False):
            self._window[choice(key, "SP", "NP", "FP")] = int(number(value, 0))

    @command("C#:WF?")
    def waveform(self, channel: int, argument: str) -> Waveform | None:
        choice(argument, "DAT2")
        if self.dropped_requests:
            self.dropped_requests -= 1
            return None
        self._closing.wait(self.seconds_per_point * self.scope.points)
        self.input(channel)
        settings = self.scope.capture().inputs[channel]
        step = settings.scale / 25
        codes = self.scope.codes(channel, step, -settings.centre / step, (-128, 127))
        data = (
            codes[self._window["FP"] :: self._window["SP"] or 1][: self._window["NP"] or None].astype(np.int8).tobytes()
        )
        prefix = f"C{channel}:WF DAT2," if self._headers else "DAT2,"
        return Waveform(f"{prefix}#9{len(data):09d}".encode(), data, b"\n\n")
