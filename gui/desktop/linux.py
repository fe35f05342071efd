"""A desktop entry, as freedesktop.org specifies it."""

import os
import re
import shutil
from pathlib import Path

from ..identity import ICON, NAME, PURPOSE
from .entry import ARGUMENTS, Entry


class DesktopEntry(Entry):
    menu = "the desktop's menu"

    def __init__(self, python: Path | None = None) -> None:
        super().__init__(python)
        data = Path(os.environ.get("XDG_DATA_HOME", ""))
        data = data if data.is_absolute() else Path.home() / ".local" / "share"
        self.place = data / "applications" / f"{NAME}.desktop"
        self._icon = data / "icons" / "hicolor" / "scalable" / "apps" / f"{NAME}.svg"
        self.files = (self.place, self._icon)

    def _write(self) -> None:
        shutil.copyfile(ICON, self._icon)
        lines = [
            "[Desktop Entry]",
            "Type=Application",
            f"Name={NAME}",
            f"Comment={PURPOSE}",
            self._command(),
            f"Icon={_escaped(str(self._icon))}",
            "Terminal=false",
            "Categories=Science;Electronics;",
            f"StartupWMClass={NAME}",
        ]
        self.place.write_text("\n".join(lines) + "\n", "utf-8", "surrogateescape")

    def _starts_this_copy(self) -> bool:
        return self._command() in self.place.read_text("utf-8", "surrogateescape").split("\n")

    def _command(self) -> str:
        program = '"' + re.sub(r'(["`$\\])', r"\\\1", str(self.python)).replace("%", "%%") + '"'
        if "%" in program:  # GNOME looks for the program before it turns %% back into %
            program = f'sh -c "exec \\"\\$@\\"" sh {program}'
        return f"Exec={_escaped(program)} {' '.join(ARGUMENTS)} %f"


def _escaped(value: str) -> str:
    return value.replace("\\", "\\\\").replace("\n", "\\n").replace("\t", "\\t").replace("\r", "\\r")
