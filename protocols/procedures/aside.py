"""Runs functions in a second process, which shares no lock of Python's with a window that is drawing."""

import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_LINK_FAULTS = (OSError, EOFError, ValueError, pickle.UnpicklingError)


class Aside:
    """For one thread. Whatever the other process cannot do is done here, so the caller meets every fault itself.

    That process ends when this one closes its pipe, as it also does by dying.
    """

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self.close = weakref.finalize(self, _end, self.process)

    def run(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        if (process := self.process) and process.stdin and process.stdout:
            try:
                pickle.dump((function, arguments), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                if answer := pickle.load(process.stdout):
                    return answer[0]
            except _LINK_FAULTS:
                self.process = None
                self.close()
        return function(*arguments)


def serve() -> None:
    questions, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(*_LINK_FAULTS, KeyboardInterrupt):
        while True:
            function, arguments = pickle.load(questions)
            try:
                answer = [function(*arguments)]
            except Exception:
                answer = []
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _end(process: subprocess.Popen[bytes] | None) -> None:
    if process:
        with suppress(OSError), process:
            process.kill()
