"""Continuous analog input from an NI DAQ, local or behind an NI gRPC Device Server."""

import math
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import nidaqmx
import numpy as np
from nidaqmx import errors
from nidaqmx.constants import AcquisitionType, TerminalConfiguration
from nidaqmx.stream_readers import AnalogUnscaledReader

from ....daq.channel import Calibration
from ....daq.clock import Clock
from ....daq.errors import Cancelled, InstrumentError
from ....daq.source import Connection, Item
from ...models.ni import NiConfig
from ..links.link import CHECK_THE_LINK
from ..links.transcript import Transcript
from ..timeline import Batch, Timeline
from .remote import GuardedChannel

INSTALL_DRIVER = (
    "Install NI-DAQmx (`python -m nidaqmx installdriver`), or set server to a computer that runs NI's gRPC server."
)
_BLOCK_S = 0.05
_WORST_CLOCK_ERROR = 3e-3  # far more than any crystal's
_UNPACED_BLOCK = 20_000
_READ_TIMEOUT_S = 0.25
_OVERRUNS = (-200279, -200361, -200010)
_NOT_YET = -200284
_GONE = (-200045, -201003, -200324, -88709, -88710, -50405)
_REMEDIES = {
    -50103: "Close NI MAX or the other program that is using the device.",
    -200220: "Check resource against the device's name; `harvestbench doctor` lists them.",
    -200170: "Check each channel's input.",
}


