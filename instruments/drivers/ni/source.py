"""Continuous analog input from an NI DAQ, local or behind an NI gRPC Device Server."""

import math
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import nidaqmx
import nidaqmx.system
import numpy as np
from nidaqmx import errors
from nidaqmx.constants import AcquisitionType, Coupling, TerminalConfiguration
from nidaqmx.stream_readers import AnalogUnscaledReader

from ....daq.clock import Clock
from ....daq.drift import CRYSTAL
from ....daq.errors import Cancelled, InstrumentError, Notice
from ....daq.source import Connection, Item
from ...config import ChannelConfig
from ...models.ni import NiConfig
from ..links.link import CHECK_THE_LINK
from ..links.transcript import Transcript
from ..streaming import Patience, StreamSource
from ..timeline import Batch, Timeline
from .codes import code_format
from .remote import GuardedChannel

INSTALL_DRIVER = (
    "Install NI-DAQmx (`python -m nidaqmx installdriver`), or set server to a computer that runs NI's gRPC server."
)
_BLOCK_S = 0.05
_BEHIND_BLOCKS = 4
_LONGEST_READ = 1 << 20
_USUAL_V = 10.0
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


class NiDaq(StreamSource):
    def __init__(self, config: NiConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        super().__init__(config, clock, transcript)
        self._config = config
        self._options: Any = None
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
                low, high = channel.reading_range or self._usual_range()
                terminal = TerminalConfiguration[(channel.terminal or "").upper()]
                name = f"{config.resource}/ai{number}"
                inputs.append(task.ai_channels.add_ai_voltage_chan(name, "", terminal, min_val=low, max_val=high))
            task.timing.cfg_samp_clk_timing(config.rate, sample_mode=AcquisitionType.CONTINUOUS)
            self._rate_hz = float(task.timing.samp_clk_rate)  # the device coerces it
            task.in_stream.input_buf_size = max(math.ceil(config.buffer * self._rate_hz), 2 * _UNPACED_BLOCK)
            warnings = [notice for pair in zip(config.channel, inputs, strict=True) for notice in _couple_dc(*pair)]
            self._dtypes, calibrations = zip(*map(code_format, inputs), strict=True)
            self._calibrations = [
                (channel.name, channel.calibrated(each))
                for channel, each in zip(config.channel, calibrations, strict=True)
            ]
            device = task.devices[0]
            identity = f"NI {device.product_type} {device.serial_num:X}" + " SIMULATED" * device.is_simulated
            ranges = {
                channel.name: {"range_v": [each.ai_min, each.ai_max], "terminal": channel.terminal}
                for channel, each in zip(config.channel, inputs, strict=True)
            }
        specs = tuple(each.spec(self._rate_hz, dtype) for each, dtype in zip(config.channel, self._dtypes, strict=True))
        settings = {"rate_hz": self._rate_hz, "inputs": ranges}
        return Connection(identity, specs, settings, self.latency_s + 2 / self._rate_hz, warnings=tuple(warnings))

    def read(self) -> Iterator[Item]:
        gap = ""
        while True:
            asked_s = self.clock.now()
            with self._translated():
                self._task.start()
            self._timeline = timeline = Timeline(
                self._calibrations,
                self._rate_hz,
                self.clock,
                began_s=(asked_s, self.clock.now()),
                clock_error=CRYSTAL if self._follows_host else None,
            )
            try:
                with self._translated():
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
        self._options = options = nidaqmx.GrpcSessionOptions(self._channel, self._task_name)  # pyright: ignore[reportArgumentType]
        if self._left_behind:
            nidaqmx.Task(self._task_name, grpc_options=options).close()
        return nidaqmx.Task(self._task_name, grpc_options=options)

    def _usual_range(self) -> tuple[float, float]:
        """±10 V, or as much of that as the device has."""
        ends = nidaqmx.system.Device(self._config.resource, grpc_options=self._options).ai_voltage_rngs
        return (max(min(ends), -_USUAL_V), min(max(ends), _USUAL_V)) if ends else (-_USUAL_V, _USUAL_V)

    def _batches_until_overrun(self, gap: str) -> Iterator[Batch]:
        reader = AnalogUnscaledReader(self._task.in_stream)
        reader.verify_array_shape = False  # it would ask the device for the channel count on every read
        wide = any(dtype.endswith("32") for dtype in self._dtypes)
        read, word = (reader.read_int32, "int32") if wide else (reader.read_int16, "int16")
        usual = math.ceil(self._rate_hz * _BLOCK_S * self.clock.speed) if self.clock.paced else _UNPACED_BLOCK
        channels, index, began_s = len(self._calibrations), 0, self.clock.now()
        patience = Patience(self._config.timeout + 2 / self._rate_hz)
        while not self._stop.is_set():
            wanted = usual
            if self.clock.paced and (self.clock.now() - began_s) * self._rate_hz - index > _BEHIND_BLOCKS * usual:
                wanted, began_s = self._backlog(usual, index)
            codes, fault = np.zeros((channels, wanted), word), None
            try:
                count = read(codes, wanted, _READ_TIMEOUT_S)
            except errors.DaqError as error:
                count, fault = getattr(error, "samps_per_chan_read", 0), error
            # A remote server sends no samples along with an error, whatever count it states.
            lost = count if fault and self._channel and not codes.any() else 0
            if count - lost:
                # After a short read the channels lie back to back, not a full row apart.
                rows = codes.ravel()[: channels * count].reshape(channels, count)
                columns = [row.astype(dtype, copy=False) for row, dtype in zip(rows, self._dtypes, strict=True)]
                yield Batch(columns, index / self._rate_hz, self.clock.now(), None, gap)
                gap = ""
                patience.renew()
            index += count
            gap = "a read was cut short" if lost else gap
            if fault and fault.error_code in _OVERRUNS:
                return
            if fault and fault.error_code != _NOT_YET:
                raise fault
            patience.check()
        raise Cancelled

    def _backlog(self, usual: int, index: int) -> tuple[int, float]:
        """A slow link catches up only with longer reads. Gives their length, and the start that the backlog shows."""
        waiting = 0
        with suppress(errors.DaqError):  # the read that follows meets any fault again
            waiting = self._task.in_stream.avail_samp_per_chan
        return min(max(waiting, usual), max(_LONGEST_READ, usual)), self.clock.now() - (index + waiting) / self._rate_hz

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


def _couple_dc(channel: ChannelConfig, ai: Any) -> Iterator[Notice]:
    """Modules for sound and vibration start with AC coupling, which would take a capacitor's voltage for 0."""
    with suppress(errors.DaqError):  # most devices have no choice, and refuse to be asked
        if ai.ai_coupling == Coupling.AC:
            with suppress(errors.DaqError):
                ai.ai_coupling = Coupling.DC
            if ai.ai_coupling == Coupling.AC:
                yield Notice(
                    "coupling", f"Channel {channel.name!r} can only be AC-coupled, so it shows no steady level."
                )
