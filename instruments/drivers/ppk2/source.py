"""The PPK2 as a source."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ....daq.channel import Calibration, ChannelSpec
from ....daq.clock import Clock
from ....daq.drift import CRYSTAL
from ....daq.errors import InputError, InstrumentError, Notice
from ....daq.labels import SUPPLY_CUT, SUPPLY_ON, Mark
from ....daq.source import Connection, Item
from ...models.ppk2 import LEAST_V, MOST_V, Ppk2Config
from ..links.link import Link
from ..links.pumped_wire import pumped
from ..links.serial_wire import SerialWire
from ..links.transcript import Transcript
from ..streaming import Patience, StreamSource
from ..timeline import Batch, Timeline
from .calibration import Converter, Words, parse_metadata
from .ports import Ports
from .stream import WordStream

RATE_HZ = 100_000.0
_START, _STOP, _POWER, _VOLTAGE, _MODE, _METADATA = 0x06, 0x07, 0x0C, 0x0D, 0x11, 0x19
_MODES = {"ampere": 1, "source": 2}
_SLOWEST_START_S = 0.25
_OWN_TO_A_KIT = ("HW", "R0", "O0")
_RATED_A = 1.0


class Ppk2(StreamSource):
    """Unasked, it never cuts the board's power, except to change between its two modes."""

    def __init__(self, config: Ppk2Config, clock: Clock, transcript: Transcript | None = None) -> None:
        super().__init__(config, clock, transcript)
        self._config, self._ports = config, Ports(config.resource or "")
        self._link: Link | None = None
        self._kit: list[str | None] | None = None
        self.powered, self.supply_v, self.makes_voltage = True, config.voltage, config.mode == "source"
        self._settings: dict[str, Any] = {"mode": config.mode, "supply_v": config.voltage}

    def check_voltage(self, volts: float) -> None:
        if not LEAST_V <= volts <= MOST_V:
            raise InputError(f"A PPK2 cannot give {volts:g} V.", f"Choose from {LEAST_V:g} V to {MOST_V:g} V.")

    def set_supply(self, powered: bool, volts: float) -> None:
        self.check_voltage(volts)
        self.powered, self.supply_v, self._settings["supply_v"] = powered, volts, volts

    def open(self, stop: threading.Event) -> Connection:
        config, again = self._config, self._kit is not None
        metadata = self._connect(stop)
        assert self._link is not None
        # Mode and voltage persist from the last user, so the voltage is ours before it can reach the board.
        self._metadata, mode = metadata, _MODES[config.mode]
        self._set_voltage(self._link, self.supply_v)
        if not again and metadata.get("mode", str(mode)).strip() != str(mode):
            self._link.send(bytes([_POWER, 0]))
        self._link.send(bytes([_MODE, mode]))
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
        self._settings |= {"spike_filter": config.spike_filter, "metadata": metadata}
        specs, warnings = tuple(spec for spec, _ in self._channels), ()
        if corrupt := self._converter.corrupt_ranges:
            cause = f"Its calibration is corrupt for range {', '.join(map(str, corrupt))} of 0 to 4"
            effect = "so typical values are used there, which may be some percent off. Check it with a known resistor."
            warnings = (Notice("calibration", f"{cause}, {effect}"),)
        return Connection(identity, specs, self._settings, self.latency_s, warnings=warnings)

    def read(self) -> Iterator[Item]:
        link, asked_s = self._link, self.clock.now()
        assert link is not None
        self._switched_on = self.powered
        link.send(bytes([_START, _POWER, self._switched_on]))
        self._timeline = timeline = Timeline(
            [(spec.name, calibration) for spec, calibration in self._channels],
            RATE_HZ,
            self.clock,
            began_s=(asked_s, self.clock.now() + _SLOWEST_START_S * self.clock.speed),
            clock_error=CRYSTAL if self._follows_host else None,
        )
        stream, index, patience = WordStream(), 0, Patience(self._config.timeout)
        try:
            while True:
                yield from self._follow_supply(link)
                data, arrival_s = self._gathered(link)
                for missing, words in stream.feed(data):
                    index += missing
                    gap = "samples were lost" if missing else ""
                    yield from timeline.add(
                        Batch(self._columns(words), index / RATE_HZ, arrival_s, None, gap, bool(gap))
                    )
                    index += len(words)
                    patience.renew()
                patience.check()
        except InstrumentError:
            yield from timeline.flush()
            raise

    def close(self) -> None:
        if link := self._link:
            self._link = None
            with suppress(InstrumentError):
                link.send(bytes([_STOP]))
            link.close()

    def _set_voltage(self, link: Link, volts: float) -> None:
        """The calibration depends on it."""
        self._set_v, millivolts = volts, round(volts * 1000)
        link.send(bytes([_VOLTAGE, *millivolts.to_bytes(2, "big")]))
        self._converter = Converter(self._metadata, millivolts / 1000, spike_filter=self._config.spike_filter)

    def _follow_supply(self, link: Link) -> Iterator[Mark]:
        powered, volts = self.powered, self.supply_v
        if (powered, volts) == (self._switched_on, self._set_v):
            return
        if self._switched_on and not powered:
            link.send(bytes([_POWER, 0]))
        if volts != self._set_v:
            self._set_voltage(link, volts)
        if powered and not self._switched_on:  # last, so that the board never gets the voltage before
            link.send(bytes([_POWER, 1]))
        self._switched_on = powered
        yield Mark(f"{SUPPLY_ON} {volts:g} V" if powered else SUPPLY_CUT, self.clock.now(), "instrument")

    def _connect(self, stop: threading.Event) -> dict[str, str]:
        faults = []
        for port in self._ports.candidates():
            try:
                wire = SerialWire(port, 115_200)
                wire.keep_dtr_when_closed()  # dropping it is reported to cut the board's power
                self._link = link = Link(pumped(wire), stop, self._config.timeout, self._transcript)
                link.send(bytes([_STOP]))  # the stream outlives the program that started it
                link.drain(0.05)
                link.send(bytes([_METADATA]))
                metadata = parse_metadata(link.read_until(b"\nEND", "the request for its calibration"))
                link.drain(0.02)
                if "R0" not in metadata:
                    raise InstrumentError(f"{port} does not answer as a PPK2 does.", "Try its other port.")
                kit = [metadata.get(key) for key in _OWN_TO_A_KIT]
                if self._kit not in (None, kit):
                    raise InstrumentError(
                        f"{port} is now another PPK2.", "Connect the one that the recording began with."
                    )
                self._kit = kit
                return metadata
            except InstrumentError as error:
                faults.append(error)
                self.close()
        raise faults[0]

    def _columns(self, words: Words) -> list[np.ndarray]:
        columns = [
            self._converter.amperes(words).astype(np.float32) if pin < 0 else (words >> 24 + pin & 1).astype(np.uint8)
            for pin in self._config.inputs
        ]
        return [*columns, words] if self._config.keep_raw else columns
