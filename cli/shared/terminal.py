"""Whether a standard stream has a person at its other end."""

import sys
from io import UnsupportedOperation
from typing import TextIO


def is_terminal(stream: TextIO | None) -> bool:
    if stream is None or stream.closed or not stream.isatty():
        return False
    if sys.platform == "win32":  # where any character device passes for one, NUL too
        import ctypes
        import msvcrt

        try:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        except UnsupportedOperation:  # no device, but a program's own shell, such as IDLE's
            return True
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True
