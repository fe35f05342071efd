"""The PPK2 as a source."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....daq.channel import Calibration, ChannelSpec
from ....daq.clock import Clock
from ....daq.errors import InstrumentError
from ....daq.source import Connection, Item
from ...models.ppk2 import USB, Ppk2Config
from ..links.link import CHECK_THE_LINK, Link
from ..links.serial_wire import SerialWire, find_ports
from ..links.transcript import Transcript
from ..timeline import Batch, Timeline
from .calibration import Converter, Words, parse_metadata
from .stream import WordStream

RATE_HZ = 100_000.0
_START, _STOP, _POWER, _VOLTAGE, _MODE, _METADATA = 0x06, 0x07, 0x0C, 0x0D, 0x11, 0x19
_MODES = {"ampere": 1, "source": 2}
_GATHER_S = 0.005
_RATED_A = 1.0


class Ppk2:
    def __init__(self, config: Ppk2Config, clock: Clock, transcript: Transcript | None = None) -> None:
        self.name, self.clock = config.title, clock
        self._config, self._transcript = config, transcript
        self._link: Link | None = None

    def open(self, stop: threading.Event) -> Connection:
        config = self._config
        metadata = self._connect(stop)
        assert self._link is not None
        # Mode and voltage persist from the last user, so the board stays unpowered until both are ours.
        millivolts = round(config.voltage * 1000)
        for command in ([_POWER, 0], [_MODE, _MODES[config.mode]], [_VOLTAGE, *millivolts.to_bytes(2, "big")]):
            self._link.send(bytes(command))
        self._converter = Converter(metadata, millivolts / 1000, spike_filter=config.spike_filter)
        self._channels: list[tuple[ChannelSpec, Calibration]] = []
        for channel, pin in zip(config.channel, config.inputs, strict=True):
            if pin < 0:
                calibration = channel.calibrated(Calibration(clip_high=_RATED_A))
                self._channels.append((channel.spec(RATE_HZ, "float32"), calibration))
            else:
                self._channels.append((replace(channel.spec(RATE_HZ, "uint8"), unit=channel.unit or ""), Calibration()))
        if config.keep_raw:
            self._channels.append((ChannelSpec(f"{self.name} words", "", RATE_HZ, "uint32"), Calibration()))
        identity = " ".join(
            ["Nordic PPK2", f"HW {metadata.get('HW', '?')}", *["SIMULATED"] * ("SIMULATED" in metadata)]
        )
        settings = {"mode": config.mode, "supply_v": config.voltage, "spike_filter": config.spike_filter}
        return Connection(identity, tuple(spec for spec, _ in self._channels), settings | {"metadata": metadata}, 1.0)

    def read(self) -> Iterator[Item]:
        link, config = self._link, self._config
        assert link is not None
        timeline = Timeline(
            [(spec.name, calibration) for spec, calibration in self._channels],
            RATE_HZ,
            self.clock,
            started_s=self.clock.now(),
            follow_host=config.clock == "host",
            late_s=0.25,
        )
        link.send(bytes([_START, _POWER, 1]))
        stream, index, waiting_since = WordStream(), 0, None
        try:
            while True:
                self.clock.wait(_GATHER_S * self.clock.speed, link.stop)
                data, arrival_s = link.poll(), self.clock.now()
                for missing, words in stream.feed(data):
                    index += missing
                    gap = "samples were lost" if missing else ""
                    yield from timeline.add(
                        Batch(self._columns(words), index / RATE_HZ, arrival_s, None, gap, bool(gap))
                    )
                    index, waiting_since = index + len(words), None
                waiting_since = waiting_since or time.monotonic()
                if time.monotonic() - waiting_since > config.timeout:
                    raise InstrumentError(f"It sent no samples for {config.timeout:g} s.", CHECK_THE_LINK)
        except InstrumentError:
            yield from timeline.flush()
            raise

    def close(self) -> None:
        if link := self._link:
            self._link = None
            with suppress(InstrumentError):
                link.send(bytes([_STOP, _POWER, 0]))
            link.close()

    def _connect(self, stop: threading.Event) -> dict[str, str]:
        """A PPK2 shows two ports, of which one answers."""
        resource = self._config.resource or ""
        fault = InstrumentError("No PPK2 is on USB.", "Connect its DATA/POWER port, and switch it on.")
        for port in find_ports(USB.vendor, USB.product or 0) if resource.lower() == "usb" else [resource]:
            try:
                self._link = link = Link(SerialWire(port, 115_200), stop, self._config.timeout, self._transcript)
                link.send(bytes([_STOP]))  # the stream outlives the program that started it
                link.drain(0.05)
                link.send(bytes([_METADATA]))
                metadata = parse_metadata(link.read_until(b"\nEND", "the request for its calibration"))
                link.drain(0.02)
                if "R0" not in metadata:
                    raise InstrumentError(f"{port} does not answer as a PPK2 does.", "Try its other port.")
                return metadata
            except InstrumentError as error:
                fault = error
                self.close()
        raise fault

    def _columns(self, words: Words) -> list[np.ndarray]:
        columns = [
            self._converter.amperes(words).astype(np.float32) if pin < 0 else (words >> 24 + pin & 1).astype(np.uint8)
            for pin in self._config.inputs
        ]
        return [*columns, words] if self._config.keep_raw else columns
