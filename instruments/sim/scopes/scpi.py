"""A SCPI instrument: parses commands, keeps an error queue, and suffers the faults of a link."""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from ..rig import Rig
from ..server import Port, WireSimulator
from .acquisition import Acquisition, Input

_Method = TypeVar("_Method", bound=Callable[..., Any])
_FAULTS = ("unplug", "silence", "late_reply", "short_block", "garbled_block", "overrun")


class Refused(Exception):
    """A command that the real instrument would not take."""

    def __init__(self, code: int = -224, text: str = "Illegal parameter value") -> None:
        super().__init__(code, text)
        self.code, self.text = code, text


@dataclass(frozen=True)
class Waveform:
    """A reply that carries samples, which is where faults strike."""

    head: bytes
    data: bytes
    tail: bytes = b"\n"


def _keyword(word: str) -> str:
    """`SCALe` matches SCAL and SCALE, and nothing between."""
    return f"(?:{re.escape(word.upper())}|{re.escape(re.sub('[a-z]', '', word))})"


def command(*patterns: str) -> Callable[[_Method], _Method]:
    """Binds a method to headers written as manuals do: `TIMebase[:MAIN]:SCALe?`, with `#` for a channel number
    and `@` for any word. It is called with those, and then with the argument if it takes one.
    """

    def bind(method: _Method) -> _Method:
        method.patterns = patterns  # pyright: ignore[reportFunctionMemberAccess]
        return method

    return bind


def _compile(pattern: str) -> re.Pattern[str]:
    symbols = {"[": "(?:", "]": ")?", "#": r"(\d)", "@": r"([A-Z_]+)", "?": r"\?", ":": ":"}
    parts = re.findall(r"[][#@?:]|[*\w]+", pattern)
    return re.compile("".join(symbols.get(part) or _keyword(part) for part in parts))


def number(argument: str, low: float = -math.inf, high: float = math.inf) -> float:
    try:
        value = float(argument)
    except ValueError:
        raise Refused(-104, "Data type error") from None
    if not low - abs(low) * 1e-9 <= value <= high + abs(high) * 1e-9:
        raise Refused(-222, "Data out of range")
    return value


def choice(argument: str, *words: str) -> str:
    """The short form of the one of `words` that `argument` spells."""
    for word in words:
        if re.fullmatch(_keyword(word), argument.upper()):
            return re.sub("[a-z]", "", word)
    raise Refused


def switch(argument: str) -> bool:
    return choice(argument, "ON", "OFF", "1", "0") in ("ON", "1")


