"""A link in the Start menu, which Windows' own shell writes."""

import ctypes
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..identity import APP_ID, NAME, PURPOSE
from .entry import ARGUMENTS, Entry
from .icons import write_icon

_WIDE_TEXT, _LONG_PATH = 31, 4  # VT_LPWSTR and SLGP_RAWPATH


class StartMenuLink(Entry):
    menu = "the Start menu"

    def __init__(self, python: Path | None = None) -> None:
        super().__init__(python)
        if (without_console := self.python.with_name("pythonw.exe")).exists():
            self.python = without_console
        roaming, local = _folder("APPDATA", "Roaming"), _folder("LOCALAPPDATA", "Local")
        self.place = roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / f"{NAME}.lnk"
        self._icon = local / NAME / f"{NAME}.ico"
        self.files, self.own_folders = (self.place, self._icon), (self._icon.parent,)

    def _write(self) -> None:
        from comtypes import COMError

        write_icon(self._icon)
        try:
            link, file = _new_link()
            link.SetPath(str(self.python))
            link.SetArguments(" ".join(ARGUMENTS))
            link.SetWorkingDirectory(str(Path.home()))
            link.SetDescription(PURPOSE)
            link.SetIconLocation(str(self._icon), 0)
            with suppress(COMError):  # the link works without it
                _name_the_app(link)
            file.Save(str(self.place), True)
        except COMError as error:
            raise OSError(error.text) from error

    def _starts_this_copy(self) -> bool:
        from comtypes import COMError

        with suppress(COMError, OSError):
            return Path(read_link(self.place).GetPath(_LONG_PATH)).samefile(self.python)
        return False


def read_link(path: Path) -> Any:
    link, file = _new_link()
    file.Load(str(path), 0)
    return link


def _folder(variable: str, usual: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / "AppData" / usual)


def _new_link() -> tuple[Any, Any]:
    from comtypes import CoCreateInstance
    from comtypes.persist import IPersistFile
    from comtypes.shelllink import IShellLinkW, ShellLink

    link = CoCreateInstance(ShellLink._reg_clsid_, IShellLinkW)
    return link, link.QueryInterface(IPersistFile)


def _name_the_app(link: Any) -> None:
    """With the name that the window gives itself. Pinning that to the taskbar would otherwise pin a bare Python."""
    from comtypes import GUID, HRESULT, STDMETHOD, IUnknown

    class Key(ctypes.Structure):
        _fields_ = (("group", GUID), ("number", ctypes.c_ulong))

    class Value(ctypes.Structure):
        _fields_ = (("kind", ctypes.c_uint64), ("text", ctypes.c_wchar_p), ("unused", ctypes.c_void_p))

    class IPropertyStore(IUnknown):
        _iid_ = GUID("{886D8EEB-8CF2-4446-8D02-CDBA1DBDCF99}")
        _methods_ = [  # noqa: RUF012
            *(STDMETHOD(HRESULT, unused) for unused in ("GetCount", "GetAt", "GetValue")),
            STDMETHOD(HRESULT, "SetValue", (ctypes.POINTER(Key), ctypes.POINTER(Value))),
            STDMETHOD(HRESULT, "Commit"),
        ]

    store = link.QueryInterface(IPropertyStore)
    app_id_key = Key(GUID("{9F4C2855-9F79-4B39-A8D0-E1D42DE1D5F3}"), 5)
    store.SetValue(ctypes.byref(app_id_key), ctypes.byref(Value(_WIDE_TEXT, APP_ID)))
    store.Commit()
