"""Downloading from a scope beside pyvisa, and decoding a PPK2's stream beside ppk2-api."""

import socket
import threading
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pyvisa
import serial
from ppk2_api.ppk2_api import PPK2_API

from harvestbench.instruments.drivers.links.link import Link
from harvestbench.instruments.drivers.links.scpi import Scpi
from harvestbench.instruments.drivers.links.visa_wire import VisaWire
from harvestbench.instruments.drivers.ppk2.calibration import Converter, parse_metadata
from harvestbench.instruments.drivers.ppk2.stream import WordStream
from harvestbench.instruments.drivers.scopes.rigol import Rigol
from harvestbench.instruments.sim import Rig, SensorTag, SteppedClock, make_simulator

from .counter import served
from .measure import Row, against, at_least, race, require

POINTS, CHUNK = 24_000_000, 250_000  # a DS1000Z sends no more at once
_REQUESTS = [f":WAV:STAR {first + 1};:WAV:STOP {first + CHUNK};:WAV:DATA?" for first in range(0, POINTS, CHUNK)]


def run(_: Path) -> Iterator[Row]:
    # pyvisa stops at every byte that is a line feed, which the code 10 is: just below a Rigol's screen.
    yield at_least(*_download("that uses every code", 1), 5)
    work, ratio, detail = _download("that stays on the screen", 2)
    yield Row(work, f"{ratio:.3g}× ({detail})")
    yield from _decode()


def _download(trace: str, volts_per_division: float) -> tuple[str, float, str]:
    found = {}

    def ours() -> None:
        with closing(Link(VisaWire(address, 60), threading.Event(), 60, None)) as link:
            scope = Rigol(Scpi(link), "DS1054Z")
            found["ours"] = list(scope.codes(1, scope.frame(1)))

    def theirs() -> None:
        with pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n", timeout=60_000) as scope:
            found["theirs"] = [scope.query_binary_values(each, "B", container=np.array) for each in _REQUESTS]

    def bare() -> None:
        """The least that any client could take."""
        _, host, port, _ = address.split("::")
        with socket.create_connection((host, int(port))) as link, link.makefile("rb") as replies:
            for request in _REQUESTS:
                link.sendall(f"{request}\n".encode())
                replies.read(CHUNK + len("#9000000000\n"))

    with served("rigol-ds1000z", 1e6) as address:
        with closing(Link(VisaWire(address, 60), threading.Event(), 60, None)) as link:
            scope = Rigol(Scpi(link), "DS1054Z")
            scope.set_input(1, 1, volts_per_division, 0, "dc")
            scope.set_timebase(0.01, 0)
            scope.set_depth(POINTS, [1])
        ours()  # the simulator computes its frame
        ours_s, theirs_s, bare_s = race(ours, theirs, bare, rounds=9)
    codes = np.concatenate(found["ours"])
    require(len(codes) == POINTS and np.array_equal(codes, np.concatenate(found["theirs"])), "the downloads differ")
    work = f"Download a Rigol's 24 M points of a trace {trace}: rate beside pyvisa's `query_binary_values`"
    return work, theirs_s / ours_s, f"{against(ours_s, theirs_s)}; a bare socket takes {bare_s * 1e3:.3g} ms"


def _decode() -> Iterator[Row]:
    reply, data = _ppk2_stream(seconds=10)
    found = {}

    def ours(reads: list[bytes]) -> None:
        stream, converter = WordStream(), Converter(parse_metadata(reply), 3.0, spike_filter=True)
        found["ours"] = [converter.amperes(words) for each in reads for _, words in stream.feed(each)]

    def theirs(reads: list[bytes]) -> None:
        client = PPK2_API(None)
        client._parse_metadata(reply.decode())
        client.current_vdd = 3000
        found["theirs"] = [client.get_samples(each)[0] for each in reads]

    for read_s in (0.005, 0.1):  # as our driver reads, and as a script might
        size = round(4e5 * read_s)
        reads = [data[first : first + size] for first in range(0, len(data), size)]
        ours_s, theirs_s = race(lambda reads=reads: ours(reads), lambda reads=reads: theirs(reads), rounds=3)
        means = np.concatenate(found["ours"]).mean(), np.concatenate(found["theirs"]).mean() / 1e6
        require(np.isclose(*means, rtol=0.005, atol=0), f"the two give other currents: {means}")
        work = f"Decode 10 s of a PPK2, in reads of {read_s * 1e3:g} ms: rate beside ppk2-api"
        yield at_least(work, theirs_s / ours_s, against(ours_s, theirs_s), 30)


def _ppk2_stream(seconds: int) -> tuple[bytes, bytes]:
    """Its calibration, and a SensorTag's current as it sends that."""
    with (
        make_simulator("ppk2", Rig({0: SensorTag().current}, SteppedClock())).start() as simulator,
        serial.serial_for_url(simulator.resource, timeout=60) as port,
    ):
        port.write(b"\x19")
        reply = port.read_until(b"END\n")
        port.write(b"\x11\x02\x0d\x0b\xb8\x0c\x01\x06")  # source 3 V, power on, start
        return reply, port.read(seconds * 400_000)