class NiDaq:
    def __init__(self, config: NiConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        self.name, self.clock = config.title, clock
        self._config, self._transcript = config, transcript
        self._task: Any = None
        self._channel: GuardedChannel | None = None
        # The same name on reconnecting attaches to the task that the server still holds, so it can be cleared.
        self._task_name = f"harvestbench-{secrets.token_hex(4)}"
        self._left_behind = False

    def open(self, stop: threading.Event) -> Connection:
        config, self._stop = self._config, stop
        with self._translated():
            self._task = task = self._new_task()
            inputs = []
            for channel, number in zip(config.channel, config.inputs, strict=True):
                low, high = channel.reading_range or (-10.0, 10.0)
                terminal = TerminalConfiguration[(channel.terminal or "").upper()]
                name = f"{config.resource}/ai{number}"
                inputs.append(task.ai_channels.add_ai_voltage_chan(name, "", terminal, min_val=low, max_val=high))
            task.timing.cfg_samp_clk_timing(config.rate, sample_mode=AcquisitionType.CONTINUOUS)
            self._rate_hz = float(task.timing.samp_clk_rate)  # the device coerces it
            task.in_stream.input_buf_size = max(math.ceil(config.buffer * self._rate_hz), 2 * _UNPACED_BLOCK)
            self._dtype = "int16" if all(each.ai_raw_samp_size <= 16 for each in inputs) else "int32"
            self._calibrations = [
                (channel.name, channel.calibrated(_calibration(each)))
                for channel, each in zip(config.channel, inputs, strict=True)
            ]
            device = task.devices[0]
            identity = f"NI {device.product_type} {device.serial_num:X}" + " SIMULATED" * device.is_simulated
            ranges = {
                channel.name: {"range_v": [each.ai_min, each.ai_max], "terminal": channel.terminal}
                for channel, each in zip(config.channel, inputs, strict=True)
            }
        specs = tuple(channel.spec(self._rate_hz, self._dtype) for channel in config.channel)
        return Connection(identity, specs, {"rate_hz": self._rate_hz, "inputs": ranges}, 1 + 2 / self._rate_hz)

    def read(self) -> Iterator[Item]:
        gap = ""
        while True:
            timeline = Timeline(
                self._calibrations,
                self._rate_hz,
                self.clock,
                started_s=self.clock.now(),
                follow_host=self._config.clock == "host",
                worst_clock_error=_WORST_CLOCK_ERROR,
            )
            try:
                with self._translated():
                    self._task.start()
                    for batch in self._batches_until_overrun(gap):
                        yield from timeline.add(batch)
                    self._task.stop()
            except InstrumentError:
                yield from timeline.flush()
                raise
            yield from timeline.flush()
            gap = "the DAQ's buffer overran"

    def close(self) -> None:
        task, channel, self._task, self._channel = self._task, self._channel, None, None
        if channel:
            channel.closing = True
        if task:
            self._left_behind = True
            with suppress(errors.Error):
                try:
                    task.close()
                    self._left_behind = False
                finally:
                    task._handle = None  # or nidaqmx warns at exit of a task that it could not close
        if channel:
            channel.close()

    def _new_task(self) -> Any:
        config = self._config
        if config.server is None:
            return nidaqmx.Task(self._task_name)
        self._channel = GuardedChannel(config.server, self._stop, config.timeout + _READ_TIMEOUT_S, self._transcript)
        options = nidaqmx.GrpcSessionOptions(self._channel, self._task_name)  # pyright: ignore[reportArgumentType]
        if self._left_behind:
            nidaqmx.Task(self._task_name, grpc_options=options).close()
        return nidaqmx.Task(self._task_name, grpc_options=options)

    def _batches_until_overrun(self, gap: str) -> Iterator[Batch]:
        reader = AnalogUnscaledReader(self._task.in_stream)
        reader.verify_array_shape = False  # it would ask the device for the channel count on every read
        read = reader.read_int16 if self._dtype == "int16" else reader.read_int32
        wanted = math.ceil(self._rate_hz * _BLOCK_S * self.clock.speed) if self.clock.paced else _UNPACED_BLOCK
        channels, index, heard = len(self._calibrations), 0, time.monotonic()
        patience_s = self._config.timeout + 2 / self._rate_hz
        while not self._stop.is_set():
            codes, fault = np.zeros((channels, wanted), self._dtype), None
            try:
                count = read(codes, wanted, _READ_TIMEOUT_S)
            except errors.DaqError as error:
                count, fault = getattr(error, "samps_per_chan_read", 0), error
            # A remote server sends no samples along with an error, whatever count it states.
            lost = count if fault and self._channel and not codes.any() else 0
            if count - lost:
                # After a short read the channels lie back to back, not a full row apart.
                columns = list(codes.ravel()[: channels * count].reshape(channels, count))
                yield Batch(columns, index / self._rate_hz, self.clock.now(), None, gap)
                gap, heard = "", time.monotonic()
            index += count
            gap = "a read was cut short" if lost else gap
            if fault and fault.error_code in _OVERRUNS:
                return
            if fault and fault.error_code != _NOT_YET:
                raise fault
            if time.monotonic() - heard > patience_s:
                raise InstrumentError(f"It sent no samples for {patience_s:.2g} s.", CHECK_THE_LINK)
        raise Cancelled

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
            raise InstrumentError("NI's driver is not on this computer.", INSTALL_DRIVER) from error
        except errors.RpcError as error:
            raise InstrumentError(
                f"The NI server at {self._config.server} does not answer.", "Check the address, and that it is running."
            ) from error
        except errors.DaqError as error:
            if error.error_code in _GONE:
                raise InstrumentError(f"The device is gone (NI error {error.error_code}).", CHECK_THE_LINK) from error
            text = " ".join(str(error).split("Task Name:")[0].split("Status Code:")[0].split()).rstrip(".")
            remedy = _REMEDIES.get(error.error_code, "Check rate, range and terminal against what this device can do.")
            raise InstrumentError(f"NI error {error.error_code}: {text}.", remedy) from error


def _calibration(channel: Any) -> Calibration:
    coefficients = list(channel.ai_dev_scaling_coeff)  # the constant term comes first
    if any(coefficients[4:]):
        raise InstrumentError("This device's scaling has more than four terms.", "Please report its model.")
    offset, gain, quadratic, cubic = [*coefficients, 0.0, 0.0, 0.0][:4]
    limit = 2 ** (int(channel.ai_resolution) - 1)
    return Calibration(offset, gain, quadratic, cubic, clip_low=-limit, clip_high=limit - 1)
