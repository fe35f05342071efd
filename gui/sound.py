"""The countdown's beep. Qt's own sound module is not among the essentials that are installed."""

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
    pitch_hz, seconds = (1320, 0.45) if long else (880, 0.12)
    if sys.platform == "win32":
        import winsound

        threading.Thread(target=winsound.Beep, args=(pitch_hz, int(seconds * 1000)), daemon=True).start()
    elif player := shutil.which("paplay") or shutil.which("aplay"):
        threading.Thread(target=_play, args=(player, _tone(pitch_hz, seconds)), daemon=True).start()
    else:
        QApplication.beep()


def _tone(pitch_hz: float, seconds: float) -> bytes:
    times = np.arange(int(seconds * _RATE_HZ)) / _RATE_HZ
    fade = np.minimum(np.minimum(times, seconds - times) / 0.01, 1)
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        file.writeframes((16_000 * fade * np.sin(2 * np.pi * pitch_hz * times)).astype("<i2").tobytes())
    return data.getvalue()


def _play(player: str, tone: bytes) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run([player], input=tone, capture_output=True, timeout=3, check=False)
