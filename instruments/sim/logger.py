"""An Arduino that runs the logger sketch, or prints its readings in some other usual way."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ...daq.channel import Floats
from .rig import Rig
from .server import Port
from .streaming import TICK_S, StreamSimulator

_BOOT_S = 0.15
_NOISE_STEPS = 0.4


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """`first_tick` is the device's time or sequence number at boot. `messages` are (seconds since boot, text).

    An input with no `adc_bits` is printed in volts.
    """

    rate_hz: float = 100.0
    inputs: int = 2
    adc_bits: Sequence[int | None] = (10,)
    reference_v: Sequence[float] = (5.0,)
    baud: int = 115_200
    binary: bool = False
    device_time: Literal["us", "ms", "s"] | None = "us"
    heading: bool = True
    separator: str = ","
    first_tick: int = 0
    stale_bytes: bytes = b""
    messages: Sequence[tuple[float, str]] = ()


def _crc16(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC_TABLE[crc >> 8 ^ byte]
    return crc


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


class SimulatedLogger(StreamSimulator):
    """Like an Uno, it resets whenever its port is opened."""

    def __init__(self, rig: Rig, sketch: Sketch | None = None) -> None:
        super().__init__(rig)
        self.sketch = sketch = sketch or Sketch()
        # Serial.print blocks when the line is full, which slows the sampling and says nothing.
        digits = (
            sketch.inputs * (len(str(2 ** max(bits or 19 for bits in sketch.adc_bits))) + 1)
            + 1
            + 11 * bool(sketch.device_time)
        )
        self._rate_hz = min(sketch.rate_hz, sketch.baud / 10 / (5 + 2 * sketch.inputs if sketch.binary else digits))
        self._messages: list[tuple[float, str]] = []
        self.unpaced_batch = min(max(math.ceil(self._rate_hz / 4), 20), 2000)

    def serve(self, port: Port) -> None:
        port.send(self.sketch.stale_bytes)
        while True:
            self._boot(port)
            while not self.rig.faults.take(self.rig.clock.now(), "restart"):
                port.receive(TICK_S if self.rig.clock.paced else 0)
                self.stream(port)

    def _boot(self, port: Port) -> None:
        sketch = self.sketch
        if self.rig.clock.paced:
            self._closing.wait(_BOOT_S)
        lines = ["\r\n" * bool(sketch.stale_bytes) + "# harvestbench logger, SIMULATED"]
        if sketch.heading and not sketch.binary:
            names = [f"time_{sketch.device_time}"] * bool(sketch.device_time) + [f"a{n}" for n in range(sketch.inputs)]
            lines.append(sketch.separator.join(names))
        port.send("".join(f"{line}\r\n" for line in lines).encode())
        self._messages = sorted(sketch.messages)
        self.begin_stream(self._rate_hz)

    def encode(self, first: int, times: Floats) -> bytes:
        sketch = self.sketch
        counts = zip(*(self._convert(number, times) for number in range(sketch.inputs)), strict=True)
        records = [self._record(first + index, row) for index, row in enumerate(counts)]
        while self._messages and (position := math.ceil(self._messages[0][0] * self._rate_hz) - first) < len(records):
            text = self._messages.pop(0)[1]
            records[max(position, 0)] = f"{text}\r\n".encode() + records[max(position, 0)]
        return b"".join(records)

    def _convert(self, index: int, times: Floats) -> list[float]:
        sketch, volts = self.sketch, self.rig.signal(index + 1, times)
        bits = sketch.adc_bits[index % len(sketch.adc_bits)]
        if bits is None and not sketch.binary:
            return (self.rig.digitise(volts * 1000, _NOISE_STEPS, -999_999, 999_999) / 1000).tolist()
        codes = 2 ** (bits or 10)
        share = volts / sketch.reference_v[index % len(sketch.reference_v)]
        return self.rig.digitise(share * codes, _NOISE_STEPS, 0, codes - 1).astype(int).tolist()

    def _record(self, index: int, counts: Sequence[float]) -> bytes:
        sketch = self.sketch
        if sketch.binary:
            body = struct.pack(f"<{1 + len(counts)}H", (sketch.first_tick + index) & 0xFFFF, *counts)
            return b"\xa5" + body + struct.pack("<H", _crc16(body))
        fields = [str(count) for count in counts]
        if sketch.device_time == "s":
            fields.insert(0, f"{sketch.first_tick + index / self._rate_hz:.4f}")
        elif sketch.device_time:
            ticks = math.floor(index * (1e6 if sketch.device_time == "us" else 1e3) / self._rate_hz + 1e-6)
            fields.insert(0, str((sketch.first_tick + ticks) & 0xFFFFFFFF))
        return (sketch.separator.join(fields) + "\r\n").encode()
