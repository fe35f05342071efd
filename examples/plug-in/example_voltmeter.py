"""A model that a package outside the project adds: its settings, its driver, its simulator and its entry.

The voltmeter is made up. Told the line "RUN 100", it answers with its name, and then sends 100 readings a second
as signed 16-bit millivolts, low byte first.
"""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import serial

from harvestbench.daq import Block, Calibration, InstrumentError
from harvestbench.instruments import Connection, FormField, InstrumentConfig, Model
from harvestbench.instruments.sim import WireSimulator


class VoltmeterConfig(InstrumentConfig):
    readings: int = 1000


class Voltmeter:
    def __init__(self, config: VoltmeterConfig, clock: Any, transcript: Any = None) -> None:
        self.name, self.clock, self._config = config.title, clock, config
        self._port = None

    def open(self, stop: threading.Event) -> Connection:
        self._stop, config = stop, self._config
        try:
            self._port = serial.serial_for_url(config.resource, timeout=0.5)
            self._start_s = self.clock.now()
            self._port.write(b"RUN %d\n" % config.readings)
            identity = self._port.readline().decode("ascii", "replace").strip()
        except serial.SerialException as error:
            raise InstrumentError(f"{config.resource} cannot be opened.", "Check the cable.") from error
        return Connection(identity, (config.channel[0].spec(config.readings, "int16"),))

    def read(self) -> Iterator[Block]:
        channel, rate_hz, taken = self._config.channel[0], self._config.readings, 0
        calibration = channel.calibrated(Calibration(gain=1e-3, clip_low=-32768, clip_high=32767))
        count = max(rate_hz // 10, 1)
        while not self._stop.is_set():
            try:
                data = self._port.read(2 * count)
            except serial.SerialException as error:
                raise InstrumentError("The voltmeter is gone.", "Check the cable.") from error
            if len(data) < 2 * count:
                raise InstrumentError("The voltmeter has stopped sending.", "Check the cable.")
            yield Block(channel.name, np.frombuffer(data, "<i2"), self._start_s + taken / rate_hz, rate_hz, calibration)
            taken += count

    def close(self) -> None:
        if self._port:
            self._port.close()


class SimulatedVoltmeter(WireSimulator):
    def serve(self, port: Any) -> None:
        command = b""
        while not command.endswith(b"\n"):
            command += port.receive()
        rate_hz, clock, sent = int(command.split()[1]), self.rig.clock, 0
        start_s = clock.now()
        port.send(b"Example voltmeter, SIMULATED\n")
        while True:
            port.receive(0.01 if clock.paced else 0)  # it ends this method when the client has gone
            due = int((clock.now() - start_s) * rate_hz) if clock.paced else sent + 100
            volts = self.rig.signal(1, start_s + np.arange(sent, due) / rate_hz)
            port.send(self.rig.digitise(volts * 1000, 0.3, -32768, 32767).astype("<i2").tobytes())
            sent = due


MODEL = Model(
    name="example-voltmeter",
    title="A made-up voltmeter",
    identity="Example voltmeter",
    driver=Voltmeter,
    simulator=SimulatedVoltmeter,
    settings=VoltmeterConfig,
    form=[FormField("readings", "Readings a second", "1000")],
    address_hint="COM3",
    input_span=(-30.0, 30.0),
)
