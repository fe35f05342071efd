"""What a console does to a recording: keys that send several bytes, and being closed."""

import signal
import sys
import threading
from types import SimpleNamespace

import pytest

from benchmarks.counter import sawtooth
from benchmarks.hazards import CHANNELS, RATE_HZ, Bench
from harvestbench.cli.bench import keyboard
from harvestbench.instruments.sim import Rig, make_simulator
from support import PATIENCE_S, WINDOWS

# As the console does it, in a thread of its own. Windows ends the process once that returns.
CLOSING = """
import ctypes, threading
def close():
    while not os.path.exists("now"):
        time.sleep(0.01)
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(1)
threading.Thread(target=close, daemon=True).start()
"""


@pytest.fixture
def obeyed(monkeypatch):
    """Listens to single keys until they run out, and gives those that count."""

    def listen():
        keyboard._listen(SimpleNamespace(run=None), threading.Event(), single=True)
        return "".join(lines)

    lines = []
    monkeypatch.setattr(keyboard, "obey", lambda line, *_: lines.append(line))
    return listen


def test_a_terminals_special_keys_are_not_taken_for_digits_and_letters(obeyed, monkeypatch):
    delete, f5, ctrl_left, keypad_1, alt_q = b"\x1b[3~", b"\x1b[15~", b"\x1b[1;5D", b"\x1bOq", b"\x1bq"
    reads = iter([b"1" + delete + b"2", f5 + ctrl_left, keypad_1, alt_q, b"\x1b", b"m", b""])
    monkeypatch.setattr(keyboard, "_read", lambda _: next(reads))
    assert obeyed() == "12m"


def test_a_windows_consoles_special_keys_are_not_taken_for_letters(obeyed, monkeypatch):
    def getch():
        if not waiting:
            raise OSError
        return bytes([waiting.pop(0)])

    ctrl_left, ctrl_end, shift_f4, ctrl_c = b"\xe0s", b"\xe0u", b"\x00W", b"\x03"
    waiting = [*b"1", *ctrl_left, *ctrl_end, *b"2", *shift_f4, *ctrl_c]
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(getch=getch, kbhit=lambda: bool(waiting)))
    monkeypatch.setattr(keyboard, "sys", SimpleNamespace(platform="win32"))
    assert obeyed() == "12q"


def test_closing_the_console_closes_the_recording_whole(tmp_path):
    heeding = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # even under nohup
    with make_simulator("ni-daq", Rig(dict.fromkeys(range(CHANNELS), sawtooth(RATE_HZ)), noise=0)).start() as daq:
        bench = Bench(tmp_path, daq.resource)
        with bench.recording(before=CLOSING if WINDOWS else heeding) as process:
            reached_s = bench.wait_for(0.2)
            (tmp_path / "now").touch() if WINDOWS else process.send_signal(signal.SIGHUP)
            process.wait(PATIENCE_S)
    assert bench.whole() >= reached_s
