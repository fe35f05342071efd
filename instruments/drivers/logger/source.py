"""The serial logger as a source."""

import math
import threading
import time
from collections.abc import Iterator

from ....daq.channel import Calibration
from ....daq.clock import Clock
from ....daq.errors import InstrumentError, Notice
from ....daq.source import Connection, Item
from ....daq.units import format_quantity
from ...config import ChannelConfig
from ...models.logger import LoggerConfig
from ..links.link import Link
from ..links.serial_wire import SerialWire, find_ports, usb_identity
from ..links.transcript import Transcript
from ..streaming import Patience, StreamSource
from ..timeline import Batch, Timeline
from .frame_decoder import FrameDecoder
from .text_decoder import TextDecoder

_RATE_WARNING = 0.02


class SerialLogger(StreamSource):
    def __init__(self, config: LoggerConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        super().__init__(config, clock, transcript)
        self._config = config
        self._link: Link | None = None
        self._usb: tuple[int, int, str] | None = None

    def open(self, stop: threading.Event) -> Connection:
        config = self._config
        # After an unplug the board may come back under another name.
        resource = next(iter(find_ports(*self._usb) if self._usb else []), config.resource or "")
        started_s = self.clock.now()
        self._link = link = Link(SerialWire(resource, config.baud), stop, config.timeout, self._transcript)
        self._usb = self._usb or usb_identity(resource)
        decoder = FrameDecoder(config) if config.format == "binary" else TextDecoder(config, self.clock.paced)
        self._decoder = decoder
        self._learn(link, resource)
        self._timeline = Timeline(
            [(channel.name, self._calibration(channel)) for channel in config.channel],
            decoder.rate_hz,
            self.clock,
            began_s=(started_s, math.inf),
            clock_error=decoder.clock_error if self._follows_host else None,
        )
        dtype = "uint16" if config.format == "binary" else "float64"
        specs = tuple(channel.spec(decoder.rate_hz, dtype, timed=decoder.timed) for channel in config.channel)
        identity = "; ".join(text.lstrip("# ") for text in decoder.banner if text[0] == "#")
        identity = identity or f"serial logger on {resource}"
        settings = {"baud": config.baud, "format": config.format, "device_time": decoder.timed}
        return Connection(identity, specs, settings, latency_s=self.latency_s + 3 / decoder.rate_hz)

    def read(self) -> Iterator[Item]:
        link, decoder, timeline = self._link, self._decoder, self._timeline
        assert link is not None and timeline is not None
        patience, warned = Patience(self._config.timeout + 3 / decoder.rate_hz / self.clock.speed), False
        try:
            while True:
                for item in decoder.decode():
                    if isinstance(item, Batch):
                        yield from timeline.add(item)
                        patience.renew()
                    elif item.device_s >= 0:  # what comes before the first sample is the banner
                        yield from timeline.add(item)
                patience.check()
                stated = self._config.rate
                if stated and not warned and (warned := abs(timeline.rate_hz / stated - 1) > _RATE_WARNING):
                    rates = [format_quantity(rate, "Hz", 3) for rate in (timeline.rate_hz, stated)]
                    yield Notice("rate", "It sends about {}, not {}. Is its baud rate high enough?".format(*rates))
                data, arrival_s = self._gathered(link)
                if data:
                    decoder.feed(data, arrival_s)
        except InstrumentError:
            yield from timeline.flush()
            raise

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _learn(self, link: Link, resource: str) -> None:
        """Waits for valid data, not for a fixed time: opening the port resets many boards."""
        config = self._config
        deadline = time.monotonic() + config.timeout + (4 / config.rate / self.clock.speed if config.rate else 0)
        heard = b""
        while True:
            if data := link.poll():
                heard = (heard + data)[-60:]
                self._decoder.feed(data, self.clock.now())
            out_of_time = time.monotonic() > deadline
            if (data or out_of_time) and self._decoder.learnt(out_of_time=out_of_time):
                return
            if out_of_time and heard:
                raise InstrumentError(
                    f"What {resource} sends is not {config.format} samples: {heard!r}.",
                    f"Check baud (now {config.baud}) and format against the sketch.",
                )
            if out_of_time:
                raise InstrumentError(f"{resource} sends nothing.", "Check that the sketch is running on this port.")

    def _calibration(self, channel: ChannelConfig) -> Calibration:
        bits = channel.adc_bits or self._config.adc_bits
        if bits is None:
            return channel.calibrated(Calibration())
        step = (channel.adc_reference or self._config.adc_reference) / 2**bits
        # An empty capacitor rests at 0 without being out of range; only a biased signal can fall below it.
        return channel.calibrated(Calibration(gain=step, clip_low=0 if channel.zero else -1, clip_high=2**bits - 1))