def nearest_step(value: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    exponent = math.floor(math.log10(value))
    ladder = [float(f"{step}e{power}") for power in (exponent, exponent + 1) for step in steps]
    return min(ladder, key=lambda step: abs(math.log(step / value)))


class SimulatedScope(WireSimulator):
    """`left_behind` are the commands that make its hostile panel, with `#` for each input.

    `first_reply_s` is how long it takes to answer a new client.
    """

    resource_form = "TCPIP::{host}::{port}::SOCKET"
    identity: str
    input_count = 4
    divisions: ClassVar[int]
    fastest_hz: ClassVar[float] = 1e9
    keeps_unread_replies = False
    left_behind: tuple[str, ...] = ()
    first_reply_s = 0.0

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.errors: list[Refused] = []
        self._unread = b""
        self._mute_until = 0.0
        methods = [getattr(type(self), name) for name in dir(type(self))]
        self._commands = [(_compile(p), method) for method in methods for p in getattr(method, "patterns", ())]
        self.reset()
        if rig.hostile_panel:
            self._leave_behind()

    def _leave_behind(self) -> None:
        for line in self.left_behind:
            for channel in self.scope.inputs if "#" in line else [0]:
                self.execute(line.replace("#", str(channel)))
        self.scope.stop()
        self.scope.capture()
        self.errors.append(Refused(-222, "Data out of range"))

    @command("*RST")
    def reset(self) -> None:
        self.scope = Acquisition(self.rig, self.input_count, self.divisions, self.fastest_hz)

    @command("*IDN?")
    def identify(self) -> str:
        return self.identity

    @command("*OPC?")
    def operation_complete(self) -> str:
        return "1"

    def input(self, number: int) -> Input:
        if number not in self.scope.inputs:
            raise Refused(-114, "Header suffix out of range")
        return self.scope.inputs[number]

    def set_probe(self, number: int, probe: float) -> None:
        """What is displayed follows the probe's factor; the amplifier stays as it is."""
        settings = self.input(number)
        ratio, settings.probe = probe / settings.probe, probe
        settings.scale, settings.centre = settings.scale * ratio, settings.centre * ratio

    def channel_in(self, argument: str, word: str = "CHANnel") -> int:
        found = re.fullmatch(_keyword(word) + r"(\d)", argument.upper())
        if not found or int(found[1]) not in self.scope.inputs:
            raise Refused
        return int(found[1])

    def serve(self, port: Port) -> None:
        self._closing.wait(self.first_reply_s)
        port.send(self._unread)
        pending = self._unread = b""
        while True:
            *lines, pending = re.split(rb"[\r\n]", pending + port.receive())
            for line in filter(None, lines):
                if time.monotonic() >= self._mute_until:
                    self._reply(port, self.execute(line.decode("latin-1")))

    def execute(self, line: str) -> str | Waveform | None:
        replies, path = [], ""
        for part in filter(None, map(str.strip, line.split(";"))):
            header, _, argument = part.partition(" ")
            header = header.upper().lstrip(":") if header[0] in ":*" else path + header.upper()
            path = header[: header.rfind(":") + 1]
            try:
                reply = self._dispatch(header, argument.strip())
            except Refused as refusal:
                self.errors.append(refusal)
                self.rejected.append(part)
            else:
                if isinstance(reply, Waveform):
                    return reply
                replies += [self.with_header(header, reply)] if reply is not None else []
        return ";".join(replies) if replies else None

    def with_header(self, header: str, reply: str) -> str:
        return reply

    def lacks(self, header: str) -> bool:
        """Whether this model is without a command that others of its family have."""
        return False

    def _dispatch(self, header: str, argument: str) -> Any:
        for expression, method in () if self.lacks(header) else self._commands:
            if found := expression.fullmatch(header):
                numbers = [int(group) if group.isdigit() else group for group in found.groups()]
                takes_argument = method.__code__.co_argcount > len(numbers) + 1
                if bool(argument) != takes_argument:
                    raise Refused(-108, "Parameter not allowed") if argument else Refused(-109, "Missing parameter")
                return method(self, *numbers, *[argument] * takes_argument)
        raise Refused(-113, "Undefined header")

    def _reply(self, port: Port, reply: str | Waveform | None) -> None:
        if not isinstance(reply, Waveform):
            return port.send(f"{reply}\n".encode("latin-1")) if reply is not None else None
        head, data, middle = reply.head, reply.data, len(reply.data) // 2
        fault = self.rig.faults.take(self.rig.clock.now(), *_FAULTS)
        match fault and fault.kind:
            case "unplug" if fault:
                port.send(head + data[:middle])
                raise self.unplug(fault)
            case "silence" | "overrun" if fault:
                self._mute_until = time.monotonic() + self.outage_s(fault)
                return None
            case "late_reply" if fault:
                self._unread = head + data + reply.tail if self.keeps_unread_replies else b""
                self._closing.wait(fault.lasts_s)
                port.receive(0)  # hangs up if the client has given up
                self._unread = b""
            case "short_block":
                data = data[:middle]
            case "garbled_block":
                data = data[:middle] + b"\x13\x37\x00zz" + data[middle:]
        return port.send(head + data + reply.tail)


class ErrorQueue(SimulatedScope):
    """The SCPI standard's."""

    no_error = '0,"No error"'

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        return f'{self.errors[0].code},"{self.errors.pop(0).text}"' if self.errors else self.no_error
