"""What the window remembers from one start to the next."""

from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QSettings

from .error_log import usual_folder

_RECENT_FILES = 8


class Preferences:
    def __init__(self, path: Path | None = None) -> None:
        self.log_folder = path.parent / "logs" if path else usual_folder()
        path = path or platformdirs.user_config_path("harvestbench") / "window.ini"
        self._settings = QSettings(str(path), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any = None) -> Any:
        return self._settings.value(key, default)

    def set(self, key: str, value: Any) -> None:
        self._settings.setValue(key, value)
        self._settings.sync()  # at once: the list of open recordings is needed after a crash

    def paths(self, key: str) -> list[Path]:
        stored = self.get(key) or []
        return [Path(each) for each in ([stored] if isinstance(stored, str) else stored)]

    def add_path(self, key: str, path: Path) -> None:
        self.set(key, list(dict.fromkeys(map(str, [path.resolve(), *self.paths(key)])))[:_RECENT_FILES])

    def remove_path(self, key: str, path: Path) -> None:
        self.set(key, [str(each) for each in self.paths(key) if each != path.resolve()])

    @property
    def is_newcomer(self) -> bool:
        """No bench, file or folder of the user's own has been used yet. The demo leaves none."""
        return not any(map(self.get, ("bench", "recent", "folder")))

    @property
    def folder(self) -> Path:
        return Path(self.get("folder") or platformdirs.user_documents_path() / "harvestbench")
