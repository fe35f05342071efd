"""An NI gRPC Device Server with one device, Dev1. Input n is its channel ai<n>."""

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
from .ni_devices import USB_6363, NiDevice
from .rig import Rig
from .server import LOOPBACK, Simulator

DEVICE = "Dev1"
FASTEST_HZ = 2e6  # shared among the channels
_TIMEBASE_HZ = 100e6
_COUPLING, _AC, _DC = 0x64, 10045, 10050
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
    dc_coupled: set[str] = field(default_factory=set)
    rate_hz: float = 1000.0
    buffer: int = 10_000
    began_s: float | None = None
    read: int = 0
    error: int = 0


class SimulatedNiDaq(Simulator):
    def __init__(self, rig: Rig, device: NiDevice = USB_6363) -> None:
        super().__init__(rig)
        self.device = device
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
        layout = {0x1765: float(self.device.resolution), 0x22DA: self.device.size, 0x1930: self.device.scaling(range_v)}
        return self._attribute(request, {0x17DD: range_v, 0x17DE: -range_v} | layout)

    def _device_attribute(self, request: Any) -> dict[str, Any]:
        if request.device_name != DEVICE:
            raise _DaqError(-200220)
        ends = [end for each in self.device.ranges_v for end in (-each, each)]
        return self._attribute(request, {0x631: self.device.product, 0x632: 0, 0x22CA: True, 0x2990: ends})

    def _task_attribute(self, request: Any) -> dict[str, Any]:
        names = list(self._task(request).ranges)
        listed = {0x1276: request.task.name, 0x230E: DEVICE, 0x1273: ", ".join(names), 0x1823: ", ".join(names)}
        counts = {0x2181: len(names), 0x217B: len(names), 0x1223: self._waiting(self._task(request))}
        return self._attribute(request, listed | counts)

    def _waiting(self, task: _Task) -> int:
        if task.began_s is None:
            return 0
        rate_hz = task.rate_hz * (1 + self.rig.clock_error)
        return max(math.floor((self.rig.clock.now() - task.began_s) * rate_hz + 1e-6) + 1 - task.read, 0)

    def _is_dc(self, task: _Task, channel: str) -> bool:
        return self.device.coupling == "dc" or channel in task.dc_coupled

    # The service's calls, by their names on the wire.

    GetChanAttributeDouble = GetChanAttributeUInt32 = GetChanAttributeDoubleArray = _channel_attribute
    GetDeviceAttributeString = GetDeviceAttributeUInt32 = GetDeviceAttributeBool = _device_attribute
    GetDeviceAttributeDoubleArray = _device_attribute
    GetTaskAttributeString = GetTaskAttributeUInt32 = GetReadAttributeString = GetReadAttributeUInt32 = _task_attribute

    def GetChanAttributeInt32(self, request: Any) -> dict[str, Any]:
        coupling = _DC if self._is_dc(self._task(request), request.channel) else _AC
        return {"value_raw": self._attribute(request, {0x187F: 10100, 0x695: 10322, _COUPLING: coupling})["value"]}

    def SetChanAttributeInt32(self, request: Any) -> None:
        self._attribute(request, {_COUPLING: None} if self.device.coupling == "either" else {})
        self._task(request).dc_coupled |= {request.channel} if request.value_raw == _DC else set()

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
        range_v = next((each for each in self.device.ranges_v if each >= max(-request.min_val, request.max_val)), None)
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

    ReadBinaryI32 = ReadBinaryI16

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
            waiting = self._waiting(task)
            if waiting > task.buffer:
                task.error = -200279
            count = min(count, waiting)
        if task.error:
            raise _DaqError(task.error)
        times = began_s + (task.read + np.arange(count)) / rate_hz
        task.read += count
        skip_to(clock, began_s + task.read / rate_hz)
        columns = [self._convert(task, name, times, scaled) for name in task.ranges]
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

    def _convert(self, task: _Task, name: str, times: np.ndarray, scaled: bool) -> np.ndarray:
        device = self.device
        constant, gain, quadratic, cubic = device.scaling(task.ranges[name])
        volts = self.rig.signal(int(name.rpartition("ai")[2]), times)
        volts = volts if self._is_dc(task, name) or not len(volts) else volts - volts.mean()
        linear = np.clip((volts - constant) / gain, -(2.0**device.size), 2.0**device.size)
        exact = linear - linear * linear * (quadratic + cubic * linear) / gain
        codes = self.rig.digitise(exact / device.step, _NOISE_STEPS, *device.levels) * device.step
        # A raw read hands over the bits as they are, so an unsigned code's top bit reads as a sign.
        raw = codes.astype(np.int64).astype(f"int{device.size}")
        return np.polyval([cubic, quadratic, gain, constant], codes) if scaled else raw
