"""The serial logger as a source."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from ....daq.channel import Block, Calibration
from ....daq.clock import Clock
from ....daq.errors import InstrumentError, Notice
from ....daq.source import Connection, Item
from ....daq.units import format_quantity
from ...config import ChannelConfig
from ...models.logger import LoggerConfig
from ..links.link import Link
from ..links.serial_wire import ReturningPort
from ..links.transcript import Transcript
from ..streaming import Patience, StreamSource
from ..timeline import Batch, Timeline
from .frame_decoder import FrameDecoder
from .holes import Holes
from .noise import BYTES_JUDGED, is_noise, why_no_samples
from .text_decoder import TextDecoder

_RATE_WARNING = 0.02
_LONGEST_WAIT_S, _TELL_AFTER_S, _NOISE_FOR_S = 120.0, 2.0, 3.0
_ARRIVES_WITHIN_S = 0.5


class SerialLogger(StreamSource):
    def __init__(self, config: LoggerConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        super().__init__(config, clock, transcript)
        self._config = config
        self._link: Link | None = None
        self._by_arrival: bool | None = None
        self._port = ReturningPort(config.resource or "")

    def open(self, stop: threading.Event) -> Connection:
        config = self._config
        started_s = self.clock.now()
        wire = self._port.open(config.baud)
        self._link = link = Link(wire, stop, config.timeout, self._transcript)
        resource = wire.resource
        binary, clock = config.format == "binary", self.clock
        self._decoder = decoder = (
            FrameDecoder(config) if binary else TextDecoder(config, clock.paced, started_s, clock.speed)
        )
        if isinstance(decoder, TextDecoder):
            decoder.was_by_arrival = self._by_arrival
        self._learn(link, resource)
        self._by_arrival, self._holes = decoder.by_arrival, Holes()
        self._timeline = Timeline(
            [(channel.name, self._calibration(channel)) for channel in decoder.channels],
            decoder.rate_hz,
            clock,
            began_s=None if decoder.by_arrival else (started_s, math.inf),
            clock_error=decoder.clock_error if self._follows_host else None,
        )
        dtype = "uint16" if binary else "float64"
        specs = tuple(channel.spec(decoder.rate_hz, dtype, timed=decoder.timed) for channel in decoder.channels)
        identity = "; ".join(text.lstrip("# ") for text in decoder.banner if text[0] == "#")
        identity = identity or f"serial logger on {resource}"
        stamped = decoder.timed and not decoder.by_arrival
        settings = {"baud": config.baud, "format": config.format, "device_time": stamped}
        # A line that is timed by its arrival cannot be late, so the end of a recording need not wait for one.
        latency_s = _ARRIVES_WITHIN_S * clock.speed if decoder.by_arrival else self.latency_s + 3 / decoder.rate_hz
        return Connection(identity, specs, settings, latency_s, warnings=tuple(decoder.warnings))

    def read(self) -> Iterator[Item]:
        assert self._timeline is not None
        yield from self._without_holes(self._items(self._timeline))

    def release(self) -> Iterator[Item]:
        yield from self._without_holes(super().release())

    def _without_holes(self, items: Iterator[Item]) -> Iterator[Item]:
        holes = self._holes
        for item in items:
            if not isinstance(item, Block):
                yield item
            elif self._decoder.by_arrival:  # it tells how long the last sample before a gap lasts
                yield from holes.without(replace(item, rate_hz=float(f"{self._decoder.rate_hz:.1g}")))
            else:
                yield from holes.without(item)

    def _items(self, timeline: Timeline) -> Iterator[Item]:
        link, decoder, config = self._link, self._decoder, self._config
        assert link is not None
        patience, warned = Patience(config.timeout + 3 / decoder.rate_hz / self.clock.speed), False
        try:
            while True:
                for item in decoder.decode():
                    if isinstance(item, Notice):
                        yield item
                    elif (
                        isinstance(item, Batch) or item.device_s >= 0
                    ):  # what comes before the first sample is the banner
                        yield from timeline.add(item)
                    if isinstance(item, Batch):
                        patience.renew()
                        self.waiting_for = ""
                yield from self._check_silence(patience, timeline)
                if config.rate and not warned and (warned := abs(timeline.rate_hz / config.rate - 1) > _RATE_WARNING):
                    rates = [format_quantity(rate, "Hz", 3) for rate in (timeline.rate_hz, config.rate)]
                    yield Notice(
                        "rate", "It sends about {}, not {}. Is its loop, or its port, too slow?".format(*rates)
                    )
                data, arrival_s = self._gathered(link)
                if data:
                    decoder.feed(data, arrival_s)
        except InstrumentError:
            yield from timeline.flush()
            raise

    def _check_silence(self, patience: Patience, timeline: Timeline) -> Iterator[Item]:
        """Opening its port again would reset the board, so it is waited for, unless the bench sets a limit."""
        try:
            patience.check()
        except InstrumentError as silence:
            if self._has_a_limit or not self.clock.paced:
                raise
            if not self.waiting_for:
                self.waiting_for = f"{silence.cause} It is waited for."
                yield from timeline.flush()

    @property
    def _has_a_limit(self) -> bool:
        return "timeout" in self._config.model_fields_set

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _learn(self, link: Link, resource: str) -> None:
        """Waits for valid data, not for a fixed time: opening the port resets many boards."""
        config = self._config
        limit_s = config.timeout if self._has_a_limit or not self.clock.paced else _LONGEST_WAIT_S
        limit_s += 4 / config.rate / self.clock.speed if config.rate else 0
        began, heard = time.monotonic(), b""
        while True:
            if data := link.poll():
                heard = (heard + data)[-BYTES_JUDGED:]
                self._decoder.feed(data, self.clock.now())
            waited_s = time.monotonic() - began
            # An ESP8266 boots with noise at another baud rate, so only noise that goes on is a fault.
            out_of_time = waited_s > limit_s or (waited_s > _NOISE_FOR_S and bool(data) and is_noise(heard))
            if (data or out_of_time or config.format == "text") and self._decoder.learnt(
                out_of_time=out_of_time, now_s=self.clock.now()
            ):
                self.waiting_for = ""
                return
            if out_of_time:
                raise why_no_samples(heard, resource, config, waited_s)
            if waited_s > _TELL_AFTER_S:
                self.waiting_for = f"Waiting up to {limit_s:.0f} s for its first samples"

    def _calibration(self, channel: ChannelConfig) -> Calibration:
        bits = channel.adc_bits or self._config.adc_bits
        if bits is None:
            return channel.calibrated(Calibration())
        step = (channel.adc_reference or self._config.adc_reference) / 2**bits
        # An empty capacitor rests at 0 without being out of range; only a biased signal can fall below it.
        return channel.calibrated(Calibration(gain=step, clip_low=0 if channel.zero else -1, clip_high=2**bits - 1))
