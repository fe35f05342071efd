"""A gRPC channel to an NI device server on which no call can hang. nidaqmx itself sets no deadlines."""

import threading
import time
from collections.abc import Callable
from typing import Any

import grpc
from nidaqmx.errors import RpcError

from ....daq.errors import Cancelled
from ..links.transcript import Transcript

_POLL_S = 0.05
_CLOSING_S = 0.3
_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
)


class GuardedChannel:
    def __init__(self, address: str, stop: threading.Event, timeout_s: float, transcript: Transcript | None) -> None:
        self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._stop, self._timeout_s, self._transcript = stop, timeout_s, transcript
        self.closing = False

    def unary_unary(self, method: str, **codecs: Any) -> Callable[..., Any]:
        def call(request: Any, metadata: Any = None) -> Any:
            rpc = self._channel.unary_unary(method, **codecs)
            pending = rpc.future(request, metadata=metadata)  # its own deadlines follow the wall clock
            deadline = time.monotonic() + (_CLOSING_S if self.closing else self._timeout_s)
            if self._transcript:
                self._transcript.add("sent", f"{method} ".encode() + request.SerializeToString())
            done = threading.Event()
            pending.add_done_callback(lambda _: done.set())
            while not done.wait(_POLL_S):
                if self._stop.is_set() and not self.closing:
                    pending.cancel()
                    raise Cancelled
                if time.monotonic() > deadline and pending.cancel():
                    raise RpcError(grpc.StatusCode.DEADLINE_EXCEEDED, "no reply")
            if self._transcript and pending.code() != grpc.StatusCode.OK:
                # NI's own error number travels in the metadata.
                trailing = [(key, value) for key, value in pending.trailing_metadata() or () if isinstance(value, str)]
                refusal = {"code": pending.code().name, "details": pending.details(), "metadata": trailing}
                self._transcript.note("refused", refusal)
            response = pending.result()
            if self._transcript:
                self._transcript.add("received", response.SerializeToString())
            return response

        return call

    def unary_stream(self, *_: Any, **__: Any) -> None:
        """The client binds NI's event and streaming calls on creation; none is used."""

    def close(self) -> None:
        self._channel.close()
