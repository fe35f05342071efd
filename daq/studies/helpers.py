"""Shares many short tasks between this process and others, since each is bound by the interpreter."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Generic, TypeVar

_Key = TypeVar("_Key")
_MOST = 3
_PATIENCE_S = 10


def spare_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, _MOST)


class Helpers(Generic[_Key]):
    """They take tasks from the end, and the caller from the front. `results` has what they have finished.

    A task that fails in a helper, or whose helper dies, goes back to the caller, who thus meets every fault itself.
    """

    def __init__(self, tasks: Mapping[_Key, Callable[[], Any]], count: int) -> None:
        self.results: dict[_Key, Any] = {}
        self._tasks, self._waiting, self._returned = tasks, deque(tasks), deque[_Key]()
        self._threads = [threading.Thread(target=self._feed, name="import helper", daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def left_over(self) -> Iterator[_Key]:
        with suppress(IndexError):
            while True:
                yield self._waiting.popleft()
        for thread in self._threads:
            thread.join()
        yield from self._returned

    def close(self) -> None:
        """Each finishes the task that it has, and so leaves nothing half done."""
        self._waiting.clear()
        for thread in self._threads:
            thread.join(_PATIENCE_S)

    def _feed(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
        with suppress(OSError, EOFError, IndexError):  # the last: no task is left
            ours, theirs = context.Pipe()
            with ours:
                with theirs:
                    context.Process(target=_serve, args=(theirs,), daemon=True).start()
                ours.recv()
                while True:
                    key = self._waiting.pop()
                    try:
                        ours.send(self._tasks[key])
                        succeeded, result = ours.recv()
                        if succeeded:
                            self.results[key] = result
                    finally:
                        if key not in self.results:
                            self._returned.append(key)


def _serve(connection: Any) -> None:
    """Ends when the other end closes, as it does if that process is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller to act on
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwinds, and so removes an unfinished file
    with suppress(OSError, EOFError):
        connection.send(None)
        while True:
            task = connection.recv()
            try:
                answer = (True, task())
            except Exception:
                answer = (False, None)
            connection.send(answer)
