"""Runs functions in a second process, which shares no lock of Python's with a window that is drawing."""

import logging
import pickle
import subprocess
import sys
import tempfile
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from ...daq.errors import HarvestbenchError

_Result = TypeVar("_Result")
_LINK_FAULTS = (OSError, EOFError, ValueError, pickle.UnpicklingError)
_logger = logging.getLogger("harvestbench")


class Aside:
    """For one thread. Whatever the other process cannot do is done here, so the caller meets every fault itself.

    That process ends when this one closes its pipe, as it also does by dying.
    """

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._last_words: IO[bytes] | None = None
        with suppress(OSError):
            self._last_words = tempfile.TemporaryFile()  # noqa: SIM115
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-X", "faulthandler", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._last_words,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self.close = weakref.finalize(self, _end, self.process, self._last_words)

    def run(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        if (process := self.process) and process.stdin and process.stdout:
            try:
                pickle.dump((function, arguments), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                if isinstance(answer := pickle.load(process.stdout), list):
                    return answer[0]
                if answer:
                    _logger.info("An error in the second process\n%s", answer)
            except _LINK_FAULTS:
                if self.close.alive and self._last_words:
                    self._last_words.seek(0)
                    _logger.info("The second process has ended\n%s", self._last_words.read().decode(errors="replace"))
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
            except Exception as error:
                answer = "" if isinstance(error, HarvestbenchError) else traceback.format_exc()
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _end(process: subprocess.Popen[bytes] | None, last_words: IO[bytes] | None) -> None:
    if process:
        with suppress(OSError), process:
            process.kill()
    if last_words:
        last_words.close()
