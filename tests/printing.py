"""Known values, printed as sketches print them, and played to the logger's driver on a scripted clock."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from harvestbench.daq import Block, Mark, Notice
from harvestbench.daq.clock import Clock
from harvestbench.daq.errors import Cancelled
from harvestbench.instruments.drivers.links import serial_wire
from rigs import config_of, make_source


class ScriptedClock(Clock):
    time_s = asleep_s = 0.0

    def now(self):
        return self.time_s

    def slept_s(self):
        return self.asleep_s


class Wire:
    """Gives each piece at its time of arrival. With a `greeting` it is a PPK2, which waits to be started."""

    descriptor, resource = None, "socket://here"

    def __init__(self, clock, pieces, greeting=None):
        self._clock, self._pieces, self._greeting = clock, iter(pieces), greeting
        self._reply, self._running, self._pause = b"", greeting is None, False

    def send(self, data):
        self._reply = self._greeting if data == b"\x19" else b""
        self._running |= data.startswith(b"\x06")

    def receive(self):
        self._pause = not self._pause
        if not self._running or self._pause:
            reply, self._reply = self._reply, b""
            return reply
        self._clock.time_s, data = next(self._pieces, (self._clock.time_s, None))
        if data is None:
            raise Cancelled
        return data

    def keep_dtr_when_closed(self):
        pass

    close = keep_dtr_when_closed


@dataclass
class Heard:
    units: dict
    items: list

    def blocks(self, name):
        return [each for each in self.items if isinstance(each, Block) and each.channel == name]

    def values(self, name):
        return np.concatenate([[], *(each.values() for each in self.blocks(name))])

    def times(self, name):
        even = (b.start_s + np.arange(len(b)) / b.rate_hz if b.times is None else b.times for b in self.blocks(name))
        return np.concatenate([[], *even])

    def gaps(self, name):
        return [each.gap for each in self.blocks(name) if each.gap]

    @property
    def marks(self):
        return [each.text for each in self.items if isinstance(each, Mark)]

    @property
    def codes(self):
        return {each.code for each in self.items if isinstance(each, Notice)}


def listen(monkeypatch, pieces, channels=("a", "b"), **keys):
    """`pieces` are (seconds, bytes or text)."""
    clock, pieces = ScriptedClock(), [(at, data.encode() if isinstance(data, str) else data) for at, data in pieces]
    idle = [(at, b"") for at in np.arange(0, pieces[-1][0], 0.5)]
    wire = Wire(clock, sorted([*pieces, *idle], key=lambda piece: piece[0]))
    monkeypatch.setattr(serial_wire, "SerialWire", lambda *_: wire)
    channels = [{"name": each} if isinstance(each, str) else each for each in channels]
    keys = {"model": "serial-logger", "resource": "socket://here", "channel": channels} | keys
    source = make_source(config_of(keys), clock)
    connection = source.open(threading.Event())
    items = list(connection.warnings)
    with suppress(Cancelled):
        for item in source.read():
            items.append(item)
    return Heard({spec.name: spec.unit for spec in connection.channels}, items)


def paced(lines, period_s=0.05, first_s=0.2):
    return [(first_s + index * period_s, f"{line}\r\n") for index, line in enumerate(lines)]


NAMES = (("a", "b", "c"), ("Bus Voltage", "Load Current", "Sensor 2"), ("température", "电压", "x_1"))
BANNERS = (
    "",
    "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13\nmode:DIO, clock div:1\nReady\n",
    "# v1.2\n",
)
MESSAGES = ("radio started", "\x1b[0;33mW (12) wifi: no network\x1b[0m", "Retrying...")
PREFIXES = (
    lambda _: "",
    lambda s: f"10:15:{s:06.3f} -> ",
    lambda s: f"[2025-03-04 23:{59 if s < 1 else '00'}:{(59 + s) % 60:06.3f}] ".replace("04 23:00", "05 00:00"),
    lambda s: f"\x1b[0;32mI ({round(1000 * s) + 300}) main: ",
    lambda s: f"[00:00:{s:06.3f},000] <inf> app: ",
)
FORMS = ("plain", "header", "frame", "colon", "equals", "lines", "block", "teleplot", "json", "bare block")


class Sketch:
    """One random mix of forms. `truth` has each sensor's values in SI, with NaN for those that are missing."""

    period_s, count = 0.05, 60

    def __init__(self, seed):
        self._random = random = np.random.default_rng(seed)
        self.form = form = FORMS[seed % len(FORMS)]
        self.names = self._pick(NAMES)[: random.integers(2, 4)]
        self.is_named = form not in ("plain", "frame", "bare block")
        self.has_units = form not in ("json", "bare block") and random.random() < 0.5
        self.comma = form not in ("json", "teleplot") and random.random() < 0.25
        self._between = self._pick((";", "\t", "; ") if self.comma else (",", ", ", ";", "\t", " | ", " "))
        self._prefix = self._pick(PREFIXES) if form not in ("header", "bare block") else PREFIXES[0]
        self.is_stamped = self._prefix is not PREFIXES[0]
        self._frame = self._pick(("/*{}*/", "[{}]", "<{}>", "({})", "${};"))
        self._end = self._pick(("\r\n", "\n"))
        shape = (len(self.names), self.count)
        self._printed = np.round(random.uniform(-2, 90, shape), 2)
        self._milli = (random.random(shape) < 0.5) * self.has_units
        self._printed[:, 5:-5][random.random((shape[0], shape[1] - 10)) < 0.03 * random.integers(2)] = np.nan
        self.truth = dict(zip(self.names, self._printed * np.where(self._milli, 1e-3, 1), strict=True))
        self.messages, self._order = 0, list(range(shape[0]))
        texts = [self._pick(BANNERS), *map(self._sample, range(self.count))]
        self.pieces = [
            (0.2 + max(n - 1, 0) * self.period_s, text.replace("\n", self._end).encode())
            for n, text in enumerate(texts)
        ]

    def _pick(self, choices):
        return choices[self._random.integers(len(choices))]

    def _value(self, sensor, index):
        if np.isnan(number := self._printed[sensor, index]):
            return "null" if self.form == "json" else self._pick(("nan", "ovf", "inf", "NaN"))
        unit = ("§" if self.form == "teleplot" else " ") + ("mV" if self._milli[sensor, index] else "V")
        return f"{number:.2f}".replace(".", "," if self.comma else ".") + unit * self.has_units

    def _sample(self, index):
        form, before = self.form, []
        if index % 20 == 0 and form in ("header", "colon", "json"):
            self._order = list(self._random.permutation(self._order)) if index else self._order
            self._between = "\t" if form == "header" and self._between == " " else self._between
            before += [self._between.join(self.names[each] for each in self._order)] * (form == "header")
        if index % 23 == 22:
            before.append(self._pick(MESSAGES))
            self.messages += 1
        pairs = [(self.names[each], self._value(each, index)) for each in self._order]
        values = self._between.join(value for _, value in pairs)
        lines = {
            "plain": [values],
            "header": [values],
            "frame": [self._frame.format(values)],
            "colon": [self._between.join(f"{name}:{value}" for name, value in pairs)],
            "equals": [self._between.join(f"{name} = {value}" for name, value in pairs)],
            "lines": [f"{name}: {value}" for name, value in pairs],
            "block": [f"{name}:   {value}" for name, value in pairs],
            "teleplot": [f">{name}:{value}" for name, value in pairs],
            "json": ["{" + ", ".join(f"{json.dumps(name)}: {value}" for name, value in pairs) + "}"],
            "bare block": [value for _, value in pairs],
        }[form]
        lines = [self._prefix(index * self.period_s) + line for line in lines]
        return "".join(f"{line}\n" for line in (*before, *lines, *[""] * ("block" in form)))

    def in_random_reads(self):
        for time_s, data in self.pieces:
            cuts = sorted(self._random.integers(0, len(data) + 1, 3))
            parts = (data[first:stop] for first, stop in zip([0, *cuts], [*cuts, len(data)], strict=True))
            yield from ((time_s, part) for part in parts if part)
