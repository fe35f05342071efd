"""An NI gRPC Device Server with one X Series device, Dev1. Input n is its channel ai<n>."""

import math
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Self

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2  # the wire format, which only this module of nidaqmx describes

from ...daq.errors import InputError
from .clock import skip_to
from .rig import Rig
from .server import LOOPBACK, Simulator

DEVICE = "Dev1"
FASTEST_HZ = 2e6  # shared among the channels
_TIMEBASE_HZ = 100e6
_RANGES_V = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
_NOISE_STEPS = 0.8
_DIFFERENTIAL, _TERMINALS = 10106, (10083, 10078, 10106, -1)
_CONTINUOUS = 10123
_MESSAGES = {
    -200077: "Requested value is not a supported value for this property.",
    -200088: "Task specified is invalid or does not exist.",
    -200170: "Physical channel specified does not exist on this device.",
    -200220: "Device identifier is invalid.",
    -200279: "The application is not able to keep up with the hardware acquisition.",
    -200284: "Some or all of the samples requested have not yet been acquired.",
    -200332: "Specified sample rate is higher than the fastest rate supported by the device.",
    -200452: "Specified property is not supported by the device or is not applicable to the task.",
    -200478: "Specified operation cannot be performed when there are no channels in the task.",
    -201003: "Device cannot be accessed.",
    -50103: "The specified resource is reserved.",
}


class _DaqError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


@dataclass
class _Task:
    ranges: dict[str, float] = field(default_factory=dict)
    rate_hz: float = 1000.0
    buffer: int = 10_000
    began_s: float | None = None
    read: int = 0
    error: int = 0


def _scaling(range_v: float) -> list[float]:
    """Volts as a polynomial of the code, constant first. The converter reaches 5 % past its range."""
    step = 1.05 * range_v / 32768
    return [2.7 * step, step, 3e-10 * step, 2e-15 * step]


