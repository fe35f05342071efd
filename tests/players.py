"""Stand-ins for an instrument that say what a transcript says, and check that the driver asks what it asked then."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import grpc

from harvestbench.instruments.sim import Rig
from harvestbench.instruments.sim.server import LOOPBACK, Hangup, WireSimulator

POLL_LOOP = 4  # the most commands that one turn of a driver's waiting loop has
LONGEST_STATUS = 80


@dataclass
class Exchange:
    """Each reply has its delay from the command."""

    sent: bytes
    at_s: float
    replies: list = field(default_factory=list)
    refusal: dict | None = None


def exchanges_in(lines):
    """The first has no command: it holds what the instrument said unasked."""
    found = [Exchange(b"", 0.0)]
    for line in lines:
        if "sent" in line:
            found.append(Exchange(line["sent"].encode("latin-1"), line["t"]))
        elif "received" in line:
            found[-1].replies.append((line["t"] - found[-1].at_s, line["received"].encode("latin-1")))
        elif "refused" in line:
            found[-1].refusal = line["refused"]
    # A PPK2 has two ports, and the driver may have tried the silent one first.
    answered = next((index for index, each in enumerate(found) if each.replies), 0)
    start = max((index for index in range(1, answered + 1) if found[index].sent == found[1].sent), default=1)
    return found[:1] + found[start:]


class Script:
    """With `polls`, the commands of a waiting loop may come more or less often than they did."""

    def __init__(self, exchanges, polls):
        self.left, self._polls, self._recent = list(exchanges), polls, {}
        self.departures = []

    def acceptable(self):
        """What may come next, each with how many of the script's exchanges that uses up."""
        for index, exchange in enumerate(self.left):
            yield exchange, index + 1
            if exchange.sent not in self._recent:
                break
        for exchange in self._recent.values():
            yield exchange, 0

    def play(self, exchange, used):
        del self.left[:used]
        self._recent.pop(exchange.sent, None)
        if self._polls and sum(len(data) for _, data in exchange.replies) <= LONGEST_STATUS:
            self._recent = dict([*self._recent.items(), (exchange.sent, exchange)][-POLL_LOOP:])

    def depart(self, sent):
        then = repr(self.left[0].sent[:200]) if self.left else "nothing more"
        self.departures.append(f"The driver sent {sent[:200]!r}, where the transcript has {then}.")

    def check(self):
        assert not self.departures, self.departures[0]
        unasked = [each.sent for each in self.left if each.replies and each.sent not in self._recent]
        assert not unasked, f"The driver never sent {unasked[0][:200]!r}."


class WirePlayer(WireSimulator):
    """Replies keep their delays, since drivers learn a logger's rate, and wait for quiet, by the clock."""

    def __init__(self, lines, *, scope):
        super().__init__(Rig({}))
        self._opening, *rest = exchanges_in(lines)
        self.script = Script(rest, polls=scope)
        if scope:
            self.resource_form = "TCPIP::{host}::{port}::SOCKET"

    def serve(self, port):
        pending = self._reply(port, self._opening, b"")
        while True:
            acceptable = list(self.script.acceptable())
            if match := next((each for each in acceptable if pending.startswith(each[0].sent)), None):
                self.script.play(*match)
                pending = self._reply(port, match[0], pending.removeprefix(match[0].sent))
            elif not pending or any(exchange.sent.startswith(pending) for exchange, _ in acceptable):
                pending += port.receive()
            else:
                self.script.depart(pending)
                raise Hangup

    def _reply(self, port, exchange, pending):
        began = time.monotonic()
        for delay_s, data in exchange.replies:
            while not pending and (wait_s := began + delay_s - time.monotonic()) > 0:
                pending += port.receive(min(wait_s, 0.02))
            with suppress(Hangup):  # its last words are still to be checked
                port.send(data)
        return pending


class NiPlayer(grpc.GenericRpcHandler):
    """Passes the messages through as bytes. Only the task's name differs from one run to the next."""

    TASK = re.compile(rb"harvestbench-[0-9a-f]{8}")
    ANY_TASK = b"harvestbench-00000000"
    BACKLOG = re.compile(rb"/GetReadAttributeUInt32 .*\x18\xa3\$$", re.DOTALL)

    def __init__(self, lines):
        exchanges = exchanges_in(lines)[1:]
        for each in exchanges:
            each.sent = self.TASK.sub(self.ANY_TASK, each.sent)
        self.script, self._lock = Script(exchanges, polls=False), threading.Lock()

    def start(self):
        self._server = grpc.server(ThreadPoolExecutor(2), [self], options=[("grpc.max_send_message_length", -1)])
        self.resource = f"{LOOPBACK}:{self._server.add_insecure_port(f'{LOOPBACK}:0')}"
        self._server.start()
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.stop(0).wait(2)

    def service(self, handler_call_details):
        method = f"{handler_call_details.method} ".encode()
        return grpc.unary_unary_rpc_method_handler(lambda request, context: self._answer(method + request, context))

    def _answer(self, call, context):
        exchange = self._next(self.TASK.sub(self.ANY_TASK, call))
        if exchange and exchange.refusal:
            context.set_trailing_metadata([tuple(pair) for pair in exchange.refusal["metadata"]])
            context.abort(grpc.StatusCode[exchange.refusal["code"]], exchange.refusal["details"])
        if not exchange or not exchange.replies:
            context.abort(grpc.StatusCode.UNAVAILABLE, "The transcript ends here.")
        delay_s, data = exchange.replies[0]
        time.sleep(delay_s)
        task = self.TASK.search(call)
        return self.TASK.sub(task[0], data) if task else data

    def _next(self, sent):
        """The driver may stop reading sooner or later than it did, and asks for the backlog only if it is late."""
        with self._lock:
            left = self.script.left
            if self.BACKLOG.search(sent) and not (left and left[0].sent == sent):
                return Exchange(sent, 0.0, [(0.0, b"")])  # an empty message says that nothing is waiting
            while left and left[0].sent != sent:
                passed_over = self._is_read(left[0].sent) and not self._is_read(sent)
                if not (passed_over or self.BACKLOG.search(left[0].sent)):
                    break
                del left[0]
            if left and left[0].sent == sent:
                return left.pop(0)
            if left and not (self._is_read(sent) and not any(self._is_read(each.sent) for each in left)):
                self.script.depart(sent)
            return None

    @staticmethod
    def _is_read(sent):
        return sent.partition(b" ")[0].rpartition(b"/")[2].startswith(b"Read")
