"""A bench file: the instruments, their channels, and what is known of the session."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, model_validator

from ..daq.settings import Name, Settings, Volts, load_settings, validate
from ..daq.text import read_text
from ..instruments.config import AnyInstrument

GUIDE = "docs/bench-files.md"
ACTIVITIES = ("still", "walking", "running", "stairs")


class Bench(Settings):
    """Keys 1 to 9 label the `activities` in their order."""

    supply: Volts | None = None
    subject: str | None = None
    position: str | None = None
    place: str | None = None
    firmware: str | None = None
    notes: str | None = None
    activities: tuple[Name, ...] = ACTIVITIES
    instrument: Annotated[tuple[AnyInstrument, ...], Field(min_length=1)]
    _path: Path | None = PrivateAttr(None)
    _text: str | None = PrivateAttr(None)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        bench = load_settings(Path(path), cls, GUIDE)
        bench._path, bench._text = Path(path), read_text(Path(path))
        return bench

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        """The same keys as in a file."""
        return validate(document, cls, "The bench", GUIDE)

    @property
    def folder(self) -> Path:
        """What relative paths in the bench start from."""
        return self._path.parent if self._path else Path()

    @property
    def provenance(self) -> dict[str, Any]:
        about = {key: getattr(self, key) for key in ("subject", "position", "place", "firmware", "notes")}
        about |= {"supply_v": self.supply, "bench": self.model_dump(mode="json", exclude_none=True)}
        about["bench_file"] = self._text
        return {key: value for key, value in about.items() if value is not None}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for what, names in (
            ("instruments", [instrument.title for instrument in self.instrument]),
            ("channels", [channel.name for instrument in self.instrument for channel in instrument.channel]),
        ):
            if repeated := next((name for name in names if names.count(name) > 1), None):
                raise ValueError(f"two {what} are called {repeated!r}; give each its own name.")
        return self
