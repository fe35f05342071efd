"""The countdown's beep, and the alarm. Qt's own sound module is not among the essentials that are installed."""

import io
import shutil
import subprocess
import sys
import threading
import wave
from contextlib import suppress

import numpy as np
from PySide6.QtWidgets import QApplication

_RATE_HZ = 22_050


def beep(*, long: bool = False) -> None:
    """Returns at once."""
    _sound([(1320, 0.45) if long else (880, 0.12)])


def alarm() -> None:
    """Two tones in turn, which nobody takes for the countdown. Returns at once."""
    _sound([(990, 0.22), (620, 0.22)] * 3)


def _sound(notes: list[tuple[int, float]]) -> None:
    """Each note is a pitch in hertz and a length in seconds."""
    if sys.platform == "win32":
        import winsound

        def play() -> None:
            for pitch_hz, seconds in notes:
                winsound.Beep(pitch_hz, int(seconds * 1000))

        threading.Thread(target=play, daemon=True).start()
    elif player := shutil.which("paplay") or shutil.which("aplay"):
        threading.Thread(target=_play, args=(player, _tune(notes)), daemon=True).start()
    else:
        QApplication.beep()


def _tune(notes: list[tuple[int, float]]) -> bytes:
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        for pitch_hz, seconds in notes:
            times = np.arange(int(seconds * _RATE_HZ)) / _RATE_HZ
            fade = np.minimum(np.minimum(times, seconds - times) / 0.01, 1)
            file.writeframes((16_000 * fade * np.sin(2 * np.pi * pitch_hz * times)).astype("<i2").tobytes())
    return data.getvalue()


def _play(player: str, tone: bytes) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run([player], input=tone, capture_output=True, timeout=3, check=False)
