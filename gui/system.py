"""Whether a window can open here. Qt aborts the process if it cannot, so this is asked first, without Qt."""

import ctypes
import os
import sys

from ..daq.errors import InputError

# Each library that Qt's wheels expect of Linux, with its package on Debian and on Fedora.
_ALWAYS = {
    "libGL.so.1": ("libgl1", "mesa-libGL"),
    "libEGL.so.1": ("libegl1", "mesa-libEGL"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_ON_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
}


def has_display() -> bool:
    return sys.platform != "linux" or _platform() is not None


def window_problem() -> InputError | None:
    if sys.platform != "linux":
        return None
    if (platform := _platform()) is None:
        return InputError("There is no display to open the window on.", "Run it on a desktop, or use the commands.")
    return missing_libraries(platform)


def missing_libraries(platform: str | None = None) -> InputError | None:
    if sys.platform != "linux":
        return None
    needed = _ALWAYS | (_ON_X11 if (platform or _platform()) == "xcb" else {})
    if missing := [name for name in needed if not _loads(name)]:
        debian, fedora = (" ".join(dict.fromkeys(needed[name][side] for name in missing)) for side in (0, 1))
        return InputError(
            f"Qt needs {', '.join(missing)}, which this system lacks.",
            f"Install: sudo apt install {debian} (on Fedora: sudo dnf install {fedora}).",
        )
    return None


def check_qt() -> None:
    if problem := window_problem():
        raise problem


def _platform() -> str | None:
    chosen = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    if chosen not in ("", "xcb"):
        return chosen
    if not chosen and os.environ.get("WAYLAND_DISPLAY"):
        return "wayland"
    return "xcb" if os.environ.get("DISPLAY") and _x_server_answers() else None


def _x_server_answers() -> bool:
    if not _loads("libxcb.so.1"):
        return True  # cannot tell; the missing libraries are named next
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    if failed:
        xcb.xcb_disconnect(connection)  # a good one stays open: some X servers reset when their last client leaves
    return not failed


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
