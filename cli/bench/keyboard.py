"""Labels for a headless recording: single keys on a terminal, or lines on standard input."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ...protocols.procedures.guided import BARE_MARK
from ...protocols.procedures.session import Session
from ..shared.output import tell
from ..shared.terminal import is_terminal

_KEYS = {"0": "end", "u": "undo", "m": "mark", "q": "stop", "p": "pause", "s": "skip", "r": "redo", "f": "fitted"}
_KEYS["W"] = "without"  # a capital, so that no slip of a finger goes on without an instrument
_SPECIAL_KEY = re.compile(rb"\x1b(\[\[?[0-?]*[ -/]*|O)?[^\x1b]?")  # Delete, for one, sends a 3 among other bytes


def key_help(activities: tuple[str, ...]) -> str:
    keys = [f"{number} {name}" for number, name in enumerate(activities[:9], 1)]
    return "Keys: " + ", ".join([*keys, "0 end the label", "m mark", "u undo", "q stop"])


@contextmanager
def labels_from_input(session: Session, stop: threading.Event) -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether any more input can come."""
    if sys.stdin is None or sys.stdin.closed:
        yield lambda: False
        return
    with _single_keys() as single:
        listener = threading.Thread(target=_listen, args=(session, stop, single), name="keys", daemon=True)
        listener.start()
        yield listener.is_alive


def obey(line: str, session: Session, stop: threading.Event) -> None:
    """A line is a key, `mark` with a note, or the name of any activity."""
    word, _, note = line.strip().partition(" ")
    command = _KEYS.get(word, word) if not note or word == "m" else word
    recorder, activities = session.recorder, session.bench.activities
    if not word or recorder is None or recorder.finished.is_set():
        return
    if command == "mark":
        recorder.labels.mark(note or BARE_MARK, recorder.now())
    elif command == "stop" and not note:
        stop.set()
    elif command == "undo" and not note:
        if not session.undo() and session.guide:
            return tell("You have no mark or label to undo. Press r to take the step again.")
    elif command == "fitted" and not note and session.guide and session.guide.run.protocol.loads:
        if not session.guide.obey("fitted"):
            return tell(f"Not now. {session.guide.situation or 'No resistor is being waited for.'}")
    elif command in ("pause", "skip", "redo", "without") and not note:
        guide = session.guide
        if guide and not (guide.do_without() if command == "without" else guide.obey(command)):
            return tell(f"Not now. {guide.situation}")
    else:
        activity = None if command == "end" and not note else line.strip()
        if activity and word.isdecimal() and not note:
            if not 1 <= int(word) <= len(activities):
                return tell(f"There is no activity {word}. {key_help(activities)}")
            activity = activities[int(word) - 1]
        if not session.label(activity):
            return tell("The protocol labels by itself. Press p to pause it and label by hand.")
    running = recorder.labels.running
    return tell(
        f"{recorder.now():8.2f} s  " + ("mark" if command == "mark" else running.name if running else "no label")
    )


def _listen(session: Session, stop: threading.Event, single: bool) -> None:
    # Not through sys.stdin: a thread that is blocked in its buffer at exit aborts the interpreter.
    pending = b""
    keys = set(_KEYS) - (set() if session.run and session.run.protocol.loads else {"f"})
    with suppress(OSError, ValueError):
        while data := _read(single):
            if single:
                typed = _SPECIAL_KEY.sub(b"", data).decode(errors="ignore")
                lines = [key for key in typed if key.isdecimal() or key in keys]
            else:
                *whole, pending = (pending + data).split(b"\n")
                lines = [line.decode("utf-8-sig", errors="replace") for line in whole]
            for line in lines:
                obey(line, session, stop)
        obey(pending.decode("utf-8-sig", errors="replace"), session, stop)


def _read(single: bool) -> bytes:
    if single and sys.platform == "win32":
        import msvcrt

        while (key := msvcrt.getch()) in b"\x00\xe0" and msvcrt.kbhit():
            msvcrt.getch()  # the second half of a special key, which for Ctrl-Left is an s
        return key.replace(b"\x03", b"q")
    return os.read(sys.stdin.fileno(), 4096)


@contextmanager
def _single_keys() -> Iterator[bool]:
    if not is_terminal(sys.stdin):
        yield False
    elif sys.platform == "win32":
        yield True
    else:
        import termios
        import tty

        before = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield True
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)
