"""An application bundle, whose program is a two-line script."""

import plistlib
import shlex
from pathlib import Path

from ..identity import APP_ID, NAME
from .entry import ARGUMENTS, Entry
from .icons import write_icon


class Bundle(Entry):
    menu = "Applications in your home folder"

    def __init__(self, python: Path | None = None) -> None:
        super().__init__(python)
        self.place = Path.home() / "Applications" / f"{NAME}.app"
        contents = self.place / "Contents"
        self._script, self._icon = contents / "MacOS" / NAME, contents / "Resources" / f"{NAME}.icns"
        self._about = contents / "Info.plist"
        self.files = (self._script, self._icon, self._about)
        self.own_folders = (self._script.parent, self._icon.parent, contents, self.place)

    def _write(self) -> None:
        write_icon(self._icon)
        about = {
            "CFBundleName": NAME,
            "CFBundleIdentifier": APP_ID,
            "CFBundleExecutable": self._script.name,
            "CFBundleIconFile": self._icon.name,
            "CFBundlePackageType": "APPL",
            "LSArchitecturePriority": ["arm64", "x86_64"],  # or a script is taken for an Intel program
            "NSHighResolutionCapable": True,
        }
        self._about.write_bytes(plistlib.dumps(about))
        self._script.write_bytes(self._program())
        self._script.chmod(0o755)

    def _starts_this_copy(self) -> bool:
        return self._script.is_file() and self._script.read_bytes() == self._program()

    def _program(self) -> bytes:
        return f'#!/bin/sh\nexec {shlex.join([str(self.python), *ARGUMENTS])} "$@"\n'.encode()