class SimulatedNiDaq(Simulator):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._tasks: dict[str, _Task] = {}
        self._absent_until = self._silent_until = 0.0

    def start(self, port: int = 0) -> Self:
        names = [name for name in dir(self) if name[0].isupper()]
        service = grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", {n: self._handler(n) for n in names})
        options = [("grpc.so_reuseport", 0), ("grpc.max_send_message_length", -1)]
        self._server = grpc.server(ThreadPoolExecutor(4, "simulator"), [service], options=options)
        try:
            self.resource = f"{LOOPBACK}:{self._server.add_insecure_port(f'{LOOPBACK}:{port}')}"
        except RuntimeError as error:
            raise InputError(f"Port {port} cannot be used.", "Choose another `port`.") from error
        self._server.start()
        return self

    def close(self) -> None:
        super().close()
        self._server.stop(0).wait(2)

    def _handler(self, name: str) -> Any:
        method: Callable[[Any], dict[str, Any] | None] = getattr(self, name)
        response = getattr(nidaqmx_pb2, f"{name}Response")

        def handle(request: Any, context: Any) -> Any:
            try:
                self._closing.wait(max(self._silent_until - time.monotonic(), 0))
                if time.monotonic() < self._absent_until and name not in ("ClearTask", "GetErrorString"):
                    raise _DaqError(-201003)
                return response(**(method(request) or {}))
            except _DaqError as error:
                if error.code not in (-200279, -201003):
                    self.rejected.append(f"{name}: {error.code}")
                context.set_trailing_metadata([("ni-error", str(error.code))])
                context.abort(grpc.StatusCode.UNKNOWN, _MESSAGES[error.code])

        request_type = getattr(nidaqmx_pb2, f"{name}Request")
        return grpc.unary_unary_rpc_method_handler(handle, request_type.FromString, response.SerializeToString)

    def _task(self, request: Any) -> _Task:
        if request.task.name not in self._tasks:
            raise _DaqError(-200088)
        return self._tasks[request.task.name]

    def _attribute(self, request: Any, known: dict[int, Any]) -> dict[str, Any]:
        if request.attribute_raw not in known:
            raise _DaqError(-200452)
        return {"value": known[request.attribute_raw]}

    def _channel_attribute(self, request: Any) -> dict[str, Any]:
        if (range_v := self._task(request).ranges.get(request.channel)) is None:
            raise _DaqError(-200170)
        return self._attribute(
            request, {0x17DD: range_v, 0x17DE: -range_v, 0x1765: 16.0, 0x22DA: 16, 0x1930: _scaling(range_v)}
        )

    def _device_attribute(self, request: Any) -> dict[str, Any]:
        if request.device_name != DEVICE:
            raise _DaqError(-200220)
        return self._attribute(request, {0x631: "USB-6363", 0x632: 0, 0x22CA: True})

    def _task_attribute(self, request: Any) -> dict[str, Any]:
        names = list(self._task(request).ranges)
        listed = {0x1276: request.task.name, 0x230E: DEVICE, 0x1273: ", ".join(names), 0x1823: ", ".join(names)}
        return self._attribute(request, listed | {0x2181: len(names), 0x217B: len(names)})

    # The service's calls, by their names on the wire.

    GetChanAttributeDouble = GetChanAttributeUInt32 = GetChanAttributeDoubleArray = _channel_attribute
    GetDeviceAttributeString = GetDeviceAttributeUInt32 = GetDeviceAttributeBool = _device_attribute
    GetTaskAttributeString = GetTaskAttributeUInt32 = GetReadAttributeString = GetReadAttributeUInt32 = _task_attribute

    def GetChanAttributeInt32(self, request: Any) -> dict[str, Any]:
        return {"value_raw": self._attribute(request, {0x187F: 10100, 0x695: 10322})["value"]}

    def GetSystemInfoAttributeUInt32(self, request: Any) -> dict[str, Any]:
        return self._attribute(request, {0x1272: 24, 0x1923: 0, 0x2F22: 0})

    def GetSystemInfoAttributeString(self, request: Any) -> dict[str, Any]:
        return self._attribute(request, {0x193B: DEVICE})

    def GetTimingAttributeDouble(self, request: Any) -> dict[str, Any]:
        return self._attribute(request, {0x1344: self._task(request).rate_hz})

    def GetErrorString(self, request: Any) -> dict[str, Any]:
        return {"error_string": _MESSAGES.get(request.error_code, "")}

    def CreateTask(self, request: Any) -> dict[str, Any]:
        name = request.session_name or f"_unnamedTask<{len(self._tasks)}>"
        new = name not in self._tasks
        self._tasks.setdefault(name, _Task())
        return {"task": {"name": name}, "new_session_initialized": new}

    def ClearTask(self, request: Any) -> None:
        self._tasks.pop(request.task.name, None)

    def CreateAIVoltageChan(self, request: Any) -> None:
        device, _, name = request.physical_channel.partition("/")
        if device != DEVICE:
            raise _DaqError(-200220)
        if not re.fullmatch(r"ai([12]?\d|3[01])", name):
            raise _DaqError(-200170)
        range_v = next((each for each in _RANGES_V if each >= max(-request.min_val, request.max_val)), None)
        unpaired = request.terminal_config_raw == _DIFFERENTIAL and int(name[2:]) & 8
        if range_v is None or request.terminal_config_raw not in _TERMINALS or unpaired:
            raise _DaqError(-200077)
        self._task(request).ranges[request.physical_channel] = range_v

    def CfgSampClkTiming(self, request: Any) -> None:
        task = self._task(request)
        if not task.ranges:
            raise _DaqError(-200478)
        if request.rate <= 0 or request.sample_mode_raw != _CONTINUOUS:
            raise _DaqError(-200077)
        if request.rate * len(task.ranges) > FASTEST_HZ:
            raise _DaqError(-200332)
        task.rate_hz = _TIMEBASE_HZ / math.floor(_TIMEBASE_HZ / request.rate + 1e-9)
        least = next(size for top, size in ((100, 1e3), (1e4, 1e4), (1e6, 1e5), (math.inf, 1e6)) if request.rate <= top)
        task.buffer = max(int(least), request.samps_per_chan)

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        self._attribute(request, {0x186C: None})
        self._task(request).buffer = request.value

    def StartTask(self, request: Any) -> None:
        task = self._task(request)
        if any(other.began_s is not None for other in self._tasks.values() if other is not task):
            raise _DaqError(-50103)
        task.began_s, task.read, task.error = self.rig.clock.now(), 0, 0

    def StopTask(self, request: Any) -> None:
        self._task(request).began_s = None

    def ReadBinaryI16(self, request: Any) -> dict[str, Any]:
        return self._read(request, scaled=False)

    def ReadAnalogF64(self, request: Any) -> dict[str, Any]:
        return self._read(request, scaled=True)

    def _read(self, request: Any, *, scaled: bool) -> dict[str, Any]:
        task, clock = self._task(request), self.rig.clock
        if task.began_s is None:
            self.StartTask(request)
        began_s, rate_hz = task.began_s or 0.0, task.rate_hz * (1 + self.rig.clock_error)
        wanted = count = request.num_samps_per_chan
        count //= self._strike(task)
        if clock.paced:
            due_s = began_s + (task.read + count - 1) / rate_hz
            self._closing.wait(min(max(due_s - clock.now(), 0) / clock.speed, request.timeout))
            waiting = math.floor((clock.now() - began_s) * rate_hz + 1e-6) + 1 - task.read
            if waiting > task.buffer:
                task.error = -200279
            count = min(count, waiting)
        if task.error:
            raise _DaqError(task.error)
        times = began_s + (task.read + np.arange(count)) / rate_hz
        task.read += count
        skip_to(clock, began_s + task.read / rate_hz)
        columns = [self._convert(name, range_v, times, scaled) for name, range_v in task.ranges.items()]
        status = 0 if count == wanted else -200284
        return {"read_array": np.concatenate(columns).tolist(), "samps_per_chan_read": count, "status": status}

    def _strike(self, task: _Task) -> int:
        """Applies a fault that is due. Returns by how much it divides this read."""
        kinds = ("unplug", "silence", "late_reply", "short_block", "garbled_block", "overrun")
        if (fault := self.rig.faults.take(self.rig.clock.now(), *kinds)) is None:
            return 1
        if fault.kind == "short_block":
            return 2
        if fault.kind == "late_reply":
            self._closing.wait(fault.lasts_s if self.rig.clock.paced else 0)
        elif fault.kind == "silence":
            self._silent_until = time.monotonic() + fault.lasts_s
            self._closing.wait(fault.lasts_s)
        elif fault.kind == "overrun":
            self._closing.wait(self.outage_s(fault))
            task.error = -200279
        else:  # gRPC never delivers a garbled message: the link fails instead
            self._absent_until = time.monotonic() + self.outage_s(fault)
            task.error = -201003
        return 1

    def _convert(self, name: str, range_v: float, times: np.ndarray, scaled: bool) -> np.ndarray:
        constant, step, quadratic, cubic = _scaling(range_v)
        volts = self.rig.signal(int(name.rpartition("ai")[2]), times)
        linear = np.clip((volts - constant) / step, -40_000, 40_000)
        exact = linear - linear * linear * (quadratic + cubic * linear) / step
        codes = self.rig.digitise(exact, _NOISE_STEPS, -32768, 32767)
        return np.polyval([cubic, quadratic, step, constant], codes) if scaled else codes.astype(np.int16)
